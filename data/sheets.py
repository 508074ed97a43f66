"""The one reader for tables, as people and spreadsheets really save them, and the one writer.

An error names a row by its line in the file. A decimal mark that is ambiguous is refused, unless a number in a log's
unused columns shows that the mark separates thousands.

A cell in quotes may run over several lines. If those lines look like rows, the quote is a stray one, and the file is
refused with its line.
"""

import csv
import itertools
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from leasepm.data.cells import fault_of
from leasepm.data.files import write_atomically
from leasepm.data.grids import Access, Grid, Origin, open_grid, source_name
from leasepm.data.numerals import EITHER_STYLE, NUMERAL, decimal_mark, parse_numbers, plain
from leasepm.data.sheet_header import Header, Spellings, column_name, find_header
from leasepm.data.wording import rows_named
from leasepm.models.errors import InputError
from leasepm.models.maths.algebra import Array

_AS_IT_IS = Access()


@dataclass(frozen=True)
class Sheet:
    """The wanted columns as trimmed text, with each row's line number in the file."""

    source: str
    delimiter: str
    lines: list[int]
    columns: dict[str, list[str]]
    skipped: list[int] = field(default_factory=list)
    """The lines below the header that hold something, but are no rows: comments, say, or the header again."""
    origin: Origin = field(default_factory=Origin)
    other_marks: frozenset[str] = frozenset()
    """The decimal marks of the file's other columns of numbers."""

    def only(self, kept: Array) -> "Sheet":
        if kept.all():
            return self
        flags = kept.tolist()
        columns = {name: list(itertools.compress(cells, flags)) for name, cells in self.columns.items()}
        return replace(self, lines=list(itertools.compress(self.lines, flags)), columns=columns)

    def warnings(self) -> list[str]:
        """Doubts about the file, and about these rows of it."""
        if not (hidden := self.origin.hidden and self.origin.hidden.intersection(self.lines)):
            return list(self.origin.warnings)
        remedy = "Unhide them to keep them, or delete them."
        return [*self.origin.warnings, f"Hidden rows were read like any other: {rows_named(hidden)}. {remedy}"]

    def error(self, row: int, problem: str) -> InputError:
        return InputError(problem, f"row {self.lines[row]}", self.source)

    def unreadable(self, name: str, row: int, remedy: str) -> InputError:
        cell = self.columns[name][row]
        return self.error(
            row, f"{name} is {cell[:40]!r}" + (f", {fault}" if (fault := fault_of(cell)) else f"; {remedy}")
        )

    def numbers(self, *names: str) -> list[Array]:
        """These columns as numbers, NaN for an empty cell. They must share one decimal mark."""
        columns = [list(map(plain, self.columns[name])) for name in names]
        mark = self._decimal_mark(columns)
        parsed = [parse_numbers(cells, mark) for cells in columns]
        for name, values in zip(names, parsed, strict=True):
            for row in np.flatnonzero(np.isinf(values))[:1]:
                example = f"a plain number such as 12{mark}5, with the same decimal mark throughout"
                raise self.unreadable(name, row, f"write {example}")
        return parsed

    def numerals(self, *names: str) -> dict[str, list[float]]:
        """These columns' cells that look like numbers, and NaN for the others. One decimal mark holds for them all."""
        kept = {name: [cell if NUMERAL.fullmatch(plain(cell)) else "" for cell in self.columns[name]] for name in names}
        columns = replace(self, columns=kept).numbers(*names)
        return {name: column.tolist() for name, column in zip(names, columns, strict=True)}

    def require(self, name: str, values: Array, accepts: Array, wanted: str) -> None:
        for row in np.flatnonzero(~accepts)[:1]:
            found = "empty" if np.isnan(values[row]) else repr(self.columns[name][row])
            raise self.error(row, f"{name} is {found}; it must be {wanted}")

    def _decimal_mark(self, columns: list[list[str]]) -> str:
        doubtful = None
        for cells in columns:
            for row, cell in enumerate(cells):
                if "," in cell or "." in cell:
                    if mark := decimal_mark(cell):
                        return mark
                    if doubtful is None and EITHER_STYLE.fullmatch(cell):
                        doubtful = (row, cell)
        if doubtful is None:
            return "."
        row, cell = doubtful
        # A point is the norm, except where semicolons suggest that the decimal mark is the comma.
        if "." in cell and self.delimiter != ";":
            return "."
        if "," in cell and self.delimiter == ";":
            return ","
        if self.other_marks == {other := "," if "." in cell else "."}:
            return other
        remedy = "remove the thousands separators, or give one number a fourth decimal"
        raise self.error(row, f"{cell!r} is ambiguous: its mark may be decimal or for thousands; {remedy}")


