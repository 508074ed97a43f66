"""From a log's numbers, durations or dates to ages.

Numbers that all look like 20240131, like a spreadsheet's day numbers for 1990 to 2049, or like whole or decimal years
from 1800 to 2100, are dates if a date in service is given. Otherwise they are ages, with a warning.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from leasepm.data.logs.dates import (
    FIRST_YEAR,
    LAST_YEAR,
    Calendar,
    date_of,
    day_of_year,
    is_compact_date,
    is_date,
    local_zone,
    orders_that_fit,
    year_of,
)
from leasepm.data.logs.durations import days_of, is_duration
from leasepm.data.logs.options import DAYS_IN, Layout
from leasepm.data.logs.systems import Systems
from leasepm.data.numerals import EITHER_STYLE, parse_number, plain
from leasepm.data.sheets import Sheet
from leasepm.models.audience import argument, option
from leasepm.models.errors import InputError
from leasepm.models.maths.algebra import Array

# A spreadsheet's day numbers for the years 1990 to 2049.
_FIRST_DAY_NUMBER, _LAST_DAY_NUMBER = 32874, 54789
_ORDER_WORDS = {"dmy": "day, month, year", "mdy": "month, day, year", "ymd": "year, month, day"}
_DATED = ("dates", "day numbers", "years")


@dataclass(frozen=True)
class Ages:
    times: Array
    starts: Array
    """NaN in a row that gives none."""
    since: Array | None
    """For each system, like the next three."""
    until: Array | None
    ends: Array | None
    """From the end column; NaN for a system that has none."""
    origins: Array
    """Age 0, on a clock that all systems share: the calendar if the times are dates, and otherwise the age."""
    spelt: Callable[[float, Callable[[float], float]], str]
    """A moment on that clock as --since and --until take it, given how to round to a day."""
    are_dates: bool
    are_numbers: bool
    look_dated: bool
    """Whether they were taken as ages, though they look like years or day numbers."""
    uses_in_service: bool


def read_ages(
    sheet: Sheet, systems: Systems, layout: Layout, peers: Sequence[str], notes: list[str], warnings: list[str]
) -> Ages:
    """`peers` are the other columns of numbers, which help to settle the decimal mark. An empty time stays NaN."""
    return _Reader(sheet, systems, layout, notes, warnings).read(peers)


@dataclass
class _Reader:
    sheet: Sheet
    systems: Systems
    layout: Layout
    notes: list[str]
    warnings: list[str]
    form: str = "ages"
    """Or "durations", or one of _DATED."""
    uses_in_service: bool = False
    look_dated: bool = False

    @property
    def _has_origin(self) -> bool:
        return self.layout.in_service is not None or "in_service" in self.sheet.columns

    @property
    def _unit(self) -> str:
        return self.layout.unit or "days"

    def read(self, peers: Sequence[str]) -> Ages:
        sheet, owners = self.sheet, self.systems.owners
        values = self._values(peers)
        are_dates = self.form in _DATED
        if self.form != "ages":
            source = "Dates were turned into ages" if are_dates else "Durations were read"
            self.notes.append(
                f"{source} in {self._unit}, so the fit is in {self._unit} too; {option('unit')} changes that."
            )
        for name in [name for name in ("time", "start", "end") if name in sheet.columns]:
            if are_dates or name not in values:
                origins = self._origins(name)[owners]
                values[name] = (values[name] if name in values else self._days(name)) - origins
            if are_dates or self.form == "durations" or is_date(_first(sheet.columns[name])):
                values[name] = values[name] / DAYS_IN[self._unit]
            wanted = "no earlier than the date in service" if are_dates else "an age, 0 or more"
            sheet.require(name, values[name], ~(values[name] < 0), wanted)
        since, until = self._limit("since", self.layout.since), self._limit("until", self.layout.until)
        if not self.uses_in_service:
            for unused in ["in_service"] * bool(self.layout.in_service) + ["unit"] * bool(
                self.layout.unit and self.form == "ages"
            ):
                raise sheet.error(0, f"time is an age, not a date, so {option(unused)} has no use; leave it out")
        return Ages(
            times=values["time"],
            starts=values.get("start", np.full(len(owners), np.nan)),
            since=since,
            until=until,
            ends=self.systems.constant(sheet, "end", values["end"]) if "end" in values else None,
            origins=self._origins("time") / DAYS_IN[self._unit] if are_dates else np.zeros(self.systems.count),
            spelt=_speller(self.form, DAYS_IN[self._unit]),
            are_dates=are_dates,
            look_dated=self.look_dated,
            are_numbers=self.form == "ages",
            uses_in_service=self.uses_in_service,
        )

    def _values(self, peers: Sequence[str]) -> dict[str, Array]:
        """The columns of times as they stand, with dates and durations in days. It settles their form."""
        columns, times = self.sheet.columns, self.sheet.columns["time"]
        names: list[str] = [name for name in ("time", "start", "end") if name in columns]
        are_compact = all(map(is_compact_date, filter(None, times)))
        if is_date(_first(times)) or (are_compact and self._has_origin):
            self.form = "dates"
            self._origins("time")
            return {name: self._days(name) for name in names}
        names = [name for name in names if not (name == "end" and is_date(_first(columns[name])))]
        if is_duration(_first(times)):
            self.form = "durations"
            remedy = "write a duration such as 342 days or 361:30, as in the other rows"
            return {name: self._parsed(name, days_of, remedy) for name in names}
        values = dict(zip(names, self.sheet.numbers(*names, *peers), strict=False))
        epoch = self.sheet.origin.epoch
        if _within(values["time"], FIRST_YEAR, LAST_YEAR):
            if self._says_if_dated(self._has_origin, "calendar years"):
                self.form = "years"
                return {name: years * DAYS_IN["years"] for name, years in values.items()}
        elif are_compact or _within(values["time"] + epoch, _FIRST_DAY_NUMBER, _LAST_DAY_NUMBER):
            are_dates = self._has_origin and not (values.get("start", np.zeros(0)) + epoch < _FIRST_DAY_NUMBER).any()
            if self._says_if_dated(are_dates, "dates that a spreadsheet wrote as numbers"):
                self.form = "day numbers"
                return {name: days + epoch for name, days in values.items()}
        return values

    def _says_if_dated(self, are_dates: bool, look: str) -> bool:
        self.notes.append(f"The times look like {look}. They were taken as {'dates' if are_dates else 'ages'}.")
        if not are_dates and self.layout.since is None and "start" not in self.sheet.columns:
            self.notes[-1] += (
                f" If they are dates, add {option(in_service='DATE')}; if they are ages, add {option(since=0)}."
            )
            self.warnings.append(self.notes[-1])
            self.look_dated = True
        return are_dates

    @cached_property
    def _calendar(self) -> Calendar:
        names = ("time", "start", "end", "in_service")
        columns = [self.sheet.columns[name] for name in names if name in self.sheet.columns]
        distinct = dict.fromkeys(cell for cells in columns for cell in cells)
        if self.layout.date_order:
            return Calendar(self.layout.date_order, local_zone(distinct))
        orders, doubtful = orders_that_fit(distinct)
        if doubtful:
            row = min(row for cells in columns for row, cell in enumerate(cells) if doubtful in cell.lower())
            choices = " or ".join(f"{option(date_order=order)} ({_ORDER_WORDS[order]})" for order in orders)
            raise self.sheet.error(
                row, f"the date {doubtful!r} is ambiguous, and no other settles the order; add {choices}"
            )
        if len(orders) == 1:
            self.notes.append(f"Dates were read as {_ORDER_WORDS[orders[0]]}, the one order that fits them all.")
        return Calendar(orders[0], local_zone(distinct))

    def _days(self, name: str) -> Array:
        remedy = "write a date such as 2024-01-31, with day and month in one order throughout"
        calendar = self._calendar
        return self._parsed(name, lambda cell: self._day(cell, calendar, name == "in_service"), remedy)

    def _parsed(self, name: str, parse: Callable[[str], float], remedy: str) -> Array:
        cells = self.sheet.columns[name]
        known = {cell: parse(cell) for cell in dict.fromkeys(cells)}
        for cell in [cell for cell, value in known.items() if cell and math.isnan(value)][:1]:
            raise self.sheet.unreadable(name, cells.index(cell), remedy)
        return np.array([known[cell] for cell in cells])

    def _day(self, cell: str, calendar: Calendar, may_be_year: bool) -> float:
        """A cell that has lost its date format shows its day number. Beside years, all years are equally long."""
        if math.isnan(day := calendar.day_number(cell)):
            figure = parse_number(cell.replace(",", "."), ".")
            if may_be_year and FIRST_YEAR <= figure <= LAST_YEAR:
                return figure * DAYS_IN["years"] if self.form == "years" else day_of_year(figure)
            if not _FIRST_DAY_NUMBER <= (day := figure + self.sheet.origin.epoch) <= _LAST_DAY_NUMBER:
                return math.nan
        return year_of(day) * DAYS_IN["years"] if self.form == "years" else day

    def _origins(self, needed_by: str) -> Array:
        """The day on which each system was new."""
        times = self.sheet.columns["time"]
        subject = (
            f"time is the date {_first(times)!r}"
            if needed_by == "time"
            else f"time is an age, but {needed_by} is a date"
        )
        if not self._has_origin:
            choices = f"{option(in_service='DATE')} or {option(columns={'in_service': 'NAME'})}"
            raise self.sheet.error(0, f"{subject}; say when the systems were new, with {choices}")
        if self.form == "ages" and self.layout.unit is None:
            raise self.sheet.error(0, f"{subject}; give the ages' unit, as in {option(unit='days')}")
        self.uses_in_service = True
        return self._days_in_service

    @cached_property
    def _days_in_service(self) -> Array:
        """The option serves the systems for which the column gives none."""
        origins, systems = np.full(self.systems.count, np.nan), self.systems
        if "in_service" in self.sheet.columns:
            origins = systems.constant(self.sheet, "in_service", self._days("in_service"))
        missing = np.isnan(origins)
        if self.layout.in_service is None:
            for row in np.flatnonzero(missing[systems.owners])[:1]:
                problem = (
                    f"in_service is empty in all of this system's rows; fill it, or add {option(in_service='DATE')}"
                )
                raise self.sheet.error(row, problem)
            return origins
        if not missing.all():
            some = f"{missing.sum()} of {systems.count} systems"
            self.notes.append(f"{option('in_service')} was used for {some}; the log dates the rest.")
        return np.where(missing, self._option_date("in_service", self.layout.in_service), origins)

    def _option_date(self, name: str, given: str) -> float:
        orders, doubtful = ([self.layout.date_order], None) if self.layout.date_order else orders_that_fit([given])
        day = self._day(given, replace(self._calendar, order=orders[0]), may_be_year=True)
        if doubtful or math.isnan(day):
            problem = "is ambiguous" if doubtful else "is not a date"
            raise InputError(f"{given!r} {problem}; write it as year-month-day, such as 2024-01-31", argument(name))
        return day

    def _limit(self, name: str, given: str | None) -> Array | None:
        """Each system's age at --since or --until."""
        if given is None:
            return None
        age = parse_number(plain(given), ".")
        is_year = self.form == "years" and FIRST_YEAR <= age <= LAST_YEAR
        is_day_number = (
            self.form == "day numbers" and _FIRST_DAY_NUMBER <= age + self.sheet.origin.epoch <= _LAST_DAY_NUMBER
        )
        if is_date(given) or is_year or is_day_number or (self.form in _DATED and is_compact_date(given)):
            origins = self._origins(option(name))
            return (self._option_date(name, given) - origins) / DAYS_IN[self._unit]
        if self.form != "ages" and is_duration(given):
            age = days_of(given) / DAYS_IN[self._unit]
        elif (
            self.form == "durations" and self.layout.unit is None and 0 < age < math.inf and not self._speaks_of_days()
        ):
            problem = f"is {given}, and the times are durations such as {_first(self.sheet.columns['time'])!r}"
            raise InputError(
                f"{problem}; give its unit, as in {option(unit='hours')} or {option(unit='days')}", argument(name)
            )
        if not (0 < age < math.inf or (age == 0 and name == "since")) or (
            "," in given and EITHER_STYLE.fullmatch(given)
        ):
            raise InputError(f"is {given!r}; give a date such as 2024-01-31, or an age such as 1250.5", argument(name))
        return np.full(self.systems.count, age)

    def _speaks_of_days(self) -> bool:
        return any("d" in cell.lower() for cell in self.sheet.columns["time"])


def _first(cells: list[str]) -> str:
    return next(filter(None, cells), "")


def _within(values: Array, least: float, most: float) -> bool:
    return not ((values < least) | (values > most)).any()


def _speller(form: str, unit: float) -> Callable[[float, Callable[[float], float]], str]:
    def spelt(moment: float, rounded: Callable[[float], float]) -> str:
        if form in ("dates", "day numbers"):
            return date_of(rounded(round(moment * unit, 6)))
        value = moment * unit / DAYS_IN["years"] if form == "years" else moment
        step = 10.0 ** (math.floor(math.log10(value)) - 5) if value else 1.0
        return f"{rounded(round(value / step, 6)) * step:.12g}"

    return spelt
