"""Checking a plan without the solver and without the Pyomo rows."""

import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from leasepm.models.constraints import TOLERANCE, Term
from leasepm.models.maths.algebra import Array, snap_to
from leasepm.models.plan import Plan
from leasepm.models.problem import Problem

_SOLVER_NOISE = 2e-8
_ROUNDING = 1e-12
_ROUND_DIGITS = 4
"""A time within a solver's noise of a number with this many digits of the lease's length is put on that number."""
_PENALTY = 10.0
"""Times a plan's cost, for each limit that it misses by the whole of that limit."""


def broken_terms(problem: Problem, plan: Plan, terms: Iterable[Term], tolerance: float = TOLERANCE) -> list[Term]:
    return [term for term in terms if not term.violation(problem, plan) <= tolerance]


def is_exactly_feasible(problem: Problem, plan: Plan) -> bool:
    """Whether it meets (2), the floor, any fixed share and every term to within rounding."""
    deepest = problem.deepest(plan.times, plan.rejuvenation, plan.pm_levels).levels
    is_too_shallow = problem.share and (plan.levels < deepest * (1 - _ROUNDING)).any()
    if is_too_shallow or not (plan.levels <= deepest * (1 + _ROUNDING)).all():
        return False
    return not broken_terms(problem, plan, problem.terms, _ROUNDING)


def merit(problem: Problem, plan: Plan) -> float:
    """Its cost, with a penalty for each limit that it misses. It serves only to compare starts."""
    too_deep = (plan.levels - problem.room(plan.times, plan.rejuvenation)).max(initial=0.0) / problem.depth_unit
    missed = too_deep + sum(term.violation(problem, plan) for term in problem.terms)
    parts = problem.breakdown(plan).values()
    return float(np.nan_to_num(sum(parts) + _PENALTY * missed * sum(map(abs, parts)), nan=math.inf))


def tidied(problem: Problem, raw: Plan, pinned: Sequence[bool]) -> Iterator[Plan]:
    """A solver's point as plans that meet (2), the floor and any fixed share exactly.

    An interior-point method stops just short of its limits, so the first version lands on those that are that close.
    Times that are `pinned` stay as they are.
    """
    x = raw.rejuvenation
    if problem.upgrade:
        most = problem.upgrade.most
        x = 0.0 if x < problem.upgrade.least / 2 else most if x > most * (1 - _SOLVER_NOISE) else x
    times = np.maximum.accumulate(np.clip(raw.times, 0, problem.length))
    snapped = _snapped(problem, times, x, _SOLVER_NOISE * problem.length * ~np.array(pinned, dtype=bool))
    if problem.share:
        yield from (problem.deepest(t, x, raw.pm_levels) for t in (snapped, times))
        return
    noise, room = _SOLVER_NOISE * float(raw.levels.max(initial=0.0)), problem.room(snapped, x)
    levels = np.cumsum(np.where(raw.reductions > _SOLVER_NOISE * problem.depth_unit / 10, raw.reductions, 0.0))
    yield Plan.from_levels(snapped, np.where(levels > room - noise, room, levels), x)
    yield Plan.from_levels(times, np.minimum(raw.levels, problem.room(times, x)), x)


def _snapped(problem: Problem, times: Array, rejuvenation: float, within: Array) -> Array:
    knots = problem.baseline(rejuvenation).knots
    marks = np.unique(np.concatenate([[0.0], knots[knots > 1e-6 * problem.length], *problem.limits.segments()]))
    rounded = np.round(times, _ROUND_DIGITS - math.ceil(math.log10(problem.length)))
    rounded = np.where(np.abs(rounded - times) <= within, np.minimum(rounded, problem.length), times)
    return np.maximum.accumulate(snap_to(marks, rounded, within))
