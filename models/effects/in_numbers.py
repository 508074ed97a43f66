"""What an action does, in numbers: the maintained intensity of a plan, and how deep the plan may go."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from leasepm.models.costs.discounting import Discounting
from leasepm.models.intensity.baseline import Baseline
from leasepm.models.maths.algebra import Array
from leasepm.models.plan import Plan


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


def exposure(t: Array, start: float, end: float) -> Array:
    """For how much of the window [start, end] an action at t has effect."""
    return np.clip(end - t, 0.0, end - start)
