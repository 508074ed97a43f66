"""Families that Pyomo can state exactly."""

import math

from pydantic import Field

from leasepm.models.intensity.families.base import KnownShape
from leasepm.models.keys.schema import Finite, NonNegative, Positive
from leasepm.models.maths.algebra import Value, exp, growth_integral, is_numeric


class Algebraic(KnownShape):
    def is_algebraic(self) -> bool:
        return True


class Weibull(Algebraic):
    family = "weibull"
    shape: Positive
    scale: Positive

    def rate(self, t: Value) -> Value:
        return self.shape / self.scale * (t / self.scale) ** (self.shape - 1)

    def cumulative(self, t: Value) -> Value:
        return (t / self.scale) ** self.shape


class Linear(Algebraic):
    family = "linear"
    intercept: NonNegative
    slope: Finite

    def rate(self, t: Value) -> Value:
        return self.intercept + self.slope * t

    def cumulative(self, t: Value) -> Value:
        return self.intercept * t + self.slope * t**2 / 2


class Constant(Algebraic):
    family = "constant"
    level: NonNegative = Field(alias="rate")

    def rate(self, t: Value) -> Value:
        return self.level + 0 * t

    def cumulative(self, t: Value) -> Value:
        return self.level * t


class Gompertz(Algebraic):
    family = "gompertz"
    initial: Positive = Field(alias="rate")
    growth: Finite

    def rate(self, t: Value) -> Value:
        return self.initial * exp(self.growth * t)

    def cumulative(self, t: Value) -> Value | None:
        # Without expm1, the algebraic form cancels when growth is slow.
        return self.initial * growth_integral(self.growth, t, math.inf) if is_numeric(t) else None
