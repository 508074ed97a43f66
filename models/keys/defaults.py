"""Many scenarios from one set of defaults, each with its own changes to dotted keys."""

import numbers
from collections.abc import Hashable, Iterator, Mapping
from typing import Any, Self

from leasepm.models.errors import InputError, UnknownKeyError
from leasepm.models.keys.scenario import Scenario
from leasepm.models.keys.schema import Section, lower_keys

_FAMILIES = ("intensity", "repair.time")
TABLES_OF_USERS_WORDS = ("column", "columns", "event", "events", "where")


class Defaults:
    """The sections that hold for every scenario of a file. They may lack keys that each one's changes give."""

    def __init__(self, given: Scenario | Mapping[str, Any]) -> None:
        self.fault: InputError | None = None
        """Why they are no scenario by themselves."""
        self._made: dict[Any, Scenario] = {}
        if isinstance(given, Scenario):
            self._base = given
        elif isinstance(given, Mapping):
            try:
                self._base = Scenario(**given)
            except UnknownKeyError:
                raise
            except InputError as error:
                self.fault, self._base = error, _Draft(**lower_keys(given))  # type: ignore[assignment]
        else:
            raise InputError("must be a Scenario, or a dict of its sections", "defaults")

    def key(self, path: str) -> Any:
        """The default for a dotted key, or None."""
        return _Draft(**self._base.as_given()).key(path)

    def is_at_fault(self, key: str) -> bool:
        """Whether an error at this key is the defaults' own."""
        return self.fault is not None and "missing" not in self.fault.problem and self.fault.key == key

    def scenario(self, *changes: Mapping[str, Any]) -> Scenario:
        """With each set of dotted keys in turn. A value of None removes the key."""
        if (kind := fingerprint(changes)) not in self._made:
            draft = _Draft(**self._base.as_given())
            for each in changes:
                draft = draft.changed(each)
            scenario = Scenario(**draft.as_given())
            for key in (key for each in changes for key, value in each.items() if value is None):
                _refuse_unknown(scenario, key)
            self._made[kind] = scenario
        return self._made[kind]


class _Draft:
    """Sections that are not validated until every change is made."""

    def __init__(self, /, **keys: Any) -> None:
        self._keys = keys

    def as_given(self) -> dict[str, Any]:
        return self._keys

    def key(self, path: str) -> Any:
        value: Any = self._keys
        for step in path.split("."):
            value = value.as_given() if isinstance(value, Section) else value
            value = lower_keys(value).get(step) if isinstance(value, Mapping) else None
        return value

    def changed(self, changes: Mapping[str, Any]) -> Self:
        whole_tables_first = dict(sorted(changes.items(), key=lambda change: change[0].count(".")))
        return Scenario.replace(self, self._without_other_families(changes) | whole_tables_first)  # type: ignore[type-var]

    def _without_other_families(self, changes: Mapping[str, Any]) -> dict[str, Any]:
        """Changes that name another family do not inherit the default family's parameters."""
        emptied = {}
        for table in _FAMILIES:
            family = changes.get(f"{table}.family")
            if family is not None and str(family).strip().lower() != str(self.key(f"{table}.family")).lower():
                covariates = self.key(f"{table}.covariates")
                emptied[table] = {"covariates": covariates} if covariates else {}
        return emptied


def dotted_keys(changes: Mapping[str, Any]) -> dict[str, Any]:
    """TOML reads lease.age = 1 as a table, which must change that key alone, just as "lease.age" = 1 does.

    A table is whole if it has a family, or if it is the value of a key that is dotted already.
    """
    dotted: dict[str, Any] = {}
    for key, value in changes.items():
        for path, entry in _leaves(key, value) if "." not in key or key in _FAMILIES else [(key, value)]:
            if path in dotted:
                raise InputError("is given twice; keep one", path)
            dotted[path] = entry
    return dotted


def _leaves(path: str, value: Any) -> Iterator[tuple[str, Any]]:
    last = path.rpartition(".")[2]
    keys = {} if not isinstance(value, Mapping) else dict(value) if last == "covariates" else lower_keys(value)
    has_odd_names = last == "covariates" and any(set(str(name)) & set(".[]") for name in keys)
    if not keys or has_odd_names or last in TABLES_OF_USERS_WORDS or ("family" in keys and path in _FAMILIES):
        yield path, value
        return
    for name, entry in keys.items():
        yield from _leaves(f"{path}.{name}", entry)


def _refuse_unknown(scenario: Scenario, key: str) -> None:
    """Removing a misspelt key would leave the default in force, and say nothing."""
    try:
        scenario.replace({key: 1})
    except UnknownKeyError:
        raise
    except InputError:
        return


def fingerprint(value: Any) -> Hashable:
    """Equal only for equal keys. Other Python objects are told apart by identity, since their text may omit things."""
    if isinstance(value, Section):
        return type(value), fingerprint(value.as_given())
    if isinstance(value, dict):
        return frozenset((key, fingerprint(entry)) for key, entry in value.items())
    if isinstance(value, (list, tuple)):
        return tuple(map(fingerprint, value))
    return repr(value) if value is None or isinstance(value, (str, numbers.Real)) else id(value)
