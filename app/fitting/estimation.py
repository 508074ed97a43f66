"""Finding the maximum of the likelihood, and the standard errors there."""

import itertools
import math
from collections.abc import Callable, Sequence

import numpy as np

from leasepm.data.logs.log import FailureLog
from leasepm.fitting.histories import Pieces
from leasepm.fitting.likelihood import Likelihood
from leasepm.fitting.model import Estimate, Model, Point, in_users_units
from leasepm.fitting.plain import plain_estimate
from leasepm.models.errors import InputError
from leasepm.models.maths.algebra import Array

# A share's likelihood can have several peaks, mostly near 1, where a little more or less changes the age most.
_SHARE_STARTS = (0.1, 0.5, 0.9, 0.995)
# With this many failures the peaks have merged, and every further start would only cost time.
_MANY_FAILURES = 20_000
# exp(15) for one standard deviation of a covariate: a maximum out there is taken to be none.
_LARGEST_COEFFICIENT = 15.0
# For each failure, a log-likelihood far below that of any start, given to the search in place of −inf.
_IMPOSSIBLE = -1e4
# On the log-likelihood for each failure. The estimates are then good to about its square root.
_TOLERANCE = 1e-13
# Near the fourth root of the rounding error, as second differences want.
_STEP = 1e-4
# For each failure, the least curvature that second differences can tell from none.
_LEAST_CURVATURE = 1e-6


def estimate(log: FailureLog, model: Model, pieces: Pieces) -> Estimate:
    if not model.of_pm and log.since is None and not log.covariates:
        return plain_estimate(log, model)
    likelihood, family = Likelihood(log, model, pieces), model.family
    start = np.append(family.z(family.flat + 1), np.zeros(len(log.covariates)))
    starts = starts_from(start, log) if model.of_pm else [start]
    if len(starts) > 1:  # so that no effect ends below PM that does nothing
        starts.append(np.append(maximise(Likelihood(log, Model(family), pieces), [start]), 0.0))
    x = maximise(likelihood, starts)
    limits = np.array(_bounds(likelihood, len(x)))
    at_limit = (np.abs(x[:, None] - limits) < _STEP / 100).any(axis=1)
    value, level = likelihood.with_level(x)
    if at_limit[: len(start)].any() or not math.isfinite(value):
        raise _no_maximum(model, log)
    x[at_limit] = x[at_limit].round()
    covariance = _covariance(likelihood, x, np.flatnonzero(~at_limit), limits)
    if covariance is None:
        raise _no_maximum(model, log)

    # From z, standardised covariates and the level at their means, to the trend and the log's own covariates.
    coefficients, own = x[1 : len(start)] / likelihood.spreads, np.arange(2, len(start) + 1)
    slopes = np.eye(len(covariance))
    slopes[1, 1] = (family.trend(x[0] + _STEP) - family.trend(x[0] - _STEP)) / (2 * _STEP)
    slopes[own, own], slopes[0, own] = 1 / likelihood.spreads, -likelihood.centres / likelihood.spreads
    efficiency = float(x[-1]) if model.of_pm else 0.0
    level -= float(coefficients @ likelihood.centres)
    point = Point(level, family.trend(x[0]), efficiency, tuple(coefficients.tolist()))
    return in_users_units(model, point, slopes @ covariance @ slopes.T, log.oldest_age, value)


def starts_from(x: Array, log: FailureLog) -> list[Array]:
    """x with one more share, at each value that a search should start from."""
    shares = _SHARE_STARTS if len(log.failures.ages) < _MANY_FAILURES else _SHARE_STARTS[:1]
    return [np.append(x, share) for share in shares]


def maximise(likelihood: Likelihood, starts: Sequence[Array]) -> Array:
    from scipy import optimize

    def loss(x: Array) -> float:
        return -max(likelihood(x) / likelihood.count, _IMPOSSIBLE)

    bounds, options = _bounds(likelihood, len(starts[0])), {"ftol": _TOLERANCE, "maxiter": 200}
    with np.errstate(all="ignore"):
        ends = [
            optimize.minimize(loss, x, method="SLSQP", jac="2-point", bounds=bounds, options=options) for x in starts
        ]
    return np.clip(min(ends, key=lambda end: end.fun).x, *np.array(bounds).T)


def _bounds(likelihood: Likelihood, size: int) -> list[tuple[float, float]]:
    coefficients = [(-_LARGEST_COEFFICIENT, _LARGEST_COEFFICIENT)] * len(likelihood.centres)
    return [likelihood.model.family.limits, *coefficients, *[(0.0, 1.0)] * (size - 1 - len(coefficients))]


def _covariance(likelihood: Likelihood, x: Array, free: Array, limits: Array) -> Array | None:
    """The inverse of the observed information in the level and the free part of x; None if that is no peak."""
    steps = np.minimum(_STEP, np.abs(x[:, None] - limits).min(axis=1) / 2)[free]
    moves = np.eye(len(x))[free] * steps[:, None]
    with np.errstate(all="ignore"):
        information = -_second_differences(likelihood, x, moves) / np.outer(steps, steps)
    if not np.isfinite(information).all() or np.linalg.eigvalsh(information)[0] < _LEAST_CURVATURE * likelihood.count:
        return None
    # The level is its best value for x, give or take the 1/n of a Poisson count, which is independent of x.
    drift = [likelihood.with_level(x + move)[1] - likelihood.with_level(x - move)[1] for move in moves] / (2 * steps)
    slopes = np.vstack([drift, np.eye(len(free))])
    covariance = slopes @ np.linalg.inv(information) @ slopes.T
    covariance[0, 0] += 1 / likelihood.count
    return covariance


def _second_differences(f: Callable[[Array], float], x: Array, moves: Array) -> Array:
    found = np.empty((len(moves), len(moves)))
    for (i, a), (j, b) in itertools.combinations_with_replacement(enumerate(moves), 2):
        found[i, j] = found[j, i] = (f(x + a + b) - f(x + a - b) - f(x - a + b) + f(x - a - b)) / 4
    return found


def _no_maximum(model: Model, log: FailureLog) -> InputError:
    needs = ["more failures, at more varied ages"]
    needs += ["failures both before and after PM"] * bool(model.of_pm)
    needs += ["failures at several values of each covariate"] * bool(log.covariates)
    return InputError(f"the likelihood has no finite maximum, or no single one; it needs {', or '.join(needs)}")
