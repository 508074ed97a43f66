"""A failure log once it is read: ages only, with the systems numbered from 0."""

from dataclasses import dataclass, field
from typing import ClassVar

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
class Reading:
    """How the file was read, for the report."""

    NOTE: ClassVar[str] = "Columns were read as: "
    """How the note begins that says the same as `columns`."""

    sheet: str = ""
    columns: dict[str, str] = field(default_factory=dict)
    """Each role's title."""
    unused: tuple[str, ...] = ()
    rows: int = 0
    rows_left_out: dict[str, int] = field(default_factory=dict)
    """How many, for each reason."""
    systems_left_out: int = 0
    failures_left_out: int = 0

    def __eq__(self, other: object) -> bool:
        """Fits are equal if their results are, however their files were laid out."""
        return isinstance(other, Reading)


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
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    reading: Reading = field(default_factory=Reading)

    @property
    def oldest_age(self) -> float:
        return float(self.windows.ends.max())

    @property
    def failure_count(self) -> int:
        return int(self.failures.counts.sum())


def sort_key(owners: Array, ages: Array) -> Array:
    """What to sort and search by system, then by age: NumPy orders complex numbers in just that way."""
    return owners + 1j * np.asarray(ages)
