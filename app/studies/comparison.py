"""Answers side by side: a plain NLP against the closed form or the global optimum, and policies against a free plan."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from leasepm.models.audience import argument
from leasepm.models.constraints import POLICIES, PolicyChoice
from leasepm.models.formulation.hooks import Hook
from leasepm.models.keys.scenario import Scenario
from leasepm.models.problem import Problem
from leasepm.solvers.backends import SOLVER_LOCK
from leasepm.solvers.closed_form import closed_form, obstacle
from leasepm.solvers.explain.notes import scenario_notes
from leasepm.solvers.local.candidate import Start
from leasepm.solvers.local.starts import evenly_spaced
from leasepm.solvers.options import Options, action_count, checked_limit, checked_options
from leasepm.solvers.result import Record, Result, TableRow
from leasepm.solvers.search.subproblems import Subproblems
from leasepm.solvers.solve import solve_numerically
from leasepm.solvers.work import WorkLimit

_DEFAULT_ROWS = 60
_GAP = 1e-6
_WORK_PER_ROW = 3.0
"""Nominal seconds for the global search at one k."""


class ComparisonRow(TableRow):
    """The answers for one k."""

    k: int
    """The number of actions."""
    nlp_cost: float | None
    """A local solve from evenly spaced times; None if it found no feasible plan."""
    closed_form_cost: float | None = None
    """None where the closed form does not apply."""
    max_time_error: float | None = None
    """The largest distance between a time of the local solve and the closed form's."""
    global_cost: float | None = None
    """The closed form's cost, or else the least that the global search or the local solve found."""
    lower_bound: float | None = None
    """No plan with this k costs less."""
    status: str = "optimal"
    """Of `global_cost`."""


class Comparison(Record):
    """What `compare` returns."""

    rows: tuple[ComparisonRow, ...]
    """In order of k."""
    notes: tuple[str, ...]
    warnings: tuple[str, ...] = ()
    """Assumptions, and why the closed form does not apply if it does not."""


class PolicyRow(TableRow):
    """The best plan under one policy. Fields that `Result` also has mean the same here."""

    policy: str
    """Its kind, or "free" for the plan without a policy."""
    status: str
    k: int | None
    cost: float | None
    extra_cost: float | None
    """Over the free plan."""
    parameters: dict[str, float]
    """The policy's own, such as its period."""
    times: tuple[float, ...]
    reductions: tuple[float, ...]
    levels: tuple[int, ...] = ()
    lower_bound: float | None


class PolicyComparison(Record):
    """What `policies` returns."""

    rows: tuple[PolicyRow, ...]
    """The free plan, and then each policy."""
    notes: tuple[str, ...]
    warnings: tuple[str, ...] = ()
    """Those of all the solves."""


def compare(
    scenario: Scenario,
    max_k: int | None = None,
    *,
    solver: str = "ipopt",
    extra: Hook | None = None,
    progress: Callable[[str], None] | None = None,
) -> Comparison:
    """For each k, set a plain local NLP beside the closed form, or else beside the global optimum.

    Args:
        scenario: The problem.
        max_k: The rows run from 0 to this k. By default they cover a range around the best k.
        solver: The solver of the local NLP, which starts from evenly spaced times.
        extra: A hook, as in `solve`.
        progress: Receives a line of text for each k.

    Returns:
        A row of costs for each k.

    Examples:
        >>> import leasepm
        >>> row = leasepm.compare(leasepm.example("paper"), max_k=4).rows[4]
        >>> round(row.nlp_cost, 2), round(row.closed_form_cost, 2)
        (2904.27, 2904.27)
    """
    with SOLVER_LOCK:
        problem, options = Problem(scenario), checked_options(solver=solver, gap=_GAP, extra=extra)
        notes = scenario_notes(problem)
        if max_k is None:
            best = _solve(problem, options, WorkLimit()).k or 0
            last = max(best + 5, min(2 * best, _DEFAULT_ROWS))
            counts = range(last + 1) if last <= _DEFAULT_ROWS else range(best - 5, best + 6)
        else:
            counts = range(action_count(max_k, argument("max_k")) + 1)
        if reason := "it cannot take a hook" if extra else obstacle(problem, counts[-1]):
            notes.append(f"The closed form does not apply: {reason}.")
        rows = []
        for k in counts:
            if progress:
                progress(f"k = {k} of {counts[-1]}")
            rows.append(_compare_at(problem, replace(options, k=k), k))
    if any(row.nlp_cost is None and row.global_cost is not None for row in rows):
        notes.append("Where the local NLP has no cost, it found no feasible plan from its start.")
    return Comparison(rows=tuple(rows), notes=tuple(notes), warnings=tuple(scenario.intensity.warnings()))


