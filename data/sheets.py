"""The one reader for CSV, as people and spreadsheets really save it, and the one writer."""

import csv
import io
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from leasepm.data.files import read_text, write_atomically
from leasepm.data.sheet_header import Header, Spellings, column_name, find_header
from leasepm.models.algebra import Array
from leasepm.models.errors import InputError, blame

_SPACES = re.compile(r"(?<=\d)[ \u00a0\u202f\u2009'’](?=\d{3}(?!\d))")
_STYLES = {
    ".": re.compile(r"[+-]?(\d+|[1-9]\d{0,2}(,\d{3})+)?(\.\d*)?(e[+-]?\d+)?", re.IGNORECASE),
    ",": re.compile(r"[+-]?(\d+|[1-9]\d{0,2}(\.\d{3})+)?(,\d*)?(e[+-]?\d+)?", re.IGNORECASE),
}
_EITHER_STYLE = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


@dataclass(frozen=True)
class Sheet:
    """The wanted columns as trimmed text, with each row's line number in the file."""

    source: str
    delimiter: str
    lines: list[int]
    columns: dict[str, list[str]]

    def error(self, row: int, problem: str) -> InputError:
        return InputError(problem, f"row {self.lines[row]}", self.source)

    def numbers(self, *names: str) -> list[Array]:
        """These columns as numbers, NaN for an empty cell. They must share one decimal mark."""
        columns = [[_plain(cell) for cell in self.columns[name]] for name in names]
        mark = self._decimal_mark(columns)
        return [self._parse(name, cells, mark) for name, cells in zip(names, columns, strict=True)]

    def require(self, name: str, values: Array, accepts: Array, wanted: str) -> None:
        for row in np.flatnonzero(~accepts)[:1]:
            found = "empty" if np.isnan(values[row]) else repr(self.columns[name][row])
            raise self.error(row, f"{name} is {found}; it must be {wanted}")

    def _decimal_mark(self, columns: list[list[str]]) -> str:
        doubtful = None
        for cells in columns:
            for row, cell in enumerate(cells):
                if _EITHER_STYLE.fullmatch(cell):
                    doubtful = doubtful or (row, cell)
                elif "," in cell or "." in cell:
                    marks = [mark for mark, style in _STYLES.items() if style.fullmatch(cell)]
                    if marks:
                        return marks[0]
        if doubtful is None:
            return "."
        row, cell = doubtful
        # A point is the norm, except where semicolons suggest that the decimal mark is the comma.
        if "." in cell and self.delimiter != ";":
            return "."
        if "," in cell and self.delimiter == ";":
            return ","
        remedy = "remove the thousands separators, or give one number a fourth decimal"
        raise self.error(row, f"{cell!r} is ambiguous: its mark may be decimal or for thousands; {remedy}")

    def _parse(self, name: str, cells: list[str], mark: str) -> Array:
        style, thousands = _STYLES[mark], "," if mark == "." else "."
        values = []
        for row, cell in enumerate(cells):
            try:
                value = float(cell.replace(thousands, "").replace(mark, ".")) if style.fullmatch(cell) else math.inf
            except ValueError:
                value = math.inf if cell else math.nan
            if math.isinf(value):
                example = f"a plain number such as 12{mark}5, with the same decimal mark throughout"
                raise self.error(row, f"{name} is {self.columns[name][row][:40]!r}; write {example}")
            values.append(value)
        return np.array(values)


def read_sheet(path: Path, required: Spellings, optional: Spellings | None = None) -> Sheet:
    """Read these columns, each given with the names that it may have in the file."""
    with blame(path):
        text = read_text(path)
        header = find_header(text, required, optional or {})
        sheet = Sheet(str(path), header.delimiter, [], {name: [] for name in header.places})
        for line, cells in _rows(text, header):
            sheet.lines.append(line)
            for column, cell in zip(sheet.columns.values(), cells, strict=True):
                column.append(cell)
        if not sheet.lines:
            raise InputError("has no rows below its header; add some")
    return sheet


def _rows(text: str, header: Header) -> Iterator[tuple[int, list[str]]]:
    """Each data row's line number and wanted cells, without blank rows, comments and repeats of the header."""
    body = (text + "\n").split("\n", header.line)[-1]
    reader = csv.reader(io.StringIO(body), delimiter=header.delimiter, skipinitialspace=True)
    width, titles = len(header.cells), [header.cells[place] for place in header.places.values()]
    line, line_count = header.line + 1, body.count("\n")
    try:
        for cells in reader:
            if reader.line_num == line_count and cells and cells[-1].endswith("\n"):
                raise csv.Error("a quote is never closed")
            wanted = [cells[place].strip() if place < len(cells) else "" for place in header.places.values()]
            is_comment = bool(cells) and cells[0].startswith("#") and not any(cell.strip() for cell in cells[1:])
            repeats_header = wanted[1][:1].isalpha() and list(map(column_name, wanted)) == titles
            if any(wanted) and not (is_comment or repeats_header):
                if any(cell.strip() for cell in cells[width:]):
                    remedy = "name every column, and quote numbers that have a decimal comma"
                    raise InputError(f"has more cells than the header's {width}; {remedy}", f"row {line}")
                yield line, wanted
            line = header.line + reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{error}; check its quotes", f"row {line}") from None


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


def _plain(cell: str) -> str:
    return (
        cell
        if cell.isascii() and " " not in cell and "'" not in cell
        else _SPACES.sub("", cell.lstrip("'")).replace("−", "-")
    )
