"""Functions described well enough to be bounded on any interval, however they are computed."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from leasepm.models.maths.algebra import Array


@dataclass(frozen=True, eq=False)
class Shape:
    """A function of one variable that is monotone, and convex or concave, from each knot up to the next.

    The first and last knots end its domain. At a jump it takes the value on the right.
    """

    value: Callable[[Array], Array]
    knots: Array
    slope: "Shape | Callable[[Array], Array] | None" = None
    """The derivative, if it is known. As a Shape, it need only be monotone between its knots."""
    period: float = 0.0
    """If it repeats, the knots cover two periods from 0."""
    effort: int = 1
    """Roughly how many times as long it takes to work out as a power does, for counting work."""

    @classmethod
    def lookup(cls, points: Array, values: Array) -> Self:
        """The entry of `values` for the nearest of the sorted `points`."""
        edges = (points[1:] + points[:-1]) / 2
        return cls(lambda x: values[np.searchsorted(edges, x, "right")], np.concatenate([[-np.inf], edges, [np.inf]]))

    def __call__(self, x: Any) -> Array:
        x = np.atleast_1d(np.asarray(x, dtype=float))
        return self.value(x if self.period else np.clip(x, self.knots[0], self.knots[-1]))

    def __deepcopy__(self, _: Any) -> Self:
        return self

    def range(self, low: Array, high: Array) -> tuple[Array, Array]:
        """The least and the greatest value on each interval within the domain."""
        first, last = self.value(low), self.value(high)
        least, greatest = np.minimum(first, last), np.maximum(first, last)
        if len(self.knots) == 2:
            return least, greatest
        lowest, highest = self._at_knots
        return np.minimum(least, lowest(low, high)), np.maximum(greatest, highest(low, high))

    @cached_property
    def _at_knots(self) -> tuple["Extreme", "Extreme"]:
        inner = self.knots[1:-1]
        sides = self.value(np.nextafter(inner, -np.inf)), self.value(inner)
        return Extreme(inner, np.minimum(*sides), np.inf), Extreme(inner, np.maximum(*sides), -np.inf, lowest=False)


@dataclass(frozen=True, eq=False)
class Extreme:
    """The lowest or highest of `values` at the sorted `points` in (after, until], or `default` if there is none."""

    points: Array
    values: Array
    default: float
    lowest: bool = True
    includes_end: bool = True

    def __call__(self, after: Any, until: Any) -> Array:
        first = np.searchsorted(self.points, np.atleast_1d(after), "right")
        stop = np.searchsorted(self.points, np.atleast_1d(until), "right" if self.includes_end else "left")
        if not (is_any := stop > first).any():
            return np.full(is_any.shape, self.default)
        # Two runs whose length is a power of 2 cover any range.
        power = np.log2(np.maximum(stop - first, 1)).astype(int)
        runs, last = self._runs, len(self.points) - 1
        found = self._pick(runs[power, np.minimum(first, last)], runs[power, np.maximum(stop - (1 << power), 0)])
        return np.where(is_any, self._pick(found, self.default), self.default)

    def __deepcopy__(self, _: Any) -> Self:
        return self

    @property
    def _pick(self) -> Any:
        return np.minimum if self.lowest else np.maximum

    @cached_property
    def _runs(self) -> Array:
        runs, length = [self.values], 1
        while 2 * length <= len(self.values):
            runs.append(np.append(self._pick(runs[-1][:-length], runs[-1][length:]), runs[-1][-length:]))
            length *= 2
        return np.array(runs)
