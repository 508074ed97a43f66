"""Unused columns that sort the rows, so that some of those may be no failures."""

import re
from collections import Counter

from leasepm.data.logs.challenges.columns import Doubts
from leasepm.data.logs.contents import Column
from leasepm.data.logs.events import NO, YES, event_word, flag_meanings, is_about_work, is_called_off, is_planned
from leasepm.data.logs.table import Table
from leasepm.data.logs.titles import is_about_else, is_remark
from leasepm.data.wording import option, quoted
from leasepm.models.wording import counted

# A column that sorts orders has few values, and as a rule one state is the usual. Codes that are numbers have fewer.
_MOST_STATES, _MOST_KINDS, _MOST_CODES, _USUAL = 4, 6, 3, 0.6


def called_off(table: Table, unused: list[Column]) -> Doubts:
    """A column in which one such value was left out may have another."""
    conditions = table.layout.conditions()
    settled = {column for name, is_equal, _ in conditions if is_equal for column in table.find(name)}
    narrowed = {column for name, _, _ in conditions for column in table.find(name)} - settled
    for column in [c for c in table.free() if c in unused or c in narrowed]:
        if is_called_off(column.title):
            odd = [cell for cell in table.values_in(column, "failure", "pm") if cell and event_word(cell) not in NO]
        else:
            odd = list(filter(is_called_off, table.values_in(column, "failure", "pm") if column.kind == "text" else ()))
        if len(odd) > _MOST_KINDS and is_called_off(column.title):
            yield _doubt(column, odd, option("where", f"{column.name}="))
        elif odd:
            yield _doubt(column, odd[:_MOST_KINDS])


def _doubt(column: Column, odd: list[str], leave: str = "") -> tuple[list[Column], str]:
    rows = counted(sum(map(set(odd).__contains__, column.cells)), "row")
    leave = leave or " ".join(option("where", f"{column.name}!={cell}") for cell in odd)
    remedy = f"To leave those out, add {leave}; to keep them, add {option('where', f'{column.name}=*')}."
    return [column], f"{column.name!r} is {quoted(odd)} in {rows}, counted like any other. {remedy}"


def unusual(table: Table, unused: list[Column]) -> Doubts:
    """Values that set some of a system's failures apart from most of them, though their event is the same."""
    for column in unused if "event" in table.roles else ():
        if (column.kind == "text" or column.is_whole(-1, 1)) and (odd := _set_apart(table, column)):
            yield _doubt(column, odd)


def _set_apart(table: Table, column: Column) -> list[str]:
    failures, flags = table.values_in(column, "failure"), flag_meanings(column.title)
    if len(failures) < 2 or is_remark(column.title):
        return []
    if planned := [cell for cell in failures if flags.get(event_word(cell)) == "pm" or is_planned(cell)]:
        return planned[:_MOST_KINDS]
    if len(failures) > _MOST_STATES or is_about_else(column.title) or column.is_attribute_of(table.roles.get("system")):
        return []
    (_, usual), *others = failures.most_common()
    is_flag = {event_word(cell) for cell in failures} <= {*YES, *NO, ""}
    are_states = usual >= _USUAL * failures.total() and not any(re.search(r"\d", cell) for cell in failures)
    return [cell for cell, _ in others] if is_flag or are_states else []


def events(table: Table, unused: list[Column]) -> Doubts:
    """With no event column every row is a failure, so a column that sorts the rows may be one."""
    systems = table.roles.get("system")
    repeats = systems and len(systems.counts) < len(systems.cells)
    for column in unused if table.is_open("event") and not table.layout.wide else ():
        values, most = Counter(column.cells), {"text": _MOST_KINDS, "number": _MOST_CODES}.get(column.kind, 0)
        if len(values) in (1, len(column.cells)) or (repeats and column.is_attribute_of(systems)):
            continue
        is_telling = column.kind == "text" and not is_remark(column.title) and any(map(is_about_work, column.some))
        if len(values) > most:
            if planned := list(filter(is_planned, values)) if is_telling else []:
                yield _doubt(column, planned[:_MOST_KINDS])
        elif is_telling or not is_about_else(column.title):
            other = next(filter(is_planned, values), values.most_common()[-1][0])
            kinds = " ".join(option("event", f"{cell}={'pm' if cell == other else 'failure'}") for cell in values)
            problem = f"Every row was taken as a failure, but {column.name!r} sorts the rows into {quoted(values)}."
            use = f"If it says what happened, add it with each value's kind, as in {column.option('event')} {kinds}"
            leave = f"to leave some rows out, add such as {option('where', f'{column.name}!={other}')}"
            yield [column], f"{problem} {use}; {leave}; if all are failures, add --column event=none."
