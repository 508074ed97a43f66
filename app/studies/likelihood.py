"""Maximum likelihood for Weibull and Gompertz intensities, from failures seen in windows of age.

Both are exp(level + trend·u) on a transformed axis: u = t for Gompertz and u = log t for Weibull. The level has a
closed form, and the likelihood left in the trend is concave, so its score has one root or none.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from leasepm.data.failure_log import FailureLog
from leasepm.models.algebra import Array
from leasepm.models.errors import InputError


@dataclass(frozen=True)
class Estimate:
    family: str
    parameters: dict[str, float]
    standard_errors: dict[str, float]
    log_likelihood: float

    @property
    def aic(self) -> float:
        return 2 * len(self.parameters) - 2 * self.log_likelihood


def estimate(log: FailureLog, family: str) -> Estimate:
    count, watched = len(log.failures), log.ends > log.starts
    if count == 0:
        raise InputError(
            "has no failures, so the likelihood has no finite maximum; it needs at least one row with event 1"
        )
    if not watched.any():
        raise InputError("observes no system for any time, so the likelihood has no finite maximum; add end rows")
    oldest = float(log.ends.max())
    axis = np.log if family == "weibull" else np.asarray
    with np.errstate(divide="ignore"):
        low, high, events = (axis(ages / oldest) for ages in (log.starts[watched], log.ends[watched], log.failures))
    trend = _trend(low, high, float(events.mean()), family)
    log_mass, mean, variance = _moments(low, high, trend)
    level = math.log(count) - log_mass
    # The information matrix of (level, trend) is n·[[1, mean], [mean, mean² + variance]].
    covariance = np.array([[variance + mean**2, -mean], [-mean, 1.0]]) / (count * variance)
    log_likelihood = count * (level - 1 - math.log(oldest)) + (trend - (family == "weibull")) * float(events.sum())
    with np.errstate(all="ignore"):
        parameters, jacobian = (_weibull if family == "weibull" else _gompertz)(level, trend, oldest)
        errors = np.sqrt(np.diag(jacobian @ covariance @ jacobian.T))
    if not (np.isfinite([*parameters.values(), *errors]).all() and parameters.get("rate", parameters.get("scale"))):
        raise InputError(f"gives {family} parameters too extreme to store; it needs failures at more varied ages")
    return Estimate(family, parameters, dict(zip(parameters, errors.tolist(), strict=True)), log_likelihood)


def _weibull(level: float, shape: float, oldest: float) -> tuple[dict[str, float], Array]:
    log_scale = (math.log(shape) - level) / shape
    scale = oldest * float(np.exp(log_scale))
    return {"shape": shape, "scale": scale}, np.array(
        [[0, 1], [-scale / shape, scale * (1 / shape - log_scale) / shape]]
    )


def _gompertz(level: float, trend: float, oldest: float) -> tuple[dict[str, float], Array]:
    rate = float(np.exp(level)) / oldest
    return {"rate": rate, "growth": trend / oldest}, np.diag([rate, 1 / oldest])


def _trend(low: Array, high: Array, observed: float, family: str) -> float:
    """The trend at which the expected mean of u equals the observed one."""
    from scipy import optimize

    def score(z: float) -> float:
        return observed - _moments(low, high, to_trend(z))[1]

    to_trend, limits = (math.exp, (-14.0, 18.0)) if family == "weibull" else (math.sinh, (-18.0, 18.0))
    if score(limits[1]) >= 0:
        cause = "the failures all come at the very end of observation"
    elif score(limits[0]) <= 0:
        cause = "the failures crowd too closely at the start of observation"
    else:
        return to_trend(optimize.brentq(score, *limits, xtol=1e-14))
    raise InputError(f"the {family} likelihood has no finite maximum: {cause}; add end rows or more failures")


def _moments(low: Array, high: Array, trend: float) -> tuple[float, float, float]:
    """log ∫ exp(trend·u) du over the windows, and the mean and variance of u under that weight."""
    width, steep = high - low, abs(trend)
    z = np.minimum(steep * width, 700.0)
    tiny = z < 1e-2
    safe = np.where(tiny, 1.0, z)
    span = z / steep if steep else width  # an endless Weibull window ends, in effect, where its weight does
    log_masses = trend * (high if trend > 0 else low) + np.log(span * special.exprel(-z))
    # The distance from the heavy end is a truncated exponential.
    inward = span * np.where(tiny, 1 / 2 - z / 12 + z**3 / 720, 1 / safe - 1 / np.expm1(safe))
    spread = span**2 * np.where(tiny, 1 / 12 - z**2 / 240, 1 / safe**2 - np.exp(-safe) / np.expm1(-safe) ** 2)
    means, weights = high - inward if trend > 0 else low + inward, special.softmax(log_masses)
    mean = float(weights @ means)
    return float(special.logsumexp(log_masses)), mean, float(weights @ (spread + (means - mean) ** 2))
