"""What a user may say about a log's layout."""

import datetime
import math
from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator

from leasepm.data.cells import cell_text
from leasepm.data.code_pages import checked_encoding
from leasepm.models.errors import InputError
from leasepm.models.keys.schema import Section, choose, number, one_of

ROLES = ("system", "time", "event", "start", "end", "count", "in_service")
KINDS = ("failure", "pm", "start", "end", "ignore")
DATE_ORDERS = ("dmy", "mdy", "ymd")
DAYS_IN = {
    "seconds": 1 / 86400,
    "minutes": 1 / 1440,
    "hours": 1 / 24,
    "days": 1.0,
    "weeks": 7.0,
    "months": 365.25 / 12,
    "years": 365.25,
}
_AS_FLAGS = {"column": "columns", "event": "events"}


def _pairs(given: Any, form: str, split: Any) -> list[tuple[str, str]]:
    """A table, or a list of LEFT=RIGHT as on the command line."""
    if isinstance(given, Mapping):
        return [(cell_text(left).strip(), cell_text(right).strip()) for left, right in given.items()]
    items = given if isinstance(given, (list, tuple)) else [given]
    for item in items:
        if not isinstance(item, str) or "=" not in item:
            raise InputError(f"{item!r} is not of the form {form}; write it so")
    return [(left.strip(), right.strip()) for left, _, right in (split(item, "=") for item in items)]


def _once_each(pairs: list[tuple[str, str]]) -> tuple[str, ...]:
    chosen: dict[str, str] = {}
    for left, right in pairs:
        if (earlier := chosen.setdefault(left.casefold(), right)) != right:
            raise InputError(f"{left!r} is given as both {earlier!r} and {right!r}; keep one")
    return tuple(f"{left}={right}" for left, right in pairs)


def _columns(given: Any) -> tuple[str, ...]:
    for names in given.values() if isinstance(given, Mapping) else ():
        if isinstance(names, (list, tuple)):
            raise InputError(f"takes one title for each role; to join several, write {'+'.join(map(str, names))!r}")
    pairs = _pairs(given, "ROLE=NAME", str.partition)
    return _once_each([(choose(role.replace("-", "_"), ROLES), name) for role, name in pairs])


def _events(given: Any) -> tuple[str, ...]:
    return _once_each([(word, choose(kind, KINDS)) for word, kind in _pairs(given, "WORD=KIND", str.rpartition)])


def _where(given: Any) -> tuple[str, ...]:
    """In a table, a column may have a list of values."""
    if isinstance(given, Mapping):
        lists = {name: values if isinstance(values, (list, tuple)) else [values] for name, values in given.items()}
        given = [f"{name}={cell_text(value)}" for name, values in lists.items() for value in values]
    return tuple(f"{left}={right}" for left, right in _pairs(given, "COLUMN=VALUE or COLUMN!=VALUE", str.partition))


def _moment(given: Any) -> str:
    if not isinstance(given, (str, datetime.date, datetime.timedelta, np.datetime64, np.timedelta64)):
        number(given, "a date, or an age of 0 or more", lambda age: 0 <= age < math.inf)
    return cell_text(given).strip()


def _switch(given: Any) -> bool:
    if not isinstance(given, (bool, np.bool_)):
        raise InputError(f"must be true or false, not {given!r}")
    return bool(given)


def _unit(given: Any) -> str:
    word = str(given).strip().lower()
    return choose(f"{word}s" if f"{word}s" in DAYS_IN else word, DAYS_IN)


class Layout(Section):
    """The keys that `fit` and the `fitted` family share. Pairs are kept as text, so that a scenario stays hashable."""

    columns: Annotated[tuple[str, ...], BeforeValidator(_columns)] = ()
    events: Annotated[tuple[str, ...], BeforeValidator(_events)] = ()
    gaps: Annotated[bool, BeforeValidator(_switch)] | None = None
    grouped: Annotated[bool, BeforeValidator(_switch)] = False
    in_service: Annotated[str, BeforeValidator(_moment)] | None = None
    since: Annotated[str, BeforeValidator(_moment)] | None = None
    until: Annotated[str, BeforeValidator(_moment)] | None = None
    unit: Annotated[str, BeforeValidator(_unit)] | None = None
    date_order: Annotated[str, one_of(*DATE_ORDERS)] | None = None
    sheet: str | None = None
    encoding: Annotated[str, BeforeValidator(checked_encoding)] | None = None
    where: Annotated[tuple[str, ...], BeforeValidator(_where)] = ()
    once: str | None = None
    wide: Annotated[bool, BeforeValidator(_switch)] | None = None

    def __init__(self, /, **given: Any) -> None:
        keys = {_AS_FLAGS.get(key.lower(), key): value for key, value in given.items()}
        if len(keys) < len(given):
            raise InputError("are given both with and without the s; keep one", "columns or events")
        super().__init__(**keys)

    def titles_by_role(self) -> dict[str, str]:
        return dict(pair.split("=", 1) for pair in self.columns)

    def kinds_by_word(self) -> dict[str, str]:
        return dict(pair.rsplit("=", 1) for pair in self.events)

    def conditions(self) -> list[tuple[str, bool, str]]:
        """Each one's column, whether that must equal the value, and the value."""
        parts = (pair.partition("=") for pair in self.where)
        return [(left.removesuffix("!").strip(), not left.endswith("!"), value) for left, _, value in parts]

    def words(self) -> list[str]:
        """The titles and values that these options expect the log to hold."""
        titles = [part.strip() for title in self.titles_by_role().values() for part in title.split("+")]
        return [
            *titles,
            self.once or "",
            *self.kinds_by_word(),
            *(word for name, _, value in self.conditions() for word in (name, *value.split("*"))),
        ]
