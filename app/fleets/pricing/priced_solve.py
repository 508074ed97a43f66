"""One item's solve at the fleet's prices, in a form that can be sent to another process."""

import math
import time
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from leasepm.fleets.problem import Lease
from leasepm.models.algebra import Array
from leasepm.models.errors import InputError
from leasepm.models.plan import Plan
from leasepm.models.scenario import Scenario
from leasepm.solvers.backends import SOLVER_LOCK
from leasepm.solvers.solve import solve_at_date_prices
from leasepm.studies import executors


@dataclass(frozen=True)
class Question:
    scenario: Scenario
    prices: dict[float, float]
    gap: float
    deadline: float
    """By the wall clock, since the question may wait in a queue."""

    @classmethod
    def of(cls, lease: Lease, prices: Array, budget_price: float, budget: float, gap: float, seconds: float) -> Self:
        """Prices are in money of the fleet's 0, one for each of the item's dates.

        A price μ on the budget multiplies a and b by 1 + μ. The budget is not discounted, so the rest of μ·a goes on
        the dates. The rest of μ·b is left out, which keeps the bound valid but makes it weaker.
        """
        usable, problem = prices < math.inf, lease.problem
        times, markup = lease.times[usable], budget_price / lease.present_value
        prices = prices[usable] / lease.present_value + markup * problem.fixed_cost * (1 - problem.discount(times))
        scenario = lease.on_dates(usable)
        if budget < math.inf:
            own = scenario.constraints.budget  # type: ignore[attr-defined]
            scenario = scenario.replace({"constraints.budget": budget if own is None else min(own, budget)})
        if markup:
            scenario = _dearer(scenario, 1 + markup)
        return cls(scenario, dict(zip(times.tolist(), prices.tolist(), strict=True)), gap, time.time() + seconds)


@dataclass(frozen=True)
class Answer:
    plan: Plan | None = None
    bound: float = 0.0
    """With the prices; inf if there is no plan."""
    error: InputError | None = None


def answer(question: Question) -> Answer:
    executors.stop_if_interrupted("")
    seconds = question.deadline - time.time()
    if seconds <= 0:
        return Answer()
    try:
        with SOLVER_LOCK:
            result = solve_at_date_prices(
                question.scenario, question.prices, gap=question.gap, time_limit=seconds if seconds < math.inf else None
            )
    except InputError as error:
        return Answer(error=error)
    if not result.has_plan:
        return Answer(bound=math.inf if result.status == "infeasible" else 0.0)
    plan = Plan(np.array(result.times), np.array(result.reductions), result.rejuvenation)
    return Answer(plan, result.lower_bound or 0.0)


def _dearer(scenario: Scenario, factor: float) -> Scenario:
    """The same plans are allowed, with PM dearer by this factor. So the item's own budgets grow with it."""
    constraints: Any = scenario.constraints
    money = {
        "maintenance.fixed_cost": scenario.maintenance.fixed_cost,
        "maintenance.variable_cost": scenario.maintenance.variable_cost,
        "constraints.budget": constraints.budget,
    }
    for position, window in enumerate(constraints.window, 1):
        money[f"constraints.window[{position}].budget"] = getattr(window, "budget", None)
    return scenario.replace({key: factor * value for key, value in money.items() if value is not None})
