"""The stock's MILP at given costs of the leases: built, solved by HiGHS, and checked."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from leasepm.models.errors import InputError, SolverError
from leasepm.models.formulation.hooks import Hook
from leasepm.models.maths.walks import value_of
from leasepm.models.stock.definition import Offer, Stock
from leasepm.models.stock.milp import stock_model
from leasepm.solvers.milp.hooks import additions_of, broken_own_row
from leasepm.solvers.milp.program import scaled_program
from leasepm.solvers.milp.run import solve_milp
from leasepm.solvers.verify.stock import Step, audit
from leasepm.solvers.work import WorkLimit

ROUNDING = 1e-11
"""Two sums of money may differ by this share of their terms' size."""
_DIGITS = 12
"""Of a price. Any more are taken to come from rounding, as in 0.1 × 3."""


@dataclass(frozen=True)
class CheckedPlan:
    cash: dict[Step, float]
    breakdown: dict[str, float]
    variables: dict[str, float]
    typical_sum: float
    """Of money, in the model. A plan that does nothing has no other measure for rounding."""

    @property
    def profit(self) -> float:
        return math.fsum(self.breakdown.values())

    @property
    def turnover(self) -> float:
        return self.typical_sum + math.fsum(map(abs, self.breakdown.values()))


class Flow:
    def __init__(self, stock: Stock, costs: Mapping[Offer, float], hook: Hook | None, work: WorkLimit) -> None:
        self._stock, self._costs, self.has_hook = stock, costs, hook is not None
        m = self.model = stock_model(stock, costs, work.in_time)
        self.additions = additions_of(hook, m, [m.profit, *m.cash.values(), *m.spend.values()])
        self.program, self.terms = scaled_program(m, self.additions, work, {})
        if not self.program.variables:
            raise InputError("fixes every variable; leave free those that follow from the others", "extra")
        prices = [model.price for model in stock.models.values()]
        for row in self.program.rows:
            if row.source.parent_component() is m.budget:
                row.high = _most_that_can_be_spent(row.high, prices)

    def bound_and_plan(self, gap: float, work: WorkLimit) -> tuple[float, CheckedPlan | None, str | None]:
        """The bound on the profit is −inf if there is no plan. The text says what cut the search short."""
        answer = solve_milp(self.program, self.terms, gap, work, {})
        return -answer.bound, self._checked() if answer.has_point else None, answer.stop

    def _checked(self) -> CheckedPlan:
        if broken := broken_own_row(self.additions, self.terms):
            raise broken
        found = audit(self._stock, self._costs, (step for step in _steps(self.model) if step.units))
        if found.faults and self.additions.restricted:
            remedy = "leave the variables' domains as they are, and fix them only to whole numbers"
            raise InputError(f"led to a plan that fails the check ({found.faults[0]}); {remedy}", "extra")
        if found.faults:
            raise SolverError(f"HiGHS's plan fails the check: {found.faults[0]}")
        added = self.additions.extra_cost
        own = {v.name: float(v.value) for v in self.additions.variables if v.value is not None}
        breakdown = found.breakdown | ({} if added is None else {"extra": -value_of(added)})
        plan = CheckedPlan(found.cash, breakdown, own, self.program.objective_unit)
        if not abs(plan.profit + value_of(self.additions.objective)) <= ROUNDING * plan.turnover:
            raise SolverError("the model's profit is not that which the check finds for its plan")
        return plan


def _steps(m: Any) -> Iterator[Step]:
    yield from (Step(t, "sell", i, x, None, units.value) for (i, x, t), units in m.sell.items())
    yield from (Step(t, "buy", i, 0, None, units.value) for (i, t), units in m.buy.items())
    yield from (Step(t, "lease", i, x, d, units.value) for (i, x, d, t), units in m.lease.items())
    yield from (Step(t, "idle", i, x, None, units.value) for (i, x, t), units in m.idle.items())


def _most_that_can_be_spent(budget: float, prices: list[float]) -> float:
    """Purchases are multiples of the prices' common divisor. A budget a cent short of one is then well short of it."""
    exact = [Fraction(f"{price:.{_DIGITS}g}") for price in prices]
    divisor = Fraction(math.gcd(*(p.numerator for p in exact)), math.lcm(*(p.denominator for p in exact)))
    return float(divisor * math.floor(Fraction(budget) * Fraction(1 + ROUNDING) / divisor)) if divisor else budget
