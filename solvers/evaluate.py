"""The cost of a given plan. Without reductions, the paper's first stage picks them: an LP in δ."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from leasepm.models.constraints import TOLERANCE
from leasepm.models.constraints.calendar import Calendar
from leasepm.models.errors import InputError
from leasepm.models.formulation.model import Formulation
from leasepm.models.keys.schema import number
from leasepm.models.maths.algebra import Array
from leasepm.models.plan import MAX_ACTIONS, Plan
from leasepm.models.problem import Problem
from leasepm.solvers.explain.conflict import minimal_conflict
from leasepm.solvers.explain.describe import plan_fields
from leasepm.solvers.explain.notes import plan_notes, scenario_notes
from leasepm.solvers.explain.shadow_prices import ShadowPrices
from leasepm.solvers.local.candidate import Candidate, Start
from leasepm.solvers.local.subproblem import Subproblem
from leasepm.solvers.options import Options
from leasepm.solvers.result import Result
from leasepm.solvers.search.finding import Finding
from leasepm.solvers.search.loop import search
from leasepm.solvers.verify.plans import broken_terms
from leasepm.solvers.work import WorkLimit


def given_plan(
    problem: Problem,
    times: Iterable[float],
    reductions: Iterable[float] | None,
    rejuvenation: float,
    levels: Iterable[int] | None = None,
) -> Plan:
    """The user's plan, validated. Without reductions, each action goes as deep as it may."""
    most = problem.upgrade.most if problem.upgrade else 0.0
    x = number(rejuvenation, f"from 0 to {most:g}, which [upgrade] allows", lambda x: 0 <= x <= most, "rejuvenation")
    t = problem.on_steps(_numbers(times, "times", problem.length), x)
    if len(t) > MAX_ACTIONS:
        raise InputError(f"has more than {MAX_ACTIONS:,} actions, which is the limit", "times")
    for j in np.flatnonzero(np.diff(t) < 0)[:1]:
        raise InputError(f"{t[j + 1]:g} follows {t[j]:g}; list them in increasing order", "times")
    places = given_levels(problem, levels, len(t), has_reductions=reductions is not None)
    deepest = problem.deepest(t, x, places)
    if reductions is None:
        return deepest
    plan = Plan(t, _numbers(reductions, "reductions", math.inf), x, places)
    if len(plan.reductions) != plan.k:
        raise InputError(f"has {len(plan.reductions)} entries for {plan.k} times; give one each", "reductions")
    is_off_share = np.abs(plan.levels - deepest.levels) > TOLERANCE * problem.depth_unit
    for j in np.flatnonzero(is_off_share & bool(problem.share))[:1]:
        raise InputError(
            f"action {j + 1} removes {plan.reductions[j]:.8g}, but its efficiency makes that "
            f"{deepest.reductions[j]:.8g}; leave them out, since the times settle them",
            "reductions",
        )
    for j in np.flatnonzero(plan.levels > deepest.levels + TOLERANCE * problem.depth_unit)[:1]:
        raise InputError(
            f"by action {j + 1} they add up to {plan.levels[j]:.8g}, but constraint (2) and the floor allow "
            f"{deepest.levels[j]:.8g}; lower them, or leave them out to have them chosen",
            "reductions",
        )
    return plan


def given_levels(problem: Problem, levels: Iterable[int] | None, k: int, has_reductions: bool) -> Array | None:
    """Each action's place in the scenario's list of levels."""
    count = problem.level_count
    if levels is None:
        if count and k and has_reductions:
            raise InputError("are needed with reductions, since the scenario lists levels; give one each", "levels")
        return None
    if isinstance(levels, str) or not isinstance(levels, Iterable):
        raise InputError("must be a list of whole numbers", "levels")
    levels = list(levels)
    if not count:
        if levels:
            raise InputError("have no meaning without [[maintenance.level]]; leave them out", "levels")
        return None
    if len(levels) != k:
        raise InputError(f"has {len(levels)} entries for {k} times; give one each", "levels")
    wanted = f"whole numbers from 1 to {count}, in the order of maintenance.level"
    return np.array([number(level, wanted, range(1, count + 1).__contains__, "levels") for level in levels], int) - 1


def evaluate_plan(problem: Problem, plan: Plan) -> Result:
    broken = [term.name for term in broken_terms(problem, plan, problem.terms)]
    return _result(problem, Finding(Candidate(plan, problem.breakdown(plan)), -math.inf), broken, [])


def choose_reductions(problem: Problem, start: Plan) -> Result:
    if problem.share and not (problem.level_count and start.k and start.pm_levels is None):
        return evaluate_plan(problem, start)
    finding = _best_reductions(problem, start)
    if not finding.is_infeasible:
        return _result(problem, finding, [], [])

    def attempt(names: list[str]) -> Finding:
        return _best_reductions(problem.with_terms(tuple(t for t in problem.terms if t.name in names)), start)

    chosen = "levels" if problem.level_count else "reductions"
    conflict, notes = minimal_conflict([term.name for term in problem.terms], attempt)
    return _result(problem, finding, conflict, [f"No {chosen} at these times meet the constraints.", *notes])


def at_fixed_times(problem: Problem, start: Plan) -> Formulation:
    """The model in δ alone. The calendar has no say in that, and is left out."""
    f = Formulation(problem.with_terms(tuple(t for t in problem.terms if not isinstance(t, Calendar))), start.k)
    f.load(start)
    f.model.t.fix()
    if problem.upgrade:
        f.model.rejuvenation.fix()
    return f


def off_calendar(problem: Problem, plan: Plan) -> list[str]:
    """The blackouts and dates that the plan's times break."""
    return [term.name for term in broken_terms(problem, plan, problem.terms) if isinstance(term, Calendar)]


def _best_reductions(problem: Problem, start: Plan) -> Finding:
    if off_calendar(problem, start):
        return Finding(None, math.inf)
    f = at_fixed_times(problem, start)
    # The cost is convex in δ if the failures are linear in it, and then a local optimum is enough.
    is_convex = problem.effect.subtracts and not problem.further_keys
    found = Subproblem(f, f.problem, WorkLimit()).solve_from(Start(start)) if is_convex else None
    return Finding(found, -math.inf) if found else search(f.problem, Options(k=f.k, model=f), WorkLimit())


def _result(problem: Problem, finding: Finding, conflict: list[str], notes: list[str]) -> Result:
    best = finding.best
    fields: dict[str, Any] = (
        plan_fields(problem, best) | {"constraints": ShadowPrices(problem, best).reports()} if best else {}
    )
    notes = [*notes, *(plan_notes(problem, best) if best else ()), *scenario_notes(problem)]
    if best and conflict:
        notes.insert(0, "This plan breaks the constraints in the conflict; its cost is shown all the same.")
    return Result(
        status="infeasible" if conflict or finding.is_infeasible else "feasible" if best else "no_plan_found",
        cost_without_pm=problem.cost_without_pm,
        conflict=tuple(conflict),
        notes=tuple(notes),
        **fields,
    )


def _numbers(given: Iterable[float], key: str, most: float) -> Array:
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError("must be a list of numbers", key)
    wanted = f"within the lease, from 0 to {most:g}" if most < math.inf else "finite, and 0 or more"
    return np.array(
        [number(value, wanted, lambda x: 0 <= x <= most and x < math.inf, key) for value in given], dtype=float
    )
