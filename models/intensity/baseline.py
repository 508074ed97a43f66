"""The intensity without PM, in lease time, and the room that it leaves for PM."""

from functools import cached_property
from typing import Any

import numpy as np

from leasepm.models.intensity.resolved import Ageing
from leasepm.models.maths.algebra import Array, bisect


class Baseline:
    """λ₀(t) on [0, length] for equipment of the given starting age. It is monotone between its `knots`."""

    def __init__(self, ageing: Ageing, age: float, length: float, floor: float) -> None:
        self.ageing, self.age, self.length, self.floor = ageing, age, length, floor
        end = min(age + length, ageing.oldest)
        inside = slice(np.searchsorted(ageing.knots, age, "right"), np.searchsorted(ageing.knots, end, "left"))
        self._ages = np.concatenate([[age], ageing.knots[inside], [end]])
        self.knots = np.minimum(self.time_of(self._ages), length)
        self.knots[-1] = length
        first, before_last, last = ageing.rate(np.array([age, max(age, np.nextafter(end, 0)), end]))
        self._from_left = np.concatenate([[first], ageing.from_left[inside], [before_last]])
        self._from_right = np.concatenate([[first], ageing.from_right[inside], [last]])
        lows = np.minimum(self._from_left, self._from_right)
        self._lowest_after = np.append(np.minimum.accumulate(lows[::-1])[::-1][1:], np.inf)
        self._highest_until = np.maximum.accumulate(np.maximum(self._from_left, self._from_right))

    def time_of(self, ages: Array) -> Array:
        """Lease times that reach these ages despite rounding, so that an action on a step gets the step."""
        times = ages - self.age
        return np.where(self.age + times < ages, np.nextafter(times, np.inf), times)

    def rate(self, t: Any, side: Any = "right") -> Array:
        """λ₀(t), or with side="left" its limit from before t."""
        return self._rate_in(*self._locate(t, side))

    def headroom(self, t: Any, side: Any = "right") -> Array:
        """m(t): the most that PM may have removed by t, which is the lowest λ₀ from t on, less the floor."""
        t, stretch = self._locate(t, side)
        return np.maximum(np.minimum(self._rate_in(t, stretch), self._lowest_after[stretch]) - self.floor, 0.0)

    def peak_before(self, t: Any) -> Array:
        """The highest λ₀ on [0, t), and 0 at t = 0."""
        t, stretch = self._locate(t, "left")
        return np.where(t > 0, np.maximum(self._rate_in(t, stretch), self._highest_until[stretch]), 0.0)

    def cumulative(self, t: Any) -> Array:
        """Λ₀(t), the expected failures by t."""
        totals = self.ageing.cumulative(np.minimum(self.age + np.append(0.0, t), self.ageing.oldest))
        return totals[1:] - totals[0]

    def failures(self, start: float, end: float) -> float:
        return float(np.diff(self.cumulative([start, end]))[0])

    @cached_property
    def headroom_knots(self) -> Array:
        """Times between which m is continuous, and flat, convex or concave."""
        ceiling = self._lowest_after[:-1]
        cut = np.flatnonzero((self._from_right[:-1] < ceiling) & (ceiling < self._from_left[1:] * (1 - 1e-14)))
        meets = bisect(lambda t: self._rate_in(t, cut) >= ceiling[cut], self.knots[cut], self.knots[cut + 1])
        return np.union1d(self.knots, meets)

    def time_headroom_reaches(self, levels: Array) -> Array:
        return bisect(lambda t: self.headroom(t) >= levels, np.zeros_like(levels), np.full_like(levels, self.length))

    def _locate(self, t: Any, side: Any) -> tuple[Array, Array]:
        t = np.atleast_1d(np.asarray(t, dtype=float))
        return t, np.maximum(np.searchsorted(self.knots, t, side) - 1, 0)

    def _rate_in(self, t: Array, stretch: Array) -> Array:
        following = self._ages[np.minimum(stretch + 1, len(self._ages) - 1)]
        return self.ageing.rate(np.maximum(np.minimum(self.age + t, np.nextafter(following, 0)), self._ages[stretch]))
