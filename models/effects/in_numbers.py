"""What an action does, in numbers: the maintained intensity of a plan, and how deep the plan may go."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from leasepm.models.costs.discounting import Discounting
from leasepm.models.intensity.baseline import Baseline
from leasepm.models.maths.algebra import Array
from leasepm.models.plan import Plan


class Maintained(ABC):
    """λ(t) under a plan. Interval j runs from action j to the next; interval 0 starts with the lease."""

    def __init__(self, baseline: Baseline, plan: Plan, factors: Array) -> None:
        """`factors` are the hazard factors F_0 to F_k."""
        self.baseline, self.plan, self.factors = baseline, plan, factors
        self.edges = np.concatenate([[0.0], plan.times, [baseline.length]])
        self.removed = np.append(0.0, plan.levels)

    @staticmethod
    @abstractmethod
    def room(baseline: Baseline, t: Any) -> Array:
        """R(t), the most that can have been removed by t."""

    @staticmethod  # noqa: B027
    def validate(problem: Any) -> None:
        """Refuse a problem in which the effect has no meaning."""

    @staticmethod
    def rate_range(problem: Any, k: float) -> tuple[float, float]:
        """Limits on λ under any plan with up to k actions."""
        return 0.0, math.inf

    @staticmethod
    def fewest_failures(problem: Any, counts: Array) -> Callable[[float], Array]:
        """For a stretch of the lease of any length, a floor on its expected failures with each count of actions."""
        return lambda span: np.zeros(len(counts))

    @abstractmethod
    def rate_in(self, t: Array, intervals: Array, side: str = "right") -> Array:
        """λ at each t, after that many actions; with side="left", its limit from before t."""

    @abstractmethod
    def failures_in(self, first: Array, last: Array, intervals: Array) -> Array:
        """The expected failures between each pair of times, after that many actions."""

    @abstractmethod
    def discounted_failures(self, discounting: Discounting) -> float:
        """The present value of the failures, at a cost of 1 each."""

    @abstractmethod
    def peaks(self) -> Array:
        """A figure for each interval, the largest of which is the highest λ of the lease."""

    @abstractmethod
    def knots(self, ages: Array | None = None) -> Array:
        """Times between which λ is monotone and continuous, if λ₀ is so between these `ages`: by default its knots."""

    def rate(self, t: Array, side: Any = "right") -> Array:
        return self.rate_in(t, np.searchsorted(self.plan.times, t, side), side)

    def before_actions(self, side: str = "right") -> Array:
        return self.rate_in(self.plan.times, np.arange(self.plan.k), side)

    def after_actions(self) -> Array:
        return self.rate_in(self.plan.times, np.arange(1, self.plan.k + 1))

    def interval_failures(self, start: float, end: float) -> Array:
        """The expected failures in the part of each interval that lies in [start, end]."""
        edges = np.clip(self.edges, start, end)
        return self.failures_in(edges[:-1], edges[1:], np.arange(self.plan.k + 1))

    def cumulative(self, t: Array) -> Array:
        """Λ(t)."""
        intervals = np.searchsorted(self.plan.times, t, "right")
        before = np.append(0.0, np.cumsum(self.interval_failures(0.0, self.baseline.length)))
        return before[intervals] + self.failures_in(self.edges[intervals], t, intervals)

    def failures(self, start: float, end: float) -> float:
        return float(self.interval_failures(start, end).sum())


def exposure(t: Array, start: float, end: float) -> Array:
    """For how much of the window [start, end] an action at t has effect."""
    return np.clip(end - t, 0.0, end - start)
