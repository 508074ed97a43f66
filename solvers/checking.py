"""Checking a plan without the solver and without the Pyomo rows."""

from collections.abc import Iterable, Iterator

import numpy as np

from leasepm.models.algebra import Array
from leasepm.models.constraints import TOLERANCE, Term
from leasepm.models.limits import snap_to
from leasepm.models.plan import Plan
from leasepm.models.problem import Problem

_SOLVER_NOISE = 2e-8
_ROUNDING = 1e-12


def broken_terms(problem: Problem, plan: Plan, terms: Iterable[Term], tolerance: float = TOLERANCE) -> list[Term]:
    return [term for term in terms if not term.violation(problem, plan) <= tolerance]


def is_exactly_feasible(problem: Problem, plan: Plan) -> bool:
    """Whether it meets (2), the floor and every term to within rounding."""
    room = problem.baseline(plan.rejuvenation).headroom(plan.times)
    return bool((plan.levels <= room * (1 + _ROUNDING)).all()) and not broken_terms(
        problem, plan, problem.terms, _ROUNDING
    )


def tidied(problem: Problem, raw: Plan, pinned: Array) -> Iterator[Plan]:
    """A solver's point as plans that meet (2) and the floor exactly.

    An interior-point method stops just short of its limits, so the first version lands on those that are that close.
    Times that are `pinned` stay as they are.
    """
    x = raw.rejuvenation
    if problem.upgrade:
        most = problem.upgrade.most
        x = 0.0 if x < problem.upgrade.least / 2 else most if x > most * (1 - _SOLVER_NOISE) else x
    baseline, length = problem.baseline(x), problem.length
    times = np.maximum.accumulate(np.clip(raw.times, 0, length))
    marks = np.unique(
        np.concatenate([[0.0], baseline.knots[baseline.knots > 1e-6 * length], *problem.limits.segments()])
    )
    snapped = snap_to(marks, times, _SOLVER_NOISE * length * ~pinned)
    noise = _SOLVER_NOISE * float(raw.levels.max(initial=0.0))
    room = baseline.headroom(snapped)
    levels = np.cumsum(np.where(raw.reductions > _SOLVER_NOISE * problem.typical_rate / 10, raw.reductions, 0.0))
    yield Plan.from_levels(snapped, np.where(levels > room - noise, room, levels), x)
    yield Plan.from_levels(times, np.minimum(raw.levels, baseline.headroom(times)), x)
