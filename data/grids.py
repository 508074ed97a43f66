"""Rows of text cells, whether they come from CSV, a workbook, a stream or Python objects."""

import csv
import itertools
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any, Protocol

from leasepm.data.cells import cell_text
from leasepm.data.code_pages import decode_table
from leasepm.data.files import OLD_OFFICE_MARK, ZIP_MARK, read_bytes
from leasepm.data.quotes import swallows_rows
from leasepm.data.shipped import table_path
from leasepm.data.wording import quoted
from leasepm.models.audience import as_key
from leasepm.models.errors import InputError, blame, with_doubts

_DELIMITERS = ";\t|,"
_HEADER_WITHIN_LINES = 50
_LONGEST_HEADER = 50_000
_MARKUP = re.compile(r"\s*<(!doctype|\?xml|html|head|meta|body|table)\b", re.IGNORECASE)
_LINE = re.compile(r".*\n")


@dataclass(frozen=True)
class Access:
    """What the user has said of where a table is in its file."""

    sheet: str | None = None
    encoding: str | None = None
    words: Sequence[str] = ()
    """Text that the table is expected to hold."""
    spelt: Callable[[str, str], str] | None = as_key
    """How a remedy writes an option and its value; None where the user has no such options."""


@dataclass
class Origin:
    """What is known of a table beside its cells."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    sheet: str = ""
    hidden: set[int] = field(default_factory=set)
    epoch: int = 0
    """What to add to its day numbers, to count them from 1900."""
    others: dict[str, "Grid"] = field(default_factory=dict)
    """The sheets that were passed over without a warning, for a reader that can judge them better."""


class Grid(Protocol):
    @property
    def origin(self) -> Origin: ...

    def first_rows(self) -> Iterator[tuple[int, str, list[str]]]:
        """Each way to read each row that could be the header: its number, the delimiter and the cells."""

    def rows_after(self, line: int, delimiter: str) -> Iterator[tuple[int, list[str]]]:
        """The number and the cells of each row below this line."""


@dataclass(frozen=True)
class _Text:
    text: str
    origin: Origin

    def first_rows(self) -> Iterator[tuple[int, str, list[str]]]:
        for number, line in enumerate(self.text.split("\n", _HEADER_WITHIN_LINES)[:_HEADER_WITHIN_LINES], 1):
            for delimiter in _DELIMITERS:
                reader = csv.reader([line[:_LONGEST_HEADER]], delimiter=delimiter, skipinitialspace=True)
                yield number, delimiter, next(reader, [])

    def rows_after(self, line: int, delimiter: str) -> Iterator[tuple[int, list[str]]]:
        body = (self.text + "\n").split("\n", line)[-1]
        reader = csv.reader(map(re.Match.group, _LINE.finditer(body)), delimiter=delimiter, skipinitialspace=True)
        number, line_count, lines = line + 1, body.count("\n"), list[str]()
        try:
            for cells in reader:
                if reader.line_num == line_count and cells and cells[-1].endswith("\n"):
                    raise csv.Error("a quote is never closed")
                if (last := line + reader.line_num) > number:
                    lines = lines or _LINE.findall(body)
                    if swallows_rows(lines[number - line - 1 : last - line], delimiter):
                        raise csv.Error(f"a quote opens here, and takes in the rows up to row {last}")
                yield number, cells
                number = last + 1
        except csv.Error as error:
            raise InputError(f"{error}; check its quotes, and delete any stray one", f"row {number}") from None


@dataclass(frozen=True)
class _Cells:
    rows: Callable[[], Iterable[list[str]]]
    first_number: int
    header_within: int
    origin: Origin = field(default_factory=Origin)
    across: dict[int, list[range]] = field(default_factory=dict)
    """For a row's number, its cells that are merged side by side."""

    def first_rows(self) -> Iterator[tuple[int, str, list[str]]]:
        for number, cells in enumerate(itertools.islice(self.rows(), self.header_within), self.first_number):
            yield number, "", cells

    def rows_after(self, line: int, delimiter: str) -> Iterator[tuple[int, list[str]]]:
        rows = itertools.islice(enumerate(self.rows(), self.first_number), line + 1 - self.first_number, None)
        if not self.across:
            return rows
        titles = next((cells for number, _, cells in self.first_rows() if number == line), [])
        return ((number, _spread(cells, self.across.get(number, []), titles)) for number, cells in rows)


def _spread(cells: list[str], spans: list[range], titles: list[str]) -> list[str]:
    """Merged cells take the first one's value, but for comments, and columns that only widen the one before."""
    firsts = {place: cells[span[0]] for span in spans for place in span if place < len(titles) and titles[place]}
    return cells if cells[0][:1] == "#" else [firsts.get(place, cell) for place, cell in enumerate(cells)]


def source_name(source: Any) -> str:
    """What to call the source in an error."""
    name = source if isinstance(source, (str, os.PathLike)) else getattr(source, "name", None)
    return str(name) if isinstance(name, (str, os.PathLike)) else "the table"


@contextmanager
def open_grid(source: Any, access: Access, fitness: Callable[[Grid], int]) -> Iterator[Grid]:
    """The rows of a path, an open file, a list of dicts, a dict of columns or a data frame.

    Of a workbook's sheets, the one with the highest `fitness` is taken. An error in reading the rows names the source,
    and repeats any doubt about its sheet or its code page, which may be the cause.
    """
    with blame(source_name(source)):
        grid = _grid_of(source, access, fitness)
        try:
            yield grid
        except InputError as error:
            raise with_doubts(error, grid.origin.warnings) from None


