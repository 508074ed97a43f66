"""Finding a CSV file's header: which line it is on, what separates its cells, and where the wanted columns are."""

import csv
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from leasepm.models.errors import InputError

_DELIMITERS = ";\t|,"
_WITHIN_LINES = 50
_NUMBER = re.compile(r"[+-]?[\d.,]+(e[+-]?\d+)?")

Spellings = Mapping[str, Sequence[str]]


@dataclass(frozen=True)
class Header:
    line: int
    """Counted from 1; the rows start after it."""
    delimiter: str
    cells: list[str]
    places: dict[str, int]


def find_header(text: str, required: Spellings, optional: Spellings) -> Header:
    missing = list(required)
    for line, delimiter, cells in _first_lines(text):
        absent = [name for name, spellings in required.items() if not set(spellings) & set(cells)]
        if not absent:
            return Header(line, delimiter, cells, _places(cells, {**required, **optional}, line))
        missing = min(missing, absent, key=len)
    if len(required) == 2 and (header := _two_columns(text, required)):
        return header
    raise InputError(f"has no column named {', '.join(missing)}; it needs the header {','.join(required)}")


def column_name(cell: str) -> str:
    """A column's name without its case, or a unit in brackets."""
    return re.sub(r"[\s_-]+", " ", re.sub(r"[(\[].*[)\]]", "", cell)).strip(" #\ufeff\u200b").casefold()


def _first_lines(text: str) -> Iterator[tuple[int, str, list[str]]]:
    for number, line in enumerate(text.split("\n", _WITHIN_LINES)[:_WITHIN_LINES], 1):
        for delimiter in _DELIMITERS:
            cells = next(csv.reader([line[:50_000]], delimiter=delimiter, skipinitialspace=True), [])
            yield (
                number,
                delimiter,
                [c.strip().lower() if _NUMBER.fullmatch(c.strip().lower()) else column_name(c) for c in cells],
            )


def _places(cells: list[str], names: Spellings, line: int) -> dict[str, int]:
    places = {}
    for name, spellings in names.items():
        for spelling in [spelling for spelling in spellings if spelling in cells][:1]:
            if cells.count(spelling) > 1:
                raise InputError(f"two columns are named {spelling}; rename one", f"row {line}")
            places[name] = cells.index(spelling)
    return places


def _two_columns(text: str, required: Spellings) -> Header | None:
    """With just two columns, one known name settles both, and with none they are taken in order."""
    first, second = required
    for line, delimiter, cells in _first_lines(text):
        if len(cells) == 2 and all(cells):
            if cells[1] in required[first] or cells[0] in required[second]:
                return Header(line, delimiter, cells, {first: 1, second: 0})
            if cells[0] in required[first] or cells[1] in required[second]:
                return Header(line, delimiter, cells, {first: 0, second: 1})
            if _NUMBER.fullmatch(cells[0]):
                return Header(line - 1, delimiter, [first, second], {first: 0, second: 1})
    return None
