"""A sweep's figure: a line for one varied key, a map for two, and a histogram for draws."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.ticker import MaxNLocator

from leasepm.models.audience import argument
from leasepm.models.errors import InputError, suggest
from leasepm.models.maths.algebra import Array
from leasepm.reports.colours import BLUE, GREEN, GREY, ORANGE
from leasepm.reports.labels import short_label
from leasepm.reports.layout import figure
from leasepm.solvers.frames import flat_columns
from leasepm.studies.claims import UNJUDGED
from leasepm.studies.points import Points
from leasepm.studies.sweep_result import Sweep, changing_keys
from leasepm.studies.sweeping import FIGURES

_LABELS = {
    "k": "number of actions, $k$",
    "cost": "expected cost, $J$",
    "claim_cost": "expected cost of the claim",
    "regret": "regret of the claim",
    "expected_failures": r"expected failures, $\Lambda$",
}
_MOST_STEPS, _MOST_MARKERS, _MOST_TICKS, _LONGEST_KEY = 20, 60, 12, 60
"""More labels of k, or more markers, would run into each other in a figure one column wide."""
_LONGEST_TICKS = 30
"""Letters that fit side by side under a figure one column wide."""
_MOST_CELL_TICKS = 8
"""A map with no more cells across than this names the value of each."""
_WIDE_RANGE = 100.0
"""Values that span this factor, and are mostly in its lowest tenth, go on a logarithmic axis."""
_LEAST_REGRET = 1e-4
"""The axis of regret spans at least this, so that a solver's rounding does not look like a result."""
_SHADES = ListedColormap(colormaps["YlGnBu"](np.linspace(0.04, 0.8, 256)))
"""Light to dark in greyscale too, and never so dark that a black mark is lost."""


@dataclass(frozen=True)
class _Axis:
    key: str
    places: Array
    """Of each row."""
    names: list[str] | None
    """Of the places 0, 1, …, if the values are not all finite numbers."""

    @classmethod
    def of(cls, key: str, values: list[Any]) -> "_Axis":
        if all(map(_is_number, values)):
            return cls(key, np.array(values, dtype=float), None)
        numbers = sorted({value for value in values if _is_number(value)})
        place = {value: n for n, value in enumerate(dict.fromkeys([*numbers, *values]))}
        return cls(key, np.array([place[value] for value in values], float), [short_label(_tick(v)) for v in place])

    @property
    def is_logarithmic(self) -> bool:
        distinct = np.unique(self.places)
        is_wide = self.key != "k" and len(distinct) > 2 and 0 < _WIDE_RANGE * distinct[0] <= distinct[-1]
        return bool(is_wide and np.median(distinct) <= distinct[-1] / 10)

    def label(self, axes: Axes, side: str) -> None:
        axis, distinct = getattr(axes, f"{side}axis"), np.unique(self.places)
        axis.set_label_text(
            _LABELS.get(self.key) or short_label(self.key, _LONGEST_KEY), parse_math=self.key in _LABELS
        )
        if self.names:
            every = -(-len(self.names) // _MOST_TICKS)
            is_long = side == "x" and len(shown := self.names[::every]) * max(map(len, shown)) > _LONGEST_TICKS
            turned: dict[str, Any] = {"rotation": 30, "ha": "right"} if is_long else {}
            axis.set_ticks(distinct[::every], self.names[::every], parse_math=False, **turned)
        elif self.is_logarithmic:
            axes.set(**{f"{side}scale": "log"})
        elif (distinct % 1 == 0).all():
            axis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))

    def cell_edges(self) -> Array:
        distinct = np.unique(self.places)
        forth, back = (np.log, np.exp) if self.is_logarithmic else (np.asarray, np.asarray)
        padded = np.pad(forth(distinct), 1, "reflect", reflect_type="odd")
        return back((padded[1:] + padded[:-1]) / 2)


def check_before_solving(vary: Any, y: str | None, has_claim: bool) -> None:
    """Refuse now what could not be drawn afterwards. `vary` is None for draws."""
    keys: Sequence[str] = ()
    if vary is not None:
        points = Points(vary)
        keys = points.keys
        _at_most_two(changing_keys(keys, points))
    known = [*keys, *FIGURES, *(name for name in UNJUDGED if has_claim and name not in ("verdict", "claim_times"))]
    # The parts of the cost, the constraints and the drawn keys are named only in the rows.
    if y is not None and y not in known and "." not in y:
        raise _no_such_column(y, known)


