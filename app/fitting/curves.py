"""Observed and fitted failures for each system, by age."""

import itertools

import numpy as np

from leasepm.data.logs.log import FailureLog
from leasepm.fitting.histories import Pieces, course
from leasepm.fitting.model import Estimate
from leasepm.models.maths.algebra import Array

Curve = tuple[tuple[float, float], ...]

_OBSERVED_POINTS = 2000
# Each step of the fitted curve visits every piece, so a long log, whose curve is smooth anyway, gets fewer steps.
_MOST_STEPS, _FEWEST_STEPS, _VISITS = 240, 30, 10_000_000


def observed_curve(log: FailureLog) -> Curve:
    """Nelson's estimate, counted from the first age observed."""
    order = np.argsort(log.failures.ages, kind="stable")
    failures, windows = log.failures.ages[order], log.windows
    begun, ended = (
        np.searchsorted(np.sort(windows.starts), failures, "right"),
        np.searchsorted(np.sort(windows.ends), failures),
    )
    ages = np.concatenate([[windows.starts.min()], failures, [log.oldest_age]])
    totals = np.cumsum(np.concatenate([[0.0], log.failures.counts[order] / (begun - ended), [0.0]]))
    shown = np.unique(np.linspace(0, len(ages) - 1, _OBSERVED_POINTS).round().astype(int))
    return tuple(zip(ages[shown].tolist(), totals[shown].tolist(), strict=True))


def fitted_curve(log: FailureLog, best: Estimate, pieces: Pieces) -> Curve:
    """What Nelson's estimate should be: the integral of the mean intensity of the systems under observation."""
    point, starts, ends = best.point, pieces.starts, pieces.starts + pieces.widths
    values = np.array(list(log.covariates.values())).reshape(-1, log.systems)
    levels = (point.level + np.array(point.coefficients) @ values)[pieces.owners]
    edges = np.linspace(starts.min(), 1, np.clip(_VISITS // len(starts), _FEWEST_STEPS, _MOST_STEPS) + 1)
    watched, means = np.diff(_time_observed(starts, ends, edges)), np.zeros(len(edges) - 1)
    with np.errstate(all="ignore"):
        found = course(pieces, best.model, point.trend, point.efficiency)
        for step, (low, high) in enumerate(itertools.pairwise(edges)):
            within = np.flatnonzero((starts < high) & (ends > low))
            begins = np.maximum(starts[within], low)
            widths = np.minimum(ends[within], high) - begins
            if widths.any():
                expected = np.exp(levels[within] + found.log_mass(within, begins - starts[within], widths))
                means[step] = expected.sum() / widths.sum()
    return tuple(zip((edges * log.oldest_age).tolist(), np.append(0, np.cumsum(means * watched)).tolist(), strict=True))


def _time_observed(starts: Array, ends: Array, ages: Array) -> Array:
    """How long, up to each age, at least one system was under observation."""
    marks = np.concatenate([starts, ends])
    order = np.argsort(marks, kind="stable")
    at_risk = np.cumsum(np.where(order < len(starts), 1, -1))[:-1]
    return np.interp(ages, marks[order], np.append(0, np.cumsum(np.diff(marks[order]) * (at_risk > 0))))
