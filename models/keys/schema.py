"""The base of every scenario section: immutable, strict about numbers, and clear about what is wrong."""

import math
import numbers
import reprlib
import unicodedata
from collections.abc import Callable, Mapping
from typing import Annotated, Any, ClassVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError

from leasepm.models.errors import InputError, UnknownKeyError, suggest


def number(value: Any, wanted: str, accepts: Callable[[float], bool], key: str = "") -> float:
    """`value` as a float, if it is a real number that `accepts` takes."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        hint = "; write a plain number, without quotes" if isinstance(value, str) else ""
        raise InputError(f"must be {wanted}, not {reprlib.repr(value)}{hint}", key)
    try:
        converted = float(value)
    except OverflowError:
        converted = math.nan
    if not accepts(converted):
        raise InputError(f"must be {wanted}, not {reprlib.repr(value)}", key)
    return converted


def whole_number(value: Any, key: str = "", least: int = 0) -> int:
    return int(number(value, f"a whole number, {least} or more", lambda x: x >= least and x.is_integer(), key))


def name_text(value: Any, key: str = "") -> str:
    if isinstance(value, bool) or not isinstance(value, (str, numbers.Real)):
        raise InputError("must be text", key)
    return unicodedata.normalize("NFC", str(value).strip())


def _must_be(wanted: str, accepts: Callable[[float], bool]) -> BeforeValidator:
    return BeforeValidator(lambda value: number(value, wanted, accepts))


def one_of(*choices: str) -> BeforeValidator:
    return BeforeValidator(lambda value: choose(value, choices))


def choose(value: Any, choices: Any, key: str = "") -> str:
    """`value` as one of `choices`, whatever its letter case."""
    name = str(value).strip().lower()
    if name not in choices:
        raise InputError(f"{reprlib.repr(value)} is not known; {suggest(name, choices)}", key)
    return name


Finite = Annotated[float, _must_be("a finite number", math.isfinite)]
Positive = Annotated[float, _must_be("a finite number above 0", lambda x: 0 < x < math.inf)]
NonNegative = Annotated[float, _must_be("a finite number, 0 or more", lambda x: 0 <= x < math.inf)]
NonNegativeOrInf = Annotated[float, _must_be("0 or more (inf is allowed)", lambda x: x >= 0)]
Probability = Annotated[float, _must_be("strictly between 0 and 1", lambda x: 0 < x < 1)]
Share = Annotated[float, _must_be("above 0 and at most 1", lambda x: 0 < x <= 1)]
ShareOrZero = Annotated[float, _must_be("from 0 to 1", lambda x: 0 <= x <= 1)]
Count = Annotated[int, BeforeValidator(lambda value: whole_number(value))]

_PLAIN_WORDS = {
    "missing": "is missing; add it",
    "model_type": "must be a table of keys",
    "tuple_type": "must be a list, written [...] (or [[...]] for a list of tables)",
    "bool_type": "must be true or false, without quotes",
    "string_type": "must be text in quotes",
}


class Section(BaseModel):
    """A table of the scenario. Keys may be written in any letter case."""

    model_config = ConfigDict(frozen=True, extra="forbid", arbitrary_types_allowed=True, defer_build=True)

    def __init__(self, /, **given: Any) -> None:
        keys = lower_keys(given)
        known = self.key_names()
        for key in keys:
            if key not in known:
                raise UnknownKeyError(f"is not a known key; {suggest(key, known)}", key)
        try:
            super().__init__(**keys)
        except ValidationError as error:
            raise _translate(error) from None

    @classmethod
    def key_names(cls) -> dict[str, str]:
        """Each key, with the attribute that holds it."""
        return {field.alias or name: name for name, field in cls.model_fields.items()}

    def as_given(self) -> dict[str, Any]:
        """The keys that would build this section again."""
        return {key: getattr(self, name) for key, name in self.key_names().items() if name in self.model_fields_set}


class Variant(Section):
    """A section whose class is picked by its `family` key."""

    family: ClassVar[str] = ""

    def as_given(self) -> dict[str, Any]:
        # A class that has no name in scenario files stands for itself.
        return {"family": vars(type(self)).get("family") or type(self), **super().as_given()}


class Span(Section):
    """A window [start, end] of the lease."""

    start: NonNegative
    end: Positive

    def model_post_init(self, _: Any) -> None:
        if self.end <= self.start:
            raise InputError(f"must be after start ({self.start:g}), not {self.end:g}", "end")


def lower_keys(given: Mapping[Any, Any]) -> dict[str, Any]:
    keys: dict[str, Any] = {}
    for key, value in given.items():
        name = str(key).strip().lower()
        if name in keys:
            raise InputError("is given twice; keep one", name)
        keys[name] = value
    return keys


def build_variant(given: Any, variants: Mapping[str, Callable[..., Any]], tag: str = "family") -> Any:
    """Build the class that the table's `tag` key names."""
    if not isinstance(given, Mapping):
        raise InputError(f"must be a table with a {tag} key, one of {', '.join(variants)}")
    keys = lower_keys(given)
    if tag not in keys:
        for key in keys:
            if suggest(key, [tag]).startswith("did"):
                raise UnknownKeyError(f"is not a known key; {suggest(key, [tag])}", key)
        raise InputError(f"is missing; choose from {', '.join(variants)}", tag)
    name = keys.pop(tag)
    return (name if isinstance(name, type) else variants[choose(name, variants, tag)])(**keys)


def require_within_lease(time: float, length: float, key: str) -> None:
    if time > length:
        raise InputError(f"{time:g} is after the lease ends; use at most lease.length ({length:g})", key)


def _translate(error: ValidationError) -> InputError:
    first = error.errors(include_url=False)[0]
    path = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in first["loc"])
    cause = first.get("ctx", {}).get("error")
    if not isinstance(cause, InputError):
        cause = InputError(_PLAIN_WORDS.get(first["type"], first["msg"]))
    if cause.source:
        return cause
    return type(cause)(cause.problem, f"{path}.{cause.key}".strip("."))
