"""Present values at a continuous rate, which may be 0."""

from functools import cached_property

import numpy as np

from leasepm.models.intensity.baseline import Baseline
from leasepm.models.intensity.for_bounds import IntensityShapes
from leasepm.models.intensity.resolved import Ageing
from leasepm.models.keys.sections import Lease
from leasepm.models.maths.algebra import Array, Value, exp, growth_integral
from leasepm.models.maths.panels import Curve
from leasepm.models.maths.shapes import Shape


class Discounting:
    def __init__(self, lease: Lease, ageing: Ageing, youngest: float) -> None:
        self.rate, self._length, self._age = lease.discount_rate, lease.length, lease.age
        self._ageing, self._youngest = ageing, youngest

    def factor(self, t: Value) -> Value:
        return exp(-self.rate * t) if self.rate else 1.0

    def time_left(self, t: Value) -> Value:
        """The discounted length of [t, L]; without discounting, L − t."""
        return self.factor(t) * growth_integral(-self.rate, self._length - t, self._length)

    @cached_property
    def time_passed(self) -> Shape:
        """The discounted length of [0, t]."""
        return Shape(lambda t: growth_integral(-self.rate, t, self._length), np.array([0, self._length]), self.factor)

    @cached_property
    def curve(self) -> Curve:
        """λ₀ by age, discounted to the age at which the lease starts without an upgrade."""
        return self._ageing.weighted(self._by_age, self._youngest)

    def cumulative(self, ages: Array) -> Array:
        """The integral of `curve`."""
        return self._ageing.integral(self.curve, ages, self.factor(-self._age))

    @cached_property
    def cumulative_shape(self) -> Shape:
        return IntensityShapes(self._ageing).weighted_cumulative(self.curve, self._by_age)

    def baseline_failures(self, baseline: Baseline) -> float:
        """The present value of the failures without PM, at a cost of 1 each."""
        if not self.rate:
            return baseline.failures(0, baseline.length)
        first, last = self.cumulative(baseline.age + np.array([0, baseline.length]))
        return float((last - first) * self.factor(self._age - baseline.age))

    def _by_age(self, ages: Array) -> Array:
        return self.factor(ages - self._age)
