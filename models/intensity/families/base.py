"""What a failure intensity must provide, and what it may."""

import math
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import Annotated, Any

from pydantic import BeforeValidator

from leasepm.models.errors import InputError
from leasepm.models.keys.schema import Finite, Section, Variant
from leasepm.models.maths.algebra import Value

FAMILIES: dict[str, type["Intensity"]] = {}


class Covariate(Section):
    name: str
    value: Finite
    coefficient: Finite


def _covariates(given: Any) -> Any:
    """A table of names becomes a tuple, which cannot be changed afterwards."""
    if isinstance(given, tuple) and all(isinstance(each, Covariate) for each in given):  # a fitted one may lack numbers
        given = {each.name: each.model_dump(exclude_none=True) for each in given}
    if not isinstance(given, Mapping):
        return given
    covariates = []
    for name, keys in given.items():
        if not isinstance(keys, Mapping):
            raise InputError("must be a table such as { value = 1.2, coefficient = 0.5 }", str(name))
        try:
            covariates.append(Covariate(**{**keys, "name": str(name)}))
        except InputError as error:
            raise InputError(error.problem, f"{name}.{error.key}") from None
    return tuple(covariates)


class Intensity(Variant):
    """A failure intensity as a function of age. A subclass declares its keys as fields and writes `rate`.

    Setting the class attribute `family` makes it usable by that name in scenarios.

    Args:
        **given: The subclass's keys, and optionally `covariates`, as in `{"load": {"value": 1, "coefficient": 0.4}}`.

    Examples:
        >>> import leasepm
        >>> class Ramp(leasepm.Intensity):
        ...     slope: float
        ...
        ...     def rate(self, t):
        ...         return self.slope * t
        >>> leasepm.solve(leasepm.example("paper").replace({"intensity": Ramp(slope=2)})).k
        9
    """

    covariates: Annotated[tuple[Covariate, ...], BeforeValidator(_covariates)] = ()

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if vars(cls).get("family"):
            FAMILIES[cls.family.lower()] = cls

    @abstractmethod
    def rate(self, t: Value) -> Value:
        """λ₀ at each age of the array `t`, before covariates."""

    def cumulative(self, t: Value) -> Value | None:
        """∫ λ₀ from 0 to each age, or None to have it integrated numerically."""
        return None

    def breakpoints(self) -> Sequence[float]:
        """The ages at which λ₀ is known to jump or kink. Others are found from samples."""
        return ()

    def is_algebraic(self) -> bool:
        """Whether `rate` and `cumulative` also take Pyomo expressions. If not, Pyomo gets local polynomials."""
        return False

    def is_sampled(self) -> bool:
        """Whether λ₀ could hide a feature between samples."""
        return True

    def underlying(self) -> "Intensity":
        """The family that this one merely stands for, if any."""
        return self

    def fitted_effect(self) -> dict[str, Any]:
        """The keys `effect`, `efficiency` and `memory` that were fitted together with this intensity."""
        raise InputError('"fitted" needs an intensity with family = "fitted" and a log with PM rows; name the effect')

    def notes(self, oldest_age: float) -> list[str]:
        """What a reader of the result should know about this intensity."""
        return []

    def warnings(self) -> list[str]:
        """What of its source was left unused, and could change it."""
        return []

    @property
    def multiplier(self) -> float:
        """The Cox factor exp(Σ value·coefficient)."""
        exponent = sum(covariate.value * covariate.coefficient for covariate in self.covariates)
        if not abs(exponent) < 700:
            raise InputError(f"exp({exponent:g}) is out of range; centre the values", "intensity.covariates")
        return math.exp(exponent)


class KnownShape(Intensity):
    """A family with too few turns to hide one between samples."""

    def is_sampled(self) -> bool:
        return False