def draw_sweep(axes: Axes, sweep: Sweep, y: str | None) -> None:
    if not sweep.rows:
        raise InputError("the sweep has no rows to draw", argument("plot"))
    columns, y = flat_columns(sweep.rows), y or ("regret" if sweep.verdicts else "cost")
    numeric = [name for name, cells in columns.items() if all(cell is None or _is_number(cell) for cell in cells)]
    if y not in numeric:
        raise _no_such_column(y, numeric)
    values = np.array(columns[y], dtype=float)
    marks = _marks(columns, np.isnan(values), y)
    keys = () if sweep.spread else _at_most_two(sweep.changing) or sweep.varied[:1] or ("k",)
    across = [_Axis.of(key, columns[key]) for key in keys]
    if len(across) == 2:
        scale = _draw_map(axes, across, values, marks, y)
    elif across:
        scale = _draw_line(axes, across[0], values, marks, np.array(columns["k"], dtype=float), y)
    else:
        scale = _draw_histogram(axes, values, marks, y)
    scale.set_label_text(_LABELS.get(y) or short_label(y, _LONGEST_KEY), parse_math=y in _LABELS)
    if y == "regret":
        scale.set_major_formatter(_percent)
    elif y in ("k", "claim_k"):
        scale.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))


def _marks(columns: dict[str, list[Any]], is_missing: Array, y: str) -> dict[str, Array]:
    """Which rows are of each kind."""
    status, verdict = np.array(columns["status"]), np.array(columns.get("verdict", [""] * len(is_missing)))
    is_unproven = ~is_missing & ((status != "optimal") | ((verdict == "undecided") & (y in UNJUDGED)))
    kinds = {name: ~is_missing & ~is_unproven & (verdict == name) for name in ("confirmed", "beaten")}
    kinds["proven optimal"] = ~(is_missing | is_unproven | kinds["confirmed"] | kinds["beaten"])
    kinds["not proven"] = is_unproven
    kinds["claim not feasible"] = is_missing & (verdict == "not_feasible") & (y in UNJUDGED)
    kinds["no value"] = is_missing & ~kinds["claim not feasible"]
    return {name: rows for name, rows in kinds.items() if rows.any()}


_STYLES: dict[str, dict[str, Any]] = {
    "confirmed": {"marker": "o", "color": GREEN},
    "beaten": {"marker": "^", "color": BLUE},
    "proven optimal": {"marker": "o", "color": BLUE},
    "not proven": {"marker": "s", "color": ORANGE, "markerfacecolor": "white"},
    "claim not feasible": {"marker": "x", "color": ORANGE},
    "no value": {"marker": "d", "color": GREY, "markerfacecolor": "white"},
}


def _draw_line(axes: Axes, x: _Axis, values: Array, marks: dict[str, Array], k: Array, y: str) -> Any:
    order = np.argsort(x.places, kind="stable")
    axes.plot(x.places[order], values[order], color=GREY, linewidth=1.0, linestyle=":" if x.names else "-")
    size = 4.5 if len(values) <= _MOST_MARKERS else 2.0
    for name, rows in marks.items():
        if np.isnan(values[rows]).all():  # on the axis itself, since they have no height
            at_foot: Any = {"transform": axes.get_xaxis_transform(), "clip_on": False, "markersize": 6}
            axes.plot(x.places[rows], np.zeros(rows.sum()), linestyle="", label=name, **at_foot, **_STYLES[name])
        else:
            axes.plot(x.places[rows], values[rows], linestyle="", markersize=size, label=name, **_STYLES[name])
    x.label(axes, "x")
    axes.ticklabel_format(axis="y", useOffset=False)
    if y == "regret" and not np.abs(values[np.isfinite(values)]).max(initial=0.0) > _LEAST_REGRET:
        axes.set_ylim(-_LEAST_REGRET, _LEAST_REGRET)
    if "k" not in (x.key, y):
        known = order[np.isfinite(k[order])]
        _mark_steps(axes, x.places[known], k[known])
    return axes.yaxis


def _mark_steps(axes: Axes, places: Array, k: Array) -> None:
    """Above the plot, each k at the first point that has it. A number that would run into the last is left out."""
    firsts, (left, right) = np.flatnonzero(np.diff(k, prepend=-1)), axes.get_xlim()
    stretch = np.log if axes.get_xscale() == "log" else np.asarray
    least, last = (stretch(right) - stretch(left)) / _MOST_STEPS, -np.inf
    if 1 < len(firsts) <= _MOST_MARKERS:
        axes.vlines(places[firsts], 0, 1, "0.88", linewidth=0.6, zorder=0, transform=axes.get_xaxis_transform())
    for first in firsts.tolist():
        if stretch(places[first]) - last >= least:
            name = f"$k$ = {k[first]:.0f}" if first == 0 else f"{k[first]:.0f}"
            above: Any = {"xycoords": axes.get_xaxis_transform(), "textcoords": "offset points", "xytext": (2, 2)}
            axes.annotate(name, (places[first], 1), color=GREY, size="small", ha="right", va="bottom", **above)
            last = float(stretch(places[first]))


