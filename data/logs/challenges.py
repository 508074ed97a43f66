"""A reading is challenged by the columns that it leaves unused: each that could change the fit gets a warning.

Each warning names the option that uses the column, and the one that says that it is rightly unused.
"""

import itertools
import re
from collections import Counter
from collections.abc import Iterator
from statistics import median

from leasepm.data.logs.contents import Column, mostly, pairs
from leasepm.data.logs.dates import FIRST_YEAR, LAST_YEAR, day_of_year
from leasepm.data.logs.events import NO, YES, event_word, flag_meanings, is_about_work, is_called_off, is_planned
from leasepm.data.logs.names import POSSIBLE, SURE, TITLED, name_columns
from leasepm.data.logs.roles import may_be_ends, numbers_the_failures
from leasepm.data.logs.table import Table
from leasepm.data.logs.titles import OWN_NAME, is_about_else, is_plain, is_remark, names_a_thing, strength
from leasepm.data.logs.wide import failure_columns
from leasepm.data.wording import option, quoted
from leasepm.models.wording import counted

# A meter falls from one date to the next only when it is replaced, and a job's hours do so every other time.
_SOME_FALLS, _MANY_FALLS, _FEWEST_RISES = 0.1, 0.25, 4
# A column that sorts orders has few values, and as a rule one of them is the usual.
_MOST_STATES, _MOST_KINDS, _USUAL = 4, 6, 0.6
_LARGEST_TIE = 20
# An end of observation is of the size of the ages; a price or a rating that happens to be larger need not be.
_LATEST_END = 3
_MOST_NAMED = 3


def challenge(table: Table) -> None:
    """`table` holds the rows that are used."""
    doubted = set(table.explained)
    for check in (_across, _clock, _systems, _in_service, _ends, _counts, _rows_to_leave_out, _events):
        for column, warning in check(table, [c for c in table.free() if c not in doubted and c.kind != "empty"]):
            doubted.update(column)
            table.warnings.append(warning)


Doubts = Iterator[tuple[list[Column], str]]


def _use(role: str, column: Column) -> str:
    return option("column", f"{role}={column.name}")


def _keep(table: Table, role: str) -> str:
    return _use(role, table.roles[role]) if role in table.roles else f"--column {role}=none"


def _across(table: Table, _: list[Column]) -> Doubts:
    time = table.roles["time"]
    if table.layout.wide is None and time in (columns := failure_columns(table)):
        others = quoted(column.name for column in columns if column is not time)
        problem = (
            f"the times under {time.name!r} go on under {others}. If each is a failure, add --wide; if not, --no-wide"
        )
        if not table.is_stated("time") and not is_plain(table.header):
            raise table.error(problem)
        yield columns, f"T{problem[1:]}."


def _clock(table: Table, unused: list[Column]) -> Doubts:
    """Ages rise with the dates beside them."""
    time = table.roles["time"]
    if table.is_stated("time") or time.kind == "date" or table.holds_gaps() or table.layout.wide:
        return
    is_own, doubts = strength(time.title, "time") == OWN_NAME, []
    for dates in unused:
        if dates.kind != "date" or strength(dates.title, "in_service") or strength(dates.title, "end"):
            continue
        histories = [sorted(pairs(dates, time, rows)) for rows in table.histories()]
        steps = [b[1] < a[1] for history in histories for a, b in itertools.pairwise(history) if a[0] < b[0]]
        if len(steps) - sum(steps) >= _FEWEST_RISES and sum(steps) <= _SOME_FALLS * len(steps):
            return
        if any(steps) or not (is_own or (not steps and max(map(len, histories)) > 1)):
            doubts.append((dates, steps))
    for dates, steps in doubts[:1]:
        finding = "but it does not rise with" if any(steps) else "though too few rows show that it rises with"
        origin = " --in-service DATE" * (table.layout.in_service is None and "in_service" not in table.roles)
        problem = (
            f"{time.name!r} was taken as the age, {finding} the dates under {dates.name!r}. If those say when the "
            f"systems failed, add {_use('time', dates)}{origin}; if it is the age, add {_keep(table, 'time')}"
        )
        if sum(steps) > max(1, _MANY_FALLS * len(steps)) and not is_own and "system" in table.roles:
            raise table.error(problem)
        yield [dates], f"{problem}."


