"""Figures for a paper: one column wide, no title, and readable in greyscale."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from leasepm.data.files import check_writable, write_atomically
from leasepm.fitting.result import Fit
from leasepm.models.errors import InputError
from leasepm.models.keys.scenario import Scenario
from leasepm.models.problem import Problem
from leasepm.reports.colours import BLUE, GREEN, GREY, ORANGE
from leasepm.reports.figure import NotebookFigure
from leasepm.reports.fit_plot import draw_fit
from leasepm.reports.fleet_plot import draw_fleet
from leasepm.reports.own_scenario import require_own_scenario
from leasepm.reports.price_plot import draw_prices
from leasepm.reports.resources_plot import draw_resources
from leasepm.reports.stock_plot import draw_stock
from leasepm.reports.sweep_plot import draw_sweep
from leasepm.solvers.fleet.result import FleetResult
from leasepm.solvers.market.result import PriceResult
from leasepm.solvers.result import NoPlanError, Result
from leasepm.solvers.stock.result import StockResult
from leasepm.studies.comparison import Comparison
from leasepm.studies.resources.result import ResourcesResult
from leasepm.studies.simulation import Simulation
from leasepm.studies.sweep_result import Sweep

_STYLE: dict[Any, Any] = {"pdf.fonttype": 42, "svg.fonttype": "none", "savefig.dpi": 200}
_BESIDE = 1e-8
"""Of the lease. A point this far before a step draws the step upright."""


def plot(
    item: Result | Comparison | Simulation | Sweep | Fit | FleetResult | ResourcesResult | PriceResult | StockResult,
    path: str | Path | None = None,
    *,
    scenario: Scenario | None = None,
    y: str | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw a result. As the last line of a notebook's cell, the figure shows by itself.

    Args:
        item: What `solve`, `evaluate`, `compare`, `simulate`, `sweep`, `fit`, `fleet`, `resources`, `price` or `stock`
            returned.
        path: A .png, .svg or .pdf file to save it in.
        scenario: The problem that was solved. The plan of one item needs it, and refuses any other.
        y: The column of a sweep to draw; by default "regret" with a claim, and "cost" without.
        ax: Matplotlib axes to draw on, such as one panel of your own figure. A fleet then has no panel for its load.

    Returns:
        The Matplotlib figure, for further editing.

    Examples:
        >>> import leasepm
        >>> paper = leasepm.example("paper")
        >>> figure = leasepm.plot(leasepm.solve(paper), scenario=paper)
        >>> figure.axes[0].get_xlim() == (0, 5)
        True
    """
    if y is not None and not isinstance(item, Sweep):
        raise InputError("chooses a column of a sweep; leave it out for any other result", "y")
    if ax is not None and not isinstance(ax, Axes):
        raise InputError("must be one Matplotlib Axes, such as one of those from pyplot.subplots", "ax")
    figure: Any = NotebookFigure(figsize=(6.4, 3.9), layout="constrained") if ax is None else ax.figure.figure
    if isinstance(item, FleetResult):
        draw_fleet(figure, item, ax)
    elif isinstance(item, StockResult):
        draw_stock(figure, item, ax)
    else:
        _draw(ax or figure.add_subplot(), item, scenario, y)
    panels = [ax] if ax else figure.axes
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
    if any(axes.get_legend_handles_labels()[0] for axes in panels):
        if ax:
            is_map = any(isinstance(drawn, QuadMesh) for drawn in ax.collections)  # which has no empty corner
            above: dict[str, Any] = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "ncols": 2} if is_map else {}
            ax.legend(fontsize="small", edgecolor="none", **above)
        else:
            figure.legend(loc="outside upper center", ncols=3, frameon=False, fontsize="small")
    if path is not None:
        check_plot_path(Path(path))
        with rc_context(_STYLE):
            write_atomically(Path(path), figure.savefig)
    return figure


def check_plot_path(path: Path) -> None:
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError("has no known picture format; end it in .png, .svg or .pdf", source=str(path))
    check_writable(path)


def _draw(axes: Axes, item: Any, scenario: Scenario | None, y: str | None) -> None:
    if isinstance(item, Result) and scenario is not None:
        _draw_plan(axes, item, Problem(scenario))
    elif isinstance(item, Comparison):
        _draw_comparison(axes, item)
    elif isinstance(item, Simulation):
        _draw_simulation(axes, item)
    elif isinstance(item, Sweep):
        draw_sweep(axes, item, y)
    elif isinstance(item, Fit):
        draw_fit(axes, item)
    elif isinstance(item, ResourcesResult):
        draw_resources(axes, item)
    elif isinstance(item, PriceResult):
        draw_prices(axes, item)
    else:
        kinds = "a comparison, a simulation, a sweep, a fit, a fleet's, a market's or a stock's result"
        raise InputError(f"takes {kinds}, or a result together with scenario=", "plot")


