"""What the constraints tell the lower bound. A constraint that tells it nothing is dropped, which is always valid."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from leasepm.models.algebra import Array

SAME_TIME = 1e-12
"""Times closer than this share of the lease differ only by rounding."""


@dataclass
class Limits:
    length: float
    min_actions: int = 0
    max_actions: float = math.inf
    min_gap: float = 0.0
    max_gap: float = math.inf
    min_reduction: float = 0.0
    max_reduction: float = math.inf
    max_intensity: float = math.inf
    budget: float = math.inf
    failure_caps: list[tuple[float, float, float]] = field(default_factory=list)
    """(start, end, most expected failures)"""
    blackouts: list[tuple[float, float]] = field(default_factory=list)
    dates: Array | None = None
    earliest: float = 0.0
    latest: float = math.inf
    blur: float = 0.0
    """Each allowed time may be up to this much earlier."""

    def at_most(self, actions: float) -> None:
        if actions < self.max_actions:
            self.max_actions = math.floor(actions * (1 + 1e-9))

    def only_on(self, dates: Array) -> None:
        if self.dates is not None:
            dates = dates[distance_to(self.dates, dates) <= SAME_TIME * self.length]
        self.dates = dates
        self.at_most(len(dates))

    def segments(self) -> tuple[Array, Array]:
        """The starts and ends of the closed stretches of time on which an action may fall, in order."""
        starts, ends = [self.earliest], []
        for start, end in sorted(self.blackouts):
            if end > starts[-1]:
                ends.append(start)
                starts.append(end)
        low, high = np.array(starts), np.minimum([*ends, math.inf], min(self.latest, self.length + self.blur))
        low, high = low[low <= high], high[low <= high]
        if self.dates is not None and low.size:
            slack = SAME_TIME * self.length
            segment = np.searchsorted(low - slack, self.dates, "right") - 1
            low = high = self.dates[(segment >= 0) & (self.dates <= high[segment] + slack)]
        if self.blur and low.size:
            low, high = np.clip(low - self.blur, 0, self.length), np.minimum(high, self.length)
            apart = low[1:] > high[:-1]
            low, high = low[np.append(True, apart)], high[np.append(apart, True)]
        return low, high

    def shortened(self, by: float) -> "Limits":
        """The limits that still hold when the lease is cut by `by` and each action moves earlier by up to that."""
        if by == 0:
            return self
        caps = [(start, end - by, most) for start, end, most in self.failure_caps if end - by > start]
        min_gap, max_gap = max(0.0, self.min_gap - by), self.max_gap + by
        return replace(self, length=self.length - by, blur=by, min_gap=min_gap, max_gap=max_gap, failure_caps=caps)


def nearest(points: Array, t: Array) -> Array:
    """The index of the sorted point nearest to each t."""
    return np.searchsorted((points[1:] + points[:-1]) / 2, t)


def snap_to(points: Array, t: Array, within: float | Array) -> Array:
    """Each t moved to the nearest sorted point, if that is `within` reach."""
    closest = points[nearest(points, t)] if points.size else t
    return np.where(np.abs(closest - t) <= within, closest, t)


def distance_to(points: Array, t: Array) -> Array:
    return np.abs(points[nearest(points, t)] - t) if points.size else np.full_like(t, np.inf)
