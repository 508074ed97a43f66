"""Reading a failure log: take the one sensible reading and say so, or name the option that settles it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from leasepm.data.grids import Access, Grid, open_grid, source_name
from leasepm.data.logs.ages import Ages, read_ages
from leasepm.data.logs.challenges import challenge_columns
from leasepm.data.logs.challenges.sheets import challenge_sheets
from leasepm.data.logs.challenges.stretches import empty_stretches
from leasepm.data.logs.counts import failures_and_actions, interval_starts, read_counts
from leasepm.data.logs.events import END, FAILURE, IGNORE, PM, START
from leasepm.data.logs.gaps import add_up_gaps, note_disorder
from leasepm.data.logs.headers import find_log_header, fitness
from leasepm.data.logs.log import FailureLog, Reading, Windows
from leasepm.data.logs.open_ends import clear_open_ends
from leasepm.data.logs.options import ROLES, Layout
from leasepm.data.logs.roles import assign_roles
from leasepm.data.logs.selection import Selection, select
from leasepm.data.logs.systems import Systems, read_systems
from leasepm.data.logs.table import Table
from leasepm.data.logs.wide import one_row_for_each_failure
from leasepm.data.logs.windows import read_windows
from leasepm.data.sheet_header import Header, column_name
from leasepm.data.sheets import Sheet, collect
from leasepm.data.wording import listed, rows_named
from leasepm.models.audience import option
from leasepm.models.maths.algebra import Array


def read_log(source: Any, layout: Layout, covariates: Sequence[str] = ()) -> FailureLog:
    access = Access(layout.sheet, layout.encoding, [*layout.words(), *covariates], _spelt)
    with open_grid(source, access, lambda grid: fitness(grid, layout)) as grid:
        table = _read_table(grid, source_name(source), layout, covariates)
        chosen = select(table)
        challenge_sheets(table)
        challenge_columns(table.only(chosen.used))
        log, ages, outside = _read_rows(table, chosen, covariates)
    if not ages.uses_in_service:
        table.roles.pop("in_service", None)
    reading = _reading(table, chosen, outside)
    return replace(
        log,
        notes=(*chosen.sheet.origin.notes, *_skipped(table), *table.notes, *_column_notes(table, reading)),
        warnings=(*chosen.sheet.warnings(), *table.warnings),
        reading=reading,
    )


def _spelt(name: str, value: str) -> str:
    return option(**{name: value})


def _read_table(grid: Grid, source: str, layout: Layout, covariates: Sequence[str]) -> Table:
    header = find_log_header(grid, layout)
    whole = collect(
        grid,
        header,
        source,
        f". If a row holds all of a system's failures, add {option(wide=True)}" * (not layout.wide),
    )
    whole.skipped.extend(_lines_above(grid, header))
    table = Table.of(header, whole, layout, [])
    assign_roles(table, covariates)
    if (systems := table.roles.get("system")) and not all(map(str.isascii, systems.counts)):
        systems.normalise()
    clear_open_ends(table)
    return one_row_for_each_failure(table) if layout.wide else table


def _lines_above(grid: Grid, header: Header) -> list[int]:
    """The lines above the header that hold more than a comment."""
    rows = (row for row in grid.first_rows() if row[0] < header.line and row[1] == header.delimiter)
    return [line for line, _, cells in rows if (text := "".join(cells).strip()) and not text.startswith(("#", "sep="))]


def _skipped(table: Table) -> list[str]:
    lines = table.rows.skipped
    return [f"Skipped as a title, a remark or a header: {rows_named(lines)}."] if lines else []


def _column_notes(table: Table, reading: Reading) -> list[str]:
    titles = {role: table.roles[role].title for role in ROLES if role in table.roles and table.roles[role].title}
    guessed = [f"{role} = {title!r}" for role, title in titles.items() if column_name(title) != column_name(role)]
    remedy = f"{option(columns={'ROLE': 'NAME'})} gives one a role, and {option(covariates=['NAME'])} fits its effect"
    unused = f"These columns were not used: {', '.join(map(repr, reading.unused))}. {remedy}."
    return [f"{Reading.NOTE}{listed(guessed)}."] * bool(guessed) + [unused] * bool(reading.unused)


def _reading(table: Table, chosen: Selection, outside: dict[str, tuple[Array, int]]) -> Reading:
    """`outside` holds, for --since and --until, the lines and the number of failures that they leave out."""
    lines = np.array(table.rows.lines)
    left_out = {reason: lines[rows] for reason, rows in chosen.left_out.items()}
    left_out |= {reason: some for reason, (some, _) in outside.items()}
    # A row of a wide log has several failures, and is left out only if they all are.
    every, times = np.unique(lines[~np.isin(lines, table.rows.skipped)], return_counts=True)
    counts = (np.bincount(np.searchsorted(every, some), minlength=len(every)) for some in left_out.values())
    whole = {reason: count >= times for reason, count in zip(left_out, counts, strict=True)}
    return Reading(
        sheet=table.rows.origin.sheet,
        columns={role: table.roles[role].name for role in [*ROLES, *table.roles] if role in table.roles},
        unused=tuple(column.title or column.name for column in table.free() if column.title or column.kind != "empty"),
        rows=len(every),
        rows_left_out={reason: count for reason, rows in whole.items() if (count := int(rows.sum()))},
        systems_left_out=chosen.systems_left_out,
        failures_left_out=chosen.failures_left_out + sum(count for _, count in outside.values()),
    )


def _read_rows(
    table: Table, chosen: Selection, covariates: Sequence[str]
) -> tuple[FailureLog, Ages, dict[str, tuple[Array, int]]]:
    sheet, kinds, layout, notes, warnings = chosen.sheet, chosen.kinds, table.layout, table.notes, table.warnings
    systems = read_systems(sheet, kinds, notes, warnings)
    of_systems = systems.one_for_each_row and not layout.grouped
    counts = read_counts(sheet, kinds, layout.grouped, of_systems, notes)
    if of_systems:
        sheet, kinds, counts = _one_row_for_each_system(sheet, kinds, counts)
        systems = Systems(np.arange(len(kinds)), len(kinds), True)
    ages = read_ages(sheet, systems, layout, [f"covariate {name}" for name in covariates], notes, warnings)
    is_timed = ~np.isnan(ages.times)
    ages = replace(ages, times=np.where(is_timed, ages.times, np.nan_to_num(ages.starts) * (not table.holds_gaps())))
    if table.holds_gaps():
        ages = add_up_gaps(sheet, systems, ages, notes)
    elif not ages.are_dates and layout.gaps is None:
        note_disorder(sheet, systems, kinds, ages, notes, warnings)
    times = ages.times
    first_day = "; give the time of day, or an earlier date in service" if ages.are_dates else ""
    sheet.require("time", times, (times > 0) | (counts == 0), f"at an age above 0 for a failure{first_day}")
    windows, opened = read_windows(sheet, systems, kinds, ages, notes)
    outside = {}
    for flag, rows in _outside_limits(sheet, systems, ages, is_timed, layout.grouped).items():
        lines = np.array(sheet.lines)[rows & (kinds != IGNORE)]
        notes.extend([f"Left out for coming {flag}: {rows_named(lines)}."] if len(lines) else [])
        outside[flag] = lines, int(counts[rows].sum())
        counts, kinds = counts * ~rows, np.where(rows, IGNORE, kinds)
    failures, actions = failures_and_actions(systems, kinds, times, counts)
    if repeats := int((kinds == PM).sum()) - len(actions.ages):
        notes.append(f"PM rows with the system and the age of another: {repeats}. Each pair is one action.")
    log = FailureLog(
        systems=systems.count,
        windows=windows,
        failures=failures,
        actions=actions,
        since=interval_starts(sheet, systems, times, opened, counts) if layout.grouped else None,
        covariates=_covariates(sheet, systems, covariates, ages.are_numbers),
        first_unknown_past=_first_unknown_past(sheet, systems, windows),
    )
    if not (layout.grouped or ages.look_dated) and not (systems.one_for_each_row and not ages.are_dates):
        from_new = layout.since is None and "start" not in sheet.columns and not (kinds == START).any()
        moments = (times + ages.origins[systems.owners])[is_timed]
        ends_early = layout.until is not None and not (kinds == END).any()
        warnings += empty_stretches(log, ages, moments, from_new, ends_early)
    return log, ages, outside


def _outside_limits(sheet: Sheet, systems: Systems, ages: Ages, is_timed: Array, grouped: bool) -> dict[str, Array]:
    """The rows before --since, and those after --until."""
    found = {}
    for flag, limits, is_outside, other in (
        (f"before {option('since')}", ages.since, np.less, "an earlier"),
        (f"after {option('until')}", ages.until, np.greater, "a later"),
    ):
        if limits is not None and (rows := is_timed & is_outside(ages.times, limits[systems.owners])).any():
            if rows.sum() == is_timed.sum():
                raise sheet.error(0, f"comes {flag}, as every row does; give {other} date or age")
            if grouped:
                raise sheet.error(int(rows.argmax()), f"comes {flag}, which cannot split a count; give {other} one")
            found[flag] = rows
    return found


def _one_row_for_each_system(sheet: Sheet, kinds: Array, copies: Array) -> tuple[Sheet, Array, Array]:
    rows = np.repeat(np.arange(len(kinds)), np.maximum(copies, 1).astype(int))
    columns = {name: [cells[row] for row in rows] for name, cells in sheet.columns.items()}
    counts = ((kinds == FAILURE) & (copies > 0)).astype(float)
    return replace(sheet, lines=[sheet.lines[row] for row in rows], columns=columns), kinds[rows], counts[rows]


def _covariates(sheet: Sheet, systems: Systems, names: Sequence[str], are_numbers: bool) -> dict[str, Array]:
    """If the times `are_numbers`, they help to settle the decimal mark."""
    keys, found = [f"covariate {name}" for name in names], {}
    columns = sheet.numbers(*keys, *["time"] * are_numbers) if names else []
    for name, key, values in zip(names, keys, columns, strict=False):
        found[name] = systems.constant(sheet, key, values)
        sheet.require(key, values, ~np.isnan(found[name][systems.owners]), "given in one of each system's rows")
    return found


def _first_unknown_past(sheet: Sheet, systems: Systems, windows: Windows) -> tuple[int, float] | None:
    for place in np.flatnonzero(windows.starts > 0)[:1]:
        return sheet.lines[int((systems.owners == windows.owners[place]).argmax())], float(windows.starts[place])
    return None
