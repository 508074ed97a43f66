"""The likelihood of a log under a model with PM, covariates or grouped counts."""

import functools
import math

import numpy as np

from leasepm.data.logs.log import FailureLog
from leasepm.fitting.histories import Pieces, course
from leasepm.fitting.model import Model
from leasepm.models.maths import special
from leasepm.models.maths.algebra import Array

# A cut that leaves less of the intensity than this leaves mostly rounding error.
_LEAST_SHARE_LEFT = 1e-7
# So many fit in a processor's cache. With all at once, time grows faster than the log does.
_FAILURES_AT_ONCE = 16_000


class Likelihood:
    """A function of x: the family's z, a coefficient for each standardised covariate, and then the shares.

    The shares are the efficiency, if PM has an effect, and the repairs' share, if the pieces end at repairs. The level
    is not in x, since its best value has a closed form.
    """

    def __init__(self, log: FailureLog, model: Model, pieces: Pieces) -> None:
        self.model, self.count, self._pieces, self._log = model, log.failure_count, pieces, log
        values = np.array(list(log.covariates.values())).reshape(-1, log.systems).T
        self.centres, self.spreads = values.mean(axis=0), values.std(axis=0)
        self._covariates = (values - self.centres) / self.spreads
        counts = log.failures.counts
        self._at_failures = np.bincount(log.failures.owners, counts, log.systems) @ self._covariates
        self._constant = -self.count + (
            -self.count * math.log(log.oldest_age) if log.since is None else -float(special.gammaln(counts + 1).sum())
        )
        # A step in a coefficient leaves the costly part as it was.
        self._sums = functools.lru_cache(maxsize=4)(self._uncached_sums)

    def __call__(self, x: Array) -> float:
        """The log-likelihood at the best level; −inf where the model cannot give the log."""
        return self.with_level(x)[0]

    def with_level(self, x: Array) -> tuple[float, float]:
        """The log-likelihood and that best level, for the covariates at their means."""
        coefficients, shares = np.split(x[1:], [len(self.centres)])
        if not self.model.of_pm:
            shares = np.append(0.0, shares)
        with np.errstate(all="ignore"):
            at_failures, masses, log_unit = self._sums(float(x[0]), *shares.tolist())
            level = float(np.log(self.count / (masses @ np.exp(self._covariates @ coefficients)))) - log_unit
            value = self.count * level + at_failures + float(self._at_failures @ coefficients) + self._constant
        return value if math.isfinite(value) else -math.inf, level

    def _uncached_sums(self, z: float, efficiency: float, repair_share: float = 0.0) -> tuple[float, Array, float]:
        """Σ log g at the failures, and each system's ∫ g in a unit whose logarithm comes last."""
        pieces = self._pieces
        found = course(pieces, self.model, self.model.family.trend(z), efficiency, repair_share)
        at_failures, widths = 0.0, pieces.failure_widths
        for first in range(0, len(pieces.of_failure), _FAILURES_AT_ONCE):
            some = slice(first, first + _FAILURES_AT_ONCE)
            places = pieces.of_failure[some], pieces.failure_offsets[some]
            terms = found.log_rate(*places) if widths is None else found.log_mass(*places, widths[some])
            at_failures += float((self._log.failures.counts[some] * terms).sum())
        log_masses = found.log_mass(slice(None), 0.0, pieces.widths)
        log_unit = float(log_masses.max())
        if found.log_cuts is not None and log_unit < (found.log_cuts + np.log(pieces.widths * _LEAST_SHARE_LEFT)).max():
            log_unit = math.nan
        masses = np.bincount(pieces.owners, np.exp(log_masses - log_unit), self._log.systems)
        return at_failures, masses, log_unit
