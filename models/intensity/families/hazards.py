"""Hazard rates of lifetime distributions, computed in logarithms so that they hold far into the tail."""

from collections.abc import Callable
from typing import Any

import numpy as np

from leasepm.models.intensity.families.base import Intensity, KnownShape
from leasepm.models.keys.schema import Positive
from leasepm.models.maths import special
from leasepm.models.maths.algebra import Array

LogFunction = Callable[[Array], Array]


def log_survival(log_density: LogFunction, direct: LogFunction, t: Array) -> Array:
    """log P(T > t). Where the `direct` formula underflows, the density is integrated relative to its value at t."""
    result = np.array(direct(t), dtype=float)
    far = result < -600
    if far.any():
        x = t[far]
        here = log_density(x)
        decay = (here - log_density(x * (1 + 1e-6))) / (x * 1e-6)
        nodes, weights = np.polynomial.laguerre.laggauss(24)
        ratios = np.exp(log_density(x[:, None] + nodes / decay[:, None]) - here[:, None] + nodes)
        result[far] = here + np.log(ratios @ weights / decay)
    return result


class Lognormal(KnownShape):
    family = "lognormal"
    sigma: Positive
    scale: Positive

    def rate(self, t: Array) -> Array:
        z = np.log(t / self.scale) / self.sigma
        return np.where(t > 0, np.sqrt(2 / np.pi) / (special.erfcx(z / np.sqrt(2)) * self.sigma * t), 0.0)

    def cumulative(self, t: Array) -> Array:
        return -special.log_ndtr(-np.log(t / self.scale) / self.sigma)


class Loglogistic(KnownShape):
    family = "loglogistic"
    shape: Positive
    scale: Positive

    def rate(self, t: Array) -> Array:
        z = t / self.scale
        return self.shape / self.scale / (z ** (1 - self.shape) + z)

    def cumulative(self, t: Array) -> Array:
        return np.logaddexp(0, self.shape * np.log(t / self.scale))


class Gamma(KnownShape):
    family = "gamma"
    shape: Positive
    scale: Positive

    def rate(self, t: Array) -> Array:
        return np.exp(self._log_density(t / self.scale) + self.cumulative(t)) / self.scale

    def cumulative(self, t: Array) -> Array:
        return -log_survival(self._log_density, self._log_survival, t / self.scale)

    def _log_density(self, z: Array) -> Array:
        return special.xlogy(self.shape - 1, z) - z - special.gammaln(self.shape)

    def _log_survival(self, z: Array) -> Array:
        below = special.gammainc(self.shape, z)
        return np.where(below < 0.5, np.log1p(-below), np.log(special.gammaincc(self.shape, z)))


class DistributionHazard(Intensity):
    """The hazard of a frozen scipy.stats distribution."""

    distribution: Any

    def rate(self, t: Array) -> Array:
        return np.exp(self.distribution.logpdf(t) - self._log_survival(t))

    def cumulative(self, t: Array) -> Array:
        return self._log_survival(np.zeros(1)) - self._log_survival(t)

    def _log_survival(self, t: Array) -> Array:
        return log_survival(self.distribution.logpdf, self.distribution.logsf, t)
