"""Unused columns that sort the rows, so that some of those may be no failures."""

import functools
import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterable

from leasepm.data.logs.challenges.columns import MOST_CODES, MOST_KINDS, Doubts, most_events
from leasepm.data.logs.conditions import matching
from leasepm.data.logs.contents import Column
from leasepm.data.logs.events import (
    NO,
    YES,
    event_word,
    flag_meanings,
    is_about_work,
    is_called_off,
    is_planned,
    opening,
)
from leasepm.data.logs.table import Table
from leasepm.data.logs.titles import is_about_else, is_remark
from leasepm.data.wording import quoted
from leasepm.models.audience import option
from leasepm.models.wording import counted

# A column of states has few values, and as a rule one is the usual.
_MOST_STATES, _USUAL = 4, 0.6
# More options than this are not read; the rest are named once these are given.
_MOST_PATTERNS = 12
# A column that is fuller than this merely lacks some values.
_MOSTLY_FILLED = 0.9
_NO_DIGITS = str.maketrans("", "", "0123456789")
_NUMBERED = re.compile(r"[^\W\d]+[\W_]?\d[\d/-]*")


def _unsettled(table: Table, unused: list[Column]) -> list[Column]:
    """A column in which one such value was left out may have another."""
    conditions = table.layout.conditions()
    settled = {column for name, is_equal, _ in conditions if is_equal for column in table.find(name)}
    narrowed = {column for name, _, _ in conditions for column in table.find(name)} - settled
    return [column for column in table.free() if column in unused or column in narrowed]


def called_off(table: Table, unused: list[Column]) -> Doubts:
    for column in _unsettled(table, unused):
        if is_called_off(column.title):
            odd = [cell for cell in table.values_in(column, "failure", "pm") if cell and event_word(cell) not in NO]
        else:
            odd = _those(is_called_off, table.values_in(column, "failure", "pm") if column.kind == "text" else ())
        if len(odd) > MOST_KINDS and is_called_off(column.title):
            yield _doubt(column, odd, option(where=[f"{column.name}="]))
        elif odd:
            yield _doubt(column, odd)


def _those(test: Callable[[str], bool], cells: Iterable[str]) -> list[str]:
    """Most texts differ only in a number, so each is tested once without it."""
    passes = functools.cache(test)
    return [cell for cell in cells if passes(cell.translate(_NO_DIGITS))]


def _doubt(column: Column, odd: list[str], leave: str = "") -> tuple[list[Column], str]:
    rows = counted(sum(map(set(odd).__contains__, column.cells)), "row")
    leave = leave or option(where=[f"{column.name}!={value}" for value in _patterns(column, odd)])
    remedy = f"To leave those out, add {leave}; to keep them, add {option(where=[f'{column.name}=*'])}."
    return [column], f"{column.name!r} is {quoted(odd)} in {rows}, counted like any other. {remedy}"


def _patterns(column: Column, odd: list[str]) -> list[str]:
    """A few values for --where that stand for these cells, and for no others."""
    if len(odd) <= MOST_KINDS:
        return odd
    left, found = {event_word(cell): cell for cell in odd}, list[str]()
    others = set(map(event_word, column.counts)) - left.keys()
    while left and len(found) < _MOST_PATTERNS:
        cell = next(iter(left.values()))
        words = list(itertools.islice(re.finditer(r"[^\W\d]+\W?", cell), MOST_KINDS))
        tries = [f"{cell[: word.end()].strip()}*" for word in words] + [f"*{word[0].strip()}*" for word in words]
        safe = (value for value in tries if not matching(event_word(value), others))
        found.append(max([*safe, cell], key=lambda value: len(matching(event_word(value), left))))
        for word in matching(event_word(found[-1]), left):
            del left[word]
    return found


def planned_work(table: Table, unused: list[Column]) -> Doubts:
    """Remarks and numbers of orders are too many to be events, but how they begin may still sort the rows."""
    for column in _unsettled(table, unused) if not table.layout.wide else ():
        is_free = is_remark(column.title)
        has_many = len(column.some) > MOST_KINDS or len(column.some) == len(column.cells)
        if column.kind != "text" or not (is_free or has_many) or _describes_systems(table, column):
            continue
        failures = table.values_in(column, "failure")
        odd = _those(_opens_as_planned if is_free else is_planned, failures)
        if odd := odd if 0 < len(odd) < len(failures) else _other_series(failures):
            yield _doubt(column, odd)


