"""How many failures each row of a log stands for."""

import numpy as np

from leasepm.data.logs.events import END, FAILURE, PM
from leasepm.data.logs.log import Events, sort_key
from leasepm.data.logs.systems import Systems
from leasepm.data.sheets import Sheet
from leasepm.data.wording import rows_named
from leasepm.models.audience import option
from leasepm.models.maths.algebra import Array

_LARGEST_COUNT = 1e12
# Each copy of a row takes memory as a row does.
_MOST_COPIES = 5_000_000


def read_counts(sheet: Sheet, kinds: Array, grouped: bool, of_systems: bool, notes: list[str]) -> Array:
    """The failures in each row, or with `of_systems` how many systems it stands for."""
    if "count" not in sheet.columns:
        return np.ones(len(kinds)) if of_systems else (kinds == FAILURE).astype(float)
    (counts,), lines = sheet.numbers("count"), np.array(sheet.lines)
    empty = np.isnan(counts)
    whole = (counts >= 0) & (counts <= _LARGEST_COUNT) & (counts == np.round(counts))
    sheet.require("count", counts, whole | (empty & ~(grouped & (kinds == FAILURE))), "a whole number, 0 or more")
    if grouped:
        notes.append("Each count was taken as the failures since the system's row before.")
        return np.nan_to_num(counts)
    if (blank := empty & (kinds == FAILURE)).any():
        notes.append(f"An empty count was taken as 1, in {rows_named(lines[blank])}.")
    counts = np.where(empty, 1.0, counts)
    remedy = f"if it is of the failures since the row before, add {option(grouped=True)}"
    if of_systems:
        for row in np.flatnonzero(np.cumsum(counts) > len(counts) + _MOST_COPIES)[:1]:
            raise sheet.error(row, f"the counts add up to over {_MOST_COPIES:,} systems; {remedy}")
        notes.append(f"Each count was taken as that many systems with the same history; {remedy}.")
        return np.where(kinds == END, np.maximum(counts, 1), counts)
    notes.append(f"Each count was taken as that many tied failures; {remedy}.")
    if (idle := (kinds != FAILURE) & (counts > 1)).any():
        notes.append(f"The count was not used in {rows_named(lines[idle])}, where the event is no failure.")
    return counts * (kinds == FAILURE)


def failures_and_actions(systems: Systems, kinds: Array, times: Array, counts: Array) -> tuple[Events, Events]:
    """Tied failures become one entry, and so do tied actions, since those are one visit."""
    return _events(systems.owners, times, counts), _events(systems.owners, times, kinds == PM)


def _events(owners: Array, times: Array, counts: Array) -> Events:
    keys, places = np.unique(sort_key(owners, times)[counts > 0], return_inverse=True)
    return Events(keys.real.astype(int), keys.imag.copy(), np.bincount(places, counts[counts > 0]))


def interval_starts(sheet: Sheet, systems: Systems, times: Array, opened: Array, counts: Array) -> Array:
    """For each entry of the failures, the age of the system's row before, or else of its window's start."""
    keys = sort_key(systems.owners, times)
    marks = np.unique(np.concatenate([keys, sort_key(systems.owners, opened)]))
    sheet.require("time", times, (times > opened) | (counts == 0), "after the start, to have failures since then")
    return marks[np.searchsorted(marks, np.unique(keys[counts > 0])) - 1].imag
