"""Plans on the fleet's calendar, and what a set of them uses."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from leasepm.models.fleet.problem import ALLOWED_MISS, FleetProblem, Lease
from leasepm.models.maths.algebra import Array


@dataclass(frozen=True, eq=False)
class ItemPlan:
    item: int
    dates: Array
    """Positions among the fleet's dates."""
    reductions: Array
    cost: float
    """Discounted to the fleet's 0."""
    spend: float
    """a·k + b·D_k, which counts against the budget."""
    rejuvenation: float = 0.0

    @classmethod
    def costed(cls, item: int, lease: Lease, dates: Array, reductions: Array, rejuvenation: float = 0.0) -> "ItemPlan":
        plan = lease.plan(dates, reductions, rejuvenation)
        cost = lease.present_value * lease.problem.cost(plan)
        return cls(item, dates, reductions, cost, lease.problem.pm_cost(plan), rejuvenation)

    @property
    def key(self) -> tuple[int, bytes, float, float]:
        return self.item, self.dates.tobytes(), self.cost, self.spend


class Usage:
    """The load, the visits and the money that some plans take."""

    def __init__(self, problem: FleetProblem, plans: Sequence[ItemPlan] = ()) -> None:
        self._problem = problem
        dates = np.concatenate([np.empty(0, int), *(plan.dates for plan in plans)])
        sites = np.repeat(problem.site_of[[plan.item for plan in plans]], [len(plan.dates) for plan in plans])
        self.load = np.bincount(dates, minlength=len(problem.dates))
        self.visits = np.zeros((len(problem.sites), len(problem.dates)), bool)
        self.visits[sites, dates] = True
        self.spend = math.fsum(plan.spend for plan in plans) + problem.setup_cost * int(self.visits.sum())
        self._items_cost = math.fsum(plan.cost for plan in plans)

    @property
    def cost(self) -> float:
        return self._items_cost + float(self.visits.sum(axis=0) @ self._problem.visit_cost)

    @property
    def is_feasible(self) -> bool:
        return bool((self.load <= self._problem.capacity).all()) and self._affords(0.0)

    def take(self, plan: ItemPlan) -> bool:
        """Add the plan if it fits."""
        problem = self._problem
        visits = self.visits[problem.site_of[plan.item]]
        spend = plan.spend + problem.setup_cost * int((~visits[plan.dates]).sum())
        if (self.load[plan.dates] >= problem.capacity).any() or not self._affords(spend):
            return False
        self.load[plan.dates] += 1
        visits[plan.dates] = True
        self.spend += spend
        self._items_cost += plan.cost
        return True

    def _affords(self, more: float) -> bool:
        return self.spend + more <= self._problem.budget * (1 + ALLOWED_MISS)