def _opens_as_planned(remark: str) -> bool:
    return is_planned(opening(remark))


def _describes_systems(table: Table, column: Column) -> bool:
    systems = table.roles.get("system")
    return bool(systems and len(systems.counts) < len(systems.cells) and column.is_attribute_of(systems))


def _other_series(orders: Counter[str]) -> list[str]:
    """Where each row has its own number, in one of a few series such as A-1 and B-1: those outside the largest."""
    if len(orders) < orders.total() or not all(map(_NUMBERED.fullmatch, orders)):
        return []
    series = Counter(cell.translate(_NO_DIGITS) for cell in orders)
    if not 1 < len(series) <= min(MOST_CODES, len(orders) // 2):
        return []
    return _those(series.most_common(1)[0][0].__ne__, orders)


def partly_filled(table: Table, unused: list[Column]) -> Doubts:
    """A column such as the number of a maintenance plan is filled in one kind of row only."""
    systems = table.roles.get("system")
    for column in unused if not table.layout.wide else ():
        if all(column.cells) or (is_about_else(column.title) and not is_planned(column.title)):
            continue
        failures = table.values_in(column, "failure")
        filled = failures.total() - failures[""]
        # A system's own data may stand in just one of its rows. A few values are left to the checks for events.
        is_own = systems and filled <= len(systems.counts) and column.is_constant_in(systems)
        is_sorting = "event" not in table.roles and len(failures) <= most_events(column)
        if 0 < filled <= _MOSTLY_FILLED * failures.total() and not (
            is_own or is_sorting or _describes_systems(table, column)
        ):
            empty, full, every = (option(where=[f"{column.name}{test}"]) for test in ("=", "!=", "=*"))
            problem = f"{column.name!r} is filled in for {filled} of the {failures.total()} failures."
            remedy = f"If those are planned work, add {empty}; if the others are, add {full}; if neither, add {every}."
            yield [column], f"{problem} {remedy}"


def unusual(table: Table, unused: list[Column]) -> Doubts:
    """Values that set some of a system's failures apart from most of them, though their event is the same."""
    for column in unused if "event" in table.roles else ():
        is_state = len(column.some) <= MOST_KINDS and (column.kind == "text" or column.is_whole(-1, 1))
        if is_state and (odd := _set_apart(table, column)):
            yield _doubt(column, odd)


def _set_apart(table: Table, column: Column) -> list[str]:
    failures, flags = table.values_in(column, "failure"), flag_meanings(column.title)
    if len(failures) < 2 or is_remark(column.title):
        return []
    if planned := [cell for cell in failures if flags.get(event_word(cell)) == "pm" or is_planned(cell)]:
        return planned
    if len(failures) > _MOST_STATES or is_about_else(column.title) or column.is_attribute_of(table.roles.get("system")):
        return []
    (_, usual), *others = failures.most_common()
    is_flag = {event_word(cell) for cell in failures} <= {*YES, *NO, ""}
    are_states = usual >= _USUAL * failures.total() and not any(re.search(r"\d", cell) for cell in failures)
    return [cell for cell, _ in others] if is_flag or are_states else []


def events(table: Table, unused: list[Column]) -> Doubts:
    """With no event column every row is a failure, so a column that sorts the rows may be one."""
    systems = table.roles.get("system")
    for column in unused if table.is_open("event") and not table.layout.wide else ():
        values = Counter(column.cells)
        if len(values) in (1, len(column.cells)) or len(values) > most_events(column):
            continue
        is_telling = column.kind == "text" and not is_remark(column.title) and any(map(is_about_work, column.some))
        if (is_telling or not is_about_else(column.title)) and not _describes_systems(table, column):
            other = next(filter(is_planned, values), values.most_common()[-1][0])
            kinds = {cell: "pm" if cell == other else "failure" for cell in values}
            as_event = option(columns={"event": column.name}, events=kinds)
            problem = f"Every row was taken as a failure, but {column.name!r} sorts the rows into {quoted(values)}."
            use = f"If it says what happened, add it with each value's kind, as in {as_event}"
            leave = f"to leave some rows out, add such as {option(where=[f'{column.name}!={other}'])}"
            if systems and not table.is_stated("system"):
                both = option(columns={"system": f"{column.name}+{systems.name}"})
                leave += f"; if it tells the systems apart, add {both} or {column.option('system')}"
            use += " (the other kinds are end and ignore)"
            yield [column], f"{problem} {use}; {leave}; if all are failures, add {option(columns={'event': 'none'})}."
