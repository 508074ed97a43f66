"""The intensities that can be fitted, as exp(level)·g(t) with one trend in g. Ages are shares of the oldest."""

import math
from typing import Protocol

import numpy as np

from leasepm.models.maths import special
from leasepm.models.maths.algebra import Array


class Family(Protocol):
    name: str
    trend_key: str
    flat: float
    """The trend of a constant intensity."""
    limits: tuple[float, float]
    """Of the search variable z. A maximum out there is taken to be none."""

    def trend(self, z: float) -> float: ...

    def z(self, trend: float) -> float: ...

    def log_rate(self, ages: Array, trend: float) -> Array:
        """log g."""

    def log_mass(self, starts: Array, widths: Array, trend: float) -> Array:
        """log ∫ g over each span of ages."""

    def parameters(self, level: float, trend: float, oldest: float) -> tuple[dict[str, float], Array]:
        """The scenario's keys, and their derivatives by level and trend."""


class PowerLaw:
    name, trend_key, flat, limits = "weibull", "shape", 1.0, (-6.0, 6.0)

    def trend(self, z: float) -> float:
        return math.exp(z)

    def z(self, trend: float) -> float:
        return math.log(trend)

    def log_rate(self, ages: Array, trend: float) -> Array:
        return special.xlogy(trend - 1, ages)

    def log_mass(self, starts: Array, widths: Array, trend: float) -> Array:
        share = -np.expm1(-trend * np.log1p(widths / starts))
        return np.where(widths > 0, trend * np.log(starts + widths) + np.log(share / trend), -np.inf)

    def parameters(self, level: float, trend: float, oldest: float) -> tuple[dict[str, float], Array]:
        log_scale = (math.log(trend) - level) / trend
        scale = oldest * float(np.exp(log_scale))
        slopes = np.array([[0, 1], [-scale / trend, scale * (1 / trend - log_scale) / trend]])
        return {"shape": trend, "scale": scale}, slopes


class LogLinear:
    name, trend_key, flat, limits = "gompertz", "growth", 0.0, (-16.0, 16.0)

    def trend(self, z: float) -> float:
        return math.sinh(z)

    def z(self, trend: float) -> float:
        return math.asinh(trend)

    def log_rate(self, ages: Array, trend: float) -> Array:
        return trend * ages

    def log_mass(self, starts: Array, widths: Array, trend: float) -> Array:
        heavy_end = starts + widths if trend > 0 else starts
        return trend * heavy_end + np.log(widths * special.exprel(-abs(trend) * widths))

    def parameters(self, level: float, trend: float, oldest: float) -> tuple[dict[str, float], Array]:
        rate = float(np.exp(level)) / oldest
        return {"rate": rate, "growth": trend / oldest}, np.diag([rate, 1 / oldest])


FAMILIES: dict[str, Family] = {"weibull": PowerLaw(), "gompertz": LogLinear()}
