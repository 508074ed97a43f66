"""Better levels of PM for a plan. A local solver moves its times, but keeps its levels."""

from collections.abc import Iterator

import numpy as np

from leasepm.models.plan import Plan
from leasepm.models.problem import Problem
from leasepm.solvers.verify.plans import merit
from leasepm.solvers.work import WorkLimit

_WORK_PER_PLAN = (1.5e-4, 1e-6)
"""Nominal seconds to judge one: a fixed part, and a part for each action."""
_MOST_RUNS = 12
"""Of actions that change level together. A longer plan is cut into this many."""
_TRIES = 2
"""Changes that do not pay at the same times, but may once the times have moved."""


def with_other_levels(problem: Problem, plan: Plan, work: WorkLimit) -> list[Plan]:
    """The best levels that single changes reach at these times. If those are the plan's own, the next best."""
    best, least = plan, merit(problem, plan)
    while True:
        ranked = sorted(_neighbours(problem, best, work), key=lambda each: each[0])
        if not (ranked and ranked[0][0] < least):
            return [each for _, each in ranked[:_TRIES]] if best is plan else [best]
        least, best = ranked[0]


def _neighbours(problem: Problem, plan: Plan, work: WorkLimit) -> Iterator[tuple[float, Plan]]:
    own, actions = problem.pm_levels(plan), np.arange(plan.k)
    runs = [actions, *np.array_split(actions, min(plan.k, _MOST_RUNS))] if plan.k > 1 else [actions]
    for run in work.in_time(runs):
        for level in range(problem.level_count):
            if (own[run] != level).any():
                other = problem.deepest(plan.times, plan.rejuvenation, np.where(np.isin(actions, run), level, own))
                work.spend((_WORK_PER_PLAN[0] + _WORK_PER_PLAN[1] * plan.k) * (1 + len(problem.terms)))
                yield merit(problem, other), other