def _draw_plan(axes: Axes, result: Result, problem: Problem) -> None:
    if result.k is None:
        raise NoPlanError(result)
    require_own_scenario(result, problem)
    plan, length = result._plan, problem.length
    before, after = problem.baseline(0.0), problem.maintained(plan)
    corners = np.concatenate([before.knots, after.knots()])
    t = np.unique(np.concatenate([np.linspace(0, length, 1201), corners, np.maximum(corners - _BESIDE * length, 0)]))
    without, maintained = before.rate(t), after.rate(t)
    # An intensity that is infinite at 0 must not flatten the rest.
    highest = np.maximum(without, maintained)
    top = 1.06 * (highest.max() if np.isfinite(highest).all() else without[t >= 0.01 * length].max()) or 1.0
    axes.plot(
        t,
        np.minimum(without, 2 * top),
        "--",
        color=GREY,
        linewidth=1.2,
        label="without PM" + " or upgrade" * bool(plan.rejuvenation),
    )
    axes.plot(
        t,
        np.minimum(maintained, 2 * top),
        color=BLUE,
        linewidth=1.5,
        label="with PM" + " and upgrade" * bool(plan.rejuvenation),
    )
    if 0 < plan.k <= 100:
        levels = after.after_actions()
        axes.plot(plan.times, levels, "o", color=BLUE, markersize=4, clip_on=False, label=f"actions (k = {plan.k})")
        for time, rate, level in zip(plan.times, levels, result.levels, strict=False):
            axes.annotate(f"level {level}", (time, rate), (-4, 3), ha="right", textcoords="offset points", size=7)
    limits = problem.limits
    for number, (start, end) in enumerate(limits.blackouts):
        axes.axvspan(start, end, color="0.9", zorder=0, label="_" * bool(number) + "blackout")
    if edges := sorted({edge for window in limits.action_counts for edge in window[:2]}):
        axes.vlines(
            edges, 0, 1, "0.8", linewidth=0.8, zorder=0, transform=axes.get_xaxis_transform(), label="window edges"
        )
    if limits.max_intensity < np.inf:
        axes.axhline(limits.max_intensity, color=ORANGE, linestyle=":", label="intensity limit")
        top = max(top, min(1.06 * limits.max_intensity, 3 * top))
    for number, (start, end, most) in enumerate(limits.failure_caps):
        label = "_" * bool(number) + "failure limit, as a mean intensity"
        axes.hlines(most / (end - start), start, end, color=GREEN, linestyle="-.", label=label)
    if (floor := problem.floor(plan.rejuvenation)) > 0:
        axes.axhline(floor, color=GREY, linewidth=0.6, label="floor")
    axes.set(
        xlim=(0, length), ylim=(0, top), xlabel="time into the lease, $t$", ylabel=r"failure intensity, $\lambda(t)$"
    )


def _draw_comparison(axes: Axes, comparison: Comparison) -> None:
    def column(name: str) -> Any:
        return np.array([getattr(row, name) for row in comparison.rows], dtype=float)

    k, best, local = column("k"), column("global_cost"), column("nlp_cost")
    if np.isfinite(column("closed_form_cost")).all():
        axes.plot(k, best, color=GREY, linewidth=1.2, label="closed form")
    else:
        axes.plot(k, best, ".-", color=GREY, linewidth=1.2, label="global search")
        axes.plot(k, column("lower_bound"), ":", color=GREEN, label="lower bound")
    if np.isfinite(local).any():
        axes.plot(k, local, "o", color=BLUE, markerfacecolor="none", label="NLP from evenly spaced times")
    if np.isfinite(best).any():
        place = int(np.nanargmin(best))
        axes.plot(k[place], best[place], "*", color=ORANGE, markersize=11, label=f"cheapest (k = {k[place]:.0f})")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel="number of actions, $k$", ylabel="expected cost, $J$")


def _draw_simulation(axes: Axes, simulation: Simulation) -> None:
    costs, shares = np.array(simulation._costs).T
    worst = simulation.worst_5_percent_mean
    last = max(simulation.quantiles["0.99"], worst)
    right = last + (0.1 * (last - min(costs[0], 0.0)) or 1.0)
    axes.hist(
        costs, 60, range=(costs[0], right), weights=shares, color=BLUE, alpha=0.75, label=f"{simulation.runs:,} leases"
    )
    axes.axvline(simulation.expected_cost, color="black", linewidth=1.2, label="expected cost")
    axes.axvline(simulation.quantiles["0.95"], color=ORANGE, linestyle="--", label="95th percentile")
    axes.axvline(worst, color=ORANGE, linestyle=":", label="mean of the worst 5%")
    beyond = shares[costs > right].sum()
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.set(
        xlabel="cost of the lease" + (f" ({beyond:.2%} lie further right)" if beyond else ""), ylabel="share of leases"
    )
