"""Which line of a file is a log's header, and which sheet of a workbook holds the log."""

from contextlib import suppress
from dataclasses import replace

from leasepm.data.grids import Grid
from leasepm.data.logs.contents import Column
from leasepm.data.logs.options import ROLES, Layout
from leasepm.data.logs.titles import is_plain, places_titled, strength
from leasepm.data.sheet_header import Header, candidate_headers
from leasepm.models.errors import InputError


def find_log_header(grid: Grid, layout: Layout) -> Header:
    """The first line with the three plain names, or else the line that looks most like a header."""
    candidates, named = [h for h in candidate_headers(grid) if any(h.titles)], layout.titles_by_role()
    if not candidates:
        raise InputError("is empty; it needs a header such as system,time,event and a row for each failure")
    # A line of one cell above a header of several is the table's title, even if it speaks of dates.
    first = next((header.line for header in candidates if _width(header) > 1 and _heads_rows(header, candidates)), -1)

    def likeness(header: Header) -> tuple[bool, int, bool, int]:
        roles = [role for role in ROLES if any(strength(title, role) for title in header.titles)]
        roles += [role for role, name in named.items() if _has_column(header, name)]
        has_figures = _has_figures(header)
        return "time" in roles and not has_figures, len(roles), not has_figures, _width(header)

    candidates = [header for header in candidates if _width(header) > 1 or header.line > first]
    header = next(filter(is_plain, candidates), None) or max(candidates, key=likeness)
    # A lone column has no delimiter, so none may hint at its decimal mark.
    delimiter = "\t" if header.delimiter and len(header.titles) == 1 else header.delimiter
    titles = header.titles
    if layout.wide:  # the longest history sets the width, whatever the header has
        widths = (len(cells) for _, cells in grid.rows_after(header.line, delimiter))
        titles = titles + [""] * (max(widths, default=0) - len(titles))
    return replace(
        header, delimiter=delimiter, titles=titles, places={str(place): place for place in range(len(titles))}
    )


def _has_column(header: Header, name: str) -> bool:
    return bool(places_titled(header, name) or places_titled(header, name.split("+")[0].strip()))


def _width(header: Header) -> int:
    return sum(map(bool, header.titles))


def _has_figures(header: Header) -> bool:
    return any(title[:1].isdigit() for title in header.titles)


def _heads_rows(header: Header, candidates: list[Header]) -> bool:
    if _has_figures(header):
        return False
    below = [other for other in candidates if other.line > header.line and other.delimiter == header.delimiter]
    return 2 * sum(_width(other) > 1 and _has_figures(other) for other in below) > len(below)


def fitness(grid: Grid, layout: Layout) -> int:
    """2 if the sheet has times under a title that says so, 1 if it has what could be times, and otherwise 0."""
    with suppress(InputError):
        header = find_log_header(grid, layout)
        rows = [cells for line, _, cells in grid.first_rows() if line > header.line]
        cells = ([row[place].strip() for row in rows if place < len(row)] for place in range(len(header.titles)))
        columns = [Column(*pair) for pair in zip(header.titles, cells, strict=True)]
        times = [column for column in columns if column.kind not in ("text", "empty") and len(column.some) > 1]
        if name := layout.titles_by_role().get("time"):
            return 2 * _has_column(header, name)
        if any(strength(column.title, "time") for column in times):
            return 2
        is_log = ((c.kind == "date" and not strength(c.title, "in_service")) or layout.wide for c in times)
        return int(any(is_log))
    return 0
