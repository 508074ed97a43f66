"""Intensities that users put together: formulas, Python functions and sums."""

from collections.abc import Callable, Sequence
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field

from leasepm.models.errors import InputError
from leasepm.models.intensity.families.base import FAMILIES, Intensity
from leasepm.models.intensity.families.callables import values_at
from leasepm.models.intensity.families.hazards import DistributionHazard
from leasepm.models.keys import formula
from leasepm.models.keys.schema import NonNegative, build_variant
from leasepm.models.maths.algebra import Array, Value


def _listed(given: Any) -> Any:
    return given.tolist() if isinstance(given, np.ndarray) else given


class _Declared(Intensity):
    """An intensity whose author may list the ages of features too narrow for sampling to find."""

    declared: Annotated[tuple[NonNegative, ...], BeforeValidator(_listed)] = Field((), alias="breakpoints")

    def breakpoints(self) -> Sequence[float]:
        return self.declared


class Formula(_Declared):
    family = "formula"
    expression: str

    def model_post_init(self, _: Any) -> None:
        self._tree()

    def _tree(self) -> formula.Tree:
        return formula.parse(self.expression, ("t",), "expression")

    def rate(self, t: Value) -> Value:
        return formula.evaluate(self._tree(), t=t)

    def is_algebraic(self) -> bool:
        return True


def _callable(given: Any) -> Any:
    if not callable(given):
        raise InputError('must be a Python function of age; in a file, use family = "formula"')
    return given


class Function(_Declared):
    """Any callable of age, scalar or vectorised."""

    family = "function"
    function: Annotated[Callable[..., Any], BeforeValidator(_callable)]

    def rate(self, t: Array) -> Array:
        return values_at(self.function, t)


def as_intensity(given: Any) -> Intensity:
    if isinstance(given, Intensity):
        return given
    if hasattr(given, "logsf"):
        if callable(given) or not hasattr(given, "logpdf"):
            raise InputError("must be a frozen continuous distribution, such as scipy.stats.weibull_min(2, scale=1)")
        return DistributionHazard(distribution=given)
    if callable(given):
        declared = getattr(given, "breakpoints", ())
        return Function(function=given, breakpoints=declared() if callable(declared) else declared)
    return build_variant(given, FAMILIES)


AnyIntensity = Annotated[Intensity, BeforeValidator(as_intensity)]


class Sum(_Declared):
    family = "sum"
    parts: tuple[AnyIntensity, ...]

    def model_post_init(self, _: Any) -> None:
        if not self.parts:
            raise InputError("is empty; list at least one intensity", "parts")

    def rate(self, t: Value) -> Value:
        return sum(part.multiplier * part.rate(t) for part in self.parts)

    def cumulative(self, t: Value) -> Value | None:
        totals: list[Any] = [part.cumulative(t) for part in self.parts]
        if any(total is None for total in totals):
            return None
        return sum(part.multiplier * total for part, total in zip(self.parts, totals, strict=True))

    def breakpoints(self) -> list[float]:
        return [*self.declared, *(age for part in self.parts for age in part.breakpoints())]

    def is_algebraic(self) -> bool:
        return all(part.is_algebraic() for part in self.parts)

    def is_sampled(self) -> bool:
        return any(part.is_sampled() for part in self.parts)

    def notes(self, oldest_age: float) -> list[str]:
        return [note for part in self.parts for note in part.notes(oldest_age)]

    def warnings(self) -> list[str]:
        return [warning for part in self.parts for warning in part.warnings()]
