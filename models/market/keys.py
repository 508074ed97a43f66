"""The keys of [market], [[market.option]] and [[market.segment]]."""

import math
from collections.abc import Iterable, Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, PlainValidator

from leasepm.models.errors import InputError
from leasepm.models.keys.schema import Finite, NonNegative, Positive, Section, name_text, number
from leasepm.models.keys.tables import Named

OURS = "ours"
"""The firm of an option that names none."""

Worth = float | tuple[float, ...] | dict[str, float]


def _worth(given: Any) -> Worth:
    def finite(value: Any, wanted: str = "a finite number", key: str = "") -> float:
        return number(value, wanted, math.isfinite, key)

    if isinstance(given, Mapping):
        by_name = {name_text(name): finite(value, key=str(name)) for name, value in given.items()}
        if len(by_name) < len(given):
            raise InputError("names a segment twice; keep one")
        return by_name
    if isinstance(given, Iterable) and not isinstance(given, (str, bytes)):
        return tuple(finite(value, "a list of finite numbers") for value in given)
    return finite(given, "a finite number, or a list or table with one for each segment")


def _firm(given: Any) -> str:
    if not (name := name_text(given)):
        raise InputError("is empty; name the rival, or leave it out for an option of ours")
    return OURS if name.lower() == OURS else name


class Option(Named):
    worth: Annotated[Worth, PlainValidator(_worth)]
    capital_cost: NonNegative = 0.0
    firm: Annotated[str, BeforeValidator(_firm)] = OURS
    price: Finite | None = None


class Segment(Named):
    lessees: NonNegative
    spread: Positive
    loss_per_failure: NonNegative = 0.0


class OnlySegment(Section):
    """The keys that may stand in [market] itself."""

    lessees: NonNegative | None = None
    spread: Positive | None = None
    loss_per_failure: NonNegative | None = None
