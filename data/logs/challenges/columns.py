"""Unused columns that could have a role."""

import itertools
import math
import re
from collections.abc import Iterator
from statistics import median

from leasepm.data.logs.contents import Column, histories, pairs
from leasepm.data.logs.dates import day_of_year
from leasepm.data.logs.durations import is_duration
from leasepm.data.logs.events import event_word
from leasepm.data.logs.names import POSSIBLE, SURE, TITLED, name_columns
from leasepm.data.logs.roles import may_be_ends, numbers_the_failures
from leasepm.data.logs.table import Table
from leasepm.data.logs.titles import OWN_NAME, SYNONYM, is_about_else, is_plain, names_a_place, names_a_thing, strength
from leasepm.data.logs.wide import failure_columns, is_series
from leasepm.data.wording import quoted
from leasepm.models.audience import option

# A meter falls from one date to the next only when it is replaced, and a job's hours do so every other time.
_SOME_FALLS, _MANY_FALLS, _FEWEST_RISES = 0.1, 0.25, 4
# A column of larger numbers is an amount, not a count of failures at one moment.
_LARGEST_TIE = 20
# An end of observation is within a few times the last age; a price or a rating that is larger need not be.
_LATEST_END = 3
_MOST_NAMED = 3
# Hours and days differ by more than this, and the ages of two groups of systems seldom do.
_UNIT_RATIO = 10
_DISTANCE = re.compile(r"km|mi|miles?|cycles?|h|hrs?|hours?", re.IGNORECASE)
# A column that sorts orders has few values. Codes that are numbers have fewer.
MOST_KINDS, MOST_CODES = 6, 3

Doubts = Iterator[tuple[list[Column], str]]
"""Each warning, with the columns that it is about."""


def _keep(table: Table, role: str) -> str:
    return table.roles[role].option(role) if role in table.roles else option(columns={role: "none"})


def most_events(column: Column) -> int:
    """How many values it could have as a column of events."""
    return MOST_KINDS if column.kind == "text" else MOST_CODES * column.is_whole(-math.inf, math.inf)


def more_failures(table: Table, _: list[Column]) -> Doubts:
    time = table.roles["time"]
    if table.layout.wide is None and time in (columns := failure_columns(table)):
        others = quoted(column.name for column in columns if column is not time)
        problem = (
            f"times under {time.name!r} go on under {others}. "
            f"If each is a failure, add {option(wide=True)}; if not, {option(wide=False)}"
        )
        if not table.is_stated("time") and not is_plain(table.header):
            raise table.error(f"the {problem}")
        yield columns, f"The {problem}."
    elif table.layout.wide is None and not is_plain(table.header) and is_series(columns := failure_columns(table)):
        problem = f"{time.name!r} was taken as the time, but there are more under {quoted(c.name for c in columns)}."
        yield (
            columns,
            f"{problem} If each of those is a failure, add {option(wide=True)}; if not, {option(wide=False)}.",
        )


def other_clock(table: Table, unused: list[Column]) -> Doubts:
    """Ages rise with the dates beside them."""
    time = table.roles["time"]
    if table.is_stated("time") or time.kind == "date" or table.holds_gaps() or table.layout.wide:
        return
    is_named, doubts = strength(time.title, "time") == OWN_NAME, []
    for dates in unused:
        if dates.kind != "date" or strength(dates.title, "in_service") or strength(dates.title, "end"):
            continue
        histories = [sorted(pairs(dates, time, rows)) for rows in table.histories()]
        falls = [b[1] < a[1] for history in histories for a, b in itertools.pairwise(history) if a[0] < b[0]]
        if falls.count(False) >= _FEWEST_RISES and sum(falls) <= _SOME_FALLS * len(falls):
            return
        is_one_for_each = not falls and max(map(len, histories)) > 1
        if any(falls) or not (is_named or is_one_for_each):
            doubts.append((dates, falls))
    for dates, falls in doubts[:1]:
        finding = "but it does not rise with" if any(falls) else "though too few rows show that it rises with"
        origin = {"in_service": "DATE"} if table.layout.in_service is None and "in_service" not in table.roles else {}
        by_date = option(columns={"time": dates.name}, **origin)
        problem = (
            f"{time.name!r} was taken as the age, {finding} the dates under {dates.name!r}. If those say when the "
            f"systems failed, add {by_date}; if it is the age, add {time.option('time')}"
        )
        if sum(falls) > max(1, _MANY_FALLS * len(falls)) and not is_named and "system" in table.roles:
            raise table.error(problem)
        yield [dates], f"{problem}."


