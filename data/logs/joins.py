"""One value that is spread over several columns, such as a date and a time of day.

A date and a time of day, or a year, a month and a day, are joined; `--column time=Year+Month+Day` says so outright.
`--column system=Site+Unit` joins names.
"""

import re

from leasepm.data.logs.contents import Column
from leasepm.data.logs.dates import FIRST_YEAR, LAST_YEAR, is_date
from leasepm.data.logs.durations import is_duration
from leasepm.data.logs.table import Table
from leasepm.data.logs.titles import is_length_of_time, strength, words_of

_FIELDS = ("year", "month", "day", "hour", "minute", "second")
_SHORT = {"yr": "year", "yyyy": "year", "mon": "month", "mo": "month", "dd": "day", "hr": "hour", "min": "minute"}


def join(table: Table, role: str, parts: list[Column]) -> None:
    """Give the role to these columns together."""
    title = "+".join(part.name for part in parts)
    if all(map(_field, parts)):
        parts = sorted(parts, key=lambda part: _FIELDS.index(_field(part)))
    parts = sorted(parts, key=lambda part: part.kind == "clock")
    rows = zip(*(part.cells for part in parts), strict=True)
    of_date = 1 if parts[0].kind == "date" or parts[1].kind == "clock" else 3
    has_units = len(parts) == 2 and parts[0].kind == "number" and all(is_duration(f"1 {x}") for x in parts[1].some)
    is_text = role in ("system", "event") or (has_units and parts[1].kind == "text")
    cells = [" ".join(filter(None, row)) if is_text else _moment(row, of_date) for row in rows]
    table.roles[role] = Column(title, cells, title)
    table.absorbed += parts


def _moment(cells: tuple[str, ...], of_date: int) -> str:
    """The first `of_date` cells give the day, and the others the time of day."""
    day, clock = cells[:of_date], [cell for cell in cells[of_date:] if cell]
    date = "-".join(day) + "-1" * (len(day) == 2) if any(day) else ""
    if not clock:
        return date
    if ":" not in clock[0]:
        clock = [clock[0], *(cell.zfill(2) for cell in clock[1:] or ["0"])]
    return f"{re.sub('[ T]00:00(:00)?$', '', date)} {':'.join(clock)}"


def _field(column: Column) -> str:
    """Which part of a date the title names, if any."""
    word = (words_of(column.title).split() or [""])[-1]
    return word if (word := _SHORT.get(word, word)) in _FIELDS else ""


def date_parts(table: Table) -> list[Column]:
    """A year, a month and a day, if the log has them in place of a date."""
    free = table.free()
    for place, year in enumerate(free):
        if not year.is_whole(FIRST_YEAR, LAST_YEAR):
            continue
        titled = {_field(column): column for column in reversed(free)}
        if titled.get("year") is year and "month" in titled:
            fields = _FIELDS[: next((n for n, name in enumerate(_FIELDS) if name not in titled), None)]
            has_ages = any(strength(column.title, "time") and not _field(column) for column in free)
            return [titled[name] for name in fields] * ("day" in titled or not has_ages)
        for parts in (free[place : place + 3], free[max(place - 2, 0) : place + 1]):
            rows = list(zip(*(part.cells[:100] for part in parts), strict=True))
            is_date_like = len(parts) == 3 and all(is_date("-".join(row)) for row in rows if any(row))
            if is_date_like and not any(
                strength(part.title, "event") or is_length_of_time(part.title) for part in parts
            ):
                return parts
    return []


def times_of_day(table: Table, dates: list[Column]) -> list[Column]:
    """The columns with the time of day of these dates: the next one, or else the only one that is titled so."""
    if any(":" in cell and not cell.endswith("00:00") for part in dates for cell in part.some) or len(dates) not in (
        1,
        3,
    ):
        return []
    free = [column for column in table.free() if column not in dates and not is_length_of_time(column.title)]
    clocks = [column for column in free if column.kind == "clock"]
    after = table.columns[max(map(table.columns.index, dates)) + 1 :][:1]
    if after and after[0] in clocks:
        return after
    if len(clocks) == 1 and strength(clocks[0].title, "time"):
        return clocks
    titled = {_field(column): column for column in free if column.is_whole(0, 59)}
    has_hours = "hour" in titled and titled["hour"].is_whole(0, 24)
    return [titled[name] for name in ("hour", "minute") if name in titled] * has_hours
