"""The best staircase on a grid at given multipliers, valued so that no plan in the grid's cells saves more."""

import math
from dataclasses import dataclass

import numpy as np

from leasepm.models.effects.in_numbers import exposure
from leasepm.models.maths.algebra import Array, growth_integral
from leasepm.solvers.bounds.staircase.arcs import Rules
from leasepm.solvers.bounds.staircase.blocks import longest_in_blocks, suits_blocks
from leasepm.solvers.bounds.staircase.grid import Grid
from leasepm.solvers.bounds.staircase.multipliers import Dualised
from leasepm.solvers.bounds.staircase.path import Arcs, longest, trace
from leasepm.solvers.bounds.staircase.region import Setting
from leasepm.solvers.work import WorkLimit

_WORK_PER_PATH = (1.2e-3, 1.2e-6)
"""Nominal seconds: a fixed part, and a part for each node."""


@dataclass(frozen=True)
class Path:
    value: float
    """The Lagrangian, apart from the dualised quantities' own terms."""
    quantities: Array
    times: Array
    levels: Array
    allowance: float
    """How much of the saving is there only to cover the grid's coarseness."""


class Staircases:
    def __init__(
        self, setting: Setting, grid: Grid, quantities: list[Dualised], by_level: bool, weight: float, work: WorkLimit
    ) -> None:
        """`weight` is 1 for a bound on the cost, and 0 to ask only whether any plan is feasible."""
        self.grid, self.rules = grid, Rules(grid, setting.limits, by_level)
        self._quantities, self._by_level, self._work = quantities, by_level, work
        problem, times = setting.problem, grid.times
        rate, weight_now = problem.discount_rate, weight * setting.delay
        discount, last_discount = np.exp(-rate * times), math.exp(-rate * setting.length)
        # The worth must fall with time and, by level, an earlier action must not cost more. Paying at L ensures both.
        depth_discount = last_discount if problem.variable_cost * rate > problem.failure_cost else discount
        curvature = grid.beside(discount[:-1] * (rate * grid.across(times)) ** 2 / 8)
        visit_discount = np.full_like(times, last_discount) if by_level else discount - curvature
        time_left = discount * growth_integral(-rate, setting.length - times, setting.length)
        self._worth = weight_now * (problem.failure_cost * time_left - problem.variable_cost * depth_discount)
        self._visit = weight_now * problem.fixed_cost * visit_discount
        if problem.date_costs and not (by_level or setting.region.width):  # those two move actions off their dates
            self._visit = self._visit + weight * problem.date_costs(times)
        self._base = weight * setting.base_cost
        self._per_action = np.array([quantity.per_action for quantity in quantities])
        self._at_no_pm = np.array([setting.baseline.failures(*q.window) if q.window else 0.0 for q in quantities])
        self._forward: tuple[bytes, Array] = (b"none", times)

    @property
    def cheapest_repeat(self) -> float:
        """A reward for each action beyond this would make endless actions at one node pay."""
        return float(self._visit[self.rules.may_repeat].min(initial=math.inf))

    def worth(self, multipliers: Array) -> Array:
        """w(t): the saving from one unit of reduction at each node."""
        worth = self._worth - sum(
            m * self._per_level(q, self.grid.times) for m, q in zip(multipliers, self._quantities, strict=True)
        )
        # Where w < 0 a plan need not go deep, so raising it to m is only fair at a worth of 0.
        return np.maximum.accumulate((worth if self._by_level else np.maximum(worth, 0.0))[::-1])[::-1]

    def best(self, multipliers: Array) -> Path:
        grid = self.grid
        worth, gain, bonus, uses = self._weights(multipliers)
        savings, previous = self._run(grid.lifted, worth, gain, self.rules.arcs)
        self._forward = (multipliers.tobytes(), savings)
        endings = np.append(np.where(self.rules.arcs.may_end, savings, -math.inf)[::-1], -math.inf)
        last = int(np.argmax(endings))
        saving = max(float(endings[last]), 0.0 if self.rules.allows_no_action else -math.inf)
        acts = saving > -math.inf and (saving > 0 or not self.rules.allows_no_action)
        nodes = trace(previous, len(grid) - 1 - last if acts else -1)
        times, lift = grid.times[nodes], np.diff((grid.lifted - grid.levels)[nodes], prepend=0.0)
        steps = np.diff(grid.lifted[nodes], prepend=0.0) * ((worth[nodes] > 0) | self._by_level)
        by_depth = np.array([steps @ self._per_level(quantity, times) for quantity in self._quantities])
        quantities = self._at_no_pm + by_depth + self._per_action * uses[nodes].sum()
        allowance = float(bonus[nodes] @ uses[nodes] + abs(lift @ worth[nodes]))
        return Path(
            self._base + multipliers @ self._at_no_pm - saving, quantities, times, grid.levels[nodes], allowance
        )

    def regret(self, multipliers: Array) -> Array:
        """How much less than the best path the best path through each node saves."""
        if self._forward[0] != multipliers.tobytes():
            self.best(multipliers)
        grid, (worth, gain, _, _) = self.grid, self._weights(multipliers)
        # The area is the same with level and worth swapped and time reversed.
        backward = self._run(worth[::-1], grid.lifted[::-1], gain[::-1], self.rules.arcs.reversed())[0][::-1]
        through = self._forward[1] + backward - grid.lifted * worth - gain
        top = max(through.max(initial=-math.inf), 0.0 if self.rules.allows_no_action else -math.inf)
        return top - through

    def _weights(self, multipliers: Array) -> tuple[Array, Array, Array, Array]:
        """Each node's worth, gain, bonus, and the number of actions that it stands for."""
        grid, worth = self.grid, self.worth(multipliers)
        # Moving an action to an end of its cell loses at most Δm·Δw/4.
        bonus = grid.beside(grid.across(grid.lifted) * grid.across(worth) / 4)
        if self._by_level:  # a lifted last level overstates the loss where the worth is negative
            excess = (
                grid.beside(np.abs(grid.bulge) + grid.across(grid.lifted - grid.levels)) + grid.lifted - grid.levels
            )
            bonus = bonus + excess * (np.maximum(-worth, 0) + grid.beside(grid.across(worth)) * (worth < 0))
        gain = bonus - self._visit - multipliers @ self._per_action
        # Two actions from each of a node's cells can bring a bonus with them; any more only cost.
        uses = np.where(self.rules.may_repeat & (gain > 0), 4, 1)
        return worth, gain * uses, bonus, uses

    def _run(self, level: Array, worth: Array, gain: Array, arcs: Arcs) -> tuple[Array, Array]:
        self._work.spend(_WORK_PER_PATH[0] + _WORK_PER_PATH[1] * len(level))
        if not self.rules.restricts and suits_blocks(level, worth, gain):
            return longest_in_blocks(level, worth, gain, self._work.poll)
        return longest(level, worth, gain, arcs, self._work.poll)

    @staticmethod
    def _per_level(quantity: Dualised, times: Array) -> Array:
        """How the quantity changes with one unit of reduction at each time."""
        return quantity.per_level - (exposure(times, *quantity.window) if quantity.window else np.zeros_like(times))
