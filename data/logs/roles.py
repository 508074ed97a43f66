"""Which column plays which role: as the user says, or else as its title and its contents suggest.

Without a title that names it, the system may be any column of codes that repeat, the time the one column of dates that
varies, and the event any column of event words. A guess is passed over if the contents do not suit the role, as when a
count only numbers the rows. A row with a time but no system is refused.
"""

import math
import re
from collections.abc import Sequence

from leasepm.data.logs.contents import SAMPLE_ROWS, Column, figure, mostly, pairs
from leasepm.data.logs.dates import is_date
from leasepm.data.logs.durations import days_of
from leasepm.data.logs.events import YES_OR_NO, event_word, flag_meanings, vocabulary
from leasepm.data.logs.joins import date_parts, join, times_of_day
from leasepm.data.logs.names import SURE, name_columns
from leasepm.data.logs.stoppages import STOPPAGES_COVER, WINDOWS_COVER, share_covered
from leasepm.data.logs.table import Table
from leasepm.data.logs.titles import (
    FINISH_TITLE,
    GAP_TITLE,
    HINT,
    OWN_NAME,
    SYNONYM,
    is_about_else,
    is_plain,
    no_such_column,
    strength,
)
from leasepm.data.logs.wide import failure_columns, first_failures, is_series
from leasepm.data.wording import quoted
from leasepm.models.audience import option

# 1, 2, 3 may well be counts of failures; this many steps of one are a numbering.
_NUMBERING_STEPS = 5
_NO_COLUMN = ("", "none")
_MOST_CHOICES = 4


def assign_roles(table: Table, covariates: Sequence[str]) -> None:
    _assign_stated(table, covariates)
    _by_title(table, "system")
    if table.layout.wide:
        _assign_wide(table)
        return
    if table.is_open("time") and not any(c.kind == "date" or _is_titled_time(c) for c in table.free()):
        _join_date(table, date_parts(table))
    rivals = _by_title(table, "time")
    _by_title(table, "event", *["start"] * ("time" in table.roles))
    _system_by_contents(table)
    if table.is_open("time"):
        _time_by_contents(table, rivals)
    if "time" not in table.roles:
        raise _no_time(table, rivals)
    _by_title(table, "start")
    _move_time_to_start_of_stoppage(table)
    if not table.is_stated("time") and (time := table.roles["time"]).kind == "date" and time in table.columns:
        _join_date(table, [time])
    _by_title(table, "count", "in_service", "end")
    if table.layout.events and "event" not in table.roles:
        raise no_such_column(
            table.header, "event", f"{option('events')} needs one, so name it with {option(columns={'event': 'NAME'})}"
        )
    if table.layout.grouped and "count" not in table.roles:
        raise no_such_column(
            table.header,
            "count",
            f"{option(grouped=True)} needs one, so name it with {option(columns={'count': 'NAME'})}",
        )


def _assign_stated(table: Table, covariates: Sequence[str]) -> None:
    for name in covariates:
        if (column := table.named(name, f"correct {option(covariates=[name])}")) in table.roles.values():
            raise table.error("a covariate is given twice; keep one")
        table.roles[f"covariate {name}"] = column
    for role, name in table.layout.titles_by_role().items():
        if name.lower() in _NO_COLUMN and not table.find(name):
            continue
        names = [name] if table.find(name) else [part.strip() for part in name.split("+")]
        parts = [table.named(each, f"correct {option(columns={role: name})}") for each in names]
        for part in parts:
            # A date may serve two times of day, but no column has two roles alone.
            if part in table.roles.values() or (len(parts) == 1 and part in table.absorbed) or parts.count(part) > 1:
                raise table.error(f"the column {part.title!r} is given as {role} and as something else; keep one")
        if len(parts) > 1:
            join(table, role, parts)
        else:
            table.roles[role] = parts[0]


def _assign_wide(table: Table) -> None:
    if {"event", "count"} & set(table.roles) or table.layout.events or table.layout.grouped:
        raise table.error(
            f"{option(wide=True)} takes each time for one failure, so it has no use for events or counts; "
            f"leave them out"
        )
    _by_title(table, "in_service", "end", "start")
    _system_by_contents(table)
    if table.is_open("system") and table.is_open("time"):
        _system_by_number(table)
    if table.is_open("time") and (first := first_failures(table)):
        table.roles["time"] = first
    if "time" not in table.roles:
        raise _no_time(table, [])


def _system_by_number(table: Table) -> None:
    """A wide log's first column may hold the systems' numbers, or their first failures."""
    first, *others = table.free() or [Column("", [])]
    is_numbering = first.is_whole(0, math.inf) and len(first.counts) == len(first.cells)
    if not (others and is_numbering) or strength(first.title, "time") or is_series([first, others[0]]):
        return
    if is_series(others[:2]) or others[0].kind != "number":
        table.roles["system"] = first
    else:
        remedy = f"If it names them, add {first.option('system')}; if not, add {option(columns={'system': 'none'})}."
        table.warnings.append(f"{first.name!r} was taken as each system's first failure. {remedy}")


