"""Reading a failure log: take the one sensible reading and say so, or refuse and name the option that settles it."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from leasepm.data.grids import Grid, open_grid, source_name
from leasepm.data.logs.ages import read_ages
from leasepm.data.logs.counts import failures_and_actions, interval_starts, read_counts
from leasepm.data.logs.events import FAILURE, IGNORE, PM, read_kinds
from leasepm.data.logs.gaps import add_up_gaps, note_disorder
from leasepm.data.logs.log import FailureLog, Windows
from leasepm.data.logs.options import ROLES, Layout
from leasepm.data.logs.roles import assign_roles, holds_gaps, place_named
from leasepm.data.logs.systems import Systems, read_systems
from leasepm.data.logs.titles import find_log_header
from leasepm.data.logs.windows import read_windows
from leasepm.data.logs.wording import listed, option, quoted, rows_named
from leasepm.data.sheet_header import Header, column_name
from leasepm.data.sheets import Sheet, collect
from leasepm.models.errors import InputError, blame
from leasepm.models.maths.algebra import Array


def read_log(source: Any, layout: Layout, covariates: Sequence[str] = ()) -> FailureLog:
    with blame(source_name(source)):
        sheet, titles, unused = _read_columns(source, layout, covariates)
        notes = list(sheet.notes)
        kinds = read_kinds(sheet, titles.get("event", ""), layout, notes)
        are_gaps = holds_gaps(titles["time"], layout)
        sheet, kinds = _without_ignored(sheet, kinds, are_gaps, notes)
        log, uses_in_service = _read_rows(sheet, kinds, layout, are_gaps, covariates, notes)
    if "in_service" in titles and not uses_in_service:
        unused.append(titles.pop("in_service"))
    if guessed := [role for role in ROLES if role in titles and column_name(titles[role]) != column_name(role)]:
        notes.append(f"Columns were read as: {listed(f'{role} = {titles[role]!r}' for role in guessed)}.")
    if unused:
        remedy = "--column ROLE=NAME gives one a role, and --covariate NAME fits its effect"
        notes.append(f"These columns were not used: {', '.join(map(repr, unused))}. {remedy}.")
    return replace(log, notes=tuple(notes))


def _read_columns(source: Any, layout: Layout, covariates: Sequence[str]) -> tuple[Sheet, dict[str, str], list[str]]:
    """The sheet with its columns under their roles, each role's title, and the titles that have no role."""
    grid = open_grid(source, layout.sheet)
    header = find_log_header(grid, layout)
    whole = collect(grid, header, source_name(source))
    columns = list(whole.columns.values())
    reserved = [place_named(header, name, f"correct {option('covariate', name)}") for name in covariates]
    if len(set(reserved)) < len(reserved):
        raise InputError("a covariate is given twice; keep one")
    places = assign_roles(header, columns, layout, reserved)
    filled = np.array(list(map(any, zip(*(columns[place] for place in places.values()), strict=True))))
    places |= {f"covariate {name}": place for name, place in zip(covariates, reserved, strict=True)}
    skipped = [*_lines_above(grid, header), *whole.skipped, *itertools.compress(whole.lines, ~filled)]
    notes = [*whole.notes, *([f"Skipped as a title, a remark or a header: {rows_named(skipped)}."] if skipped else [])]
    sheet = replace(whole, columns={role: columns[place] for role, place in places.items()}, notes=notes)
    unused = [
        title or f"column {place + 1}"
        for place, title in enumerate(header.titles)
        if place not in places.values() and (title or any(columns[place]))
    ]
    return _only(sheet, filled), {role: header.titles[place] for role, place in places.items()}, unused


def _lines_above(grid: Grid, header: Header) -> list[int]:
    """The lines above the header that hold more than a comment."""
    rows = (row for row in grid.first_rows() if row[0] < header.line and row[1] == header.delimiter)
    return [line for line, _, cells in rows if (text := "".join(cells).strip()) and not text.startswith(("#", "sep="))]


def _only(sheet: Sheet, kept: Array) -> Sheet:
    if not kept.any():
        raise InputError("has no rows left to fit; add some, or ignore fewer")
    if kept.all():
        return sheet
    columns = {name: list(itertools.compress(cells, kept)) for name, cells in sheet.columns.items()}
    return replace(sheet, lines=list(itertools.compress(sheet.lines, kept)), columns=columns)


