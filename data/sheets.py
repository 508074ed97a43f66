"""The one reader for CSV, as people and spreadsheets really save it, and the one writer."""

import csv
import io
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from leasepm.data.files import read_text, write_atomically
from leasepm.models.algebra import Array
from leasepm.models.errors import InputError

_DELIMITERS = ",;\t|"
_HEADER_WITHIN = 50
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


def read_sheet(path: Path, required: Mapping[str, Sequence[str]], optional: Sequence[str] = ()) -> Sheet:
    """Find the header, wherever it is and whatever separates it. `required` gives each column's other names."""
    text, source = read_text(path), str(path)
    names = {name: (name, *others) for name, others in required.items()} | {name: (name,) for name in optional}
    skipped, delimiter, header = _find_header(text, source, names, list(required))
    places = _places(header, names, source, skipped + 1)
    sheet = Sheet(source, delimiter, [], {name: [] for name in places})
    body = (text + "\n").split("\n", skipped + 1)[-1]
    reader = csv.reader(io.StringIO(body), delimiter=delimiter, skipinitialspace=True)
    width, titles = len(header), [header[place] for place in places.values()]
    line, last_line = skipped + 1, body.count("\n")
    try:
        for cells in reader:
            wanted = [cells[place].strip() if place < len(cells) else "" for place in places.values()]
            is_comment = bool(cells) and cells[0].startswith("#") and not any(cell.strip() for cell in cells[1:])
            repeats_header = wanted[1][:1].isalpha() and [_name(cell) for cell in wanted] == titles
            if not any(wanted) or is_comment or repeats_header:
                continue
            sheet.lines.append(skipped + 1 + reader.line_num)
            if any(cell.strip() for cell in cells[width:]):
                remedy = "name every column, and quote numbers that have a decimal comma"
                raise sheet.error(-1, f"has more cells than the header's {width}; {remedy}")
            if cells[-1].endswith("\n") and reader.line_num >= last_line:
                raise InputError("a quote is never closed; close or remove it", f"row {line + 1}", source)
            line = sheet.lines[-1]
            for column, cell in zip(sheet.columns.values(), wanted, strict=True):
                column.append(cell)
    except csv.Error as error:
        raise InputError(f"{error}; check its quotes", f"row {skipped + 1 + reader.line_num}", source) from None
    if not sheet.lines:
        raise InputError("has no rows below its header; add some", source=source)
    return sheet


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


def _name(cell: str) -> str:
    """A column's name without its case, or a unit in brackets."""
    return re.sub(r"[\s_-]+", " ", re.sub(r"[(\[].*[)\]]", "", cell)).strip(" #\ufeff\u200b").casefold()


def _find_header(
    text: str, source: str, names: Mapping[str, Sequence[str]], required: list[str]
) -> tuple[int, str, list[str]]:
    missing = required
    for number, line in enumerate(text.split("\n", _HEADER_WITHIN)[:_HEADER_WITHIN]):
        for delimiter in _DELIMITERS:
            header = [
                _name(cell)
                for cell in next(csv.reader([line[:50_000]], delimiter=delimiter, skipinitialspace=True), [])
            ]
            absent = [name for name in required if not set(names[name]) & set(header)]
            if not absent:
                return number, delimiter, header
            missing = min(missing, absent, key=len)
    raise InputError(
        f"has no column named {', '.join(missing)}; it needs the header {','.join(required)}", source=source
    )


def _places(header: list[str], names: Mapping[str, Sequence[str]], source: str, line: int) -> dict[str, int]:
    places = {}
    for name, spellings in names.items():
        for spelling in [spelling for spelling in spellings if spelling in header][:1]:
            if header.count(spelling) > 1:
                raise InputError(f"two columns are named {spelling}; rename one", f"row {line}", source)
            places[name] = header.index(spelling)
    return places
