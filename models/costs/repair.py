"""The cost and the duration Y of a repair."""

import math
from abc import abstractmethod
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator

from leasepm.models.keys.schema import NonNegative, Positive, Section, Variant, build_variant
from leasepm.models.maths import special
from leasepm.models.maths.algebra import Array

_LOG_RANGE, _LOG_STEP = (-80, 7), 1 / 32
"""They give Γ(a, x) to rounding from x = 1e-17 up, and for each a at which it does not overflow."""


class RepairTime(Variant):
    scale: Positive

    def expected_lateness(self, limit: float) -> float:
        """E[max(0, Y − limit)], from its formula: a general quadrature loses heavy tails."""
        if limit == math.inf:
            return 0.0
        with np.errstate(all="ignore"):
            return float(np.maximum(self.scale * self._unit_lateness(np.float64(limit) / self.scale), 0.0))

    @abstractmethod
    def _unit_lateness(self, z: float) -> float:
        """The expected lateness at scale 1."""

    @abstractmethod
    def sample(self, random: np.random.Generator, size: int) -> Array: ...


class WeibullTime(RepairTime):
    family = "weibull"
    shape: Positive

    def _unit_lateness(self, z: float) -> float:
        if z**self.shape < 1e-17:  # Y is surely above z, and z**shape may have underflowed
            return special.gamma(1 + 1 / self.shape) - z
        return _upper_gamma(1 / self.shape, z**self.shape) / self.shape

    def sample(self, random: np.random.Generator, size: int) -> Array:
        return self.scale * random.weibull(self.shape, size)


def _upper_gamma(a: float, x: float) -> float:
    """Γ(a, x) = ∫ (x + u)^(a − 1)·exp(−x − u) du. In log u the terms die out both ways, so trapezoids are exact.

    SciPy has it too, but importing SciPy would double the time of a plain solve from the command line.
    """
    log_u = np.arange(*_LOG_RANGE, _LOG_STEP)
    y = min(x, np.finfo(float).max) + np.exp(log_u)
    return float(np.exp((a - 1) * np.log(y) - y + log_u).sum() * _LOG_STEP)


class GammaTime(RepairTime):
    family = "gamma"
    shape: Positive

    def _unit_lateness(self, z: float) -> float:
        return self.shape * special.gammaincc(self.shape + 1, z) - z * special.gammaincc(self.shape, z)

    def sample(self, random: np.random.Generator, size: int) -> Array:
        return random.gamma(self.shape, self.scale, size)


class LognormalTime(RepairTime):
    family = "lognormal"
    sigma: Positive

    def _unit_lateness(self, z: float) -> float:
        score = np.log(z) / self.sigma
        return np.exp(self.sigma * self.sigma / 2 + special.log_ndtr(self.sigma - score)) - z * special.ndtr(-score)

    def sample(self, random: np.random.Generator, size: int) -> Array:
        return self.scale * random.lognormal(0, self.sigma, size)


class ExponentialTime(RepairTime):
    family = "exponential"

    def _unit_lateness(self, z: float) -> float:
        return np.exp(-z)

    def sample(self, random: np.random.Generator, size: int) -> Array:
        return random.exponential(self.scale, size)


REPAIR_TIMES = {time.family: time for time in (WeibullTime, GammaTime, LognormalTime, ExponentialTime)}


def _repair_time(given: Any) -> RepairTime | None:
    return given if given is None or isinstance(given, RepairTime) else build_variant(given, REPAIR_TIMES)


class Repair(Section):
    cost: NonNegative
    time: Annotated[RepairTime | None, BeforeValidator(_repair_time)] = None
