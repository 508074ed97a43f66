"""What every step of the search shares: the best schedule so far, the bound, and the units."""

import math
from collections.abc import Sequence

import numpy as np

from leasepm.models.fleet.problem import FleetProblem
from leasepm.models.fleet.schedule import ItemPlan, Usage
from leasepm.models.maths.algebra import Array
from leasepm.solvers.fleet.pricing.pricer import Priced, Pricer
from leasepm.solvers.fleet.search.lagrangian import Evaluation
from leasepm.solvers.fleet.search.scope import Scope
from leasepm.solvers.work import WorkLimit

_SHARE_OF_GAP = 0.98
"""The search closes a little more than the gap asked for, which leaves room for rounding."""
_SMALLEST_GAP = 1e-10
_SECONDS_PER_CELL, _SECONDS_PER_CELL_WITH_VISITS = 2e-7, 1e-6
"""To set up the shared rows, for each item and date. It cannot be cut short, so it is not begun without the time."""


class State:
    def __init__(self, problem: FleetProblem, pricer: Pricer, gap: float, work: WorkLimit) -> None:
        self.problem, self.pricer, self.work = problem, pricer, work
        self.gap = max(_SHARE_OF_GAP * gap, _SMALLEST_GAP)
        self.everyone = np.arange(len(problem.leases))
        self.plans: list[ItemPlan] | None = None
        self.cost, self.bound = math.inf, 0.0
        self.ceiling = math.inf
        """No schedule costs more, so a bound above it proves that there is none."""
        self.date_multipliers, self.budget_multiplier = np.zeros(len(problem.dates)), 0.0
        self.best_duals: tuple[Scope, Evaluation] | None = None
        self.alone: Priced | None = None
        """Each item's best plan with nothing shared."""
        self.money_unit = self.spend_unit = 1.0
        self.any_schedule_will_do = False
        work.status = self._status

    @property
    def cutoff(self) -> float:
        """A bound of this much leaves nothing worth finding."""
        if self.plans is None:
            return self.ceiling
        return -math.inf if self.any_schedule_will_do else self.cost * (1 - self.gap)

    @property
    def is_done(self) -> bool:
        return self.bound >= self.cutoff

    def scope(self, items: Array, others: Usage | None = None, paid: Array | None = None) -> Scope:
        cells = len(items) * len(self.problem.dates)
        self.work.poll(cells * (_SECONDS_PER_CELL_WITH_VISITS if self.problem.setup_cost else _SECONDS_PER_CELL))
        others = others or Usage(self.problem)
        return Scope(self.problem, items, self.spend_unit, others, others.visits if paid is None else paid)

    def offer(self, plans: Sequence[ItemPlan] | None) -> bool:
        """Keep these plans, one for each item, if they fit together and are the cheapest so far."""
        if plans is None or len(plans) < len(self.everyone):
            return False
        usage = Usage(self.problem, plans)
        if not (usage.is_feasible and usage.cost < self.cost):
            return False
        self.plans, self.cost = sorted(plans, key=lambda plan: plan.item), usage.cost
        self.work.interruptible = True
        return True

    def record(self, scope: Scope, found: Evaluation) -> None:
        """Take note of an evaluation of the whole fleet, with nothing decided."""
        self.bound = max(self.bound, found.bound)
        if found.bound < math.inf and (self.best_duals is None or found.bound >= self.best_duals[1].bound):
            self.best_duals = scope, found
            self.date_multipliers, self.budget_multiplier = scope.shared_multipliers(found.duals)

    def _status(self) -> str:
        if self.plans is None:
            return ""
        return f"; cost {self.cost:.8g}, gap {max(1 - self.bound / self.cost, 0.0) if self.cost else 0.0:.1e}"
