"""Calendar dates in their usual spellings, as a spreadsheet's day numbers.

The spellings include 2024-01-31, 31/01/2024, 1/31/24, 31.1.2024, 31-Jan-24, January 31, 2024 and 2024年1月31日.
"""

import functools
import math
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from leasepm.data.logs.options import DATE_ORDERS

_DAY_ZERO = datetime(1899, 12, 30)
_ONE_DAY = timedelta(days=1)
_LONGEST = 60
FIRST_YEAR, LAST_YEAR = 1800, 2100
"""Ages in so narrow a range are most unlikely."""
_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {name[:size]: n for n, name in enumerate(_MONTHS.split(), 1) for size in (3, 4, len(name))}
_ISO = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:[\d:.]+)?")
_CLOCK = re.compile(
    r"(?:t|,?\s+)(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m\.?)?\s*(z|utc|gmt|[+-]\d\d:?\d\d)?$"
)
_FILLER = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+|(?<=\d)(st|nd|rd|th)\b|\bof\b")
_NUMERIC = re.compile(r"(\d{1,4})([-/.]) ?(\d\d?)\2 ?(\d{1,4})\.?")
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)")
_EAST_ASIAN = re.compile(r"(\d{4}) ?[年년] ?(\d\d?) ?[月월] ?(\d\d?) ?[日일号]?")
_CENTURY_TURNS_AT = 69  # as in POSIX: 68 is 2068, and 69 is 1969


@dataclass(frozen=True)
class Calendar:
    """Reads dates in one order of day and month. Times that state a zone are moved to `zone`, in days from UTC."""

    order: str
    zone: float = 0.0

    def day_number(self, cell: str) -> float:
        """NaN if the cell is no date."""
        if _ISO.fullmatch(cell):
            with suppress(ValueError):
                return (datetime.fromisoformat(cell) - _DAY_ZERO) / _ONE_DAY
        day, clock = _split(cell)
        return _day_numbers(day).get(self.order, math.nan) + (self._time_of_day(clock) if clock else 0.0)

    def _time_of_day(self, clock: re.Match[str]) -> float:
        hours, minutes, seconds = (float((part or "0").replace(",", ".")) for part in clock.groups()[:3])
        half, zone = clock.groups()[3:]
        if hours > (12 if half else 24) or minutes >= 60 or seconds >= 61:
            return math.nan
        if half:
            hours = hours % 12 + 12 * (half == "p")
        return (hours + minutes / 60 + seconds / 3600) / 24 + (self.zone - _offset(zone) if zone else 0.0)


def date_of(day: float) -> str:
    return (_DAY_ZERO + timedelta(day)).date().isoformat()


def day_of_year(year: float) -> float:
    """The day number of a year such as 2003 or 2003.5."""
    first, after = ((datetime(int(year) + more, 1, 1) - _DAY_ZERO).days for more in (0, 1))
    return first + year % 1 * (after - first)


def year_of(day: float) -> float:
    year = min((_DAY_ZERO + timedelta(day)).year, datetime.max.year - 1)
    return year + (day - day_of_year(year)) / (day_of_year(year + 1) - day_of_year(year))


def local_zone(cells: Iterable[str]) -> float:
    """The zone of dates that state none: the westernmost that others state, which at one site is its winter time."""
    clocks = (_split(cell)[1] for cell in cells if ":" in cell and not _ISO.fullmatch(cell))
    return min(map(_offset, {clock[5] for clock in clocks if clock and clock[5]}), default=0.0)


def _offset(zone: str) -> float:
    return 0.0 if zone.isalpha() else int(f"{zone[0]}1") * (int(zone[1:3]) + int(zone[-2:]) / 60) / 24


def is_date(cell: str) -> bool:
    """Whether the cell is a date in some order, and not just a number."""
    return not cell.isdecimal() and bool(_day_numbers(_split(cell)[0]))


def is_compact_date(cell: str) -> bool:
    """Such as 20240131."""
    return cell.isdecimal() and bool(_day_numbers(cell))


def orders_that_fit(cells: Iterable[str]) -> tuple[list[str], str | None]:
    """The orders of day, month and year that fit the most dates, and a date that they read differently, if any."""
    days = dict.fromkeys(_split(cell)[0] for cell in cells if cell[4:5] != "-" or not cell[:4].isdecimal())
    readings = {day: _day_numbers(day) for day in days}
    # Nobody writes a two-digit year first with slashes or points, unless they say so.
    orders = DATE_ORDERS if any("-" in day for day in days) else DATE_ORDERS[:2]
    fitting = {order: sum(order in found for found in readings.values()) for order in orders}
    best = [order for order in orders if fitting[order] == max(fitting.values())]
    doubtful = (day for day, found in readings.items() if len({found.get(order) for order in best}) > 1)
    return best, next(doubtful, None)


def _split(cell: str) -> tuple[str, re.Match[str] | None]:
    text = cell[:_LONGEST].lower().lstrip("'")
    clock = _CLOCK.search(text) if ":" in text else None
    return text[: clock.start()] if clock else text, clock


@functools.lru_cache(maxsize=20_000)  # about fifty years of days
def _day_numbers(text: str) -> dict[str, float]:
    """The day number under each order that gives a real date."""
    numbers = {}
    for order, (year, month, day) in _fields(text).items():
        century = 0 if len(year) == 4 else 1900 if int(year) >= _CENTURY_TURNS_AT else 2000
        if len(year) in (2, 4) and len(day) <= 2 and len(month) <= 2:
            try:
                numbers[order] = float((date(century + int(year), int(month), int(day)) - _DAY_ZERO.date()).days)
            except ValueError:
                continue
    return numbers


def _fields(text: str) -> dict[str, tuple[str, ...]]:
    """The year, month and day under each order."""
    if compact := _COMPACT.fullmatch(text) or _EAST_ASIAN.fullmatch(text):
        return dict.fromkeys(DATE_ORDERS, compact.groups())
    if numeric := _NUMERIC.fullmatch(text):
        a, _, b, c = numeric.groups()
        if len(a) == 4:
            return dict.fromkeys(DATE_ORDERS, (a, b, c))
        return {"dmy": (c, b, a), "mdy": (c, a, b), "ymd": (a, b, c)}
    parts = re.findall(r"\d+|[^\W\d]+", _FILLER.sub("", text))
    months = [str(_MONTH_NUMBERS[part]) for part in parts if part in _MONTH_NUMBERS]
    figures = [part for part in parts if part.isdecimal()]
    if (len(parts), len(months), len(figures)) != (3, 1, 2):
        return {}
    year, day = figures if len(figures[0]) == 4 else figures[::-1]
    return dict.fromkeys(DATE_ORDERS, (year, months[0], day))