def _is_titled_time(column: Column) -> bool:
    return strength(column.title, "time") == OWN_NAME and column.kind != "clock"


def _join_date(table: Table, parts: list[Column]) -> None:
    if parts and len(parts := parts + times_of_day(table, parts)) > 1:
        join(table, "time", parts)


def _by_title(table: Table, *roles: str) -> list[Column]:
    """Give each role to the column that suits it best. Returns those that tie for the time."""
    for role in filter(table.is_open, roles):
        scores = {column: _score(table, role, column) for column in table.free()}
        highest = max(scores.values(), default=0)
        best = [column for column, score in scores.items() if score and score == highest]
        if len(best) == 1:
            table.roles[role] = best[0]
        elif not best or role in ("in_service", "end") or (is_plain(table.header) and highest < math.inf):
            continue  # the challenges name them, and dates that need one ask for it
        elif role == "time":
            return best
        else:
            raise table.error(_choice(role, best))
    return []


def _choice(role: str, columns: list[Column]) -> str:
    if len({column.title.casefold() for column in columns}) == 1 and columns[0].title:
        return f"two columns are named {columns[0].title}; rename one"
    choices = " or ".join(column.option(role) for column in columns[:_MOST_CHOICES])
    return f"the {role} column could be any of {quoted(column.name for column in columns)}; choose with {choices}"


def _no_time(table: Table, rivals: list[Column]) -> Exception:
    if table.layout.wide is None and (across := failure_columns(table)):
        names = quoted(column.name for column in across)
        other = _choice("time", rivals) if rivals else f"add {across[0].option('time')}"
        return table.error(
            f"has times in several columns, {names}. "
            f"If each is a failure, add {option(wide=True)}; if not, {other}, with {option(wide=False)}"
        )
    if rivals:
        return table.error(_choice("time", rivals))
    if any(map(is_date, re.split(r"[,;|\t]", ",".join(table.header.titles)))):
        return table.error("holds a date, so the header is missing; add a first row of titles, such as system,time")
    likely = [column for column in table.free() if column.kind in ("date", "number", "duration")]
    choices = " or ".join(column.option("time") for column in likely[:_MOST_CHOICES])
    remedy = f"name the ages or dates with {option(columns={'time': 'NAME'})}" + f", as in {choices}" * bool(likely)
    return no_such_column(table.header, "time", f"{remedy}, or add a header")


def _system_by_contents(table: Table) -> None:
    if table.is_open("system"):
        for column, score in list(name_columns(table).items())[:1]:
            if score >= SURE:
                table.roles["system"] = column


def _time_by_contents(table: Table, rivals: list[Column]) -> None:
    """The one column of dates that varies within a system, or of several such the one that comes just before."""
    if any(column.kind != "date" for column in rivals) or (table.layout.wide is None and failure_columns(table)):
        return
    free = [c for c in table.free() if not (strength(c.title, "in_service") or strength(c.title, "end"))]
    dates = rivals or [column for column in free if column.kind == "date" and not is_date(column.title)]
    named = [c for c in free if math.isnan(figure(c.title)) and not is_about_else(c.title, but_times=True)]
    dates = dates or [column for column in named if column.holds_years()]
    systems = table.roles.get("system")
    varying = [column for column in dates if not column.is_constant_in(systems)]
    # Where each system has one row, nothing varies. The dates may then be in service, with ages beside them.
    if not varying and (rivals or not any(column.kind in ("number", "duration") for column in free)):
        varying = dates
    for column in varying[:_MOST_CHOICES]:
        later = [other for other in varying if other is not column]
        if all(share_covered(table, column, other) < WINDOWS_COVER for other in later):
            table.roles["time"] = column
            _note_stoppages(table, later)
            return
    rivals[:] = varying or rivals


def _move_time_to_start_of_stoppage(table: Table) -> None:
    time, start = table.roles["time"], table.roles.get("start")
    if table.is_stated("start") or table.holds_gaps() or {"end", "start"} & set(table.kinds()):
        return
    is_finish = not table.is_stated("time") and FINISH_TITLE.search(time.title)
    earlier = [start] if start else [c for c in table.free() if is_finish and c.kind == time.kind == "date"]
    for column in earlier:
        share = share_covered(table, column, time)
        if share < STOPPAGES_COVER and not is_plain(table.header):
            table.roles.pop("start", None)
            table.roles["time"], other = (time, column) if table.is_stated("time") else (column, time)
            _note_stoppages(table, [other])
            return
        if share < WINDOWS_COVER and start:
            stoppages = option(columns={"time": start.name, "start": "none"})
            table.warnings.append(
                f"Each row was taken as a window of observation from {start.name!r} to {time.name!r}, but these cover "
                f"little of the time. If they are stoppages, add {stoppages}; if they are windows, add "
                f"{start.option('start')}."
            )


def _note_stoppages(table: Table, others: list[Column]) -> None:
    if others:
        table.explained += others
        time = table.roles["time"].name
        names = quoted([time, *(column.name for column in others)])
        table.notes.append(f"{names} were taken as the limits of each stoppage, with the failure at {time!r}.")


