"""What the constraints tell the fast bound. A constraint that tells it nothing is dropped, which is always valid."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from leasepm.models.maths.algebra import Array, distance_to

SAME_TIME = 1e-12
"""Times closer than this share of the lease differ only by rounding."""
TOLERANCE = 1e-7
"""A constraint is met if it is broken by no more than this share of its scale."""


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
    action_counts: list[tuple[float, float, int, float]] = field(default_factory=list)
    """(start, end, fewest, most) for the actions in [start, end)"""
    blur: float = 0.0
    """Each allowed time may be up to this much earlier."""

    def at_most(self, actions: float) -> None:
        if actions < self.max_actions:
            self.max_actions = _whole_part(actions)

    def at_least_in(self, start: float, end: float, actions: int) -> None:
        self.action_counts.append((start, end, actions, math.inf))
        # Windows that do not overlap cannot share an action.
        needed_by = [(-math.inf, 0)]
        for first, last, fewest, _ in sorted(self.action_counts, key=lambda window: window[1]):
            needed_by.append((last, fewest + max(needed for until, needed in needed_by if until <= first)))
        self.min_actions = max(self.min_actions, *(needed for _, needed in needed_by))

    def at_most_in(self, start: float, end: float, actions: float) -> None:
        self.action_counts.append((start, end, 0, _whole_part(min(actions, 1e18))))

    def has_room_for_counts(self) -> bool:
        """False if some window needs more actions than it can hold, whatever k is."""
        low, high = self.segments()
        for start, end, fewest, _ in self.action_counts:
            start, end = start - SAME_TIME * self.length, end - SAME_TIME * self.length
            places = int(((high >= start) & (low < end)).sum())
            caps = [
                most
                for first, last, _, most in self.action_counts
                if first - self.length * SAME_TIME <= start and end <= last
            ]
            if fewest > min(*caps, places if self.dates is not None or not places else math.inf):
                return False
        return True

    def only_on(self, dates: Array) -> None:
        if self.dates is not None:
            dates = dates[distance_to(self.dates, dates) <= SAME_TIME * self.length]
        self.dates = dates
        self.at_most(len(dates))

    def segments(self) -> tuple[Array, Array]:
        """The starts and ends of the closed stretches of time on which an action may fall, in order."""
        starts, ends = [0.0], []
        for start, end in sorted(self.blackouts):
            if end > starts[-1]:
                ends.append(start)
                starts.append(end)
        low, high = np.array(starts), np.minimum([*ends, math.inf], self.length + self.blur)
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


def _whole_part(actions: float) -> int:
    """A count that a limit allows only within the check's tolerance is allowed."""
    return math.floor(actions + min(2 * TOLERANCE * actions, 0.5))
