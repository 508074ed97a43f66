"""The public functions that find, cost and export plans."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from leasepm.data.files import write_atomically
from leasepm.models.audience import argument, option
from leasepm.models.errors import InputError
from leasepm.models.formulation.expressions import Expressions
from leasepm.models.formulation.hooks import Hook, apply_hook
from leasepm.models.formulation.model import Formulation
from leasepm.models.keys.scenario import Scenario
from leasepm.models.keys.schema import choose
from leasepm.models.problem import Problem
from leasepm.solvers import evaluate as stage_one
from leasepm.solvers.backends import SOLVER_LOCK
from leasepm.solvers.export import format_of, model_writer
from leasepm.solvers.given_plan import given_plan
from leasepm.solvers.local.candidate import Start
from leasepm.solvers.local.starts import evenly_spaced
from leasepm.solvers.local.subproblem import Subproblem
from leasepm.solvers.options import Options, action_count, checked_limit, checked_options
from leasepm.solvers.result import Record, Result
from leasepm.solvers.search.loop import search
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
    """Find the cheapest plan, and a lower bound on the cost of every plan.

    Args:
        scenario: The problem.
        k: The number of actions. By default the best is found.
        method: "nlp" for the Pyomo model, or "closed-form" for the paper's V-recursion where that applies.
        solver: The local solver: "ipopt", or another that docs/solvers.md lists.
        extra: A hook. It is called with the Pyomo model of each k, may add variables, constraints and costs to it,
            and may return or yield constraints.
        gap: The relative gap between cost and bound at which the plan counts as optimal.
        time_limit: Seconds. Without it the search ends after a fixed amount of work, so that results repeat.
        verbose: Whether the solver prints its log.
        progress: Receives a line of text at each step of the search.

    Returns:
        The plan with its cost, bound and shadow prices. If there is none, its `status` says so; nothing is raised.

    Examples:
        >>> import leasepm
        >>> result = leasepm.solve(leasepm.example("paper"))
        >>> result.status, result.k, round(result.cost, 2)
        ('optimal', 9, 2399.17)
        >>> leasepm.solve(leasepm.example("paper"), k=1, extra=lambda m: [m.t[1] >= 3]).times
        (3.0,)
    """
    with SOLVER_LOCK:
        work = checked_limit(time_limit, progress)
        options = checked_options(k=k, solver=solver, gap=gap, extra=extra, verbose=verbose)
        if choose(method, ("nlp", "closed-form"), argument("method")) == "nlp":
            return solve_numerically(Problem(scenario), options, work)
        if extra is not None or solver != "ipopt":
            raise InputError(
                f"the closed form takes no {option('extra')} and no {option('solver')}; use nlp", argument("method")
            )
        return solve_in_closed_form(Problem(scenario), options.k)


def build_model(scenario: Scenario, k: int) -> Any:
    """Build the Pyomo model for one k, to read or to edit before `solve_model`.

    Args:
        scenario: The problem.
        k: The number of actions.

    Returns:
        A `ConcreteModel` in the scenario's units, with a good plan as its starting values. Its variables `t`, `delta`
        and `D` are indexed by `actions`, and its objective is `cost`. docs/extending.md lists the other components.

    Examples:
        >>> import leasepm
        >>> m = leasepm.build_model(leasepm.example("paper"), k=3)
        >>> list(m.actions), m.t[1].ub
        ([1, 2, 3], 5.0)
    """
    with SOLVER_LOCK:
        f = Formulation(Problem(scenario), action_count(k))
        best = search(f.problem, Options(k=f.k, gap=_STARTING_GAP), WorkLimit(work=_WORK_FOR_A_START)).best
        f.load(best.plan if best else evenly_spaced(f.problem, f.k))
        return f.model


def solve_model(
    model: Any, *, solver: str = "ipopt", gap: float = 1e-6, time_limit: float | None = None, verbose: bool = False
) -> Result:
    """Solve a model from `build_model`, with any edits.

    Args:
        model: The model. The plan is left in its variables.
        solver: The local solver, as in `solve`.
        gap: The relative gap at which the plan counts as optimal.
        time_limit: Seconds, as in `solve`.
        verbose: Whether the solver prints its log.

    Returns:
        The best plan for the model's k, with its cost, bound and shadow prices.

    Examples:
        >>> import leasepm, pyomo.environ as pyo
        >>> m = leasepm.build_model(leasepm.example("paper"), k=2)
        >>> m.late_start = pyo.Constraint(expr=m.t[1] >= 2)
        >>> leasepm.solve_model(m).status, m.t[1].value
        ('optimal', 2.0)
    """
    f = getattr(model, "formulation", None)
    if not isinstance(f, Formulation):
        raise InputError("must come from leasepm.build_model", "model")
    with SOLVER_LOCK:
        options = checked_options(k=f.k, solver=solver, gap=gap, model=f, verbose=verbose)
        return solve_numerically(f.problem, options, checked_limit(time_limit))


def expressions(model: Any) -> Expressions:
    """Expressions for the model's own intensity and failures, under any λ₀ and any effect of PM.

    Args:
        model: The model that a hook is given, or one from `build_model`. No name is added to it.

    Returns:
        An object with the methods `interval_failures(j)`, `failures(start, end)`, `before(j)`, `after(j)`, `rate(age)`
        and `cumulative(age)`. The bound reads their expressions exactly, so a plan can still be proven optimal.

    Examples:
        >>> import leasepm
        >>> def extra(m):
        ...     return [leasepm.expressions(m).interval_failures(j) <= 1.1 for j in range(len(m.actions) + 1)]
        >>> result = leasepm.solve(leasepm.example("paper"), k=4, extra=extra)
        >>> result.status, round(max(interval.with_pm for interval in result.intervals), 6)
        ('optimal', 1.1)
    """
    if not isinstance(f := getattr(model, "formulation", None), Formulation):
        raise InputError("must be the model of one item: a hook's argument, or one from leasepm.build_model", "model")
    return Expressions(f)


def evaluate(
    scenario: Scenario,
    times: Iterable[float],
    reductions: Iterable[float] | None = None,
    *,
    rejuvenation: float = 0.0,
    levels: Iterable[int] | None = None,
    clip: bool = False,
    extra: Hook | None = None,
) -> Result:
    """Work out the cost of a given plan.

    Args:
        scenario: The problem.
        times: When the actions come, from the start of the lease.
        reductions: What each action removes. By default the best for these times are chosen. If they pass their limit
            by up to 1e-3 of their total, as a printed plan's may, they are cut, with a note.
        rejuvenation: The age that an upgrade takes off, if the scenario has one.
        levels: Each action's level, from 1, if the scenario lists levels. By default the best are chosen.
        clip: Whether to cut any excess of the reductions, as when the plan was made for another intensity.
        extra: A hook, as in `solve`. Its own variables are optimised with the plan fixed.

    Returns:
        The plan with its cost. Its `status` is "infeasible" if it breaks one of the scenario's constraints, or
        the hook's.

    Examples:
        >>> import leasepm
        >>> yearly = leasepm.evaluate(leasepm.example("paper"), [1, 2, 3, 4])
        >>> yearly.reductions, round(yearly.cost, 2)
        ((2.0, 2.0, 2.0, 2.0), 2909.01)
    """
    with SOLVER_LOCK:
        problem, hook = Problem(scenario), checked_options(extra=extra).extra
        return stage_one.evaluate_plan(
            problem, given_plan(problem, times, reductions, rejuvenation, levels, clip), hook
        )


class Export(Record):
    """What `export` wrote."""

    path: str
    """The file."""
    k: int
    """The model's number of actions."""
    notes: tuple[str, ...]
    """What a reader of the file must know, such as its scale factors and changed names."""
    warnings: tuple[str, ...] = ()
    """Those of the fit that the intensity comes from."""


