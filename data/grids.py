"""Rows of text cells, whether they come from CSV, a workbook, a stream or Python objects."""

import csv
import itertools
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

from leasepm.data.cells import cell_text
from leasepm.data.files import ZIP_MARK, decode, read_bytes
from leasepm.data.shipped import table_path
from leasepm.data.workbooks import read_workbook
from leasepm.models.errors import InputError

_DELIMITERS = ";\t|,"
_HEADER_WITHIN_LINES = 50
_LONGEST_HEADER = 50_000
_LINE = re.compile(r".*\n")


class Grid(Protocol):
    @property
    def notes(self) -> list[str]:
        """What else of the source was left unread."""

    def first_rows(self) -> Iterator[tuple[int, str, list[str]]]:
        """Each way to read each row that could be the header: its number, the delimiter and the cells."""

    def rows_after(self, line: int, delimiter: str) -> Iterator[tuple[int, list[str]]]:
        """The number and the cells of each row below this line."""


@dataclass(frozen=True)
class _Text:
    text: str
    notes: list[str] = field(default_factory=list)

    def first_rows(self) -> Iterator[tuple[int, str, list[str]]]:
        for number, line in enumerate(self.text.split("\n", _HEADER_WITHIN_LINES)[:_HEADER_WITHIN_LINES], 1):
            for delimiter in _DELIMITERS:
                reader = csv.reader([line[:_LONGEST_HEADER]], delimiter=delimiter, skipinitialspace=True)
                yield number, delimiter, next(reader, [])

    def rows_after(self, line: int, delimiter: str) -> Iterator[tuple[int, list[str]]]:
        body = (self.text + "\n").split("\n", line)[-1]
        reader = csv.reader(map(re.Match.group, _LINE.finditer(body)), delimiter=delimiter, skipinitialspace=True)
        number, line_count = line + 1, body.count("\n")
        try:
            for cells in reader:
                if reader.line_num == line_count and cells and cells[-1].endswith("\n"):
                    raise csv.Error("a quote is never closed")
                yield number, cells
                number = line + reader.line_num + 1
        except csv.Error as error:
            raise InputError(f"{error}; check its quotes", f"row {number}") from None


@dataclass(frozen=True)
class _Cells:
    rows: Callable[[], Iterable[list[str]]]
    first_number: int
    header_within: int
    notes: list[str] = field(default_factory=list)

    def first_rows(self) -> Iterator[tuple[int, str, list[str]]]:
        for number, cells in enumerate(itertools.islice(self.rows(), self.header_within), self.first_number):
            yield number, "", cells

    def rows_after(self, line: int, delimiter: str) -> Iterator[tuple[int, list[str]]]:
        return itertools.islice(enumerate(self.rows(), self.first_number), line + 1 - self.first_number, None)


def source_name(source: Any) -> str:
    """What to call the source in an error."""
    name = source if isinstance(source, (str, os.PathLike)) else getattr(source, "name", None)
    return str(name) if isinstance(name, (str, os.PathLike)) else "the table"


def open_grid(source: Any, sheet: str | None = None) -> Grid:
    """The rows of a path, an open file, a list of dicts, a dict of columns or a data frame."""
    if isinstance(source, (str, os.PathLike)):
        source = read_bytes(table_path(os.fsdecode(source)))
    elif callable(getattr(source, "read", None)):
        source = _read_stream(source)
    if isinstance(source, bytes) and source.startswith(ZIP_MARK):
        rows, notes = read_workbook(source, sheet)
        return _Cells(lambda: rows, 1, _HEADER_WITHIN_LINES, notes)
    if sheet is not None:
        raise InputError(f"is not an .xlsx workbook, so it has no sheet {sheet!r}; leave the sheet out")
    if isinstance(source, bytes):
        return _Text(decode(source, ""))
    columns = _columns_of(source)
    titles = [str(title) for title, _ in columns]

    def rows_of_objects() -> Iterator[list[str]]:
        yield titles
        yield from (list(map(cell_text, row)) for row in zip(*(values for _, values in columns), strict=True))

    return _Cells(rows_of_objects, 0, 1)


def _read_stream(stream: Any) -> bytes:
    try:
        content = stream.read()
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read ({error}); open it for reading in binary mode, or pass its path") from None
    return content.encode(errors="replace") if isinstance(content, str) else bytes(content)


def _columns_of(source: Any) -> list[tuple[Any, list[Any]]]:
    if hasattr(source, "reset_index") and hasattr(source, "columns"):  # pandas keeps named columns in the index too
        named = [name for name in source.index.names if name is not None and name not in source.columns]
        pairs = list((source.reset_index(named) if named else source).items())
    elif isinstance(source, Mapping):
        pairs = list(source.items())
    elif names := getattr(source, "column_names", None) or getattr(source, "columns", None):
        pairs = [(name, source[name]) for name in names]
    else:
        rows = list(source) if isinstance(source, Iterable) else [source]
        if not all(isinstance(row, Mapping) for row in rows):
            raise InputError("must be a path, an open file, a list of dicts, a dict of columns or a data frame")
        pairs = [(name, [row.get(name) for row in rows]) for name in dict.fromkeys(itertools.chain(*rows))]
    columns = [(name, _values(name, values)) for name, values in pairs]
    for name, values in columns:
        if len(values) != len(columns[0][1]):
            lengths = f"{len(values)} values, but {columns[0][0]!r} has {len(columns[0][1])}"
            raise InputError(f"column {name!r} has {lengths}; give every column one value for each row")
    return columns


def _values(name: Any, values: Any) -> list[Any]:
    if isinstance(values, (str, bytes)) or not isinstance(values, Iterable):
        raise InputError(f"column {name!r} is a single value; give a list with one value for each row")
    return list(values.values() if isinstance(values, Mapping) else values)
