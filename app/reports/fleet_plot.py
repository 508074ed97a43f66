"""A fleet's schedule: items against dates, with each date's load beneath."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from leasepm.models.audience import argument
from leasepm.models.errors import InputError
from leasepm.reports.colours import BLUE, GREY, ORANGE
from leasepm.reports.labels import short_label
from leasepm.solvers.fleet.result import FleetResult, ItemResult

_MOST_NAMES = 40
_DATES = "date, on the fleet's clock"
_MOST_VECTOR_MARKS = 5_000
_WIDTH, _LOAD_HEIGHT, _ROW_HEIGHT, _LEAST_HEIGHT, _MOST_HEIGHT = 6.4, 1.4, 0.16, 1.2, 5.5
"""In inches."""
_POINTS_PER_INCH, _MARK_OF_1000_ITEMS, _LARGEST_MARK = 72, 1.5, 4.5


def draw_fleet(figure: Figure, result: FleetResult, axes: Axes | None) -> None:
    """The user's own `axes` get the items alone."""
    if not result.has_plan:
        raise InputError(f"there is no schedule to draw ({result.status})", argument("plot"))
    span = min(item.start for item in result.items), max(item.end for item in result.items)
    if axes is not None:
        _draw_items(axes, result, _POINTS_PER_INCH * axes.bbox.height / figure.dpi / len(result.items))
        axes.set(xlim=span, xlabel=_DATES)
        return
    height = float(np.clip(_ROW_HEIGHT * len(result.items), _LEAST_HEIGHT, _MOST_HEIGHT))
    figure.set_size_inches(_WIDTH, height + _LOAD_HEIGHT + 0.8)
    above, below = figure.subplots(2, sharex=True, height_ratios=(height, _LOAD_HEIGHT))
    _draw_items(above, result, _POINTS_PER_INCH * height / len(result.items))
    _draw_load(below, result)
    below.set_xlim(span)


def _draw_items(axes: Axes, result: FleetResult, row_points: float) -> None:
    items, by_site = _in_order(result)
    rows = np.arange(1, len(items) + 1)
    dates = np.concatenate([item.dates for item in items])
    is_crowded = len(dates) > _MOST_VECTOR_MARKS
    starts, ends = np.array([(item.start, item.end) for item in items]).T
    if len(items) <= _MOST_NAMES:
        axes.barh(rows, ends - starts, 0.6, starts, color="0.88", label="lease")
    else:
        edges = np.append(rows - 0.5, rows[-1] + 0.5)
        axes.fill_betweenx(edges, [*starts, 0], [*ends, 0], step="post", color="0.92", linewidth=0, label="lease")
    size = float(np.clip(0.8 * row_points, _MARK_OF_1000_ITEMS * min(1.0, (1000 / len(items)) ** 0.5), _LARGEST_MARK))
    marks = np.repeat(rows, [len(item.dates) for item in items])
    axes.plot(dates, marks, "o", color=BLUE, markersize=size, markeredgewidth=0, rasterized=is_crowded)
    axes.plot([], [], "o", color=BLUE, markersize=4, label="action")
    axes.set_ylim(len(items) + 0.5, 0.5)
    if by_site:
        firsts = [row for row in range(len(items)) if row == 0 or items[row].site != items[row - 1].site]
        if len(firsts) <= _MOST_NAMES:
            for row in firsts[1:]:
                axes.axhline(row + 0.5, color=GREY, linewidth=0.3)
            if len(items) > _MOST_NAMES:
                middles = (np.array(firsts) + np.array([*firsts[1:], len(items)]) + 1) / 2
                _label(axes, middles, [items[row].site or "no site" for row in firsts])
                axes.set_ylabel("items, by site")
                return
    if len(items) <= _MOST_NAMES:
        _label(axes, rows, [item.name for item in items])
    else:
        axes.set_ylabel("items, by " + ("site" if by_site else "lease and first action"))


def _in_order(result: FleetResult) -> tuple[list[ItemResult], bool]:
    """Where visits cost money a site's items stay together. Many items are sorted, so that their plans form bands."""
    sites = {site: place for place, site in enumerate(dict.fromkeys(item.site for item in result.items))}
    by_site = len(sites) > 1 and result.breakdown.get("setup", 0.0) > 0
    items = list(result.items)
    if len(items) > _MOST_NAMES:
        items.sort(key=lambda item: (item.start, item.end, len(item.dates), item.dates))
    return sorted(items, key=lambda item: sites[item.site] * by_site), by_site


def _label(axes: Axes, places: np.ndarray, names: list[str]) -> None:
    axes.set_yticks(places, list(map(short_label, names)), fontsize="x-small", parse_math=False)
    axes.tick_params(axis="y", length=0)


def _draw_load(axes: Axes, result: FleetResult) -> None:
    dates, loads = np.array([(date.date, date.load) for date in result.dates]).reshape(-1, 2).T
    spacing = float(np.diff(dates).min(initial=max(item.end - item.start for item in result.items) / 10))
    axes.bar(
        dates,
        loads,
        spacing * (0.8 if len(dates) <= 100 else 1.0),
        color=BLUE,
        linewidth=0,
        antialiased=len(dates) <= 100,
    )
    top = max(loads.max(initial=0.0), 1.0)
    if result.capacity is not None and result.capacity <= 2 * top:
        axes.axhline(
            result.capacity, color=ORANGE, linestyle="--", linewidth=1.2, label=f"capacity ({result.capacity:,})"
        )
        top = max(top, result.capacity)
    axes.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    axes.set(ylim=(0, 1.12 * top), xlabel=_DATES, ylabel="actions")
