"""Cost against spares, with a line for each number of crews."""

import itertools
from typing import Any

from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from leasepm.models.audience import argument
from leasepm.models.errors import InputError
from leasepm.models.wording import counted
from leasepm.reports.colours import ORANGE
from leasepm.studies.resources.estimates import NOISE
from leasepm.studies.resources.result import ChoiceRow, ResourcesResult

_MARKERS = "osD^v<>PX"
_MOST_IN_LEGEND, _MOST_TICKS = 11, 12
_MARGIN = 0.06
_DARKEST_TO_LIGHTEST = 0.8
"""The part of viridis that shows on white."""
_HEIGHT_OVER_NEAR_COSTS = 4.0
"""A long queue can cost a hundred times the rest. The axis is cut, so that the choices near the best stay apart."""


def draw_resources(axes: Axes, result: ResourcesResult) -> None:
    if not result.has_plan:
        raise InputError(f"there are no choices to draw ({result.status})", argument("plot"))
    rows = result.rows
    lines = [list(line) for _, line in itertools.groupby(rows, lambda row: row.crews)]
    across = "spares"
    if len(lines) == len(rows) and (len(rows) > 1 or rows[0].spares is None):
        across, lines = "crews", [list(rows)]
    best = min(rows, key=lambda row: row.cost)
    named_every = -(-len(lines) // _MOST_IN_LEGEND)
    for number, line in enumerate(lines):
        is_named = number % named_every == 0 or best in line
        axes.errorbar(
            [getattr(row, across) or 0 for row in line],
            [row.cost for row in line],
            [NOISE * row.standard_error for row in line],
            color=colormaps["viridis"](_DARKEST_TO_LIGHTEST * number / max(len(lines) - 1, 1)),
            marker=_MARKERS[number % len(_MARKERS)],
            markersize=4,
            linewidth=1.2,
            label=_label(line[0], across) if is_named else None,
        )
    ring: dict[str, Any] = {"markerfacecolor": "none", "markersize": 11, "markeredgewidth": 1.5}
    axes.plot(getattr(best, across) or 0, best.cost, "o", color=ORANGE, label="cheapest", **ring)
    if behind := [(row.crews, row.cost) for row in rows if across == "crews" and not row.keeps_up]:
        axes.plot(*zip(*behind, strict=True), "x", color=ORANGE, markersize=8, label="crews cannot keep up")
    hidden = _cut_axis(axes, rows)
    counts = sorted({getattr(row, across) for row in rows})
    if len(counts) <= _MOST_TICKS:
        axes.set_xticks([count or 0 for count in counts], ["unlimited" if n is None else f"{n:,}" for n in counts])
    else:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.ticklabel_format(axis="y", useOffset=False)
    above = f" ({hidden:,} of the {len(rows):,} choices {'is' if hidden == 1 else 'are'} above the axis)"
    axes.set(xlabel=across + above * bool(hidden), ylabel="estimated cost")


def _label(row: ChoiceRow, across: str) -> str:
    noun, count = ("crew", row.crews) if across == "spares" else ("spare", row.spares)
    return counted(count, noun) + " (cannot keep up)" * (across == "spares" and not row.keeps_up)


def _cut_axis(axes: Axes, rows: tuple[ChoiceRow, ...]) -> int:
    """How many choices it leaves out."""
    ranked = sorted(rows, key=lambda row: row.cost)
    best, middle = ranked[0], ranked[(len(rows) - 1) // 2]
    height = _HEIGHT_OVER_NEAR_COSTS * (middle.cost - best.cost + NOISE * middle.standard_error)
    hidden = sum(row.cost > best.cost + height for row in rows) if middle.cost > best.cost else 0
    if hidden:
        bottom = best.cost - NOISE * best.standard_error
        top = max(row.cost + NOISE * row.standard_error for row in ranked[:-hidden])
        axes.set_ylim(bottom - _MARGIN * (top - bottom), top + 2 * _MARGIN * (top - bottom))
    return hidden
