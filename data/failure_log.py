"""Reading a failure log: one row for each failure, and one for the end of each system's observation."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from leasepm.data.sheets import Sheet, read_sheet
from leasepm.models.algebra import Array

_FAILURE = "1 failure failures fail failed fault breakdown repair repaired replacement true yes y"
_END = "0 end ended censored censor censoring suspended suspension survived false no n"
_EVENTS = dict.fromkeys(_FAILURE.split(), True) | dict.fromkeys([*_END.split(), "end of observation"], False)


@dataclass(frozen=True, eq=False)
class FailureLog:
    """System i was watched from age starts[i] to ends[i]. `owners` gives each failure's system."""

    starts: Array
    ends: Array
    failures: Array
    owners: Array
    has_end_row: Array


def read_log(path: Path) -> FailureLog:
    sheet = read_sheet(path, {name: [name] for name in ("system", "time", "event")}, {"start": ["start"]})
    times, *late = sheet.numbers("time", *(["start"] if "start" in sheet.columns else []))
    sheet.require("time", times, times >= 0, "an age, 0 or more")
    failed, system = _events(sheet), _systems(sheet)
    count = int(system.max()) + 1
    starts = _starts(sheet, late[0], system, count) if late else np.zeros(count)
    sheet.require("time", times, times >= starts[system], "no earlier than the system's start")
    sheet.require("time", times, (times > 0) | ~failed, "above 0 for a failure")
    ends, stated = np.zeros(count), np.full(count, np.inf)
    np.maximum.at(ends, system, times)
    np.minimum.at(stated, system[~failed], times[~failed])
    for row in np.flatnonzero(times > stated[system])[:1]:
        problem = f"comes after this system's end row at {stated[system[row]]:g}"
        raise sheet.error(row, f"{problem}; give ages, not times between failures, and one end row for each system")
    order = np.argsort(times[failed], kind="stable")
    return FailureLog(starts, ends, times[failed][order], system[failed][order], np.isfinite(stated))


def _events(sheet: Sheet) -> Array:
    cells = sheet.columns["event"]
    meanings = {cell: _EVENTS.get(_event_word(cell)) for cell in set(cells)}
    for row, cell in enumerate(cells):
        if meanings[cell] is None:
            remedy = "write 1 or failure, or 0 or end; give tied failures a row each"
            raise sheet.error(row, f"event is {cell[:40]!r}; {remedy}")
    return np.array([meanings[cell] for cell in cells])


def _event_word(cell: str) -> str:
    whole, _, decimals = cell.casefold().replace(",", ".").replace("_", " ").partition(".")
    return cell if decimals.strip("0") else whole


def _systems(sheet: Sheet) -> Array:
    names = sheet.columns["system"]
    if "" in names:
        raise sheet.error(names.index(""), "system is empty; name the system in every row")
    spellings: dict[str, str] = {}
    for row, name in enumerate(names):
        if (other := spellings.setdefault(name.casefold(), name)) != name:
            raise sheet.error(
                row, f"system {name!r} differs from {other!r} only in letter case; spell one system one way"
            )
    numbers = {name: number for number, name in enumerate(sorted(spellings.values()))}
    return np.array([numbers[name] for name in names])


def _starts(sheet: Sheet, given: Array, system: Array, count: int) -> Array:
    """A system's start may stand in every row or in just one."""
    sheet.require("start", given, ~(given < 0), "an age, 0 or more")
    starts = np.full(count, np.nan)
    np.fmin.at(starts, system, given)
    sheet.require("start", given, ~(given > starts[system]), "the same in all of a system's rows")
    return np.nan_to_num(starts)
