"""Which column names the systems, where no title says so."""

import itertools
import re

from leasepm.data.logs.contents import Column, histories, pairs
from leasepm.data.logs.events import is_about_work
from leasepm.data.logs.table import Table
from leasepm.data.logs.titles import is_about_else, names_a_thing, names_an_id

TITLED, SURE, POSSIBLE = 3, 2, 1
# Names repeat, as order numbers and remarks do not. Numbers must repeat more, as small amounts do so by chance.
_MOST_NAMES, _MOST_NUMBERS = 0.8, 0.5
# Numbers that all have this many digits, or all more, may be serial numbers.
_SHORTEST_SERIAL = 3
_LONGEST_NAME = 40
_CODED = 0.8
_MOST_RIVALS = 5


def name_columns(table: Table) -> dict[Column, int]:
    """The columns without a role that could name the systems, the likeliest first, and how sure each is."""
    free = [column for column in table.free() if column not in table.explained]
    scores = {column: score for column in free if (score := _score(table, column)) and _fits_the_ends(table, column)}
    best = [column for column, score in scores.items() if score == max(scores.values())][:_MOST_RIVALS]
    # A site holds several systems, and so has fewer names than they do.
    coarse = {a for a, b in itertools.permutations(best, 2) if len(a.counts) < len(b.counts) and a.is_constant_in(b)}
    return dict(sorted(scores.items(), key=lambda pair: (-pair[1], pair[0] in coarse)))


def _score(table: Table, column: Column) -> int:
    is_number = column.kind == "number"
    if column.kind in ("date", "clock", "empty") or (is_about_else(column.title) and not names_a_thing(column.title)):
        return 0
    names, rows = len(column.counts), column.counts.total()
    if names < 2 or any(map(is_about_work, column.some)):
        return 0
    if names_a_thing(column.title):
        return TITLED if names < rows or not is_number else POSSIBLE
    if (is_number and not column.is_whole(0, float("inf"))) or max(map(len, column.some)) > _LONGEST_NAME:
        return 0
    is_id = names_an_id(column.title) or (column.kind == "text" and _are_codes(column.some))
    if table.layout.wide:
        return SURE * (names == rows and not is_number)
    widths = set(map(len, column.some))
    is_amount = is_number and not is_id and (len(widths) > 1 or max(widths) < _SHORTEST_SERIAL)
    if names > rows * (_MOST_NUMBERS if is_amount else _MOST_NAMES):
        return 0
    is_full = rows >= _MOST_NAMES * len(column.cells)
    return SURE if is_full and (is_id or _times_restart(table, column)) else POSSIBLE


def _are_codes(names: list[str]) -> bool:
    """Such as C3 or Pump 12: a word or two with a number."""
    return sum(bool(re.search(r"\d", name)) and name.count(" ") < 3 for name in names) >= _CODED * len(names)


def _times_restart(table: Table, column: Column) -> bool:
    """Whether the times are in order under each name, though they are not down the file."""
    if (time := table.roles.get("time")) is None or table.holds_gaps():
        return False
    groups = histories(column, len(column.cells))
    rows = sorted(itertools.chain(*groups))

    def is_sorted(some: list[int]) -> bool:
        values = [value for value, _ in pairs(time, time, some)]
        return sorted(values) in (values, values[::-1])

    return len(rows) >= 3 * len(groups) and all(map(is_sorted, groups)) and not is_sorted(rows)


def _fits_the_ends(table: Table, column: Column) -> bool:
    """A system ends once for each start, and its windows do not overlap. A batch or a site need do neither."""
    ends, starts = table.values_in(column, "end"), table.values_in(column, "start")
    if ends and (2 * len(ends) <= len(column.counts) or any(n > starts[name] + 1 for name, n in ends.items())):
        return "start" in table.roles and len(ends) > 1 and not _windows_overlap(table, column)
    return "start" not in table.roles or not _windows_overlap(table, column)


def _windows_overlap(table: Table, column: Column) -> bool:
    if "time" not in table.roles:
        return False
    spans = (
        sorted(pairs(table.roles["start"], table.roles["time"], rows)) for rows in histories(column, len(column.cells))
    )
    overlaps = [a[0] < b[0] < a[1] for history in spans for a, b in itertools.pairwise(history) if a[0] != b[0]]
    is_one_start = not overlaps and table.kinds().count("end") > len(column.counts)
    return is_one_start or 4 * sum(overlaps) > len(overlaps)
