"""Logs that give the time since the row before, in place of the age."""

from dataclasses import replace

import numpy as np

from leasepm.data.logs.ages import Ages
from leasepm.data.logs.events import END, FAILURE
from leasepm.data.logs.systems import Systems
from leasepm.data.sheets import Sheet
from leasepm.models.audience import option
from leasepm.models.maths.algebra import Array


def add_up_gaps(sheet: Sheet, systems: Systems, ages: Ages, notes: list[str]) -> Ages:
    """Each system's gaps are added in the order of the file, from its start."""
    if ages.are_dates:
        raise sheet.error(0, f"time is a date, so it cannot be a time between failures; use {option(gaps=False)}")
    totals = np.nan_to_num(systems.constant(sheet, "start", ages.starts)).tolist()
    times = []
    for owner, gap in zip(systems.owners.tolist(), ages.times.tolist(), strict=True):
        totals[owner] += gap
        times.append(totals[owner])
    notes.append("Each time was taken as the gap since the system's row before, and the gaps were added up to ages.")
    return replace(ages, times=np.array(times))


def note_disorder(
    sheet: Sheet, systems: Systems, kinds: Array, ages: Ages, notes: list[str], warnings: list[str]
) -> None:
    """Ages are listed oldest or newest first, as a rule, and gaps are not."""
    rows = np.flatnonzero(kinds == FAILURE)
    rows = rows[np.argsort(systems.owners[rows], kind="stable")]
    owners = systems.owners[rows]
    steps = np.diff(ages.times[rows]) * (np.diff(owners) == 0)
    for place in np.flatnonzero((steps < 0) & np.isin(owners[1:], owners[1:][steps > 0]))[:1]:
        notes.append(
            f"The times rise and fall down one system's rows, as at row {sheet.lines[rows[place + 1]]}. They were "
            f"taken as ages; if they are times between failures, "
            f"add {option(gaps=True)}, and if not, {option(gaps=False)}."
        )
        # An end row shows that they are ages, as no row comes after it.
        if not (kinds == END).any() and not ("start" in sheet.columns and "system" not in sheet.columns):
            warnings.append(notes[-1])