def _systems(table: Table, unused: list[Column]) -> Doubts:
    if table.is_stated("system") or table.layout.wide:
        return
    systems, found = table.roles.get("system"), name_columns(table)
    if systems is None:
        least, reading = POSSIBLE, "No column was taken to name the systems"
    else:
        # A title that says "asset" is doubted only for a column that is as plainly titled, or if it never repeats.
        title, repeats = strength(systems.title, "system"), len(systems.counts) < len(systems.cells)
        least = (
            TITLED + 1
            if title == OWN_NAME
            else TITLED
            if title > 1 or (repeats and names_a_thing(systems.title))
            else SURE
        )
        reading = f"{systems.name!r} was taken to name the systems"
        if repeats:  # a site or a model, which each system has one of, is no rival
            found = {column: score for column, score in found.items() if not column.is_constant_in(systems)}
    if rivals := [column for column, score in found.items() if score >= least and column in unused][:_MOST_NAMED]:
        choices = [_use("system", column) for column in rivals]
        choices += [option("column", f"system={systems.name}+{rivals[0].name}")] if systems and repeats else []
        held = " and ".join(f"{column.name!r} holds {quoted(column.some[:_MOST_NAMED])}" for column in rivals)
        remedy = f"If those name them, add {' or '.join(choices)}; if not, add {_keep(table, 'system')}."
        # Names or kinds of event: without a system column the contents cannot tell, so both are offered.
        yield rivals * bool(systems), f"{reading}, but {held}. {remedy}"


def _dates_in_service(table: Table) -> list[Column]:
    """The unused columns that have one date or year for each system, no later than its times."""
    time, found = table.roles["time"], []
    for column in table.free():
        is_year = column.is_whole(FIRST_YEAR, LAST_YEAR) and not is_about_else(column.title)
        if (
            (column.kind == "date" or is_year)
            and column not in table.explained
            and column.is_constant_in(table.roles.get("system"))
        ):
            spans = [pair for rows in table.histories() for pair in pairs(column, time, rows)]
            scale = day_of_year if is_year and time.kind == "date" else float
            if spans and all(scale(new) <= failed for new, failed in spans):
                found.append(column)
    return found


def _in_service(table: Table, unused: list[Column]) -> Doubts:
    if table.is_open("in_service") and table.roles["time"].kind == "date":
        columns = [column for column in _dates_in_service(table) if column in unused][:_MOST_NAMED]
        choices = " or ".join(_use("in_service", column) for column in columns)
        if columns and table.layout.in_service is None:
            remedy = f"say when the systems were new, with {choices} or --in-service DATE"
            raise table.rows.error(0, f"time is the date {table.roles['time'].some[0]!r}; {remedy}")
        if columns := [column for column in columns if column.some != [table.layout.in_service]]:
            problem = f"{quoted(column.name for column in columns)} has one date for each system, before its failures"
            yield (
                columns,
                f"{problem}. If it is when they were new, add {choices}; if not, add --column in_service=none.",
            )


def _ends(table: Table, unused: list[Column]) -> Doubts:
    if not table.is_open("end") or "end" in table.kinds() or table.holds_gaps():
        return
    time, histories = table.roles["time"], table.histories()
    for column in unused:
        is_titled = strength(column.title, "end")
        if column.kind != time.kind or column.some == [table.layout.until] or not may_be_ends(table, column):
            continue
        spans = [max(found) for rows in histories if (found := pairs(time, column, rows))]
        if not all(last <= end for last, end in spans) or (spans and all(last == end for last, end in spans)):
            continue
        is_in_scale = column.kind != "number" or not spans or median(e - _LATEST_END * last for last, e in spans) <= 0
        if is_titled or (is_in_scale and not (column.kind == "number" and is_about_else(column.title, but_times=True))):
            problem = f"{column.name!r} has one value for each system, after its failures"
            yield (
                [column],
                f"{problem}. If observation ended then, add {_use('end', column)}; if not, add --column end=none.",
            )


