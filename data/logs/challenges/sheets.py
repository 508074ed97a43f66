"""Other sheets that fit no better, but could hold further failures or systems."""

import itertools

from leasepm.data.grids import Grid
from leasepm.data.logs.contents import Column, kind_of
from leasepm.data.logs.table import Table
from leasepm.data.wording import quoted
from leasepm.models.audience import option


def challenge_sheets(table: Table) -> None:
    """`table` holds all rows, since a system whose rows are left out is no further one."""
    origin = table.rows.origin
    if found := [f"{name!r} {doubt}" for name, grid in origin.others.items() if (doubt := _doubt(table, grid))]:
        keep = option(sheet=origin.sheet)
        remedy = f"If they count, give each a row on one sheet; if not, add {keep}."
        table.warnings.append(f"Only the sheet {origin.sheet!r} was read, but {' and '.join(found)}. {remedy}")


def _doubt(table: Table, grid: Grid) -> str:
    rows = (cells for _, cells in grid.rows_after(0, ""))
    columns = [Column("", [cell.strip() for cell in cells]) for cells in itertools.zip_longest(*rows, fillvalue="")]
    time, systems = table.roles["time"], table.roles.get("system")
    times = [column for column in columns if sum(kind_of(cell) == time.kind for cell in column.some) > 1]
    if systems is not None:
        known = set(systems.counts)
        for column in columns:
            if known.isdisjoint(column.counts) and systems.title not in column.counts:
                continue
            if times and kind_of(times[0].some[0]) == time.kind:
                break  # rows that go on with no header
            if len(column.counts) == column.counts.total() or not times:  # a register, with a row for each system
                further = [name for name in list(column.counts)[1:] if name not in known and name != systems.title]
                return f"lists further systems, {quoted(further)}" * bool(further)
    return "could hold failures too" * bool(times)
