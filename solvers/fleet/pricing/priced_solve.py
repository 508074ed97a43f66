"""One item's solve at the fleet's multipliers, in a form that can be sent to another process."""

import math
import time
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from leasepm.models.errors import InputError
from leasepm.models.fleet.problem import Lease
from leasepm.models.keys.scenario import Scenario
from leasepm.models.maths.algebra import Array, exp
from leasepm.models.plan import Plan
from leasepm.models.problem import Problem
from leasepm.solvers import executors
from leasepm.solvers.backends import SOLVER_LOCK
from leasepm.solvers.options import Options
from leasepm.solvers.solve import solve_numerically
from leasepm.solvers.work import WorkLimit


@dataclass(frozen=True)
class Allowance:
    gap: float
    seconds: float
    deadline: float
    """By the wall clock, since the question may wait in a queue."""


@dataclass(frozen=True)
class Question:
    scenario: Scenario
    date_costs: dict[float, float]
    depth_cost: float
    """Each unit of δ at time t costs this much times 1 − e^(−rt) besides."""
    allowance: Allowance

    @classmethod
    def of(
        cls, lease: Lease, multipliers: Array, budget_multiplier: float, forced: Array, allowance: Allowance
    ) -> Self:
        """Multipliers are in money of the fleet's 0, one for each of the item's dates.

        A multiplier μ on the budget makes a and b dearer by 1 + μ. The budget is not discounted, so the rest of μ·a
        goes on the dates, and the rest of μ·b on the depths.
        """
        usable, problem = multipliers < math.inf, lease.problem
        times, markup = lease.times[usable], budget_multiplier / lease.present_value
        multipliers = multipliers[usable] / lease.present_value + markup * problem.fixed_cost * (
            1 - problem.discount(times)
        )
        scenario = lease.on_dates(usable)
        if forced.any():
            scenario = _acting_on(scenario, lease.times, forced)
        if markup:
            scenario = _dearer(scenario, 1 + markup)
        depth_cost = markup * problem.variable_cost if problem.discount_rate else 0.0
        return cls(scenario, dict(zip(times.tolist(), multipliers.tolist(), strict=True)), depth_cost, allowance)

    def add_depth_cost(self, m: Any) -> None:
        rate = self.scenario.lease.discount_rate
        m.cost.expr += self.depth_cost * sum((1 - exp(-rate * m.t[j])) * m.delta[j] for j in m.actions)


@dataclass(frozen=True)
class Answer:
    plan: Plan | None = None
    bound: float = 0.0
    """With the multipliers; inf if there is no plan."""
    error: InputError | None = None


def answer(question: Question) -> Answer:
    executors.stop_if_interrupted("")
    seconds = min(question.allowance.seconds, question.allowance.deadline - time.time())
    if seconds <= 0:
        return Answer()
    options = Options(gap=question.allowance.gap, extra=question.add_depth_cost if question.depth_cost else None)
    work = WorkLimit(seconds, progress=executors.stop_if_interrupted)
    try:
        with SOLVER_LOCK:
            problem = Problem(question.scenario).with_date_costs(question.date_costs)
            result = solve_numerically(problem, options, work, explain=False)
    except InputError as error:
        return Answer(error=error)
    if not result.has_plan:
        return Answer(bound=math.inf if result.status == "infeasible" else 0.0)
    return Answer(result._plan, result.lower_bound or 0.0)


def _acting_on(scenario: Scenario, times: Array, forced: Array) -> Scenario:
    """Each forced date gets a window that holds no other date, and must hold an action."""
    constraints: Any = scenario.constraints
    edges = [0.0, *((times[1:] + times[:-1]) / 2).tolist(), scenario.lease.length]
    windows = [{"start": edges[j], "end": edges[j + 1], "min_actions": 1} for j in np.flatnonzero(forced).tolist()]
    return scenario.replace({"constraints.window": [*constraints.window, *windows]})


def _dearer(scenario: Scenario, factor: float) -> Scenario:
    """The same plans are allowed, with PM dearer by this factor. So the item's own budgets grow with it."""
    constraints: Any = scenario.constraints
    money = {
        "maintenance.fixed_cost": scenario.maintenance.fixed_cost,
        "maintenance.variable_cost": scenario.maintenance.variable_cost,
        "constraints.budget": constraints.budget,
    }
    for position, window in enumerate(constraints.window, 1):
        money[f"constraints.window[{position}].budget"] = window.budget
    return scenario.replace({key: factor * value for key, value in money.items() if value is not None})
