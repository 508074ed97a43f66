"""A log's histories, cut into pieces at each action, and the intensity that a model gives each piece.

On a piece, λ is proportional to g(age) − cut, where the age runs on from its value at the piece's start.
"""

from dataclasses import dataclass

import numpy as np

from leasepm.data.logs.log import FailureLog, sort_key
from leasepm.fitting.model import Model
from leasepm.models.maths.algebra import Array


class Pieces:
    """Ages are shares of the log's oldest. With `at_repairs`, each failure ends a piece too."""

    def __init__(self, log: FailureLog, at_actions: bool, at_repairs: bool = False) -> None:
        windows, failures, oldest = log.windows, log.failures, log.oldest_age
        opening, failing = sort_key(windows.owners, windows.starts), sort_key(failures.owners, failures.ages)
        acting = sort_key(log.actions.owners, log.actions.ages)
        # A failure at the age of an action comes before it, which the stable sort keeps.
        cuts = [opening, failing if at_repairs else failing[:0], acting if at_actions else acting[:0]]
        keys = np.concatenate(cuts)
        order = np.argsort(keys, kind="stable")
        keys, causes = keys[order], np.repeat(np.arange(3), list(map(len, cuts)))[order]
        self.is_first, self.after_repair, self.after_action = (causes == cause for cause in range(3))
        ends = np.where(np.roll(self.is_first, -1), windows.ends[np.cumsum(self.is_first) - 1], np.roll(keys.imag, -1))
        self.owners, self.starts, self.widths = keys.real.astype(int), keys.imag / oldest, (ends - keys.imag) / oldest

        first_of_window = np.flatnonzero(self.is_first)[np.searchsorted(opening, failing, "right") - 1]
        self.of_failure = np.maximum(np.searchsorted(keys, failing) - 1, first_of_window)
        begins = failures.ages if log.since is None else log.since
        self.failure_offsets = (begins - keys.imag[self.of_failure]) / oldest
        self.failure_widths = None if log.since is None else (failures.ages - log.since) / oldest


@dataclass(frozen=True)
class Course:
    """The intensity on each piece."""

    model: Model
    trend: float
    ages: Array
    log_cuts: Array | None

    def log_rate(self, pieces: Array, offsets: Array) -> Array:
        """At these distances into these pieces."""
        uncut = self.model.family.log_rate(self.ages[pieces] + offsets, self.trend)
        return uncut if self.log_cuts is None else _log_difference(uncut, self.log_cuts[pieces])

    def log_mass(self, pieces: Array | slice, offsets: Array | float, widths: Array) -> Array:
        """Over spans of these widths, from these distances into these pieces."""
        uncut = self.model.family.log_mass(self.ages[pieces] + offsets, widths, self.trend)
        return uncut if self.log_cuts is None else _log_difference(uncut, self.log_cuts[pieces] + np.log(widths))


def course(pieces: Pieces, model: Model, trend: float, efficiency: float, repair_share: float = 0.0) -> Course:
    """Each repair takes `repair_share` off the age, which is 0 when repairs are minimal."""
    effect = model.of_pm
    ages = _ages(pieces, model.memory, efficiency if effect and effect.shifts_age else 0.0, repair_share)
    if not (effect and effect.subtracts):
        return Course(model, trend, ages, None)
    # The headroom is the lowest g from here to the oldest age. It is kept relative to g there, which bounds it.
    at_oldest = float(model.family.log_rate(np.ones(1), trend)[0])

    def headroom(at: Array) -> Array:
        return np.exp(np.minimum(model.family.log_rate(at, trend) - at_oldest, 0.0))

    room = headroom(ages)
    kept = np.where(pieces.after_action, 1 - efficiency if model.memory == "all" else 0.0, 0.0)
    if pieces.after_repair.any():  # a repair leaves the cut as the same share of the headroom
        ratios = np.nan_to_num(room / headroom(np.roll(ages + pieces.widths, 1)), posinf=0.0)
        kept = np.where(pieces.after_repair, ratios, kept)
    return Course(model, trend, ages, np.log(_recur(kept, efficiency * room * pieces.after_action)) + at_oldest)


def _ages(pieces: Pieces, memory: str | None, efficiency: float, repair_share: float) -> Array:
    if not (efficiency or repair_share):
        return pieces.starts
    gained = np.roll(pieces.widths, 1)
    kept = np.where(pieces.is_first, 0.0, np.where(pieces.after_repair, 1 - repair_share, 1.0))
    if memory == "all" or not efficiency:
        kept = kept * (1 - efficiency * pieces.after_action)
        return _recur(kept, kept * gained)
    # With memory "last", an action reaches only the age gained since the action before.
    kept_of_recent = kept * ~pieces.after_action
    recent = _recur(kept_of_recent, kept_of_recent * gained)
    return recent + _recur(kept, (1 - efficiency) * pieces.after_action * (np.roll(recent, 1) + gained))


def _recur(factors: Array, terms: Array) -> Array:
    """x[i] = factors[i]·x[i − 1] + terms[i], solved in one pass as a bidiagonal system."""
    from scipy.linalg import lapack

    bands = np.ones((2, len(terms)), order="F")
    bands[1, :-1] = -factors[1:]
    return lapack.dtbtrs(bands, terms, uplo="L", diag="U")[0]


def _log_difference(larger: Array, smaller: Array) -> Array:
    return np.where(smaller < larger, larger + np.log(-np.expm1(smaller - larger)), -np.inf)