def _without_ignored(sheet: Sheet, kinds: Array, are_gaps: bool, notes: list[str]) -> tuple[Sheet, Array]:
    kept = kinds != IGNORE
    if kept.all():
        return sheet, kinds
    notes.append(f"Ignored for their event: {rows_named(itertools.compress(sheet.lines, ~kept))}.")
    if are_gaps:  # the time that passed before an ignored row is still part of the age
        kept |= np.array(list(map(bool, sheet.columns["time"])))
    rest = _only(sheet, kept)
    if lost := sorted(set(sheet.columns.get("system", ())) - set(rest.columns.get("system", ())) - {""}):
        notes.append(f"These systems have only ignored rows, and were left out: {quoted(lost)}. An end row keeps one.")
    return rest, kinds[kept]


def _read_rows(
    sheet: Sheet, kinds: Array, layout: Layout, are_gaps: bool, covariates: Sequence[str], notes: list[str]
) -> tuple[FailureLog, bool]:
    """The log, and whether it needed the dates in service."""
    systems = read_systems(sheet, kinds, notes)
    of_systems = systems.one_for_each_row and not layout.grouped
    counts = read_counts(sheet, kinds, layout.grouped, of_systems, notes)
    if of_systems:
        sheet, kinds, counts = _one_row_for_each_system(sheet, kinds, counts)
        systems = Systems(np.arange(len(kinds)), len(kinds), True)
    ages = read_ages(sheet, systems, layout, [f"covariate {name}" for name in covariates], notes)
    if are_gaps:
        ages = add_up_gaps(sheet, systems, ages, notes)
    elif not ages.are_dates and layout.gaps is None:
        note_disorder(sheet, systems, kinds, ages, notes)
    times = ages.times
    first_day = "; give the time of day, or an earlier date in service" if ages.are_dates else ""
    sheet.require("time", times, (times > 0) | (counts == 0), f"at an age above 0 for a failure{first_day}")
    windows, opened = read_windows(sheet, systems, kinds, ages, notes)
    if ages.until is not None and (late := times > ages.until[systems.owners]).any():
        if late.all():
            raise sheet.error(0, "comes after --until, as every row does; give a later date or age")
        if layout.grouped:
            raise sheet.error(int(late.argmax()), "comes after --until, which cannot split a count; give a later one")
        notes.append(f"Left out for coming after --until: {rows_named(itertools.compress(sheet.lines, late))}.")
        counts, kinds = counts * ~late, np.where(late, IGNORE, kinds)
    failures, actions = failures_and_actions(systems, kinds, times, counts)
    if repeats := int((kinds == PM).sum()) - len(actions.ages):
        notes.append(f"PM rows with the system and the age of another: {repeats}. Each pair is one action.")
    log = FailureLog(
        systems=systems.count,
        windows=windows,
        failures=failures,
        actions=actions,
        since=interval_starts(sheet, systems, times, opened, counts) if layout.grouped else None,
        covariates=_covariates(sheet, systems, covariates, ages.are_dates),
        first_unknown_past=_first_unknown_past(sheet, systems, windows),
        notes=(),
    )
    return log, ages.uses_in_service


def _one_row_for_each_system(sheet: Sheet, kinds: Array, copies: Array) -> tuple[Sheet, Array, Array]:
    rows = np.repeat(np.arange(len(kinds)), np.maximum(copies, 1).astype(int))
    columns = {name: [cells[row] for row in rows] for name, cells in sheet.columns.items()}
    counts = ((kinds == FAILURE) & (copies > 0)).astype(float)
    return replace(sheet, lines=[sheet.lines[row] for row in rows], columns=columns), kinds[rows], counts[rows]


def _covariates(sheet: Sheet, systems: Systems, names: Sequence[str], are_dates: bool) -> dict[str, Array]:
    keys, found = [f"covariate {name}" for name in names], {}
    columns = sheet.numbers(*keys, *([] if are_dates else ["time"])) if names else []
    for name, key, values in zip(names, keys, columns, strict=False):
        found[name] = systems.constant(sheet, key, values)
        sheet.require(key, values, ~np.isnan(found[name][systems.owners]), "given in one of each system's rows")
    return found


def _first_unknown_past(sheet: Sheet, systems: Systems, windows: Windows) -> tuple[int, float] | None:
    for place in np.flatnonzero(windows.starts > 0)[:1]:
        return sheet.lines[int((systems.owners == windows.owners[place]).argmax())], float(windows.starts[place])
    return None
