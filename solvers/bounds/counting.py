"""A bound for every k where there is no staircase, from the count of actions alone.

However young an action makes the item, an interval of length u has at least G(u) failures: the integral of λ₀ over
the ages of total length u where it is lowest. G is convex, so k + 1 intervals have at least (k + 1)·G(L/(k + 1)).
"""

import math

import numpy as np

from leasepm.models.constraints import TOLERANCE
from leasepm.models.maths import poisson
from leasepm.models.maths.algebra import Array
from leasepm.models.plan import MAX_ACTIONS, too_many_actions
from leasepm.models.problem import Problem
from leasepm.solvers.bounds.node import Goal, Node, Opener, Round

_CELLS = 16_000
"""Of each spacing. G is then within about 1e-7 of itself."""
_SAFETY = 1 - 1e-9


class CountingNode(Node):
    """It hands over one k at a time, lowest bound first."""

    def __init__(self, problem: Problem, fewest: int, most: float, opener: Opener) -> None:
        self._opener = opener
        # The last entry stands for every larger k.
        counts = np.arange(fewest, int(min(most, MAX_ACTIONS + 1)) + 1)
        bounds = lowest_costs(problem, counts)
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
    length, last_discount, limits = problem.length, float(problem.discount(problem.length)), problem.limits
    rates, widths = _sorted_rates(problem)
    ends, totals = np.append(0.0, np.cumsum(widths)), np.append(0.0, np.cumsum(rates * widths))

    def fewest_failures(span: float) -> Array:
        by_count = (counts + 1) * np.interp(span / (counts + 1), ends, totals)
        return _SAFETY * np.where(counts > MAX_ACTIONS, span * rates[0], by_count)

    costs = last_discount * (problem.fixed_cost * counts + problem.failure_cost * fewest_failures(length))
    for charge in problem.charges:
        failures = fewest_failures(charge.end - charge.start)
        costs += charge.cost * (poisson.excess_shape(charge.free)(failures) if charge.free else failures)
    for start, end, most in limits.failure_caps:
        costs[fewest_failures(end - start) > most * (1 + TOLERANCE)] = math.inf
    return costs if _SAFETY * rates[0] <= limits.max_intensity * (1 + TOLERANCE) else costs + math.inf


def _sorted_rates(problem: Problem) -> tuple[Array, Array]:
    """Steps in rising order whose integral over any total length is at most G.

    Each cell of ages has two: its lowest rate and its highest, for the lengths that give its own failures.
    """
    if not problem.effect.shifts_age:  # then nothing is known of λ but that it is 0 or more
        return np.zeros(1), np.full(1, problem.length)
    rate, oldest = problem.shapes.rate, problem.ageing.oldest
    edges = np.unique(
        np.concatenate([np.linspace(0, oldest, _CELLS), np.geomspace(1e-6, 1, _CELLS) * oldest, rate.knots])
    )
    widths = np.diff(edges)
    with np.errstate(all="ignore"):
        lows, highs = rate.range(edges[:-1], np.maximum(np.nextafter(edges[1:], 0), edges[:-1]))
        at_highest = (np.diff(problem.shapes.cumulative(edges)) - lows * widths) / (highs - lows)
    at_highest = np.clip(np.nan_to_num(at_highest, posinf=0.0), 0.0, widths)
    rates = np.minimum(np.append(lows, highs), 1e250)
    order = np.argsort(rates, kind="stable")
    return rates[order], np.append(widths - at_highest, at_highest)[order]
