"""A schedule at once: each item takes its best plan that still fits, and plans again if it does not."""

import math
from collections.abc import Sequence

import numpy as np

from leasepm.models.fleet.schedule import ItemPlan, Usage
from leasepm.models.maths.algebra import Array
from leasepm.solvers.fleet.pricing.pricer import Solves
from leasepm.solvers.fleet.search.state import State

_BUDGET_MULTIPLIER_GROWTH, _LEAST_RAISE, _HIGHEST_BUDGET_MULTIPLIER = 1.3, 0.02, 1e9
_BATCH_SHARE = 0.1
"""Most of a larger batch would want the dates that its first items fill, and be priced in vain."""
_SMALLEST_BATCH = 50


def completed(
    state: State, wanted: Sequence[ItemPlan], solves: Solves, visits: Array | None = None
) -> list[ItemPlan] | None:
    """Take those of the `wanted` plans that fit, in order, and plan the other items around them.

    The items count on the `visits` being made anyway.
    """
    problem, usage = state.problem, Usage(state.problem)
    plans = [plan for plan in wanted if usage.take(plan)]
    waiting = _most_constrained_first(state, np.setdiff1d(state.everyone, [plan.item for plan in plans]))
    budget_multiplier, size = state.budget_multiplier, max(_SMALLEST_BATCH, int(_BATCH_SHARE * len(waiting)))
    while waiting.size:
        batch = waiting[:size]
        multipliers = np.where(
            problem.allowed[batch] & (usage.load < problem.capacity), state.date_multipliers, math.inf
        )
        if problem.setup_cost:
            sites = problem.site_of[batch]
            sharers = np.minimum(np.bincount(problem.site_of[waiting])[sites, None], max(problem.capacity, 1))
            setup = problem.visit_cost + budget_multiplier * problem.setup_cost
            multipliers += ~usage.visits[sites] * (setup / sharers if visits is None else setup * ~visits[sites])
        priced = state.pricer.price(batch, multipliers, budget_multiplier, solves)
        if priced.value.max() == math.inf:
            return None
        taken = [plan for plan in priced.plans() if usage.take(plan)]
        plans += taken
        waiting = waiting[~np.isin(waiting, [plan.item for plan in taken])]
        if not taken:  # only the budget can have refused the first of them
            budget_multiplier = max(_BUDGET_MULTIPLIER_GROWTH * budget_multiplier, budget_multiplier + _LEAST_RAISE)
            if budget_multiplier > _HIGHEST_BUDGET_MULTIPLIER:
                return None
    return plans


def _most_constrained_first(state: State, items: Array) -> Array:
    """Items that must have PM come first, and then those that gain the most from it."""
    leases, alone = state.problem.leases, state.alone
    gains = np.array([leases[i].present_value * leases[i].problem.cost_without_pm for i in items.tolist()])
    if alone is not None:
        gains -= np.where(alone.value < math.inf, alone.value, 0.0)[items]
    return items[np.lexsort((-gains, state.problem.may_idle[items]))]
