"""Draw the manual's figures from the solver's own data: `python docs/figures.py [FOLDER]`."""

import runpy
import sys
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

import leasepm
from leasepm.models.maths.algebra import Array
from leasepm.models.plan import Plan
from leasepm.models.problem import Problem
from leasepm.reports.colours import BLUE, GREEN, GREY, ORANGE
from leasepm.solvers.bounds.chain.heuristics.splitting import next_split
from leasepm.solvers.bounds.chain.multipliers.trial_point import TrialPoint
from leasepm.solvers.bounds.chain.paths.live_boxes import LiveBoxes
from leasepm.solvers.bounds.chain.paths.shortest import ShortestPaths
from leasepm.solvers.bounds.chain.stages.chain import Chain
from leasepm.solvers.bounds.node import Goal
from leasepm.solvers.bounds.staircase.grid import Grid
from leasepm.solvers.options import Options
from leasepm.solvers.search.subproblems import Subproblems
from leasepm.solvers.work import WorkLimit

DPI, README_DPI = 150, 100  # a repository page shows a picture at its size in pixels
COARSE_CELLS = 12
CHAIN_K, CHAIN_ROUNDS, ENLARGED_ACTION = 3, 3, 2


def staircase() -> Figure:
    scenario = leasepm.example("paper").replace({"intensity.shape": 3, "intensity.scale": 3})
    problem, best = Problem(scenario), leasepm.solve(scenario)
    baseline, length = problem.baseline(0.0), problem.length

    def worth(t: Any) -> Array:
        return np.maximum(problem.failure_cost * (length - np.asarray(t)) - problem.variable_cost, 0)

    grid = Grid.over(baseline, problem.limits.segments(), np.linspace(0, length, COARSE_CELLS + 1), np.inf, False)
    t, levels = np.linspace(0, length, 400), np.cumsum([0, *best.reductions])
    figure = Figure(figsize=(6.4, 3.9), layout="constrained")
    axes = figure.add_subplot()
    axes.plot(baseline.headroom(t), worth(t), color=GREY, linewidth=1.2, label="the curve $(m(t), w(t))$")
    axes.plot(grid.levels, worth(grid.times), "s", color=ORANGE, markersize=4, clip_on=False, label="nodes of a grid")
    steps = {"align": "edge", "facecolor": (BLUE, 0.2), "edgecolor": BLUE, "linewidth": 0.8}
    axes.bar(levels[:-1], worth(best.times), best.reductions, **steps, label=f"the best plan (k = {best.k})")
    axes.plot(levels[1:], worth(best.times), "o", color=BLUE, markersize=5)
    for j, (level, reduction, height) in enumerate(zip(levels[1:], best.reductions, worth(best.times), strict=True), 1):
        axes.text(level - reduction / 2, height / 2, rf"$\delta_{j}\,w(t_{j})$", ha="center", va="center", size="small")
    axes.set(xlim=0, ylim=0, xlabel="headroom, $m$", ylabel="worth of one unit of reduction, $w$")
    return finished(figure)


def hook(m: Any) -> list[Any]:
    return [m.delta[j] <= 1 + m.t[j] / 2 for j in m.actions]


def chain() -> Figure:
    scenario, work = leasepm.example("paper"), WorkLimit()
    best = leasepm.solve(scenario, k=CHAIN_K, extra=hook)
    problem, plan = Problem(scenario), Plan(np.array(best.times), np.array(best.reductions))
    goal = Goal(problem.cost(plan), Options.gap)
    model = Chain(Subproblems(problem, Options(extra=hook), work)[CHAIN_K], goal.cutoff)
    multipliers = TrialPoint(
        model.layout, model.breaks, model.whole_limits(), model.point_at(plan), is_plan=True
    ).multipliers()
    paths, t = ShortestPaths.whole(model), np.linspace(0, problem.length, 200)
    figure = Figure(figsize=(8.4, 3.5), layout="constrained")
    panels = figure.subplots(1, CHAIN_ROUNDS)
    for done, axes in enumerate(panels):
        paths.split_cells(next_split(model, paths.boxes).parts)
        with np.errstate(all="ignore"):  # a box that no path reaches costs inf
            paths.bound_boxes(multipliers)
        paths.drop_boxes(goal.target)
        cells = live_cells(model, paths.boxes)
        for j, (corners, colour) in enumerate(zip(cells, (BLUE, ORANGE, GREEN), strict=True), 1):
            style: dict[str, Any] = {"facecolor": (colour, 0.3), "edgecolor": colour, "linewidth": 0.5}
            axes.add_collection(PolyCollection(list(corners), **style, label=f"action {j}"))
        axes.plot(t, problem.baseline(0.0).headroom(t), "--", color=GREY, linewidth=1, label="headroom, $m(t)$")
        axes.plot(plan.times, plan.levels, "+", color="black", label=f"the best plan, J = {goal.cutoff:.2f}")
        axes.set_title(f"round {done + 1}: J ≥ {paths.lower_bound:.2f}", size="medium")
        if done:
            low, high = cells[ENLARGED_ACTION - 1].min(axis=(0, 1)), cells[ENLARGED_ACTION - 1].max(axis=(0, 1))
            low, high = low - (high - low) / 10, high + (high - low) / 10
            axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), xlabel=f"$t_{ENLARGED_ACTION}$, enlarged")
            panels[done - 1].add_patch(Rectangle(tuple(low), *(high - low), fill=False, linewidth=0.8, zorder=3))
        else:
            axes.set(xlim=(0, problem.length), ylim=0, xlabel="time, $t_j$", ylabel="removed so far, $D_j$")
    return finished(figure)


def live_cells(model: Chain, live_boxes: LiveBoxes) -> list[Array]:
    """For each action, the corners of the rectangles in (t_j, D_j) that some live box covers."""
    numbers = {id(variable.source): v for v, variable in enumerate(model.variables)}
    m, found = model.subproblem.f.model, []
    for j in m.actions:
        pair = numbers[id(m.t[j])], numbers[id(m.D[j])]
        stage = next(s for s, scope in enumerate(live_boxes.scopes) if set(pair) <= set(scope))
        live = np.unique(live_boxes.boxes[stage][[live_boxes.scopes[stage].index(v) for v in pair]], axis=1)
        (left, right), (low, high) = (
            (live_boxes.cells[v].low[own], live_boxes.cells[v].high[own]) for v, own in zip(pair, live, strict=True)
        )
        found.append(np.array([[left, low], [right, low], [right, high], [left, high]]).transpose(2, 0, 1))
    return found


def finished(figure: Figure) -> Figure:
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
    entries = figure.axes[0].get_legend_handles_labels()
    figure.legend(*entries, loc="outside upper center", ncols=5, frameon=False, fontsize="small")
    return figure


def regret() -> Figure:
    """Of the README's claim."""
    claim = runpy.run_path(str(Path(__file__).parent.parent / "examples" / "check_a_formula.py"))["claim"]
    scenario = leasepm.example("paper").replace({"penalties": None})
    shapes = {"intensity.shape": [1.5, 1.75, 2, 2.25, 2.5, 2.75, 3]}
    return leasepm.plot(leasepm.sweep(scenario, shapes, k=3, claim=claim, jobs=1))


def draw_all(folder: Path) -> None:
    contract = leasepm.example("contract")
    leasepm.plot(leasepm.solve(contract), folder / "plan.png", scenario=contract)
    regret().savefig(folder / "regret.png", dpi=README_DPI)
    staircase().savefig(folder / "staircase.png", dpi=DPI)
    chain().savefig(folder / "chain.png", dpi=DPI)


if __name__ == "__main__":
    draw_all(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent)
