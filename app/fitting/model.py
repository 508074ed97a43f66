"""A model of a log, and its estimate."""

from dataclasses import dataclass

import numpy as np

from leasepm.fitting.families import Family
from leasepm.models.effects import EFFECTS, Effect
from leasepm.models.errors import InputError
from leasepm.models.maths.algebra import Array


@dataclass(frozen=True)
class Model:
    family: Family
    effect: str = "none"
    memory: str | None = None

    @property
    def of_pm(self) -> Effect | None:
        """None if PM does nothing."""
        return EFFECTS.get(self.effect)

    def __str__(self) -> str:
        effect = f" with effect {self.effect} and memory {self.memory}" if self.of_pm else ""
        return self.family.name.capitalize() + effect


@dataclass(frozen=True)
class Point:
    """Values of a model's unknowns, on ages that are shares of the oldest and on covariates as the log has them."""

    level: float
    trend: float
    efficiency: float = 0.0
    coefficients: tuple[float, ...] = ()


@dataclass(frozen=True)
class Estimate:
    model: Model
    point: Point
    parameters: dict[str, float]
    standard_errors: dict[str, float]
    """Of the parameters, then of the efficiency unless that is 0 or 1."""
    coefficient_errors: tuple[float, ...]
    log_likelihood: float
    covariance: Array
    """In the order of `standard_errors` and then of the coefficients."""

    @property
    def unknowns(self) -> int:
        return len(self.parameters) + bool(self.model.of_pm) + len(self.point.coefficients)

    @property
    def aic(self) -> float:
        return 2 * self.unknowns - 2 * self.log_likelihood


def in_users_units(model: Model, point: Point, covariance: Array, oldest: float, log_likelihood: float) -> Estimate:
    """`covariance` is of the level, the trend, the coefficients and, if it is free, the efficiency."""
    with np.errstate(all="ignore"):
        parameters, slopes = model.family.parameters(point.level, point.trend, oldest)
        change = np.eye(len(covariance))
        change[:2, :2] = slopes
        covariance = change @ covariance @ change.T
        errors = np.sqrt(np.diag(covariance))
    if not (np.isfinite([*parameters.values(), *errors]).all() and parameters.get("rate", parameters.get("scale"))):
        remedy = "centre the covariates near 0" if point.coefficients else "it needs failures at more varied ages"
        raise InputError(f"gives {model.family.name} parameters too extreme to store; {remedy}")
    last = 2 + len(point.coefficients)
    named = dict(zip([*parameters, "efficiency"], [*errors[:2].tolist(), *errors[last:].tolist()], strict=False))
    order = [0, 1, *range(last, len(errors)), *range(2, last)]
    covariance = ((covariance + covariance.T) / 2)[np.ix_(order, order)]
    return Estimate(model, point, parameters, named, tuple(errors[2:last].tolist()), log_likelihood, covariance)
