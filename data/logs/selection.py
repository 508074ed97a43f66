"""Which rows of a log count, and which systems are kept though they have not failed."""

import itertools
import re
from dataclasses import dataclass, replace

import numpy as np

from leasepm.data.cells import fault_of
from leasepm.data.logs.contents import Column
from leasepm.data.logs.events import END, IGNORE, event_word, is_called_off, read_kinds
from leasepm.data.logs.table import Table
from leasepm.data.sheets import Sheet
from leasepm.data.wording import option, quoted, rows_named
from leasepm.models.errors import InputError
from leasepm.models.maths.algebra import Array
from leasepm.models.wording import is_footer

_ANY = "*"


@dataclass(frozen=True)
class Selection:
    sheet: Sheet
    """The rows to read. One with no time stands for a system that has not failed."""
    kinds: Array
    """Of those rows."""
    used: Array
    """For each row of the table, whether it records something."""
    left_out: dict[str, Array]
    """For each reason, its rows of the table."""
    failures_left_out: int
    systems_left_out: int


def _conditions(table: Table) -> dict[Column, Array]:
    """For each column that --where names, which rows it lets through. Several values after = are alternatives."""
    tests: dict[Column, dict[bool, set[str]]] = {}
    for name, is_equal, value in table.layout.conditions():
        joined = [column for column in table.roles.values() if column.name == name and column not in table.columns]
        column = joined[0] if joined else table.named(name, "correct --where")
        tests.setdefault(column, {True: set(), False: set()})[is_equal].add(event_word(value))
    passing = {}
    for column, values in tests.items():
        words = {cell: event_word(cell) for cell in dict.fromkeys(column.cells)}
        absent = sorted((values[True] - {_ANY} | values[False]) - set(words.values()))
        if absent:
            table.notes.append(f"No row has {quoted(absent)} under {column.name!r}, only {quoted(words)}.")
        else:
            table.explained.append(column)
        allowed = (values[True] if values[True] and _ANY not in values[True] else set(words.values())) - values[False]
        if not (cells := {cell for cell, word in words.items() if word in allowed}):
            raise InputError(f"no row is left by --where, as {column.name!r} holds only {quoted(words)}; correct it")
        passing[column] = _among(column.cells, cells)
    return passing


def _among(cells: list[str], wanted: set[str]) -> Array:
    return np.fromiter(map(wanted.__contains__, cells), bool, len(cells))


def select(table: Table) -> Selection:
    sheet, notes, size = table.sheet(), table.notes, len(table.rows.lines)
    lines = np.array(sheet.lines)
    blank = {role: _among(cells, {""}) for role, cells in sheet.columns.items() if not role.startswith("covariate ")}
    filled = ~np.all(list(blank.values()), axis=0)
    table.rows.skipped.extend(lines[~filled].tolist())
    passing = _conditions(table)
    excluded = filled & ~np.all([filled, *passing.values()], axis=0)
    if excluded.any():
        notes.append(f"Left out by --where: {rows_named(lines[excluded])}.")

    # A row with no time says only that its system exists, unless it also says that something happened.
    is_timeless = filled & ~excluded & blank["time"] & ("system" in blank or "end" in blank)
    if "count" in blank:
        is_timeless &= _among(sheet.columns["count"], {"", "0"}) | ("system" not in blank)
    kinds, happened = np.full(size, IGNORE), filled & ~excluded & ~(is_timeless & blank.get("event", True))
    _require_some(happened)
    kinds[happened] = read_kinds(
        sheet.only(happened), getattr(table.roles.get("event"), "title", ""), table.layout, notes
    )
    vacant, ignored = is_timeless & (~happened | (kinds == END)), happened & (kinds == IGNORE)
    if ignored.any():
        notes.append(f"Ignored for their event: {rows_named(lines[ignored])}.")
    _require_some(used := happened & ~ignored & ~vacant)
    _require_names_and_times(table, used, vacant)

    unwanted = _other_systems(table, passing) | ~filled
    kept = used.copy()
    if table.holds_gaps():  # the time that passed before a row that is left out is still part of the age
        if excluded.any() and table.is_open("system"):
            remedy = "name the column of systems with --column system=NAME, or add --column system=none for one system"
            raise InputError(f"has times between rows, and --where may leave out rows or whole systems; {remedy}")
        kept |= ~unwanted & ~blank["time"] & ~blank.get("system", np.False_)
    standing = _systems_without_failures(table, kept, vacant, (vacant | ignored | excluded) & ~unwanted)
    kinds[~used] = IGNORE
    for role in ("time", "count") if "system" in blank and standing.any() else ():
        if role in sheet.columns:
            cells = [
                "" if stands else cell for cell, stands in zip(sheet.columns[role], standing.tolist(), strict=True)
            ]
            sheet = replace(sheet, columns=sheet.columns | {role: cells})
    read = sheet.only(kept := kept | standing)
    lost = (
        set(sheet.columns.get("system", ())) - set(read.columns.get("system", ())) - {""} if not kept.all() else set()
    )
    left_out = {"by --where": excluded, "for their event": ignored, "with no time": vacant & ~standing}
    failures = sum(kind == "failure" for kind in itertools.compress(table.kinds(), excluded & ~blank["time"]))
    return Selection(read, kinds[kept], used, left_out, failures, len(lost))