def read_sheet(source: Any, required: Spellings, access: Access) -> Sheet:
    """Read these columns, each given with the names that it may have in the file."""
    with open_grid(source, access, lambda grid: _has_header(grid, required)) as grid:
        return collect(grid, find_header(grid, required, by_position=True), source_name(source))


def _has_header(grid: Grid, required: Spellings) -> int:
    """2 if it has the columns by name, and 1 if by position."""
    for score, by_position in ((2, False), (1, True)):
        with suppress(InputError):
            find_header(grid, required, by_position)
            return score
    return 0


def read_all_columns(source: Any, required: Spellings, access: Access = _AS_IT_IS, remedy: str = "") -> Sheet:
    """Read every column under its title as written, but the required ones under their keys in `required`."""
    with open_grid(source, access, lambda grid: _has_header(grid, required)) as grid:
        header = find_header(grid, required, remedy=remedy)
        keys = {place: name for name, place in header.places.items()}
        names = [keys.get(place, title) or f"column {place + 1}" for place, title in enumerate(header.titles)]
        for name in names:
            if names.count(name) > 1:
                raise InputError(f"two columns are named {name}; rename one", f"row {header.line}")
        places = {name: place for place, name in enumerate(names)}
        found = collect(grid, replace(header, places=places), source_name(source))
    for name in [name for name, title in zip(names, header.titles, strict=True) if not title]:
        for row in np.flatnonzero([bool(cell) for cell in found.columns.pop(name)])[:1]:
            raise found.error(row, f"has a value in {name}, which has no name; name that column, or delete it")
    return found


def collect(grid: Grid, header: Header, source: str, if_longer: str = "") -> Sheet:
    """The header's wanted columns, without blank rows, comments and repeats of the header."""
    sheet = Sheet(source, header.delimiter, [], {name: [] for name in header.places}, origin=grid.origin)
    width, places = len(header.titles), list(header.places.values())
    names, probe = [header.names[place] for place in places], max(places, key=lambda place: bool(header.names[place]))
    initial, rows = header.names[probe][:1], list[str]()
    for line, cells in grid.rows_after(header.line, header.delimiter):
        if len(cells) < width:
            cells = cells + [""] * (width - len(cells))
        wanted = [cells[place].strip() for place in places]
        is_comment = cells[0][:1] == "#" and not fault_of(cells[0]) and not any(cell.strip() for cell in cells[1:])
        may_repeat = cells[probe].lstrip(" #\ufeff")[:1].casefold() == initial
        if is_comment or not any(wanted) or (may_repeat and _same_names(wanted, names)):
            if any(cell.strip() for cell in cells):
                sheet.skipped.append(line)
        elif len(cells) > width and any(cell.strip() for cell in cells[width:]):
            remedy = "name every column, and put quotes round any cell with a comma in it, such as a list or a decimal"
            raise InputError(f"has more cells than the header's {width}; {remedy}{if_longer}", f"row {line}")
        else:
            sheet.lines.append(line)
            rows += wanted
    if not sheet.lines:
        raise InputError("has no rows below its header; add some")
    sheet.columns.update({name: rows[position :: len(places)] for position, name in enumerate(header.places)})
    return sheet


def _same_names(cells: list[str], names: list[str]) -> bool:
    return all(column_name(cell) == name for cell, name in zip(cells, names, strict=True))


def write_sheet(path: Path, rows: Sequence[Mapping[str, Any]], header: Iterable[str]) -> None:
    def write(draft: Path) -> None:
        with draft.open("w", newline="", encoding="utf-8") as file:
            writer, names = csv.writer(file), list(header)
            writer.writerow(map(_inert, names))
            writer.writerows([_inert(row.get(name)) for name in names] for row in rows)

    write_atomically(path, write)


def _inert(value: Any) -> Any:
    """Keep a spreadsheet from running text as a formula."""
    return f"'{value}" if isinstance(value, str) and value.lstrip(" ").startswith(tuple("=+-@\t\r")) else value
