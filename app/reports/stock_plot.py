"""A stock's plan: the units on each demand's leases and idle, with purchases and sales beneath."""

from collections import Counter

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from leasepm.models.audience import argument
from leasepm.models.errors import InputError
from leasepm.reports.colours import BLUE, GREEN, GREY, ORANGE
from leasepm.reports.labels import short_label
from leasepm.solvers.stock.result import StockResult

_FILLS = ((BLUE, ""), ("#E69F00", "//"), (GREEN, ".."), ("#56B4E9", "\\\\"), (ORANGE, "xx"), ("#CC79A7", "--"))
"""A colour and a hatch for each demand. If there are more demands, the smallest share the last."""
_SIZE = (6.4, 4.6)


def draw_stock(figure: Figure, result: StockResult, axes: Axes | None) -> None:
    """The user's own `axes` get the units alone."""
    if not result.has_plan:
        raise InputError(f"there is no plan to draw ({result.status})", argument("plot"))
    if axes is None:
        figure.set_size_inches(_SIZE)
        above, axes = figure.subplots(2, sharex=True, height_ratios=(2, 1))
        _draw_units(above, result)
        _draw_trade(axes, result)
    else:
        _draw_units(axes, result)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel="period", xlim=(-0.5, len(result.periods) - 0.5))


def _draw_units(axes: Axes, result: StockResult) -> None:
    edges = np.arange(len(result.periods))
    idle = np.array([row.idle for row in result.periods[:-1]])
    layers = [(*layer, *fill) for layer, fill in zip(_on_lease(result), _FILLS, strict=False)]
    top = np.zeros(len(idle))
    for label, units, colour, hatch in [*layers, *[("idle", idle, "0.85", "")] * bool(idle.any())]:
        axes.stairs(top + units, edges, baseline=top, fill=True, label=label, fc=colour, hatch=hatch, ec="white", lw=0)
        top = top + units
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(ylabel="units owned", ylim=(0, 1.05 * max(top.max(), 1)))


def _on_lease(result: StockResult) -> list[tuple[str, np.ndarray]]:
    """A label, and the units in each period, for each demand that is served."""
    lengths = {offer.demand: offer.periods for offer in result.offers}
    units = {name: np.zeros(len(result.periods) - 1) for name in lengths}
    for move in result.moves:
        if move.demand:
            units[move.demand][move.period : move.period + lengths[move.demand]] += move.units
    served = [
        name for name, total in Counter({name: each.sum() for name, each in units.items()}).most_common() if total
    ]
    named = served if len(served) <= len(_FILLS) else served[: len(_FILLS) - 1]
    # A legend reads $…$ as mathematics.
    layers = [("leased: " + short_label(name).replace("$", r"\$"), units[name]) for name in named]
    if others := [units[name] for name in served[len(named) :]]:
        layers.append((f"leased: {len(others)} others", np.sum(others, axis=0)))
    return layers


def _draw_trade(axes: Axes, result: StockResult) -> None:
    periods, bought, sold = np.array([(row.period, row.bought, row.sold) for row in result.periods]).T
    axes.bar(periods - 0.18, bought, 0.36, color="black", label="bought")
    axes.bar(periods + 0.18, sold, 0.36, color="white", edgecolor=GREY, linewidth=0.8, label="sold")
    axes.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    axes.set(ylabel="units traded", ylim=(0, 1.05 * max(*bought, *sold, 1)))