def _require_some(rows: Array) -> None:
    if not rows.any():
        raise InputError("has no rows left to fit; add some, or leave out fewer")


def _require_names_and_times(table: Table, used: Array, vacant: Array) -> None:
    for role, rows in (("system", used | vacant), ("time", used)):
        if (column := table.roles.get(role)) is None:
            continue
        marked = (
            (cell for cell in column.cells if not cell or cell[0] in "#=E") if role == "time" else ("", *column.counts)
        )
        if not (bad := {cell for cell in marked if not cell or fault_of(cell)}):
            continue
        for row in np.flatnonzero(rows & _among(column.cells, bad))[:1]:
            cell = column.cells[row]
            problem = f"{cell[:40]!r}, {fault_of(cell)}" if cell else f"empty; give the {role} in every row"
            leave = f", or leave such rows out with {option('where', f'{column.name}!={cell}')}"
            raise table.rows.error(row, f"{role} is {problem}{leave}")


def _other_systems(table: Table, passing: dict[Column, Array]) -> Array:
    """A condition on a column that each system has one value in, such as its site, chooses whole systems."""
    systems, unwanted = table.roles.get("system"), np.zeros(len(table.rows.lines), bool)
    for column, passes in passing.items() if systems else ():
        if systems and column not in (table.roles["time"], table.roles.get("event")):
            values = {pair for pair in zip(systems.cells, column.cells, strict=True) if pair[0]}
            if len(values) == len(systems.counts) and not all(
                map(is_called_off, set(itertools.compress(column.cells, ~passes)))
            ):
                unwanted |= ~passes
    if systems and unwanted.any():
        names = dict.fromkeys(filter(None, itertools.compress(systems.cells, unwanted)))
        table.notes.extend([f"--where leaves out these systems altogether: {quoted(names)}."] * bool(names))
    return unwanted


def _systems_without_failures(table: Table, kept: Array, vacant: Array, idle: Array) -> Array:
    """One row for each system that has only `idle` rows, if it is known when its observation ended."""
    systems, ends, standing = table.roles.get("system"), table.roles.get("end"), np.zeros(len(kept), bool)
    if systems is None:
        return vacant & ~_among(ends.cells, {""}) if ends else standing
    known, lines = set(itertools.compress(systems.cells, kept)), np.array(table.rows.lines)
    if "event" not in table.roles and (timeless := vacant & _among(systems.cells, known)).any():
        leave = option("where", table.roles["time"].name + "!=")
        remedy = f"Fill in the times, or if they are no failures add {leave}."
        table.warnings.append(
            f"Left out for having no time, though their systems did fail: {rows_named(lines[timeless])}. {remedy}"
        )
    fullest: dict[str, int] = {}
    details = [column for role, column in table.roles.items() if role not in ("time", "event", "count")]
    for row in sorted(
        np.flatnonzero(idle).tolist(), key=lambda row: sum(bool(column.cells[row]) for column in details)
    ):
        if (name := systems.cells[row]) and name not in known and not fault_of(name):
            fullest[name] = row
    _doubt_footers(table, known, [name for name, row in fullest.items() if vacant[row]])
    observed = {name: row for name, row in fullest.items() if table.layout.until or (ends and ends.cells[row])}
    standing[list(observed.values())] = True
    if observed:
        table.notes.append(f"These systems were taken not to have failed: {quoted(sorted(observed))}.")
    if endless := sorted(fullest.keys() - observed.keys()):
        problem = f"These systems have no failure and no end of observation, and were left out: {quoted(endless)}."
        table.notes.append(
            f"{problem} They show that failures are rarer; to count them, add --until with that date or age."
        )
        table.warnings.append(table.notes[-1])
    return standing


def _doubt_footers(table: Table, failed: set[str], others: list[str]) -> None:
    """A total or a remark under the table would pass for a system."""
    systems = table.roles["system"]
    shapes = set(map(_shape, failed)) if others else set()
    odd = [
        *sorted(filter(is_footer, failed)),
        *(name for name in others if is_footer(name) or _shape(name) not in shapes),
    ]
    if odd and systems not in table.explained:
        leave = " ".join(option("where", f"{systems.name}!={name}") for name in odd[:5])
        remedy = f"If not, add {leave}; if so, add {option('where', f'{systems.name}={_ANY}')}."
        table.warnings.append(f"These are unlike the other names, but were taken as systems: {quoted(odd)}. {remedy}")


def _shape(name: str) -> tuple[bool, int]:
    """Whether it has a number, and how many words."""
    return bool(re.search(r"\d", name)), len(name.split())
