"""The public functions that find, cost and export plans."""

import math
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from leasepm.data.files import write_atomically
from leasepm.models.errors import InputError
from leasepm.models.formulation.hooks import Hook, apply_hook
from leasepm.models.formulation.model import Formulation
from leasepm.models.plan import MAX_ACTIONS
from leasepm.models.problem import Problem
from leasepm.models.scenario import Scenario
from leasepm.models.schema import choose, number, whole_number
from leasepm.solvers import evaluate as stage_one
from leasepm.solvers.backends import SOLVER_LOCK, backend
from leasepm.solvers.export import format_of, model_writer
from leasepm.solvers.local.candidate import Start
from leasepm.solvers.local.starts import evenly_spaced
from leasepm.solvers.local.subproblem import Subproblem
from leasepm.solvers.result import Record, Result
from leasepm.solvers.search.loop import search
from leasepm.solvers.search.options import Options
from leasepm.solvers.solve import solve_in_closed_form, solve_numerically
from leasepm.solvers.work import WorkLimit

_STARTING_GAP, _WORK_FOR_A_START = 1e-2, 1.0
"""A model's starting values need only be in the right pieces."""


def solve(
    scenario: Scenario,
    *,
    k: int | None = None,
    method: str = "nlp",
    solver: str = "ipopt",
    extra: Hook | None = None,
    gap: float = 1e-6,
    time_limit: float | None = None,
    verbose: bool = False,
    progress: Callable[[str], None] | None = None,
) -> Result:
    """The cheapest plan, for exactly `k` actions if that is given.

    `extra(m)` may add to the Pyomo model of each k that is tried. `gap` is the relative gap at which the plan counts
    as optimal, and `time_limit` is in seconds. `verbose` lets the solver print; `progress` receives lines of text.
    """
    with SOLVER_LOCK:
        work = work_limit(time_limit)
        options = checked_options(k, solver, gap, extra=extra, verbose=verbose, progress=progress)
        if choose(method, ("nlp", "closed-form"), "method") == "nlp":
            return solve_numerically(Problem(scenario), options, work)
        if extra is not None or solver != "ipopt":
            raise InputError("the closed form takes no extra constraints and no solver; use nlp", "method")
        return solve_in_closed_form(Problem(scenario), options.k)


def build_model(scenario: Scenario, k: int) -> Any:
    """The Pyomo ConcreteModel for k actions, in the scenario's units, with a good plan as its starting values."""
    with SOLVER_LOCK:
        f = Formulation(Problem(scenario), action_count(k))
        best = search(f.problem, Options(k=f.k, gap=_STARTING_GAP), WorkLimit(work=_WORK_FOR_A_START)).best
        f.load(best.plan if best else evenly_spaced(f.problem, f.k))
        return f.model


def solve_model(
    model: Any, *, solver: str = "ipopt", gap: float = 1e-6, time_limit: float | None = None, verbose: bool = False
) -> Result:
    """Solve a model from `build_model`, with any edits. The plan is also left in its variables."""
    f = getattr(model, "formulation", None)
    if not isinstance(f, Formulation):
        raise InputError("must come from leasepm.build_model", "model")
    with SOLVER_LOCK:
        options = checked_options(f.k, solver, gap, model=f, verbose=verbose)
        return solve_numerically(f.problem, options, work_limit(time_limit))


def evaluate(
    scenario: Scenario, times: Iterable[float], reductions: Iterable[float] | None = None, *, rejuvenation: float = 0.0
) -> Result:
    """The cost of a given plan. Without `reductions`, the best ones for these times are chosen."""
    with SOLVER_LOCK:
        problem = Problem(scenario)
        plan = stage_one.given_plan(problem, times, reductions, rejuvenation)
        return (stage_one.choose_reductions if reductions is None else stage_one.evaluate_plan)(problem, plan)


class Export(Record):
    path: str
    k: int
    notes: tuple[str, ...]


def export(
    scenario: Scenario,
    path: str | Path,
    *,
    k: int | None = None,
    times: Iterable[float] | None = None,
    extra: Hook | None = None,
) -> Export:
    """Write the model for k actions as .nl or .gms. With `times`, or with fixed dates, .lp and .mps work too."""
    kind = format_of(Path(path))
    with SOLVER_LOCK:
        problem = Problem(scenario)
        if times is not None:
            start = stage_one.given_plan(problem, times, None, 0.0)
            if k is not None and k != start.k:
                raise InputError(f"is {k}, but there are {start.k} times; make them agree or leave it out", "k")
            if broken := stage_one.off_calendar(problem, start):
                raise InputError(f"break {' and '.join(broken)}; move them to times that are allowed", "times")
            f = stage_one.at_fixed_times(problem, start)
        else:
            f = Formulation(problem, action_count(k))
            best = search(problem, checked_options(f.k, "ipopt", 1e-6, extra=extra), WorkLimit()).best
            start = best.plan if best else evenly_spaced(problem, f.k)
        f.load(start)
        if extra:
            apply_hook(extra, f.model)
        subproblem = Subproblem(f, f.problem, WorkLimit())
        subproblem.load(Start(start))
        write, notes = model_writer(subproblem, kind)
        write_atomically(Path(path), write)
    return Export(path=str(path), k=f.k, notes=tuple(notes))


def checked_options(k: int | None, solver: str, gap: float, **others: Any) -> Options:
    backend(str(solver))
    if others.get("extra") is not None and not callable(others["extra"]):
        raise InputError("must be a function of the model, as in def extra(m): ...", "extra")
    gap = number(gap, "at least 0 and below 1", lambda x: 0 <= x < 1, "gap")
    return Options(None if k is None else action_count(k), solver, gap, **others)


def action_count(k: Any, key: str = "k") -> int:
    if whole_number(k, key) > MAX_ACTIONS:
        raise InputError(f"may be at most {MAX_ACTIONS:,}, the limit on actions; lower it", key)
    return int(k)


def work_limit(time_limit: float | None) -> WorkLimit:
    if time_limit is None or time_limit == math.inf:
        return WorkLimit()
    return WorkLimit(number(time_limit, "a number of seconds, 0 or more", lambda x: x >= 0, "time_limit"))