def _score(table: Table, role: str, column: Column) -> float:
    score = strength(column.title, role)
    if role == "time" and score and column.kind == "clock" and any(c.kind == "date" for c in table.free()):
        return 0
    if score == OWN_NAME and role in ("system", "time", "event", "start"):
        return 0 if column in table.explained else math.inf
    if role == "event":
        return _event_score(table, score, column)
    if not score or column.kind == "empty":
        return 0
    cells = column.cells[:SAMPLE_ROWS]
    if role == "time":
        if strength(column.title, "end") and column.is_constant_in(table.roles.get("system")):
            return 0.5  # the end of observation, unless there is no other time
        # Ages say the same as the gaps beside them, in any order of rows.
        return score + 0.5 * (bool(GAP_TITLE.search(column.title.lower())) == bool(table.layout.gaps))
    if role == "count":
        return score * _may_be_counts(table, score, cells)
    if role == "start":
        return score * _may_be_starts(table, cells)
    if role == "end":
        return score * (column not in table.explained and "end" not in table.kinds() and may_be_ends(table, column))
    # An id that numbers the rows names systems only if a row can be a whole history, which takes events.
    has_events = table.layout.wide or any(strength(title, "event") for title in table.header.titles)
    return 0 if score == HINT and _numbers_the_rows(cells) and not has_events else score


def may_be_ends(table: Table, column: Column) -> bool:
    """Whether it has one date or age for each system, which as a rule comes after that system's times."""
    time, systems = table.roles.get("time"), table.roles.get("system")
    if column.kind in ("text", "empty") or (systems and not column.is_constant_in(systems)):
        return False
    if time is None or time.kind != column.kind:
        return time is None or (column.kind == "date" and "in_service" in table.roles)
    spans = [pair for rows in table.histories() for pair in pairs(time, column, rows)]
    if all(time.cells) and not column.is_constant_in(None) and share_covered(table, time, column) < 1:
        return False  # the ends of stoppages
    return mostly([failure <= end for failure, end in spans])


def _event_score(table: Table, score: int, column: Column) -> float:
    """Words such as "failure" tell more than a title does. Figures and yes or no might be anything."""
    words, known = {event_word(cell) for cell in set(column.cells[:SAMPLE_ROWS])}, vocabulary(table.layout)
    stated = {event_word(word) for word in table.layout.kinds_by_word()}
    is_filter = any(column in table.find(name) for name, _, _ in table.layout.conditions())
    if (score == HINT and not words <= set(known)) or (is_filter and words.isdisjoint(known)):
        score = 0
    if any(word in known and word not in YES_OR_NO and not word.lstrip("-").isdecimal() for word in words):
        return OWN_NAME + score
    if len(words) > 1 and words - {""} <= set(flag_meanings(column.title)):
        return SYNONYM + 0.25  # above a status such as "closed", and below one such as 1 or 0
    if score:
        return score + 0.5 * bool(words & set(known))
    return 0.5 * (bool(stated) and stated <= words <= set(known))


def _may_be_counts(table: Table, score: int, cells: list[str]) -> bool:
    if not mostly([figure(cell).is_integer() for cell in cells if cell]):
        return False
    if table.layout.grouped:
        return True
    if score == HINT and is_plain(table.header):
        return False
    # A count would not be above 1 in every end row, as a motor's frequency is.
    at_ends = [figure(cell) for cell, kind in zip(cells, table.kinds(), strict=False) if kind == "end"]
    if score < OWN_NAME and "system" in table.roles and at_ends and all(count > 1 for count in at_ends):
        return False
    return not _numbers_the_rows(cells) and not numbers_the_failures(table, cells)


def _may_be_starts(table: Table, cells: list[str]) -> bool:
    times = table.roles["time"].cells if "time" in table.roles else []
    # A start comes before an age, but may be longer than any gap.
    is_gap = table.holds_gaps()
    fits = [
        is_date(cell) if is_date(time) else _age(cell) <= (math.inf if is_gap else _age(time))
        for cell, time in zip(cells, times, strict=False)
        if cell and time
    ]
    return mostly(fits) and not _numbers_the_rows(cells)


def _age(cell: str) -> float:
    return days_of(cell) if math.isnan(value := figure(cell)) else value


def _numbers_the_rows(cells: list[str]) -> bool:
    return len(cells) > _NUMBERING_STEPS and all(
        figure(cell) == figure(cells[0]) + row for row, cell in enumerate(cells)
    )


def numbers_the_failures(table: Table, cells: list[str]) -> bool:
    """Whether each system's failures count 1, 2, 3 and so on."""
    systems = table.roles["system"].cells if "system" in table.roles else [""] * len(cells)
    seen: dict[str, int] = {}
    for cell, system, kind in zip(cells, systems, table.kinds(), strict=False):
        if kind == "failure":
            seen[system] = seen.get(system, 0) + 1
            if figure(cell) != seen[system]:
                return False
    return sum(seen.values()) - len(seen) >= _NUMBERING_STEPS
