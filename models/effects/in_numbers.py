"""What an action does, in numbers: the maintained intensity of a plan, and how deep the plan may go."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from leasepm.models.constraints.limits import snap_to
from leasepm.models.costs.discounting import Discounting
from leasepm.models.intensity.baseline import Baseline
from leasepm.models.maths.algebra import Array
from leasepm.models.plan import Plan

_SAME_AGE = 1e-10
"""An age is a difference of sums, so one this close to a step, as a share of the lease, is on the step."""


@dataclass(frozen=True)
class Share:
    """A fixed efficiency ρ. With `of_last`, an action removes that share of what came since the action before."""

    efficiency: float
    of_last: bool

    def level(self, room: Any, previous: Any) -> Any:
        """D_j, from R(t_j) and D_(j−1)."""
        return self.efficiency * room + (0.0 if self.of_last else (1 - self.efficiency) * previous)

    def levels(self, rooms: Array) -> Array:
        levels = [0.0]
        for room in rooms.tolist():
            levels.append(self.level(room, levels[-1]))
        return np.array(levels[1:])


class Maintained(ABC):
    """λ(t) under a plan. Interval j runs from action j to the next; interval 0 starts with the lease."""

    def __init__(self, baseline: Baseline, plan: Plan) -> None:
        self.baseline, self.plan = baseline, plan
        self.edges = np.concatenate([[0.0], plan.times, [baseline.length]])
        self.removed = np.append(0.0, plan.levels)

    @staticmethod
    @abstractmethod
    def room(baseline: Baseline, t: Any) -> Array:
        """R(t), the most that can have been removed by t."""

    @abstractmethod
    def rate_with(self, t: Array, removed: Array, side: str = "right") -> Array:
        """λ at each t with this much removed; with side="left", its limit from before t."""

    @abstractmethod
    def interval_failures(self, start: float, end: float) -> Array:
        """The expected failures in the part of each interval that lies in [start, end]."""

    @abstractmethod
    def discounted_failures(self, discounting: Discounting) -> float:
        """The present value of the failures, at a cost of 1 each."""

    @abstractmethod
    def peaks(self) -> Array:
        """A figure for each interval, the largest of which is the highest λ of the lease."""

    @abstractmethod
    def knots(self) -> Array:
        """Times between which λ is monotone and continuous."""

    def rate(self, t: Array, side: Any = "right") -> Array:
        return self.rate_with(t, self.removed[np.searchsorted(self.plan.times, t, side)], side)

    def before_actions(self, side: str = "right") -> Array:
        return self.rate_with(self.plan.times, self.removed[:-1], side)

    def after_actions(self) -> Array:
        return self.rate_with(self.plan.times, self.removed[1:])

    def failures(self, start: float, end: float) -> float:
        return float(self.interval_failures(start, end).sum())


class LoweredIntensity(Maintained):
    """λ(t) = λ₀(A + t) − D_j."""

    @staticmethod
    def room(baseline: Baseline, t: Any) -> Array:
        return baseline.headroom(t)

    def rate_with(self, t: Array, removed: Array, side: str = "right") -> Array:
        return self.baseline.rate(t, side) - removed

    def interval_failures(self, start: float, end: float) -> Array:
        edges = np.clip(self.edges, start, end)
        return np.diff(self.baseline.cumulative(edges)) - self.removed * np.diff(edges)

    def failures(self, start: float, end: float) -> float:
        return self.baseline.failures(start, end) - float(self.plan.reductions @ exposure(self.plan.times, start, end))

    def discounted_failures(self, discounting: Discounting) -> float:
        avoided = float(self.plan.reductions @ discounting.time_left(self.plan.times))
        failures = discounting.baseline_failures(self.baseline) - avoided
        return 0.0 if -1e-12 * avoided < failures < 0 else failures

    def peaks(self) -> Array:
        # Reductions only add up, so a peak of λ₀ in an earlier interval counts for no more here than it did there.
        return self.baseline.peak_before(self.edges[1:]) - self.removed

    def knots(self) -> Array:
        return np.union1d(self.baseline.knots, self.plan.times)


class LoweredAge(Maintained):
    """λ(t) = λ₀(A + t − D_j)."""

    @staticmethod
    def room(baseline: Baseline, t: Any) -> Array:
        return baseline.age + np.atleast_1d(t)

    def rate_with(self, t: Array, removed: Array, side: str = "right") -> Array:
        ageing = self.baseline.ageing
        ages = snap_to(ageing.knots[ageing.jumps], self._ages(t, removed), _SAME_AGE * self.baseline.length)
        return ageing.rate(np.where(t > 0, np.nextafter(ages, 0), ages) if side == "left" else ages)

    def interval_failures(self, start: float, end: float) -> Array:
        first, last = map(self.baseline.ageing.cumulative, self._interval_ages(start, end))
        return last - first

    def discounted_failures(self, discounting: Discounting) -> float:
        if not discounting.rate:
            return self.failures(0.0, self.baseline.length)
        first, last = map(discounting.cumulative, self._interval_ages(0.0, self.baseline.length))
        return float(discounting.factor(self.removed + self.plan.rejuvenation) @ (last - first))

    def peaks(self) -> Array:
        ageing, margin = self.baseline.ageing, _SAME_AGE * self.baseline.length
        first, last = self._interval_ages(0.0, self.baseline.length)
        ends = self.rate_with(self.edges[:-1], self.removed), self.rate_with(self.edges[1:], self.removed, "left")
        highs = np.maximum(ageing.from_left, ageing.from_right)
        inside = zip(*np.searchsorted(ageing.knots, [first + margin, last - margin]), strict=True)
        peaks = np.maximum(np.maximum(*ends), [highs[a:b].max(initial=0.0) for a, b in inside])
        return np.where(self.edges[1:] > 0, peaks, 0.0)

    def knots(self) -> Array:
        knots, (first, last) = self.baseline.ageing.knots, self._interval_ages(0.0, self.baseline.length)
        spans = zip(self.edges, first, last, strict=False)
        passed = [start + knots[(knots > young) & (knots < old)] - young for start, young, old in spans]
        return np.unique(np.concatenate([self.edges, *passed]))

    def _ages(self, t: Array, removed: Array) -> Array:
        return np.clip(self.baseline.age + t - removed, 0.0, self.baseline.ageing.oldest)

    def _interval_ages(self, start: float, end: float) -> tuple[Array, Array]:
        edges = np.clip(self.edges, start, end)
        return self._ages(edges[:-1], self.removed), self._ages(edges[1:], self.removed)


def exposure(t: Array, start: float, end: float) -> Array:
    """For how much of the window [start, end] an action at t has effect."""
    return np.clip(end - t, 0.0, end - start)