def _draw_map(axes: Axes, across: list[_Axis], values: Array, marks: dict[str, Array], y: str) -> Any:
    x, up = (axis.places for axis in across)
    known = values[np.isfinite(values)] if np.isfinite(values).any() else np.zeros(1)
    ends = (min(known.min(), 0), max(known.max(), _LEAST_REGRET)) if y == "regret" else (known.min(), known.max())
    shades: dict[str, Any] = {"cmap": _SHADES, "norm": Normalize(*ends)}
    (columns, column), (rows, row) = (np.unique(places, return_inverse=True) for places in (x, up))
    size = float(np.clip(120 / max(len(columns), len(rows)), 1.5, 4.5))
    if drawn_as_grid := len(set(zip(column, row, strict=True))) == len(values) == len(columns) * len(rows):
        grid = np.empty((len(rows), len(columns)))
        grid[row, column] = values
        # Edges in the cell's own colour, or else a PDF viewer shows seams.
        seamless: dict[str, Any] = {"edgecolors": "face", "linewidth": 0.2}
        drawn: Any = axes.pcolormesh(*(axis.cell_edges() for axis in across), grid, **seamless, **shades)
    else:
        drawn, size = axes.scatter(x, up, 70, values, edgecolors=GREY, linewidths=0.4, **shades), 4.0
    for name, chosen in marks.items():
        if name not in ("beaten", "proven optimal"):  # their shade says it all
            axes.plot(x[chosen], up[chosen], linestyle="", markersize=size, label=name, **_STYLES[name])
    for axis, side in zip(across, "xy", strict=True):
        axis.label(axes, side)
        if not axis.names and len(distinct := np.unique(axis.places)) <= _MOST_CELL_TICKS and drawn_as_grid:
            getattr(axes, f"{side}axis").set_ticks(distinct, [f"{value:.4g}" for value in distinct])
            getattr(axes, f"{side}axis").set_ticks([], minor=True)
    bar = axes.figure.colorbar(drawn, ax=axes)
    bar.outline.set_visible(False)
    return bar.ax.yaxis


def _draw_histogram(axes: Axes, values: Array, marks: dict[str, Array], y: str) -> Any:
    known, is_unproven = np.isfinite(values), marks.get("not proven", np.zeros(len(values), bool))
    if known.any():
        is_count = y in ("k", "claim_k")
        bins = np.arange(np.nanmin(values) - 0.5, np.nanmax(values) + 1) if is_count else "sturges"
        edges = np.histogram_bin_edges(values[known], bins)
        below = np.zeros(len(edges) - 1)
        kinds: list[Any] = [(known & ~is_unproven, "", {"color": BLUE, "edgecolor": "white"})]
        kinds.append((is_unproven, " not proven", {"color": "white", "edgecolor": ORANGE, "hatch": "///"}))
        for rows, remark, style in (kind for kind in kinds if kind[0].any()):
            shares, label = np.histogram(values[rows], edges)[0] / len(values), f"{rows.sum():,} draws{remark}"
            axes.bar(edges[:-1], shares, np.diff(edges), below, align="edge", label=label, **style)
            below = below + shares
        axes.axvline(values[known].mean(), color="black", linewidth=1.2, label="mean")
    axes.yaxis.set_major_formatter(_percent)
    axes.set_ylabel("share of draws" + f" ({(~known).sum():,} have no value)" * (not known.all()))
    return axes.xaxis


def _at_most_two(keys: tuple[str, ...]) -> tuple[str, ...]:
    if len(keys) > 2:
        problem = f"draws a sweep of one key or two, or one with draws, and this one varies {', '.join(keys)}"
        raise InputError(f"{problem}; vary fewer, or draw its rows yourself", argument("plot"))
    return keys


def _no_such_column(y: str, known: Sequence[str]) -> InputError:
    remedy = "it needs a claim" if y in UNJUDGED and "regret" not in known else suggest(y, list(dict.fromkeys(known)))
    return InputError(f"{y!r} is no column of numbers in this sweep; {remedy}", argument("y"))


def _tick(value: Any) -> str:
    return "not set" if value is None else figure(value)


def _percent(share: float, _: Any) -> str:
    return f"{round(100 * share, 10) + 0.0:g}%".replace("-", "−")


def _is_number(value: Any) -> bool:
    return isinstance(value, (int, float)) and not isinstance(value, bool)
