"""A failure log once it is read: ages only, with the systems numbered from 0."""

from dataclasses import dataclass

import numpy as np

from leasepm.models.maths.algebra import Array


@dataclass(frozen=True, eq=False)
class Windows:
    """System owners[i] was observed from age starts[i] to ends[i]. They are in order, and do not touch."""

    owners: Array
    starts: Array
    ends: Array


@dataclass(frozen=True, eq=False)
class Events:
    """counts[i] events befell system owners[i] at ages[i]. They are in order of system, then of age."""

    owners: Array
    ages: Array
    counts: Array


@dataclass(frozen=True, eq=False)
class FailureLog:
    systems: int
    windows: Windows
    failures: Events
    actions: Events
    since: Array | None
    """In a grouped log, each count of failures is for the ages from this one up to its own."""
    covariates: dict[str, Array]
    """A value for each system."""
    first_unknown_past: tuple[int, float] | None
    """If a system was not observed all the way from age 0: its first row, and the age at which a window opens."""
    notes: tuple[str, ...]

    @property
    def oldest_age(self) -> float:
        return float(self.windows.ends.max())

    @property
    def failure_count(self) -> int:
        return int(self.failures.counts.sum())


def sort_key(owners: Array, ages: Array) -> Array:
    """What to sort and search by system, then by age: NumPy orders complex numbers in just that way."""
    return owners + 1j * np.asarray(ages)