def policies(
    scenario: Scenario,
    *,
    extra: Hook | None = None,
    time_limit: float | None = None,
    progress: Callable[[str], None] | None = None,
) -> PolicyComparison:
    """Find the best plan under each policy, and what it costs over the free plan.

    Args:
        scenario: The problem. Its constraints hold in every row, and so does its policy's `may_stop`.
        extra: A hook, as in `solve`.
        time_limit: Seconds for each of the four solves, as in `solve`.
        progress: Receives a line of text for each policy.

    Returns:
        A row for the free plan, and one for each policy.

    Examples:
        >>> import leasepm
        >>> rows = leasepm.policies(leasepm.example("paper").replace({"lease.length": 2})).rows
        >>> {row.policy: round(row.extra_cost, 2) for row in rows}
        {'free': 0.0, 'threshold': 4.45, 'periodic': 4.45, 'phased': 2.96}
    """
    results: dict[str, Result] = {}
    with SOLVER_LOCK:
        problem = Problem(scenario.replace({"policy": None}))
        options = checked_options(gap=_GAP, extra=extra)
        may_stop = bool(scenario.policy and scenario.policy.may_stop)
        for kind in (None, *POLICIES):
            if progress:
                progress(f"policy: {kind or 'free'}")
            policy = (POLICIES[kind](PolicyChoice(kind=kind, may_stop=may_stop)),) if kind else ()
            results[kind or "free"] = _solve(
                problem.with_terms(problem.terms + policy), options, checked_limit(time_limit)
            )
    # A policy's plan is also a free plan, so where the free search proves nothing it may be the best one known.
    cheapest = min(results.values(), key=lambda result: np.inf if result.cost is None else result.cost)
    free = results["free"]
    if cheapest.cost is not None and (free.cost is None or cheapest.cost < free.cost):
        plan = {name: getattr(cheapest, name) for name in ("k", "cost", "times", "reductions", "levels")}
        free = results["free"] = free.model_copy(update=plan | {"status": free.status if free.has_plan else "feasible"})
    rows = [
        PolicyRow(
            policy=name,
            extra_cost=None if result.cost is None or free.cost is None else result.cost - free.cost,
            parameters=result.policy,
            **{
                field: getattr(result, field)
                for field in ("status", "k", "cost", "times", "reductions", "levels", "lower_bound")
            },
        )
        for name, result in results.items()
    ]
    notes = dict.fromkeys(note for result in results.values() for note in result.notes)
    return PolicyComparison(rows=tuple(rows), notes=tuple(notes), warnings=tuple(scenario.intensity.warnings()))


def _solve(problem: Problem, options: Options, work: WorkLimit) -> Result:
    return solve_numerically(problem, options, work, explain=False)


def _compare_at(problem: Problem, options: Options, k: int) -> ComparisonRow:
    local = Subproblems(problem, options, WorkLimit())[k].solve_from(Start(evenly_spaced(problem, k), warm=False))
    nlp_cost = local.cost if local else None
    if options.extra or obstacle(problem, k):
        best = _solve(problem, replace(options, solver="ipopt"), WorkLimit(work=_WORK_PER_ROW))
        costs = [cost for cost in (best.cost, nlp_cost) if cost is not None]
        status = "feasible" if costs and not best.has_plan else best.status
        return ComparisonRow(
            k=k, nlp_cost=nlp_cost, global_cost=min(costs, default=None), lower_bound=best.lower_bound, status=status
        )
    exact = closed_form(problem, k)
    cost = problem.cost(exact)
    error = local.plan.time_error(exact) if local else None
    return ComparisonRow(
        k=k, nlp_cost=nlp_cost, closed_form_cost=cost, max_time_error=error, global_cost=cost, lower_bound=cost
    )
