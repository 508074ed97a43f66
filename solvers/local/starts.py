"""Deterministic starting plans with exactly k actions."""

import numpy as np

from leasepm.models.maths.algebra import Array
from leasepm.models.plan import Plan
from leasepm.models.problem import Problem

_AT_AGE_ZERO = 1e-9
"""Of the lease. An action that leaves a smaller age is a renewal."""


def evenly_spaced(problem: Problem, k: int, rejuvenation: float = 0.0) -> Plan:
    """Times spread over the part of the lease where PM pays: one that starts later gets stranded with δ = 0."""
    horizon = problem.horizon if problem.horizon > 0 else problem.length
    return problem.deepest(horizon * np.arange(1, k + 1) / (k + 1), rejuvenation)


def guided(problem: Problem, guides: list[Plan], k: int) -> list[Plan]:
    """Plans with k actions from a relaxation's paths, which may have more or fewer."""
    plans = [plan for plan in guides if plan.k == k]
    if not plans and len(guides) > 1:
        plans = _spliced(problem, guides[0], guides[1], k)
    return plans or [plan for guide in guides[:1] for plan in resized(problem, guide, k)]


def resized(problem: Problem, plan: Plan, k: int) -> list[Plan]:
    """Plans with k actions that resemble `plan`: its spacing stretched, and its actions kept where they are."""
    if plan.k == k:
        return [plan]
    if plan.k == 0 or k == 0:
        return [evenly_spaced(problem, k, plan.rejuvenation)]
    end = min(problem.length, 2 * plan.times[-1] - (plan.times[-2] if plan.k > 1 else 0.0)) or problem.length
    outline = np.concatenate([[0.0], plan.times, [end]])
    if plan.times[0] == 0:  # an action at t = 0 stays there
        stretched = np.interp(np.arange(k) / k, np.arange(plan.k + 1) / plan.k, outline[1:])
    else:
        stretched = np.interp(np.arange(1, k + 1) / (k + 1), np.linspace(0, 1, plan.k + 2), outline)
    return [problem.deepest(times, plan.rejuvenation) for times in (stretched, _kept(problem, plan, k))]


def _spliced(problem: Problem, one: Plan, other: Plan, k: int) -> list[Plan]:
    """The head of one plan joined to the tail of the other. If both are best at some cost of an action, so is this."""
    joins = []
    for head, tail in ((one, other), (other, one)):
        for length in range(max(k - tail.k, 1), min(head.k, k - 1) + 1):
            rest = tail.k - (k - length)
            if head.times[length - 1] <= tail.times[rest]:
                joins.append(np.append(head.times[:length], tail.times[rest:]))
    plans = [problem.deepest(times, one.rejuvenation) for times in joins[:: len(joins) // 200 + 1]]
    return sorted(plans, key=problem.cost)[:1]


def off_age_zero(problem: Problem, plan: Plan) -> Plan:
    """Where λ₀ is infinite at age 0, a renewal goes only to the best age. A solver would take dozens of steps to it."""
    ageing = problem.ageing
    if not problem.effect.shifts_age or problem.share or ageing.from_right[0] < np.inf:
        return plan
    best_age, rooms = ageing.knots[np.argmin(ageing.from_right)], problem.room(plan.times, plan.rejuvenation)
    levels = np.where(rooms - plan.levels < _AT_AGE_ZERO * problem.length, rooms - best_age, plan.levels)
    return Plan.from_levels(plan.times, levels, plan.rejuvenation)


def distance(problem: Problem, one: Plan, other: Plan) -> float:
    """How far apart two plans with the same k are, in mean intervals between actions."""
    apart = one.time_apart(other) * (one.k + 1) / problem.length
    apart += np.abs(one.levels - other.levels).max(initial=0.0) / problem.depth_unit
    return float(apart + (abs(one.rejuvenation - other.rejuvenation) / problem.upgrade.most if problem.upgrade else 0))


def _kept(problem: Problem, plan: Plan, k: int) -> Array:
    """Drop the actions that save least, or add some in the longest intervals."""
    intervals = np.diff(plan.times, prepend=0.0, append=problem.length)
    if k < plan.k:
        useful_for = intervals[1:].copy()
        useful_for[-1] -= problem.variable_cost / problem.failure_cost if problem.failure_cost else 0.0
        return plan.times[np.sort(np.argsort(-plan.reductions * useful_for, kind="stable")[:k])]
    added = np.zeros(plan.k + 1, int)
    for _ in range(k - plan.k):
        added[np.argmax(intervals / (added + 1))] += 1
    begins = np.append(0.0, plan.times)
    extra = [b + width * np.arange(1, n + 1) / (n + 1) for b, width, n in zip(begins, intervals, added, strict=True)]
    return np.sort(np.concatenate([plan.times, *extra]))