def mixed_units(table: Table, unused: list[Column]) -> Doubts:
    """A unit follows its numbers, or is the system's own. One that is not known shows in the size of the times."""
    time = table.roles["time"]
    for before, column in itertools.pairwise([None, *table.columns]) if time.kind == "number" else ():
        if column is None or column not in unused or column.kind != "text" or not 1 < len(column.some) <= MOST_CODES:
            continue
        is_own = column.is_attribute_of(table.roles.get("system"))
        are_times = all(is_duration(f"1 {cell}") for cell in column.some)
        if not (before is time or is_own):
            continue
        if are_times:
            remedy = f"To convert them, add {option(columns={'time': f'{time.name}+{column.name}'}, unit='days')}"
        elif all(map(_DISTANCE.fullmatch, column.some)) or (before is time and is_own and _sizes_differ(time, column)):
            remedy = f"Convert them to one, or keep one with {option(where=[f'{column.name}={column.some[0]}'])}"
        else:
            continue
        problem = f"{column.name!r} holds {quoted(column.some)}, which may be units of {time.name!r}."
        yield [column], f"{problem} {remedy}; if they are none, add {option(where=[f'{column.name}=*'])}."


def _sizes_differ(time: Column, groups: Column) -> bool:
    values = ([value for value, _ in pairs(time, time, rows)] for rows in histories(groups, len(groups.cells)))
    largest = [max(some) for some in values if some]
    return bool(largest) and max(largest) > _UNIT_RATIO * min(largest)


def systems(table: Table, unused: list[Column]) -> Doubts:
    if table.is_stated("system") or table.layout.wide:
        return
    taken = table.roles.get("system")
    scores = name_columns(table)
    found = [column for column, score in scores.items() if _is_rival(table, column, score)]
    if not (rivals := [column for column in found if column in unused][:_MOST_NAMED]):
        return
    choices = [column.option("system") for column in rivals if not (taken and names_a_place(column.title))]
    if taken and len(taken.counts) < len(taken.cells):
        choices.append(option(columns={"system": f"{taken.name}+{rivals[0].name}"}))
    reading = f"{taken.name!r} was" if taken else "No column was"
    held = " and ".join(f"{column.name!r} holds {quoted(column.some[:_MOST_NAMED])}" for column in rivals)
    remedy = f"If those tell the systems apart, add {' or '.join(choices)}; if not, add {_keep(table, 'system')}."
    # A few words may as well be kinds of event, so they stay open to that warning.
    about = [c for c in rivals if (taken and scores[c] >= SURE) or (c.kind == "number" and len(c.counts) > 2)]
    yield about, f"{reading} taken to name the systems, but {held}. {remedy}"


def _is_rival(table: Table, column: Column, score: int) -> bool:
    if (taken := table.roles.get("system")) is None:
        return score >= POSSIBLE
    title, repeats = strength(taken.title, "system"), len(taken.counts) < len(taken.cells)
    if repeats and column.is_constant_in(taken):  # such as a model, which each system has one of
        return False
    if names_a_place(column.title):  # each site may have its own "Pump 1"
        return repeats
    is_titled = title == SYNONYM or (repeats and names_a_thing(taken.title))
    # The warning about events names the systems too, and one is enough for a column of a few values.
    is_few = "event" not in table.roles and len(column.counts) <= min(most_events(column), len(taken.counts) - 1)
    least = TITLED if is_titled else POSSIBLE if _is_guess(taken) and not is_few else SURE
    return title != OWN_NAME and score >= least


