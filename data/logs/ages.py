"""From a log's numbers, gaps or dates to ages."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from leasepm.data.logs.dates import Calendar, is_compact_date, is_date, local_zone, orders_that_fit
from leasepm.data.logs.options import DAYS_IN, Layout
from leasepm.data.logs.systems import Systems
from leasepm.data.logs.wording import option
from leasepm.data.numerals import EITHER_STYLE, parse_number, plain
from leasepm.data.sheets import Sheet
from leasepm.models.errors import InputError
from leasepm.models.maths.algebra import Array

# A spreadsheet's day numbers for the years 1990 to 2049.
_FIRST_DAY_NUMBER, _LAST_DAY_NUMBER = 32874, 54789
_ORDER_WORDS = {"dmy": "day, month, year", "mdy": "month, day, year", "ymd": "year, month, day"}


@dataclass(frozen=True)
class Ages:
    times: Array
    starts: Array
    """NaN in a row that gives none."""
    until: Array | None
    """For each system."""
    are_dates: bool
    uses_in_service: bool


def read_ages(sheet: Sheet, systems: Systems, layout: Layout, peers: Sequence[str], notes: list[str]) -> Ages:
    """`peers` are the other columns of numbers, which help to settle the decimal mark."""
    names = [name for name in ("time", "start") if name in sheet.columns]
    cells, has_origin = sheet.columns["time"], layout.in_service is not None or "in_service" in sheet.columns
    are_dates = is_date(next(filter(None, cells), "")) or (has_origin and all(map(is_compact_date, cells)))
    until_is_date = layout.until is not None and is_date(layout.until)
    if (are_dates or until_is_date) and not has_origin:
        subject = f"time is the date {cells[0]!r}" if are_dates else "time is an age, but --until is a date"
        remedy = "say when the systems were new, with --in-service DATE or --column in_service=NAME"
        raise sheet.error(0, f"{subject}; {remedy}")
    calendar = _calendar(sheet, layout, notes) if are_dates else None
    values = [_days(sheet, name, calendar) for name in names] if calendar else sheet.numbers(*names, *peers)
    times, starts = values[0], values[1] if "start" in names else np.full(len(cells), np.nan)
    sheet.require("time", times, ~np.isnan(times), "a date" if are_dates else "an age, 0 or more")
    if not are_dates and (_look_like_day_numbers(times) or all(map(is_compact_date, cells))):
        are_dates = has_origin and not (starts < _FIRST_DAY_NUMBER).any()
        taken = "They were taken as dates." if are_dates else "They were taken as ages; if not, add --in-service DATE."
        notes.append(f"The times look like dates that a spreadsheet wrote as numbers. {taken}")
    if not (are_dates or until_is_date):
        for flag in [flag for flag in ("in_service", "unit") if getattr(layout, flag)][:1]:
            raise sheet.error(0, f"time is an age, not a date, so --{flag.replace('_', '-')} has no use; leave it out")
        sheet.require("time", times, times >= 0, "an age, 0 or more")
        sheet.require("start", starts, ~(starts < 0), "an age, 0 or more")
        return Ages(times, starts, _until_age(layout, systems), False, False)
    if not are_dates and layout.unit is None:
        raise sheet.error(0, "time is an age, but --until is a date; give the ages' unit, as in --unit days")
    calendar = calendar or _calendar(sheet, layout, notes)
    origins, unit = _origins(sheet, systems, layout, calendar, notes), layout.unit or "days"
    if are_dates:
        times, starts = ((days - origins[systems.owners]) / DAYS_IN[unit] for days in (times, starts))
        notes.append(f"Dates were turned into ages in {unit}, so the fit is in {unit} too; --unit changes that.")
    wanted = "no earlier than the date in service" if are_dates else "an age, 0 or more"
    sheet.require("time", times, times >= 0, wanted)
    sheet.require("start", starts, ~(starts < 0), wanted)
    if layout.until and until_is_date:
        return Ages(
            times,
            starts,
            (_option_date("until", layout.until, layout, calendar) - origins) / DAYS_IN[unit],
            are_dates,
            True,
        )
    return Ages(times, starts, _until_age(layout, systems), are_dates, True)


def _look_like_day_numbers(values: Array) -> bool:
    return bool(((values >= _FIRST_DAY_NUMBER) & (values <= _LAST_DAY_NUMBER)).all())


def _calendar(sheet: Sheet, layout: Layout, notes: list[str]) -> Calendar:
    columns = [sheet.columns[name] for name in ("time", "start", "in_service") if name in sheet.columns]
    distinct = dict.fromkeys(cell for cells in columns for cell in cells)
    if layout.date_order:
        return Calendar(layout.date_order, local_zone(distinct))
    orders, doubtful = orders_that_fit(distinct)
    if doubtful:
        row = min(row for cells in columns for row, cell in enumerate(cells) if doubtful in cell.lower())
        choices = " or ".join(f"{option('date-order', order)} ({_ORDER_WORDS[order]})" for order in orders)
        raise sheet.error(row, f"the date {doubtful!r} is ambiguous, and no other settles the order; add {choices}")
    if len(orders) == 1:
        notes.append(f"Dates were read as {_ORDER_WORDS[orders[0]]}, the one order that fits them all.")
    return Calendar(orders[0], local_zone(distinct))


def _days(sheet: Sheet, name: str, calendar: Calendar) -> Array:
    cells = sheet.columns[name]
    known = {cell: _day_number(cell, calendar) for cell in dict.fromkeys(cells)}
    for cell in [cell for cell, day in known.items() if cell and math.isnan(day)][:1]:
        remedy = "write a date such as 2024-01-31, with day and month in one order throughout"
        raise sheet.error(cells.index(cell), f"{name} is {cell[:40]!r}; {remedy}")
    return np.array([known[cell] for cell in cells])


def _day_number(cell: str, calendar: Calendar) -> float:
    """A cell that has lost its date format shows its day number."""
    day = calendar.day_number(cell)
    if (
        math.isnan(day)
        and _FIRST_DAY_NUMBER <= (figure := parse_number(cell.replace(",", "."), ".")) <= _LAST_DAY_NUMBER
    ):
        return figure
    return day


def _origins(sheet: Sheet, systems: Systems, layout: Layout, calendar: Calendar, notes: list[str]) -> Array:
    """The day on which each system was new. The option serves those for which the column gives none."""
    origins = np.full(systems.count, np.nan)
    if "in_service" in sheet.columns:
        origins = systems.constant(sheet, "in_service", _days(sheet, "in_service", calendar))
    missing = np.isnan(origins)
    if layout.in_service is None:
        for row in np.flatnonzero(missing[systems.owners])[:1]:
            raise sheet.error(
                row, "in_service is empty in all of this system's rows; fill it, or add --in-service DATE"
            )
        return origins
    if not missing.all():
        notes.append(f"--in-service was used for {missing.sum()} of {systems.count} systems; the log dates the rest.")
    return np.where(missing, _option_date("in-service", layout.in_service, layout, calendar), origins)


def _option_date(flag: str, given: str, layout: Layout, calendar: Calendar) -> float:
    orders, doubtful = ([layout.date_order], None) if layout.date_order else orders_that_fit([given])
    day = _day_number(given, Calendar(orders[0], calendar.zone))
    if doubtful or math.isnan(day):
        problem = "is ambiguous" if doubtful else "is not a date"
        raise InputError(f"{given!r} {problem}; write it as year-month-day, such as 2024-01-31", f"--{flag}")
    return day


def _until_age(layout: Layout, systems: Systems) -> Array | None:
    if layout.until is None:
        return None
    age = parse_number(plain(layout.until), ".")
    if not 0 < age < math.inf or ("," in layout.until and EITHER_STYLE.fullmatch(layout.until)):
        raise InputError(f"is {layout.until!r}; give a date such as 2024-01-31, or an age such as 1250.5", "--until")
    return np.full(systems.count, age)
