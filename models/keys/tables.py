"""A section with lists of named tables, such as [[stock.model]], each with keys of its own and dotted scenario keys."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Annotated, Any, Generic, TypeVar

from pydantic import BeforeValidator

from leasepm.models.errors import InputError, UnknownKeyError, suggest
from leasepm.models.keys.defaults import Defaults, dotted_keys
from leasepm.models.keys.scenario import Scenario
from leasepm.models.keys.schema import Section, lower_keys, name_text


class Named(Section):
    """The base of a table's own keys."""

    name: Annotated[str, BeforeValidator(lambda value: name_text(value))]

    def model_post_init(self, _: Any) -> None:
        if not self.name:
            raise InputError("is empty; give every table a name", "name")


Keys = TypeVar("Keys", bound=Named)
AnySection = TypeVar("AnySection", bound=Section)


@dataclass(frozen=True, eq=False)
class Table(Generic[Keys]):
    place: str
    """As errors name it, such as "stock.model 'heavy'"."""
    keys: Keys
    changes: dict[str, Any]
    """Its dotted scenario keys."""

    @property
    def name(self) -> str:
        return self.keys.name


@contextmanager
def within(place: str, joint: str = ", ") -> Iterator[None]:
    """Put `place` before the key of any InputError."""
    try:
        yield
    except InputError as error:
        key = f"{error.source}: {error.key}".strip(": ")
        raise type(error)(error.problem, f"{place}{joint}{key}" if key else place) from None


def section_keys(kind: type[AnySection], name: str, given: Mapping[str, Any], lists: Sequence[str]) -> AnySection:
    """The keys of the section [name], apart from its `lists` of tables."""
    with within(name, "."):
        _refuse_unknown(given, [*kind.key_names(), *lists])
        return kind(**{key: value for key, value in given.items() if key not in lists})


def named_tables(kind: type[Keys], path: str, given: Any, has_changes: bool = True) -> tuple[Table[Keys], ...]:
    """The one or more tables [[path]]. Without `has_changes` they take no scenario keys."""
    if not isinstance(given, (list, tuple)) or not given or not all(isinstance(each, Mapping) for each in given):
        problem = "must be a list of tables" if given else "is missing"
        raise InputError(f"{problem}; write one or more, each under [[{path}]] in double brackets", path)
    tables: dict[str, Table[Keys]] = {}
    for position, entry in enumerate(given, 1):
        table = _table(kind, path, position, entry, list(Scenario.key_names()) if has_changes else [])
        if tables.setdefault(table.name, table) is not table:
            first = list(tables).index(table.name) + 1
            raise InputError(f"{table.name!r} is also that of {path}[{first}]; rename one", f"{path}[{position}], name")
    return tuple(tables.values())


def _table(kind: type[Keys], path: str, position: int, given: Mapping[str, Any], sections: list[str]) -> Table[Keys]:
    with within(place := f"{path}[{position}]"):
        keys = lower_keys(given)
    if isinstance(name := keys.get("name"), str) and name.strip():
        place = f"{path} {name_text(name)!r}"
    with within(place):
        changes = {key: value for key, value in keys.items() if _first_step(key) in sections}
        own = {key: value for key, value in keys.items() if key not in changes}
        _refuse_unknown(own, [*kind.key_names(), *sections])
        return Table(place, kind(**own), dotted_keys(changes))


def _first_step(key: str) -> str:
    return re.split(r"[.\[]", key)[0]


def _refuse_unknown(given: Mapping[str, Any], known: list[str]) -> None:
    for key in given:
        if key not in known:
            raise UnknownKeyError(f"is not a known key; {suggest(_first_step(key), known)}", key)


@dataclass(frozen=True, eq=False)
class Case:
    """The scenario that some tables make of the defaults."""

    scenario: Scenario
    place: str
    """As errors name it."""


def case_of(defaults: Defaults, *tables: Table[Any], last: Mapping[str, Any] | None = None, place: str = "") -> Case:
    """The defaults with each table's changes in turn, and then with `last`. An error names the table at fault."""
    place = place or " with ".join(table.place for table in tables)
    _refuse_lost_covariates(defaults, tables)
    try:
        return Case(defaults.scenario(*(table.changes for table in tables), last or {}), place)
    except InputError as error:
        given_in = [table for table in tables if any(_overlap(key, error.key) for key in table.changes)]
        if defaults.fault and defaults.is_at_fault(error.key) and not given_in:
            raise defaults.fault from None
        with within(given_in[-1].place if given_in else place):
            raise


def _refuse_lost_covariates(defaults: Defaults, tables: Sequence[Table[Any]]) -> None:
    """TOML does not tell intensity.family = …, which changes one key, from a whole new intensity."""
    has_some = bool(defaults.key("intensity.covariates"))
    for table in tables:
        whole = table.changes.get("intensity")
        if has_some and isinstance(whole, Mapping) and "covariates" not in lower_keys(whole):
            remedy = 'to keep them, quote each key, as in "intensity.family"; to drop them, add covariates = {}'
            raise InputError(f"would replace the covariates too; {remedy}", f"{table.place}, intensity")
        has_some |= any(key.startswith("intensity.covariates") for key in table.changes)


def _overlap(one: str, other: str) -> bool:
    """Whether one dotted key is the other, or lies within it."""
    return all(a == b for a, b in zip(re.findall(r"\w+", one), re.findall(r"\w+", other), strict=False))
