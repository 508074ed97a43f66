"""One item of a fleet: the defaults with a row's changes."""

import numbers
import unicodedata
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from leasepm.models.errors import InputError, UnknownKeyError
from leasepm.models.keys.scenario import Scenario
from leasepm.models.keys.schema import Section, lower_keys, number

OWN_COLUMNS = ("name", "site", "start")
_FAMILIES = ("intensity", "repair.time")


@dataclass(frozen=True)
class Row:
    """A row of the items' table, without its empty cells. A value of None removes the default."""

    place: str
    source: str
    cells: dict[str, Any]

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Name this row, and its column or the default, in any InputError."""
        try:
            yield
        except InputError as error:
            key = f"{error.source}: {error.key}".strip(": ")
            near = [column for column in self.cells if f"{column}.".startswith(f"{error.key}.")]
            is_column = not error.source and (key in self.cells or key in OWN_COLUMNS)
            where = f"column {key}" if is_column else f"column {near[0]}" if near and not error.source else key
            problem = error.problem.removesuffix("; write it without quotes") if self.source else error.problem
            raise InputError(problem, f"{self.place}, {where}".rstrip(", "), self.source) from None


@dataclass(frozen=True, eq=False)
class Item:
    name: str
    site: str
    start: float
    scenario: Scenario
    row: Row

    def blamed(self) -> Any:
        return self.row.blamed()


class Defaults:
    """The sections that hold for every item. They may lack keys that every row gives."""

    def __init__(self, given: Scenario | Mapping[str, Any]) -> None:
        self._fault: InputError | None = None
        self._made: dict[Any, Scenario] = {}
        if isinstance(given, Scenario):
            self._base = given
        elif isinstance(given, Mapping):
            try:
                self._base = Scenario(**given)
            except UnknownKeyError:
                raise
            except InputError as error:
                self._fault, self._base = error, _Incomplete(**lower_keys(given))  # type: ignore[assignment]
        else:
            raise InputError("must be a Scenario, or a dict of its sections", "defaults")

    def key(self, path: str) -> Any:
        """The default for a dotted key, or None."""
        value: Any = self._base.as_given()
        for step in path.split("."):
            value = value.as_given() if isinstance(value, Section) else value
            value = lower_keys(value).get(step) if isinstance(value, Mapping) else None
        return value

    def item(self, row: Row) -> Item:
        try:
            with row.blamed():
                name, site = (_text(row.cells.get(column, ""), column) for column in ("name", "site"))
                if not name:
                    raise InputError("is empty; every item needs a name", "name")
                wanted = "a finite number, 0 or more"
                start = number(row.cells.get("start", 0.0), wanted, lambda x: 0 <= x < float("inf"), "start")
                changes = _dotted({key: value for key, value in row.cells.items() if key not in OWN_COLUMNS})
                return Item(name, site, start, self._scenario(changes), row)
        except InputError as error:
            fault = self._fault
            if fault and "missing" not in fault.problem and error.key == f"{row.place}, {fault.key}":
                raise fault from None
            raise

    def _scenario(self, changes: dict[str, Any]) -> Scenario:
        # Python objects are told apart by identity, since their text may leave things out.
        kind = tuple((key, repr(v) if _is_plain(v) else id(v)) for key, v in changes.items())
        if kind not in self._made:
            whole_tables_first = dict(sorted(changes.items(), key=lambda change: change[0].count(".")))
            scenario = self._base.replace(self._without_other_families(changes) | whole_tables_first)
            for key in (key for key, value in changes.items() if value is None):
                _refuse_unknown(scenario, key)
            self._made[kind] = scenario
        return self._made[kind]

    def _without_other_families(self, changes: dict[str, Any]) -> dict[str, Any]:
        """A row that names another family does not inherit the default family's parameters."""
        emptied = {}
        for table in _FAMILIES:
            family = changes.get(f"{table}.family")
            if family is not None and str(family).strip().lower() != str(self.key(f"{table}.family")).lower():
                covariates = self.key(f"{table}.covariates")
                emptied[table] = {"covariates": covariates} if covariates else {}
        return emptied


class _Incomplete:
    """Sections that become a scenario once a row has added to them."""

    def __init__(self, /, **keys: Any) -> None:
        self._keys = keys

    def as_given(self) -> dict[str, Any]:
        return self._keys

    def replace(self, changes: Mapping[str, Any]) -> Scenario:
        return Scenario(**Scenario.replace(self, changes).as_given())  # type: ignore[type-var]


def _dotted(changes: Mapping[str, Any]) -> dict[str, Any]:
    """TOML reads lease.age = 1 as a table, which must change that key alone. A table with a family is whole."""
    dotted: dict[str, Any] = {}
    for key, value in changes.items():
        keys = lower_keys(value) if isinstance(value, Mapping) and ("." not in key or key in _FAMILIES) else {}
        is_part = keys and "family" not in keys
        own = _dotted({f"{key}.{name}": entry for name, entry in keys.items()}) if is_part else {key: value}
        for repeated in own.keys() & dotted.keys():
            raise InputError("is given twice; keep one", repeated)
        dotted |= own
    return dotted


def _refuse_unknown(scenario: Scenario, key: str) -> None:
    """Removing a misspelt key would leave the default in force, and say nothing."""
    try:
        scenario.replace({key: 1})
    except UnknownKeyError:
        raise
    except InputError:
        return


def _text(value: Any, key: str) -> str:
    if isinstance(value, bool) or not isinstance(value, (str, numbers.Real)):
        raise InputError("must be text", key)
    return unicodedata.normalize("NFC", str(value).strip())


def _is_plain(value: Any) -> bool:
    if isinstance(value, (list, tuple, dict)):
        return all(map(_is_plain, value.values() if isinstance(value, dict) else value))
    return value is None or isinstance(value, (str, numbers.Real))