def _is_guess(systems: Column) -> bool:
    """Whether only its contents speak for it, which those of a fault's code would too."""
    return not strength(systems.title, "system") and not names_a_thing(systems.title)


def in_service(table: Table, unused: list[Column]) -> Doubts:
    time = table.roles["time"]
    if not table.is_open("in_service") or time.kind != "date":
        return
    columns = [column for column in unused if _comes_first(table, column)][:_MOST_NAMED]
    choices = " or ".join(column.option("in_service") for column in columns)
    if columns and table.layout.in_service is None:
        remedy = f"say when the systems were new, with {choices} or {option(in_service='DATE')}"
        raise table.rows.error(0, f"time is the date {time.some[0]!r}; {remedy}")
    if any(column.some != [table.layout.in_service] for column in columns):
        problem = f"Each system has one date before its failures under {quoted(column.name for column in columns)}"
        yield (
            columns,
            f"{problem}. If it was new then, add {choices}; if not, add {option(columns={'in_service': 'none'})}.",
        )


def starts(table: Table, unused: list[Column]) -> Doubts:
    """A date between a system's date in service and its failures may be when its records begin."""
    new = table.roles.get("in_service")
    if new is None or not table.is_open("start") or table.layout.since or table.roles["time"].kind != "date":
        return
    for column in unused:
        if column.kind == new.kind == "date" and _comes_first(table, column):
            waits = [b - a for rows in table.histories() for a, b in pairs(new, column, rows)]
            if waits and min(waits) >= 0 < max(waits):
                remedy = (
                    f"If its records begin then, add {column.option('start')}; "
                    f"if not, add {option(columns={'start': 'none'})}."
                )
                yield [column], f"Each system has one date before its failures under {column.name!r}. {remedy}"


def _comes_first(table: Table, column: Column) -> bool:
    """Whether it has one date or year for each system, no later than that system's times."""
    is_year = column.holds_years() and not is_about_else(column.title, but_times=True)
    if not (column.kind == "date" or is_year) or not column.is_constant_in(table.roles.get("system")):
        return False
    spans = [pair for rows in table.histories() for pair in pairs(column, table.roles["time"], rows)]
    days = [(day_of_year(new) if is_year else new, failed) for new, failed in spans]
    # The year of each failure, or the day before it, is no date in service.
    return bool(days) and all(new <= failed for new, failed in days) and max(b - a for a, b in days) > 366 * is_year


def ends(table: Table, unused: list[Column]) -> Doubts:
    if not table.is_open("end") or "end" in table.kinds() or table.holds_gaps():
        return
    time = table.roles["time"]
    for column in unused:
        if column.kind != time.kind or column.some == [table.layout.until] or not may_be_ends(table, column):
            continue
        spans = [max(found) for rows in table.histories() if (found := pairs(time, column, rows))]
        if spans and (any(last > end for last, end in spans) or all(last == end for last, end in spans)):
            continue
        is_far = spans and median(end - _LATEST_END * last for last, end in spans) > 0
        if column.kind != "number" or not (is_far or is_about_else(column.title, but_times=True)):
            remedy = (
                f"If observation ended then, add {column.option('end')}; if not, add {option(columns={'end': 'none'})}."
            )
            yield [column], f"{column.name!r} has one value for each system, after its failures. {remedy}"


def counts(table: Table, unused: list[Column]) -> Doubts:
    for column in unused if table.is_open("count") and not table.layout.wide else ():
        if not column.is_whole(0, _LARGEST_TIE) or is_about_else(column.title):
            continue
        values = {event_word(cell): times for cell, times in table.values_in(column, "failure").items()}
        are_ties = 2 * values.get("1", 0) >= sum(values.values()) and set(values) - {"", "0", "1"}
        varies = not column.is_attribute_of(table.roles.get("system"))
        if are_ties and varies and not numbers_the_failures(table, column.cells):
            remedy = (
                f"If it counts a row's failures, add {column.option('count')}; "
                f"if not, add {option(columns={'count': 'none'})}."
            )
            yield [column], f"{column.name!r} is 1 in most rows, and more in some. {remedy}"
