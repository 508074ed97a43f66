"""λ₀ and its integrals as shapes, by age."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from leasepm.models.intensity.resolved import Ageing
from leasepm.models.maths.algebra import Array
from leasepm.models.maths.panels import Curve
from leasepm.models.maths.shapes import Extreme, Shape

_ROUNDING = 1e-14
_EFFORT_OF_A_SERIES = 5
"""Of a Chebyshev series, beside a power."""
_FAR_ABOVE = 1e6
"""Times the typical rate, it stands for a rate that is infinite at age 0."""
_BESIDE_A_KNOT = 1e-4
"""The share of a piece within which a knot is tested for a kink."""


class IntensityShapes:
    def __init__(self, ageing: Ageing) -> None:
        self._ageing = ageing

    @cached_property
    def rate(self) -> Shape:
        ageing = self._ageing
        rough = ageing.jumps | np.isin(ageing.knots, ageing.curve.kinks())
        knots = _needed_knots(ageing.rate, ageing.knots, rough)
        # A step at the oldest age is a piece of its own.
        return Shape(ageing.rate, np.append(knots, knots[-1]) if ageing.jumps[-1] else knots)

    @cached_property
    def rate_range(self) -> tuple[float, float]:
        sides = np.append(self._ageing.from_left, self._ageing.from_right)
        return float(sides.min()), float(sides.max())

    @cached_property
    def rate_from_left(self) -> Shape:
        ageing, knots = self._ageing, self.rate.knots
        if not ageing.jumps.any():
            return self.rate
        shifted = np.concatenate([knots[:1], np.nextafter(ageing.knots[1:-1], np.inf), knots[-1:]])
        return Shape(lambda ages: ageing.rate(np.maximum(np.nextafter(ages, 0), knots[0])), shifted)

    @cached_property
    def cumulative(self) -> Shape:
        is_quick = self._ageing.intensity.is_algebraic() and self._ageing.intensity.cumulative(np.ones(1)) is not None
        return Shape(self._ageing.cumulative, self.rate.knots, self.rate, effort=1 if is_quick else _EFFORT_OF_A_SERIES)

    def weighted_cumulative(self, curve: Curve, weight: Callable[[Array], Array]) -> Shape:
        """The integral of λ₀ times a smooth weight, which `curve` has resolved."""
        ageing = self._ageing

        def rate(ages: Array) -> Array:
            return ageing.rate(ages) * weight(ages)

        at_zero = float(weight(np.zeros(1))[0])
        return self.integral_of(rate, curve, lambda ages: ageing.integral(curve, ages, at_zero))

    def integral_of(self, rate: Callable[[Array], Array], curve: Curve, integral: Callable[[Array], Array]) -> Shape:
        """For a `rate` that jumps only where λ₀ does, and that `curve` has resolved."""
        ageing, knots = self._ageing, np.union1d(curve.edges, curve.sign_changes(1))
        knots = _needed_knots(rate, knots, np.isin(knots, ageing.knots[ageing.jumps]), curvature=False)
        return Shape(integral, knots, Shape(rate, knots), effort=_EFFORT_OF_A_SERIES)

    @cached_property
    def lowest_corner(self) -> Extreme:
        """The lowest λ₀ beside a corner in (after, until]. With no corner there, more than λ₀ ever is."""
        ages, lows, highs = self._corners
        when_new = min(self._ageing.from_right[0], _FAR_ABOVE * self._ageing.curve.typical)
        return Extreme(ages, lows, 2 * float(max(highs.max(), when_new)))

    @cached_property
    def highest_corner(self) -> Extreme:
        """The highest λ₀ beside a corner in (after, until), or 0."""
        ages, _, highs = self._corners
        return Extreme(ages, highs, 0.0, lowest=False, includes_end=False)

    @property
    def _corners(self) -> tuple[Array, Array, Array]:
        ageing = self._ageing
        corners = np.flatnonzero(ageing.corners)[1:]
        left, right = ageing.from_left[corners], ageing.from_right[corners]
        return ageing.knots[corners], np.minimum(left, right), np.maximum(left, right)


def _needed_knots(function: Callable[[Array], Array], knots: Array, rough: Array, curvature: bool = True) -> Array:
    """The rough knots, and those at which the function turns or, with `curvature`, starts to bend the other way."""
    starts, ends = knots[:-1], np.maximum(np.nextafter(knots[1:], 0), knots[:-1])
    step = _BESIDE_A_KNOT * np.minimum(np.diff(knots)[1:], np.diff(knots)[:-1])
    # Pieces and the knots between them alternate.
    probes = np.empty((3, 2 * len(starts) - 1))
    probes[:, ::2] = starts, (starts + ends) / 2, ends
    probes[:, 1::2] = knots[1:-1] - step, knots[1:-1], knots[1:-1] + step
    first, middle, last = function(probes.ravel()).reshape(probes.shape)
    with np.errstate(invalid="ignore"):
        changes = np.array([last - first, (first + last - 2 * middle) * curvature])
    signs = np.where(np.abs(changes) > _ROUNDING * middle, np.sign(changes), 0).T.tolist()
    needed, run = rough.copy(), signs[0]
    needed[[0, -1]] = True
    for knot in range(1, len(knots) - 1):
        seen = [set(column) for column in zip(run, signs[2 * knot - 1], signs[2 * knot], strict=True)]
        needed[knot] |= any({-1, 1} <= column for column in seen)
        run = signs[2 * knot] if needed[knot] else [sum(column) for column in seen]
    return knots[needed]
