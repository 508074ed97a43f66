"""When each system was observed, from `start` values and from start and end rows."""

import numpy as np

from leasepm.data.logs.ages import Ages
from leasepm.data.logs.events import END, START
from leasepm.data.logs.log import Windows, sort_key
from leasepm.data.logs.systems import Systems
from leasepm.data.sheets import Sheet
from leasepm.models.audience import option
from leasepm.models.errors import InputError
from leasepm.models.maths.algebra import Array


def read_windows(sheet: Sheet, systems: Systems, kinds: Array, ages: Ages, notes: list[str]) -> tuple[Windows, Array]:
    """The windows, and the age at which each row's own window opened."""
    times = ages.times
    stated = np.where((kinds == START) & np.isnan(ages.starts), times, ages.starts)
    openings = _openings(systems, kinds, times, stated)
    owners, starts = openings.real.astype(int), openings.imag
    window = np.searchsorted(openings, sort_key(systems.owners, np.where(np.isnan(stated), times, stated)), "right") - 1
    opened = (window >= 0) & (owners[window] == systems.owners) & (times >= starts[window])
    sheet.require("time", times, opened, "no earlier than the system's start")
    follows = np.append(False, owners[1:] == owners[:-1])
    _give_ends_to_the_window_before(
        window, (kinds == END) & np.isnan(stated) & (times == starts[window]), kinds, follows
    )

    ends, closed_at = starts.copy(), np.full(len(starts), np.inf)
    np.maximum.at(ends, window, times)
    np.minimum.at(closed_at, window[kinds == END], times[kinds == END])
    for row in np.flatnonzero(times > closed_at[window])[:1]:
        closing = np.flatnonzero((window == window[row]) & (kinds == END) & (times == closed_at[window[row]]))[0]
        problem = f"comes after this system's end row, row {sheet.lines[closing]}"
        remedy = (
            f"if these are times between failures, add {option(gaps=True)}; if observation began again, add a start row"
        )
        raise sheet.error(row, f"{problem}; {remedy}")
    for place in np.flatnonzero(follows & (starts < np.roll(ends, 1)))[:1]:
        row = np.flatnonzero((window == place) & ~np.isnan(stated))[0]
        given = sheet.columns["time" if np.isnan(ages.starts[row]) else "start"][row]
        problem = f"start is {given!r}, within a window of this system that runs to age {ends[place - 1]:g}"
        raise sheet.error(
            row, f"{problem}; windows must not overlap, so correct it, or add {option(columns={'start': 'none'})}"
        )

    is_last, is_open = ~np.roll(follows, -1), np.isinf(closed_at)
    if lapses := int((is_open & ~is_last & (ends < np.roll(starts, -1))).sum()):
        notes.append(f"Windows with no end row before the next start: {lapses}. Each ends at its last row.")
    if ages.ends is not None:
        stated_ends = ages.ends[systems.owners]
        sheet.require("time", times, ~(times > stated_ends), "no later than the system's end")
        is_ended = is_last & is_open & ~np.isnan(ages.ends[owners])
        ends, is_open = np.where(is_ended, ages.ends[owners], ends), is_open & ~is_ended
    if ages.until is not None:
        if kept := int((is_last & ~is_open & (ends < ages.until[owners])).sum()):
            what = "have an end row" if ages.ends is None else "have an end"
            notes.append(f"{kept} of {systems.count} histories {what} before {option('until')}, and end there.")
        ends = np.where(is_last & is_open, ages.until[owners], np.minimum(ends, ages.until[owners]))
    elif (open_ended := int((is_last & is_open).sum())) and not systems.one_for_each_row:
        notes.insert(
            0,
            f"{open_ended} of {systems.count} histories have no end row, so each ends at its last row. "
            f"If they were observed for longer, add {option('until')} with that date or age.",
        )
    if ages.since is not None:
        starts = np.maximum(starts, ages.since[owners])
    if not (ends >= starts).any():
        raise InputError(
            f"observes no system after {option('since')}; give an earlier one, or a later {option('until')}"
        )
    return _joined(owners, starts, ends, notes), starts[window]


def _openings(systems: Systems, kinds: Array, times: Array, stated: Array) -> Array:
    """A system is observed from age 0 unless it has a start, with no end row before that."""
    first_start, first_end = np.full((2, systems.count), np.inf)
    np.fmin.at(first_start, systems.owners, stated)
    unplaced_ends = (kinds == END) & np.isnan(stated)
    np.minimum.at(first_end, systems.owners[unplaced_ends], times[unplaced_ends])
    has_start_rows = np.bincount(systems.owners[kinds == START], minlength=systems.count) > 0
    from_new = np.flatnonzero(np.isinf(first_start) | (has_start_rows & (first_end < first_start)))
    given = ~np.isnan(stated)
    return np.unique(np.concatenate([sort_key(systems.owners[given], stated[given]), from_new]))


def _give_ends_to_the_window_before(window: Array, at_opening: Array, kinds: Array, follows: Array) -> None:
    """An end row at the very age of a start closes the window before, if that one is still open."""
    is_closed = np.bincount(window[(kinds == END) & ~at_opening], minlength=len(follows)) > 0
    window[at_opening & follows[window] & ~is_closed[window - 1]] -= 1


def _joined(owners: Array, starts: Array, ends: Array, notes: list[str]) -> Windows:
    """Windows that touch become one, and those that --since or --until cut away go."""
    owners, starts, ends = (values[ends >= starts] for values in (owners, starts, ends))
    first = np.ones(len(owners), bool)
    first[1:] = (owners[1:] != owners[:-1]) | (starts[1:] > ends[:-1])
    windows = Windows(owners[first], starts[first], ends[np.roll(first, -1)])
    if broken := len(np.unique(windows.owners[1:][np.diff(windows.owners) == 0])):
        notes.append(f"Systems observed in several windows: {broken}. The time between windows does not count.")
    return windows