def _grid_of(source: Any, access: Access, fitness: Callable[[Grid], int]) -> Grid:
    if isinstance(source, (str, os.PathLike)):
        source = read_bytes(table_path(os.fsdecode(source)))
    elif callable(getattr(source, "read", None)):
        source = read_stream(source)
    is_workbook = isinstance(source, bytes) and source.startswith((ZIP_MARK, OLD_OFFICE_MARK))
    if access.encoding and (is_workbook or not isinstance(source, bytes)):
        raise InputError("is not a text file, so it has no code page; leave the encoding out")
    if is_workbook:
        return _sheet_of(source, access, fitness)
    if access.sheet is not None:
        raise InputError(f"is not a workbook, so it has no sheet {access.sheet!r}; leave the sheet out")
    if isinstance(source, bytes):
        return _text_of(source, access)
    columns = _columns_of(source)
    titles = [str(title) for title, _ in columns]

    def rows_of_objects() -> Iterator[list[str]]:
        yield titles
        yield from (list(map(cell_text, row)) for row in zip(*(values for _, values in columns), strict=True))

    return _Cells(rows_of_objects, 0, 1)


def _text_of(raw: bytes, access: Access) -> Grid:
    found, origin = decode_table(raw, access.encoding, access.words), Origin()
    if _MARKUP.match(found.text):
        raise InputError("is a web page or XML, whatever its name; open it in a spreadsheet, and save it as .xlsx")
    if found.detected:
        origin.notes.append(f"The text was read in the code page {found.detected}.")
    if found.guesses:
        remedy = "Save it as UTF-8"
        if access.spelt:
            choices = " or ".join(f"{access.spelt('encoding', name)} (for {text!r})" for name, text in found.guesses)
            remedy = f"Name it, as in {choices}"
        origin.warnings.append(f"The text is not UTF-8, and its code page is not sure. {remedy}.")
    return _Text(found.text, origin)


def _sheet_of(raw: bytes, access: Access, fitness: Callable[[Grid], int]) -> Grid:
    from leasepm.data.workbooks.book import Workbook

    book = Workbook(raw)

    def grid_of(name: str) -> Grid:
        rows, survey = book.read(name)
        others = [other for other in book.names if other != name]
        notes = [f"Only the sheet {name!r} was read, not {quoted(others)}."] * bool(others)
        origin = Origin(notes, [], name, survey.hidden, book.epoch)
        return _Cells(lambda: rows, 1, _HEADER_WITHIN_LINES, origin, _fill_down(rows, survey.merged))

    if access.sheet is not None:
        for name in book.names:
            if name.strip().casefold() == str(access.sheet).strip().casefold():
                return grid_of(name)
        raise InputError(f"has no sheet named {access.sheet!r}; choose from {quoted(book.names)}")
    first = book.visible[0]
    later = [name for name in book.names if name != first]
    best, others = grid_of(first), dict[str, Grid]()
    scores = {first: fitness(best)} if later else {first: 1}
    others[first] = best
    for name in later:
        with suppress(InputError):  # a sheet that cannot be read is no rival, and the notes name it
            scores[name] = fitness(grid := grid_of(name))
            best = grid if scores[name] > scores[best.origin.sheet] and name in book.visible else best
            others |= {} if scores[name] else {name: grid}
    fitting = [name for name in book.visible if scores.get(name) == scores[best.origin.sheet]]
    rivals = [name for name, score in scores.items() if score and name != best.origin.sheet]
    names, how = [best.origin.sheet, *(rivals or later)][:12], "by deleting the other sheets"
    if access.spelt:
        how = "with " + " or ".join(access.spelt("sheet", name) for name in names)
    if len(fitting) > 1 and first not in fitting:
        raise InputError(f"has a table that fits in each of the sheets {quoted(fitting)}; choose {how}")
    if rivals or (book.visible[1:] and not scores[best.origin.sheet]):
        doubt = f"but {quoted(rivals)} could be read too" if rivals else "and no other fits better"
        remedy = f"Choose {how}, or put all the rows on one sheet."
        best.origin.warnings.append(f"The sheet {best.origin.sheet!r} was read, {doubt}. {remedy}")
    else:
        best.origin.others = {name: grid for name, grid in others.items() if grid is not best}
    return best


def _fill_down(rows: list[list[str]], merged: list[Any]) -> dict[int, list[range]]:
    """Copy each merged cell's value down its rows, and return what is left to fill across them."""
    across: dict[int, list[range]] = {}
    for (top, left), (bottom, right) in merged:
        for place in range(top, min(bottom + 1, len(rows))):
            if left < min(len(rows[top]), len(rows[place])):
                rows[place][left] = rows[top][left]
                if right > left:
                    across.setdefault(place + 1, []).append(range(left, min(right + 1, len(rows[place]))))
    return across


def read_stream(stream: Any) -> bytes:
    try:
        content = stream.read()
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read ({error}); open it for reading in binary mode, or pass its path") from None
    # The mark says that the text is decoded already, whatever code page its file was in.
    return content.encode("utf-8-sig", errors="replace") if isinstance(content, str) else bytes(content)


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
