"""Which rows of a log count."""

import itertools
from dataclasses import dataclass, replace

import numpy as np

from leasepm.data.cells import fault_of
from leasepm.data.logs.conditions import rows_of_other_systems, rows_passing
from leasepm.data.logs.contents import among
from leasepm.data.logs.events import END, FAILURE, IGNORE, read_kinds
from leasepm.data.logs.survivors import rows_for_survivors
from leasepm.data.logs.table import Table
from leasepm.data.sheets import Sheet
from leasepm.data.wording import rows_named
from leasepm.models.audience import option
from leasepm.models.errors import InputError
from leasepm.models.maths.algebra import Array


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


def select(table: Table) -> Selection:
    sheet, lines, passing = table.sheet(), np.array(table.rows.lines), rows_passing(table)
    blank = {role: among(cells, {""}) for role, cells in sheet.columns.items() if not role.startswith("covariate ")}
    filled = ~np.all(list(blank.values()), axis=0)
    table.rows.skipped.extend(lines[~filled].tolist())
    excluded = filled & ~np.all([filled, *passing.values()], axis=0)
    kinds, vacant = _kinds(table, blank, filled & ~excluded)
    _require_some(used := kinds != IGNORE)
    _require_names_and_times(table, used, vacant)
    ignored, repeated = filled & ~(used | vacant | excluded), _repeats(table, kinds == FAILURE)
    used, filled = used & ~repeated, filled & ~repeated
    reasons = (
        (excluded, f"Left out by {option('where')}"),
        (repeated, f"Left out by {option('once')}"),
        (ignored, "Ignored for their event"),
    )
    for rows, note in reasons:
        table.notes.extend([f"{note}: {rows_named(lines[rows])}."] if rows.any() else [])

    idle, kept = filled & ~used & ~rows_of_other_systems(table, passing), used.copy()
    if table.holds_gaps():  # the time that passed before a row that is left out is still part of the age
        if excluded.any() and table.is_open("system"):
            remedy = (
                f"name the column of systems with {option(columns={'system': 'NAME'})}, "
                f"or add {option(columns={'system': 'none'})} for one system"
            )
            raise InputError(
                f"has times between rows, and {option('where')} may leave out rows or whole systems; {remedy}"
            )
        kept |= idle & ~blank["time"] & ~blank.get("system", np.False_)
    standing = rows_for_survivors(table, kept, vacant, idle)
    kept |= standing
    names = sheet.columns.get("system", [])
    return Selection(
        sheet=_without_times(sheet, standing).only(kept),
        kinds=kinds[kept],
        used=used,
        left_out={
            f"by {option('where')}": excluded,
            f"by {option('once')}": repeated,
            "for their event": ignored,
            "with no time": vacant & ~standing,
        },
        failures_left_out=list(itertools.compress(table.kinds(), (excluded & ~blank["time"]).tolist())).count(
            "failure"
        ),
        systems_left_out=len(set(names) - set(itertools.compress(names, kept.tolist())) - {""}),
    )


def _kinds(table: Table, blank: dict[str, Array], wanted: Array) -> tuple[Array, Array]:
    """Each row's kind, and whether it says no more than that its system exists. Such rows are ignored, as a rule."""
    is_timeless = wanted & blank["time"] & ("system" in blank or "end" in blank)
    if "count" in blank and "system" in blank:
        is_timeless &= among(table.roles["count"].cells, {"", "0"})
    kinds, happened = np.full(len(wanted), IGNORE), wanted & ~(is_timeless & blank.get("event", True))
    _require_some(happened)
    title = table.roles["event"].title if "event" in blank else ""
    kinds[happened] = read_kinds(table.sheet().only(happened), title, table.layout, table.notes)
    vacant = is_timeless & (~happened | (kinds == END))
    return np.where(vacant, IGNORE, kinds), vacant


def _repeats(table: Table, failures: Array) -> Array:
    """All but the earliest of a system's failures that share a value in the column which --once names."""
    repeated, name = np.zeros(len(failures), bool), table.layout.once
    if name is None or (name.lower() == "none" and not table.find(name)):
        return repeated
    column, systems, time = (
        table.named(name, f"correct {option('once')}"),
        table.roles.get("system"),
        table.roles["time"],
    )
    if not column.cells:
        raise table.error(f"{name!r} holds failures, so {option('once')} cannot test it; name another column")
    table.explained.append(column)
    first: dict[tuple[str, str], int] = {}
    for row in np.flatnonzero(failures & ~among(column.cells, {""})).tolist():
        key = systems.cells[row] if systems else "", column.cells[row]
        if (other := first.setdefault(key, row)) != row:
            is_earlier = time.cells[row] != time.cells[other] and time.value(row) < time.value(other)
            first[key], later = (row, other) if is_earlier and not table.holds_gaps() else (other, row)
            repeated[later] = True
    return repeated


def _without_times(sheet: Sheet, rows: Array) -> Sheet:
    """What an ignored row holds beside its system need be no time or count."""
    roles = {"time", "count"} & set(sheet.columns) if rows.any() and "system" in sheet.columns else set()
    emptied = {role: list(sheet.columns[role]) for role in roles}
    for cells, row in itertools.product(emptied.values(), np.flatnonzero(rows).tolist()):
        cells[row] = ""
    return replace(sheet, columns=sheet.columns | emptied)


def _require_some(rows: Array) -> None:
    if not rows.any():
        raise InputError("has no rows left to fit; add some, or leave out fewer")


def _require_names_and_times(table: Table, used: Array, vacant: Array) -> None:
    for role, rows in (("system", used | vacant), ("time", used)):
        if (column := table.roles.get(role)) is None:
            continue
        bad = {"", *filter(fault_of, (cell for cell in column.cells if cell[:1] in "#=E"))}
        for row in np.flatnonzero(rows & among(column.cells, bad))[:1]:
            cell = column.cells[row]
            problem = f"{cell[:40]!r}, {fault_of(cell)}" if cell else f"empty; give the {role} in every row"
            leave = f", or leave such rows out with {option(where=[f'{column.name}!={cell}'])}"
            raise table.rows.error(row, f"{role} is {problem}{leave}")
