"""A bound for every k where there is no staircase, from the count of actions alone.

The effect says how few failures each count of actions can leave.

Let G(u) be the least integral of λ₀ over any set of ages of total length u. An interval of length u between actions has
at least G(u) failures. G is convex, so equal intervals have the fewest, and J ≥ a·k + C·(k + 1)·G(L/(k + 1)). For
periodic renewals with no discounting that is the optimum itself. With hazard factors, the least of Σ F_j·G(u_j) is
bounded by a multiplier on Σ u_j = L. Under the `slope` effect the same argument is made for λ₀′, and bounds how far λ
must have risen by each time.

This bound and the staircase leave out added costs and the cost on return, and then add the least that interval
arithmetic allows them.
"""

import math

import numpy as np

from leasepm.models.constraints import TOLERANCE
from leasepm.models.maths import poisson
from leasepm.models.maths.algebra import Array
from leasepm.models.plan import MAX_ACTIONS, too_many_actions
from leasepm.models.problem import Problem
from leasepm.solvers.bounds.added_costs import AddedCostFloor
from leasepm.solvers.bounds.node import Goal, Node, Opener, Round

_SAFETY = 1 - 1e-9


class CountingNode(Node):
    """It hands over one k at a time, lowest bound first."""

    def __init__(self, problem: Problem, fewest: int, most: float, opener: Opener, added: AddedCostFloor) -> None:
        self._opener = opener
        # The last entry stands for every larger k.
        counts = np.arange(fewest, int(min(most, MAX_ACTIONS + 1)) + 1)
        bounds = lowest_costs(problem, counts) + added(counts)
        order = np.argsort(-bounds, kind="stable")
        self._waiting = list(zip(bounds[order].tolist(), counts[order].tolist(), strict=True))
        self._describe_waiting()

    def refine(self, goal: Goal) -> Round:
        bound, k = self._waiting[-1]
        if k > MAX_ACTIONS:
            raise too_many_actions()
        opened = self._opener(k, bound, [])
        self._waiting.pop()
        self._describe_waiting()
        return Round([*opened, self])

    def _describe_waiting(self) -> None:
        self.bound = self._waiting[-1][0] if self._waiting else math.inf
        possible = [k for bound, k in self._waiting if bound < math.inf]
        self.counts = min(possible, default=MAX_ACTIONS), max(possible, default=0)

    def obstacle(self) -> str:
        return f"k = {self._waiting[-1][1]} and others had not been reached"


def lowest_costs(problem: Problem, counts: Array) -> Array:
    """Without added costs or a cost on return."""
    length, last_discount, limits = problem.length, float(problem.discount(problem.length)), problem.limits
    by_count, lowest_rate = problem.fewest_failures(counts), problem.rate_range()[0]

    def fewest_failures(span: float) -> Array:
        return _SAFETY * np.where(counts > MAX_ACTIONS, span * lowest_rate, by_count(span))

    costs = last_discount * (problem.fixed_cost * counts + problem.failure_cost * fewest_failures(length))
    for charge in problem.charges_for_bounds:
        failures = fewest_failures(charge.end - charge.start)
        costs += charge.cost * (poisson.excess_shape(charge.free)(failures) if charge.free else failures)
    for start, end, most in limits.failure_caps:
        costs[fewest_failures(end - start) > most * (1 + TOLERANCE)] = math.inf
    return costs if _SAFETY * lowest_rate <= limits.max_intensity * (1 + TOLERANCE) else costs + math.inf