def export(
    scenario: Scenario,
    path: str | Path,
    *,
    k: int | None = None,
    times: Iterable[float] | None = None,
    extra: Hook | None = None,
) -> Export:
    """Write the model for one k to a file, for another solver.

    Args:
        scenario: The problem.
        path: The file, ending in .nl or .gms. A model that `times` or fixed dates make linear may be .lp or .mps.
        k: The number of actions. Give this or `times`.
        times: Fixes when the actions come, which leaves the choice of their reductions.
        extra: A hook, as in `solve`.

    Returns:
        The path, k, and notes on how the model was scaled.

    Examples:
        >>> import leasepm, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     leasepm.export(leasepm.example("paper"), f"{folder}/model.lp", times=[1, 2, 3]).k
        3
    """
    kind = format_of(Path(path))
    with SOLVER_LOCK:
        problem = Problem(scenario)
        if times is not None:
            start = given_plan(problem, times).plan
            if k is not None and k != start.k:
                raise InputError(
                    f"is {k}, but there are {start.k} times; make them agree or leave it out", argument("k")
                )
            if broken := stage_one.off_calendar(problem, start):
                raise InputError(
                    f"break {' and '.join(broken)}; move them to times that are allowed", argument("times")
                )
            f = stage_one.at_fixed_times(problem, start)
        else:
            f = Formulation(problem, action_count(k))
            best = search(problem, checked_options(k=f.k, extra=extra), WorkLimit()).best
            start = best.plan if best else evenly_spaced(problem, f.k)
        f.load(start)
        if extra:
            apply_hook(extra, f.model)
        subproblem = Subproblem(f, f.problem, WorkLimit())
        subproblem.load(Start(start))
        writer = model_writer(subproblem, kind)
        write_atomically(Path(path), writer)
    return Export(path=str(path), k=f.k, notes=tuple(writer.notes), warnings=tuple(scenario.intensity.warnings()))
