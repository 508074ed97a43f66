"""Logs with one row for each system, and its failures across the columns."""

import itertools
import re
from collections import Counter
from functools import partial

from leasepm.data.logs.contents import SAMPLE_ROWS, Column, kind_of
from leasepm.data.logs.table import Table
from leasepm.data.logs.titles import is_about_else, strength
from leasepm.data.wording import quoted
from leasepm.models.audience import option

_TIMES = ("number", "date", "duration", "clock")


def failure_columns(table: Table) -> list[Column]:
    """The columns that look like a system's first failure, its second, and so on, if there are several."""
    systems = table.roles.get("system")
    if systems and len(systems.counts) < systems.counts.total():
        return []
    times = [column for column in table.columns if column in table.free() or column is table.roles.get("time")]
    for place, first in enumerate(times):
        if first.kind in _TIMES:
            run = [*itertools.takewhile(partial(_is_of_kind, first.kind), times[place:])]
            alike = [*itertools.takewhile(partial(_follows, first), run)]
            if len(alike) > 1 and _fills(alike) and (strength(first.title, "time") or len(_fills(alike)) > 1):
                return alike
            if (
                len(run) > 2
                and len(_fills(run)) > 2
                and not any(is_about_else(c.title) for c in run[1:] if systems is None)
            ):
                return run
    return []


def _is_of_kind(kind: str, column: Column) -> bool:
    return column.kind == kind


def _follows(first: Column, other: Column) -> bool:
    return not other.title or _stem(other.title) == _stem(first.title)


def is_series(columns: list[Column]) -> bool:
    """Whether their titles differ only in a number, or the first one stands for all."""
    return len(columns) > 1 and all(_follows(columns[0], column) for column in columns)


def _stem(title: str) -> str:
    return re.sub(r"\d+(st|nd|rd|th)?|[\W_]", "", title).casefold()


def _fills(columns: list[Column]) -> set[int]:
    """How many of the columns the rows fill. It is empty unless each row fills them from the left."""
    rows = {tuple(map(bool, row)) for row in zip(*(column.cells[:SAMPLE_ROWS] for column in columns), strict=True)}
    return set(map(sum, rows)) if all(list(row) == sorted(row, reverse=True) for row in rows) else set()


def first_failures(table: Table) -> Column | None:
    """The column with which a wide log's failures begin."""
    titled = [column for column in table.free() if column.kind in _TIMES and strength(column.title, "time")]
    others = [column for column in table.free() if column.kind in _TIMES]
    return next(iter(failure_columns(table) or titled or others), None)


def _without_strays(table: Table, columns: list[Column]) -> list[Column]:
    """A total or a cost beside the failures breaks the series of their titles, or is filled where they ran out."""
    stems = list(itertools.accumulate(columns, lambda stem, c: _stem(c.title) if c.title else stem, initial=""))[1:]
    usual, times = Counter(stems).most_common(1)[0]
    strays = [column for column, stem in zip(columns, stems, strict=True) if times > 1 and stem != usual]
    if times == 1 and len(columns) > 1 and _fills(columns[:-1]) and not _fills(columns):
        strays = columns[-1:]
    tested = {column for name, _, _ in table.layout.conditions() for column in table.find(name)}
    for column in strays:
        if column not in tested and ("end" in table.roles or not table.is_stated("end")):
            ended = f"If observation ended then, add {column.option('end')}. " * table.is_open("end")
            keep = f"; to keep it, add {option(columns={'end': 'none'})}" * table.is_open("end")
            remedy = f"{ended}To leave the column out, add {option(where=[f'{column.name}=*'])}{keep}."
            table.warnings.append(f"{column.name!r} is unlike the other columns, but was taken as failures. {remedy}")
    return [column for column in columns if column not in tested or column not in strays]


def one_row_for_each_failure(table: Table) -> Table:
    """A system that has not failed keeps one row, with no time."""
    first = table.roles["time"]
    if first not in table.columns:
        raise table.error(
            f"{option(wide=True)} takes each column for a failure, so the time cannot be joined from several; name one"
        )
    later = [column for column in table.columns[table.columns.index(first) :] if column in table.free()]
    columns = [first, *(c for c in later if c not in table.explained and any(kind_of(x) != "text" for x in c.some))]
    columns = _without_strays(table, columns)
    first = columns[0]
    if "system" not in table.roles:
        table.roles["system"] = Column("", [f"row {line}" for line in table.rows.lines], "each row")
    table.notes.append(f"Each value under {quoted(column.name for column in columns)} was taken as a failure.")
    times = [list(filter(None, row)) or [""] for row in zip(*(column.cells for column in columns), strict=True)]
    table.absorbed += [*columns, *(column for column in later if column.kind == "empty")]
    long = table.with_rows([row for row, cells in enumerate(times) for _ in cells])
    long.roles["time"] = Column(first.title, list(itertools.chain(*times)), first.name)
    return long
