"""The best plan of each of many items at given multipliers, by whichever method is exact for it."""

import math
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from enum import Enum, auto

import numpy as np

from leasepm.models.fleet.problem import FleetProblem
from leasepm.models.fleet.schedule import ItemPlan
from leasepm.models.maths.algebra import Array
from leasepm.solvers.fleet.pricing.own_solves import OwnSolves, Request
from leasepm.solvers.fleet.pricing.paths import Paths
from leasepm.solvers.work import WorkLimit

_AGREEMENT = 1e-6
"""A plan that uses its constraints' tolerance may fall this share below a sound bound."""


class Solves(Enum):
    """For which items the single-item solver may run. The others choose among the plans found so far."""

    NONE = auto()
    WITHOUT_PLAN = auto()
    ALL = auto()


@dataclass
class Priced:
    """One row for each item that was asked."""

    items: Array
    acts: Array
    """By date."""
    cost: Array
    spend: Array
    value: Array
    """The cost with the multipliers; inf without a plan."""
    bound: Array
    """No plan has a lower value."""
    _path_reductions: Array = field(default_factory=lambda: np.empty(0))
    _offsets: Array = field(default_factory=lambda: np.empty(0, int))
    _own_plans: dict[int, ItemPlan] = field(default_factory=dict)

    def plan(self, row: int) -> ItemPlan:
        if row in self._own_plans:
            return self._own_plans[row]
        dates, start = np.flatnonzero(self.acts[row]), self._offsets[row]
        reductions = self._path_reductions[start : start + len(dates)].copy()
        return ItemPlan(int(self.items[row]), dates, reductions, float(self.cost[row]), float(self.spend[row]))

    def plans(self) -> list[ItemPlan]:
        return [self.plan(row) for row in np.flatnonzero(self.value < math.inf).tolist()]


class Pricer:
    def __init__(self, problem: FleetProblem, gap: float, executor: Executor | None, work: WorkLimit) -> None:
        self._work = work
        self.is_refuted = False
        """Whether a plan has beaten the bound of an item's own solve."""
        self.paths = Paths(problem, work)
        self.own = OwnSolves(problem, np.flatnonzero(~self.paths.covers), gap, executor, work)

    def price(
        self,
        items: Array,
        multipliers: Array,
        budget_multiplier: float,
        solves: Solves,
        forced: Array | None = None,
        settled: Array | None = None,
    ) -> Priced:
        """`multipliers` has a row for each item, with inf on the dates that it may not use.

        An item must take its `forced` dates. A `settled` item is known to have a plan on exactly those.
        """
        is_path = self.paths.covers[items]
        acts, exists = np.zeros(multipliers.shape, bool), is_path.copy()
        searched = is_path if settled is None else is_path & ~settled
        if forced is not None:
            acts[is_path] = forced[is_path]
        acts[searched], exists[searched] = self.paths.best_dates(
            items[searched], multipliers[searched], budget_multiplier, None if forced is None else forced[searched]
        )
        reductions, cost, spend = self.paths.actions(items, acts, budget_multiplier)
        row, date = np.nonzero(acts)
        value = np.where(
            exists, cost + budget_multiplier * spend + np.bincount(row, multipliers[row, date], len(items)), math.inf
        )
        offsets = np.searchsorted(row, np.arange(len(items)))
        priced = Priced(items, acts, cost, spend, value, value.copy(), reductions, offsets)
        if not is_path.all():
            self._price_own(priced, np.flatnonzero(~is_path).tolist(), multipliers, budget_multiplier, solves, forced)
        return priced

    def _price_own(
        self,
        priced: Priced,
        rows: list[int],
        multipliers: Array,
        budget_multiplier: float,
        solves: Solves,
        forced: Array | None,
    ) -> None:
        forced = np.zeros(multipliers.shape, bool) if forced is None else forced
        requests = [Request(int(priced.items[row]), multipliers[row], budget_multiplier, forced[row]) for row in rows]
        self.own.explore(requests)
        if solves is not Solves.NONE:
            self.own.solve(requests, only_without_plan=solves is Solves.WITHOUT_PLAN)
        for row, request in self._work.in_time(zip(rows, requests, strict=True)):
            memory = self.own.memory[request.item]
            plan, value = memory.best_plan(request)
            bound = memory.bound(request)
            self.is_refuted |= bound > value + _AGREEMENT * abs(value)
            priced.value[row], priced.bound[row] = value, min(value, bound)
            if plan:
                priced._own_plans[row] = replace(plan, item=request.item)
                priced.acts[row, plan.dates], priced.cost[row], priced.spend[row] = True, plan.cost, plan.spend
