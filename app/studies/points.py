"""The points of a sweep: every combination of some keys' values, or a list."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice, product
from typing import Any

from leasepm.models.audience import argument, either
from leasepm.models.errors import InputError, UnknownKeyError
from leasepm.models.keys.scenario import Scenario

MAX_POINTS = 1_000_000
_PROBES = 200
"""Points that are tried for a misspelt key. One valid point clears its keys, but a bad value can hide the error."""
_EXAMPLES = '{"lease.length": [3, 5]} or [{"lease.length": 3, "k": 2}, …]'

Point = dict[str, Any]


class Points:
    def __init__(self, vary: Any) -> None:
        self._axes: dict[str, list[Any]] = {}
        self._listed: list[Point] = []
        if isinstance(vary, Mapping):
            self._axes = {key: _values(values, key) for key, values in _named(vary, argument("vary")).items()}
        elif vary is not None:
            self._listed = _listed(vary)
        if not (self._axes or self._listed):
            example = either(python='vary={"lease.length": [3, 5, 7]}', command_line="--vary lease.length=3,5,7")
            raise InputError(f"is empty; name a key and its values, as in {example}", argument("vary"))
        self.keys = tuple(self._axes or dict.fromkeys(key for point in self._listed for key in point))
        self.count = len(self._listed) or math.prod(map(len, self._axes.values()))
        if self.count > MAX_POINTS:
            raise InputError(f"has more than {MAX_POINTS:,} combinations; use fewer values", argument("vary"))

    def __iter__(self) -> Iterator[Point]:
        combinations = (dict(zip(self._axes, values, strict=True)) for values in product(*self._axes.values()))
        return combinations if self._axes else iter(self._listed)

    def refuse_unknown_keys(self, scenario: Scenario) -> None:
        """A misspelt key would spoil every row that has it, so it is an error. A bad value spoils only its own."""
        tries, unknown = Counter[tuple[str, ...]](), dict[tuple[str, ...], InputError]()
        for point in self._listed or islice(self, _PROBES):
            if tries[keys := tuple(point)] < _PROBES:
                tries[keys] += 1
                try:
                    scenario_at(scenario, point)
                    tries[keys] = _PROBES
                    unknown.pop(keys, None)
                except UnknownKeyError as error:
                    unknown[keys] = error
                except InputError:
                    continue
        for first in unknown.values():
            raise first


def scenario_at(scenario: Scenario, point: Point) -> Scenario:
    return scenario.replace({key: value for key, value in point.items() if key != "k"})


def _listed(vary: Any) -> list[Point]:
    if hasattr(vary, "columns") and hasattr(vary, "to_dict"):  # a data frame
        vary = vary.to_dict("records")
    if isinstance(vary, (str, bytes)) or not isinstance(vary, Iterable):
        raise InputError(f"must be a dict of lists, or a list of dicts, as in {_EXAMPLES}", "vary")
    key = either(python="vary", command_line="--points")
    return [_named(point, f"{key}[{number}]") for number, point in enumerate(islice(vary, MAX_POINTS + 1), 1)]


def _named(given: Any, where: str) -> Point:
    if not isinstance(given, Mapping) or not all(isinstance(key, str) and key.strip(" .[]") for key in given):
        raise InputError(f"must be a dict of dotted keys, as in {_EXAMPLES}", where)
    if len({key.strip().lower() for key in given}) < len(given):
        raise InputError("has the same key twice; keep one", where)
    return {"k" if key.strip().lower() == "k" else key: value for key, value in given.items()}


def _values(given: Any, key: str) -> list[Any]:
    is_list = isinstance(given, Iterable) and not isinstance(given, (str, Mapping)) and getattr(given, "ndim", 1) > 0
    if not (is_list and (values := list(islice(given, MAX_POINTS + 1)))):
        raise InputError("needs a list of one or more values", key)
    return values
