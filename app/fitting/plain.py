"""The exact maximum of the likelihood without PM or covariates, from failures seen in windows of age.

Both families are exp(level + trend·u) on a transformed axis: u = t for Gompertz and u = log t for Weibull. The level
has a closed form, and the likelihood left in the trend is concave, so its score has one root or none.
"""

import math

import numpy as np

from leasepm.data.logs.log import FailureLog
from leasepm.fitting.model import Estimate, Model, Point, in_users_units
from leasepm.models.errors import InputError
from leasepm.models.maths import special
from leasepm.models.maths.algebra import Array


def plain_estimate(log: FailureLog, model: Model) -> Estimate:
    count, windows, oldest, family = log.failure_count, log.windows, log.oldest_age, model.family.name
    watched = windows.ends > windows.starts
    axis = np.log if family == "weibull" else np.asarray
    with np.errstate(divide="ignore"):
        low, high = axis(windows.starts[watched] / oldest), axis(windows.ends[watched] / oldest)
    total = float((log.failures.counts * axis(log.failures.ages / oldest)).sum())
    trend = _trend(low, high, total / count, family)
    log_mass, mean, variance = _moments(low, high, trend)
    level = math.log(count) - log_mass
    # The information matrix of (level, trend) is n·[[1, mean], [mean, mean² + variance]].
    covariance = np.array([[variance + mean**2, -mean], [-mean, 1.0]]) / (count * variance)
    log_likelihood = count * (level - 1 - math.log(oldest)) + (trend - (family == "weibull")) * total
    return in_users_units(model, Point(level, trend), covariance, oldest, log_likelihood)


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
