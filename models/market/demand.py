"""Each option's cost and value under its plan, and the leases and profits at any prices.

Arrays are indexed by option i, and then by segment s.
"""

import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from leasepm.models.errors import InputError
from leasepm.models.market.definition import Market
from leasepm.models.maths.algebra import Array
from leasepm.models.plan import Plan
from leasepm.models.problem import Problem

PENALTIES = ("failure_penalty", "lateness_penalty", "window_penalties", "repeat_penalty")
"""The parts of J that the lessee receives."""
_MOST_SPREADS = 1e16
"""In a sum of money. Beyond it, two neighbouring prices that a float can hold are many spreads apart."""
_LARGEST = 1e250
"""Of money, and of money times lessees, so that sums of them cannot overflow."""
_LEAST_SIZE = 1e-250
"""Of the widest spread. A smaller profit for each lessee is too near to underflow to have a relative error."""
_CANCELLED = 0.01
"""Where losses all but cancel gains, a profit is judged against this share of both, as a plan's cost is."""


@dataclass(frozen=True)
class Service:
    """What an option's plan comes to. All three are present values."""

    cost: float
    penalties: float
    failures: float

    @classmethod
    def of(cls, problem: Problem, plan: Plan) -> Self:
        parts = problem.breakdown(plan)
        failures = problem.maintained(plan).discounted_failures(problem.discounting)
        return cls(math.fsum(parts.values()), math.fsum(parts.get(name, 0.0) for name in PENALTIES), float(failures))


@dataclass(frozen=True, eq=False)
class Firm:
    name: str
    own: Array
    free: Array
    """The positions of its options, and of those whose price it chooses."""


@dataclass(frozen=True, eq=False)
class Demand:
    value: Array
    cost: Array
    spread: Array
    weight: Array
    """Each segment's share of the lessees. Profits are for one lessee, so nothing depends on their number."""

    def of_segments(self, chosen: Array) -> Self:
        weight = self.weight[chosen]
        return replace(self, value=self.value[:, chosen], spread=self.spread[chosen], weight=weight / weight.sum())

    def log_odds(self, prices: Array, apart: Array | None = None) -> Array:
        """(v − p)/σ − log(1 + Σ exp((v − p)/σ)), with the options that are `apart` left out of the sum.

        Only differences between the v − p matter. They keep their digits, however large the worth.
        """
        surplus = self.value - prices[:, None]
        taken = self.value - surplus
        lost = (self.value - (surplus + taken)) + (taken - prices[:, None])  # Knuth's two-sum
        others = np.delete(np.arange(len(prices)), [] if apart is None else apart)
        best = surplus[others].max(axis=0, initial=0.0)
        utilities = (surplus - best + lost) / self.spread
        return utilities - np.logaddexp(-best / self.spread, np.logaddexp.reduce(utilities[others]))

    def log_odds_at_cost(self, prices: Array, apart: Array) -> Array:
        """The same, with those options at a mark-up of 0."""
        prices = prices.copy()
        prices[apart] = self.cost[apart]
        return self.log_odds(prices, apart)

    def shares(self, prices: Array) -> Array:
        return np.exp(self.log_odds(prices))

    def profit(self, firm: Firm, prices: Array) -> float:
        return math.fsum(self._earnings(firm, prices))

    def size(self, firm: Firm, prices: Array) -> float:
        """What the firm's gap is relative to."""
        earnings = self._earnings(firm, prices)
        return max(abs(math.fsum(earnings)), _CANCELLED * float(np.abs(earnings).sum()), self.least_size)

    @property
    def least_size(self) -> float:
        return max(_LEAST_SIZE * float(self.spread.max()), sys.float_info.min)

    def _earnings(self, firm: Firm, prices: Array) -> Array:
        return ((prices - self.cost) * (self.shares(prices) @ self.weight))[firm.own]


def firms_of(market: Market) -> list[Firm]:
    names = [option.firm for option in market.options]
    is_free = np.array([option.price is None for option in market.options])
    owns = {name: np.array([other == name for other in names]) for name in names}
    return [Firm(name, np.flatnonzero(own), np.flatnonzero(own & is_free)) for name, own in owns.items()]


def demand_of(market: Market, services: Sequence[Service]) -> Demand:
    lessees = np.array([segment.lessees for segment in market.segments])
    weight = lessees / lessees.max() if lessees.any() else np.ones_like(lessees)
    cost, value = [], []
    for option, worths, service, case in zip(market.options, market.worths, services, market.cases, strict=True):
        losses = [segment.loss_per_failure * service.failures for segment in market.segments]
        _require_range(market, case.place, [*worths, *losses, option.capital_cost, option.price or 0.0, service.cost])
        cost.append(option.capital_cost + service.cost)
        value.append([worth + service.penalties - loss for worth, loss in zip(worths, losses, strict=True)])
    spread = np.array([segment.spread for segment in market.segments])
    return Demand(np.array(value), np.array(cost), spread, weight / weight.sum())


def _require_range(market: Market, place: str, sums: list[float]) -> None:
    largest = max(*map(abs, sums), *(segment.spread for segment in market.segments))
    for segment in market.segments:
        if largest * max(segment.lessees, 1.0) > _LARGEST:
            raise InputError("has a profit too large to work out; count money or lessees in larger units", place)
        if largest > _MOST_SPREADS * segment.spread:
            problem = f"has a sum of {largest:g}, over {_MOST_SPREADS:g} times the spread of {segment.spread:g}"
            raise InputError(f"{problem}; raise the spread, or check their units", place)
