"""The checked intensity over the ages that a lease can reach, with its shape worked out."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from leasepm.models.errors import InputError
from leasepm.models.intensity.families import Intensity
from leasepm.models.maths.algebra import Array, Value
from leasepm.models.maths.panels import WIDEST_SAMPLE_GAP, Curve, smallest_age

_SAMPLED_PANELS = 2048
_LARGEST_RATE = 1e250


class Ageing:
    """λ₀ with its covariates, on the ages [youngest, oldest].

    Between consecutive `knots` it is continuous, monotone, and either convex or concave.
    """

    def __init__(self, intensity: Intensity, youngest: float, oldest: float) -> None:
        self.intensity, self.youngest, self.oldest = intensity, youngest, oldest
        self._multiplier = intensity.multiplier
        self._tiny = smallest_age(oldest)
        self._rounding = 0.0
        self._survey()
        panels = _SAMPLED_PANELS if intensity.is_sampled() else 4
        self.curve = Curve(self.rate, youngest, oldest, intensity.breakpoints(), panels)
        self.resolution = (oldest - youngest) / panels * WIDEST_SAMPLE_GAP
        self._refuse_poles()
        self.knots = np.unique(np.concatenate([self.curve.edges, *map(self.curve.sign_changes, (1, 2))]))
        self.from_left = self.rate(np.maximum(np.nextafter(self.knots, 0), youngest))
        self.from_right = self.rate(self.knots)

    def rate(self, ages: Array) -> Array:
        if ages.size == 0:  # a user's function need not expect this
            return ages
        values = self._raw(ages)
        if not (values.min() >= 0 and values.max() < _LARGEST_RATE):
            values = self._vet(ages, values)
        return values

    def cumulative(self, ages: Array) -> Array:
        """An antiderivative of the rate; only its differences have a meaning."""
        with np.errstate(all="ignore"):
            exact = self.intensity.cumulative(ages)
        if exact is None:
            return self.integral(self.curve, ages)
        if not np.isfinite(exact).all():
            raise InputError(f"its integral overflows by t = {ages.max():.6g}; check its units", "intensity")
        return self._multiplier * exact

    def integral(self, curve: Curve, ages: Array, weight_at_zero: float = 1.0) -> Array:
        """∫ of a curve that is this rate times a smooth weight, with the mass of a singularity at age 0."""
        return curve.integral(ages) + np.where(ages > 0, weight_at_zero * self._unresolved_mass, 0.0)

    def weighted(self, weight: Callable[[Array], Array], youngest: float) -> Curve:
        return Curve(lambda ages: self.rate(ages) * weight(ages), youngest, self.oldest, self.curve.edges, 16)

    def rate_algebra(self, age: Value, near: float) -> Value:
        if self.intensity.is_algebraic():
            return self._multiplier * self.intensity.rate(age)
        return self.curve.polynomial(age, near)

    def cumulative_algebra(self, age: Value) -> Value | None:
        """The exact integral as algebra, if the family has one."""
        exact = self.intensity.cumulative(age) if self.intensity.is_algebraic() else None
        return None if exact is None else self._multiplier * exact

    @cached_property
    def jumps(self) -> Array:
        """Whether the rate jumps at each knot."""
        size = np.maximum(np.minimum(self.from_left, self.from_right), self.curve.typical)
        with np.errstate(invalid="ignore"):
            return np.abs(self.from_right - self.from_left) > 1e-9 * size

    @cached_property
    def corners(self) -> Array:
        """Whether each knot ends a stretch on which the rate is monotone and has one smooth expression."""
        change = self.from_left[1:] - self.from_right[:-1]
        moving = np.flatnonzero(np.abs(change) > 1e-11 * np.maximum(self.from_left[1:], self.curve.typical))
        rough = self.curve.kinks() if self.intensity.is_algebraic() else self.curve.edges
        corners = self.jumps | np.isin(self.knots, rough)
        corners[moving[1:][np.diff(np.sign(change[moving])) != 0]] = True
        corners[self.knots < 1e-9 * self.oldest] = False
        corners[[0, -1]] = True
        return corners

    def _raw(self, ages: Array) -> Array:
        with np.errstate(all="ignore"):
            values = np.asarray(self.intensity.rate(ages), dtype=float) * self._multiplier
        return values if values.shape == ages.shape else np.broadcast_to(values, ages.shape)

    def _survey(self) -> None:
        """Report the first bad age, and learn how far below 0 mere rounding could go."""
        ages = np.linspace(self.youngest, self.oldest, 2001)
        values = self._raw(ages)
        self._rounding = 1e-13 * float(np.median(np.abs(np.where(np.isfinite(values), values, 0))))
        self._vet(ages, values)

    def _vet(self, ages: Array, values: Array) -> Array:
        undefined_at_zero = (ages == 0) & np.isnan(values)
        if undefined_at_zero.any():
            values = np.where(undefined_at_zero, self._raw(np.array([self._tiny])), values)
        bad = ~(values >= -self._rounding) | ((values >= _LARGEST_RATE) & (ages > self._tiny))
        if bad.any():
            first = np.flatnonzero(bad)[np.argmin(ages[bad])]
            value = values[first]
            fault = "is not a number (NaN)" if np.isnan(value) else f"is negative ({value:.3g})"
            fault = "is infinite or overflows" if value > 0 else fault
            remedy = f"it must be finite and 0 or more from {self.youngest:g} to {self.oldest:g}"
            raise InputError(f"{fault} at t = {ages[first]:.6g}; {remedy}", "intensity")
        return np.maximum(values, 0.0)

    def _refuse_poles(self) -> None:
        edges, step = self.curve.edges, 1e-9 * self.oldest
        narrow = edges[:-1][(np.diff(edges) < step / 100) & (edges[:-1] > 10 * step)]
        if narrow.size == 0:
            return
        around = [self.rate(np.clip(narrow + shift, self.youngest, self.oldest)) for shift in (-step, step)]
        height = self.rate(narrow)
        poles = height > 10 * np.maximum(np.maximum(*around), self.curve.typical)
        if poles.any():
            where = narrow[poles][np.argmax(height[poles])]
            problem = f"grows without bound near t = {where:.6g} and is not integrable there by this tool"
            raise InputError(f"{problem}; only t = 0 may be singular", "intensity")

    @cached_property
    def _unresolved_mass(self) -> float:
        """What the first panel misses of a power law t^(−p) at age 0."""
        if self.youngest > 0:
            return 0.0
        values = self.rate(self._tiny * np.array([1, 2, 2.0**20, 2.0**21]))
        if values[0] * self._tiny <= 1e-15 * self.curve.typical * self.oldest or not values.all():
            return 0.0
        with np.errstate(all="ignore"):
            power, further_out = np.log2(values[::2] / values[1::2])
        mass = values[0] * self._tiny * power / (1 - power) if power < 1 - 1e-6 else math.inf
        if mass == math.inf or abs(power - further_out) / (1 - power) * mass > 1e-9 * self.curve.typical * self.oldest:
            raise InputError("is not integrable at t = 0; it must grow more slowly than 1/t there", "intensity")
        return float(mass)
