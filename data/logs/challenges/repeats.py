"""Rows that may record one failure several times. A tie alone is no sign of that, as parts do fail together."""

import numpy as np

from leasepm.data.logs.challenges.columns import Doubts
from leasepm.data.logs.contents import Column
from leasepm.data.logs.table import Table
from leasepm.data.logs.titles import strength
from leasepm.data.wording import rows_named
from leasepm.models.audience import option
from leasepm.models.maths.algebra import Array

# A column tells failures apart if it has about a value for each, so that two seldom agree by chance.
_DISTINCT = 0.8
# So many different rows that come again in the same order are from exports that overlap.
_SHORTEST_BLOCK = 3


def repeated(table: Table, _: list[Column]) -> Doubts:
    if table.layout.once is not None or table.layout.wide or table.layout.grouped:
        return
    time, systems = table.roles["time"], [table.roles["system"]] if "system" in table.roles else []
    rows = np.flatnonzero([kind == "failure" for kind in table.kinds()])
    own, ties = np.arange(len(rows)), _firsts(rows, *systems, time)
    moments = (ties == own).sum()
    for column in sorted(table.free(), key=lambda column: column.kind != "text"):
        # Tied failures share their date and their meter's reading too.
        if column.kind not in ("text", "number") or strength(column.title, "time") or not _repeats(column):
            continue
        filled, orders = np.array([bool(cell) for cell in column.cells])[rows], _firsts(rows, *systems, column)
        again, distinct = (orders != own) & filled, (_firsts(rows, column) == own).sum()
        if not again.any() or (systems and column.is_constant_in(systems[0])):
            continue
        at_once = again & (ties == ties[orders])
        is_tied = distinct >= _DISTINCT * moments and 2 * at_once.sum() > again.sum()
        if is_tied or (_numbers_orders(column) and distinct == (orders == own).sum() and 2 * distinct >= moments):
            yield _doubt(table, rows[again], column)
            return
    if (ties != own).any() and systems and not table.holds_gaps():
        copies = _firsts(rows, *table.columns)
        follows = (copies != own)[1:] & (np.diff(copies) == 1) & (copies != own)[:-1]
        if follows.size and np.convolve(follows, np.ones(_SHORTEST_BLOCK - 1)).max() == _SHORTEST_BLOCK - 1:
            yield _doubt(table, rows[ties != own], time)


def _repeats(column: Column) -> bool:
    return len(column.counts) < column.counts.total()


def _numbers_orders(column: Column) -> bool:
    """Codes of one series, whose rows may be days apart."""
    return column.kind == "text" and len({cell.rstrip("0123456789") for cell in column.some}) == 1


def _firsts(rows: Array, *columns: Column) -> Array:
    """For each of the rows, the place among them of the first that has its values."""
    keys = np.fromiter(map(hash, zip(*(column.cells for column in columns), strict=True)), np.int64)
    _, first, groups = np.unique(keys[rows], return_index=True, return_inverse=True)
    return first[groups]


def _doubt(table: Table, rows: Array, column: Column) -> tuple[list[Column], str]:
    lines = rows_named(table.rows.lines[row] for row in rows)
    problem = f"Rows that repeat an earlier one's system and {column.name!r} were counted as further failures: {lines}."
    return [column], f"{problem} To count each once, add {option(once=column.name)}; if not, add {option(once='none')}."
