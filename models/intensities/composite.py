"""Intensities that users put together: formulas, Python functions and sums."""

from collections.abc import Callable
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator

from leasepm.models import formula
from leasepm.models.algebra import Array, Value
from leasepm.models.errors import InputError
from leasepm.models.intensities.base import FAMILIES, Intensity
from leasepm.models.intensities.hazards import DistributionHazard
from leasepm.models.schema import build_variant


class Formula(Intensity):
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


class Function(Intensity):
    """Any callable of age, scalar or vectorised."""

    function: Callable[..., Any]

    def rate(self, t: Array) -> Array:
        try:
            values = self._at_once(t)
        except Exception as on_array:  # a scalar function can fail on an array in any way
            try:
                values = np.array([self._at(age) for age in t.tolist()])
            except (TypeError, AttributeError) as on_number:
                # A function that cannot take a number is a vectorised one, so its first error was the real one.
                raise (on_number if isinstance(on_array, TypeError) else on_array) from None
        if values.dtype.kind not in "fiub" or values.size != t.size:
            raise InputError("the function must return one real number for each age", "intensity")
        return values.reshape(t.shape)

    def _at_once(self, t: Array) -> Array:
        ages = np.append(t, t[-1])  # never of size 1, which would pass for a number
        values = np.asarray(self.function(ages))
        if values.shape != ages.shape or not self._agrees(float(t[0]), values[0]):
            raise TypeError("not vectorised")
        return values[:-1]

    def _agrees(self, age: float, value: Any) -> bool:
        """A scalar function that uses np.max or np.sum runs on an array too, and returns something else."""
        try:
            return bool(np.allclose(self.function(age), value, rtol=1e-6, atol=0, equal_nan=True))
        except Exception:
            return True

    def _at(self, age: float) -> Any:
        try:
            return self.function(age)
        except (ArithmeticError, ValueError):
            if age > 0:
                raise
            return np.nan  # t**-0.5 and log(t) are fair intensities; the limit at 0 is used


def as_intensity(given: Any) -> Intensity:
    if isinstance(given, Intensity):
        return given
    if hasattr(given, "logsf"):
        if callable(given) or not hasattr(given, "logpdf"):
            raise InputError("must be a frozen continuous distribution, such as scipy.stats.weibull_min(2, scale=1)")
        return DistributionHazard(distribution=given)
    if callable(given):
        return Function(function=given)
    return build_variant(given, FAMILIES)


AnyIntensity = Annotated[Intensity, BeforeValidator(as_intensity)]


class Sum(Intensity):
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
        return [age for part in self.parts for age in part.breakpoints()]

    def is_algebraic(self) -> bool:
        return all(part.is_algebraic() for part in self.parts)

    def is_sampled(self) -> bool:
        return any(part.is_sampled() for part in self.parts)

    def notes(self, oldest_age: float) -> list[str]:
        return [note for part in self.parts for note in part.notes(oldest_age)]
