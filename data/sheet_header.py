"""Finding a table's header: which line it is on, what separates its cells, and where the wanted columns are."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from leasepm.data.grids import Grid
from leasepm.data.wording import quoted
from leasepm.models.errors import InputError

_NUMBER = re.compile(r"[+-]?[\d.,]+(e[+-]?\d+)?")

Spellings = Mapping[str, Sequence[str]]


@dataclass(frozen=True)
class Header:
    line: int
    """The rows start after it."""
    delimiter: str
    titles: list[str]
    """As written, but trimmed."""
    places: dict[str, int] = field(default_factory=dict)

    @cached_property
    def names(self) -> list[str]:
        return [title.lower() if _NUMBER.fullmatch(title.lower()) else column_name(title) for title in self.titles]


def candidate_headers(grid: Grid) -> list[Header]:
    """Each of the first lines under each delimiter, with the delimiters that split it first."""
    headers = [
        Header(line, delimiter, [cell.strip().strip("\ufeff\u200b") for cell in cells])
        for line, delimiter, cells in grid.first_rows()
    ]
    return sorted(headers, key=lambda header: (header.line, len(header.titles) < 2))


def find_header(grid: Grid, required: Spellings, by_position: bool = False, remedy: str = "") -> Header:
    """The first line that names every required column. With `by_position`, two columns need no known names."""
    missing, candidates = list(required), candidate_headers(grid)
    for header in candidates:
        absent = [name for name, spellings in required.items() if not set(spellings) & set(header.names)]
        if not absent and any(header.titles):
            return replace(header, places=places_of(header, required))
        missing = min(missing, absent, key=len)
    if by_position and len(required) == 2 and (found := _two_columns(candidates, required)):
        return found
    titles = max((list(filter(None, header.titles)) for header in candidates), key=len, default=[])
    found_instead = f", only {quoted(titles)}" * bool(titles)
    remedy = remedy or f"it needs the header {','.join(required)}"
    raise InputError(f"has no column named {', '.join(required[name][0] for name in missing)}{found_instead}; {remedy}")


def column_name(cell: str) -> str:
    """A column's name without its case, or a unit in brackets."""
    cell = unicodedata.normalize("NFC", cell)
    return re.sub(r"[\s_-]+", " ", re.sub(r"[(\[].*[)\]]", "", cell)).strip(" #\ufeff\u200b").casefold()


def places_of(header: Header, names: Spellings) -> dict[str, int]:
    places = {}
    for name, spellings in names.items():
        for spelling in [spelling for spelling in spellings if spelling in header.names][:1]:
            if header.names.count(spelling) > 1:
                raise InputError(f"two columns are named {spelling}; rename one", f"row {header.line}")
            places[name] = header.names.index(spelling)
    return places


def _two_columns(candidates: list[Header], required: Spellings) -> Header | None:
    """With just two columns, one known name settles both, and with none they are taken in order."""
    first, second = required
    for header in candidates:
        names = header.names
        if len(names) == 2 and all(names):
            if names[1] in required[first] or names[0] in required[second]:
                return replace(header, places={first: 1, second: 0})
            if names[0] in required[first] or names[1] in required[second]:
                return replace(header, places={first: 0, second: 1})
            if _NUMBER.fullmatch(names[0]):
                return Header(header.line - 1, header.delimiter, [first, second], {first: 0, second: 1})
    return None