def _counts(table: Table, unused: list[Column]) -> Doubts:
    for column in unused if table.is_open("count") and not table.layout.wide else ():
        if column.is_whole(0, _LARGEST_TIE) and not is_about_else(column.title):
            counts = list(map(event_word, _of_kind(table, column, "failure")))
            are_ties = mostly([count == "1" for count in counts]) and set(counts) - {"", "0", "1"}
            varies = "system" not in table.roles or not column.is_constant_in(table.roles["system"])
            if are_ties and varies and not numbers_the_failures(table, column.cells):
                remedy = (
                    f"If it counts the failures in a row, add {_use('count', column)}; if not, add --column count=none."
                )
                yield [column], f"{column.name!r} is 1 in most rows, and more in some. {remedy}"


def _of_kind(table: Table, column: Column, *kinds: str) -> list[str]:
    return [cell for cell, kind in zip(column.cells, table.kinds(), strict=True) if kind in kinds]


def _rows_to_leave_out(table: Table, unused: list[Column]) -> Doubts:
    """Orders that were cancelled or planned are no failures, though their event may say so."""
    for column in unused:
        if column.kind not in ("text", "number") or (column.kind == "number" and not column.is_whole(-1, 1)):
            continue
        failures = Counter(_of_kind(table, column, "failure"))
        odd = [cell for cell in dict.fromkeys(_of_kind(table, column, "failure", "pm")) if is_called_off(cell)]
        if not odd and "event" in table.roles:
            odd = _unusual(table, column, failures)
        if odd := odd[:_MOST_KINDS]:
            leave = " ".join(option("where", f"{column.name}!={cell}") for cell in odd)
            keep = option("where", f"{column.name}=*")
            rows = counted(sum(column.cells.count(cell) for cell in odd), "row")
            yield (
                [column],
                (
                    f"{column.name!r} is {quoted(odd)} in {rows}, which count like any other. To leave them out, add "
                    f"{leave}; to keep them, add {keep}."
                ),
            )


def _unusual(table: Table, column: Column, failures: Counter[str]) -> list[str]:
    """The values that set some of a system's failures apart from most of them."""
    if not 1 < len(failures) <= _MOST_STATES or is_remark(column.title):
        return []
    if planned := [cell for cell in failures if flag_meanings(column.title).get(event_word(cell)) == "pm"]:
        return planned
    if planned := [cell for cell in failures if is_planned(cell)]:
        return planned
    systems = table.roles.get("system")
    is_attribute = systems and len(set(zip(systems.cells, column.cells, strict=True))) == len(systems.counts)
    if is_attribute or is_about_else(column.title):
        return []
    (_, usual), *others = failures.most_common()
    is_flag = {event_word(cell) for cell in failures} <= {*YES, *NO, ""}
    are_states = usual >= _USUAL * failures.total() and not any(re.search(r"\d", cell) for cell in failures)
    return [cell for cell, _ in others] if is_flag or are_states else []


def _events(table: Table, unused: list[Column]) -> Doubts:
    """With no event column every row is a failure, so a column that sorts the rows may be one."""
    for column in unused if table.is_open("event") and not table.layout.wide else ():
        values, systems = Counter(column.cells), table.roles.get("system")
        if (
            not 1 < len(values) <= _MOST_KINDS
            or len(values) == len(column.cells)
            or column.kind not in ("text", "number")
        ):
            continue
        is_telling = any(map(is_about_work, values)) and not is_remark(column.title)
        if systems and len(set(zip(systems.cells, column.cells, strict=True))) == len(systems.counts) < len(
            systems.cells
        ):
            continue
        if is_telling or not (is_about_else(column.title) or (column.kind == "number" and len(values) > 3)):
            other = next(filter(is_planned, values), values.most_common()[-1][0])
            events = " ".join(option("event", f"{cell}={'pm' if cell == other else 'failure'}") for cell in values)
            problem = f"Every row was taken as a failure, but {column.name!r} sorts the rows into {quoted(values)}."
            use = f"If it says what happened, add it with each value's kind, as in {_use('event', column)} {events}"
            yield [column], f"{problem} {use}; if all are failures, add --column event=none."
