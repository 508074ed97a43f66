"""What a fit returns."""

import json
import re

from pydantic import Field, PrivateAttr

from leasepm.fitting.checks import MinimalRepairTest, TrendTest
from leasepm.fitting.curves import Curve
from leasepm.models.intensities.base import Intensity
from leasepm.models.intensities.composite import as_intensity
from leasepm.solvers.result import Record


class Effect(Record):
    """What PM did in the log. The effect "none" has no memory and no efficiency."""

    effect: str
    memory: str | None
    efficiency: float | None


class Candidate(Effect):
    """One of the models that were compared."""

    family: str
    log_likelihood: float
    aic: float


class Fit(Record):
    """The best model of a log. docs/fitting.md describes each field."""

    family: str
    parameters: dict[str, float]
    standard_errors: dict[str, float]
    log_likelihood: float
    aic: float
    aic_by_family: dict[str, float]
    trend_test: TrendTest | None
    systems: int
    failures: int
    oldest_age: float
    intensity_block: str
    """TOML to paste into a scenario."""
    notes: tuple[str, ...]
    actions: int = 0
    maintenance: Effect | None = None
    covariates: dict[str, float] = Field(default_factory=dict)
    covariate_means: dict[str, float] = Field(default_factory=dict)
    models: tuple[Candidate, ...] = ()
    minimal_repair_test: MinimalRepairTest | None = None
    _observed: Curve = PrivateAttr(())
    _fitted: Curve = PrivateAttr(())

    @property
    def intensity(self) -> Intensity:
        """The fitted intensity without PM, for `Scenario(intensity=...)`. Covariates are at their means in the log."""
        covariates = {
            name: {"value": self.covariate_means[name], "coefficient": coefficient}
            for name, coefficient in self.covariates.items()
        }
        return as_intensity(
            {"family": self.family, **self.parameters} | ({"covariates": covariates} if covariates else {})
        )


def error_key(covariate: str) -> str:
    """A covariate's key in `standard_errors`: its name, unless that is a parameter's."""
    return f"covariates.{covariate}" if covariate in ("shape", "scale", "rate", "growth", "efficiency") else covariate


def block_to_paste(
    family: str, parameters: dict[str, float], covariates: dict[str, tuple[float, float]], effect: Effect | None
) -> str:
    """`covariates` holds each one's value and coefficient."""
    lines = ["[intensity]", f'family = "{family}"', *(f"{key} = {value!r}" for key, value in parameters.items())]
    if covariates:
        lines.append("# Each value is the mean in the log. Put in that of the leased item.")
    for name, (value, coefficient) in covariates.items():
        key = name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else json.dumps(name, ensure_ascii=False)
        lines.append(f"covariates.{key} = {{ value = {value!r}, coefficient = {coefficient!r} }}")
    if effect and effect.efficiency:
        lines += ["", "[maintenance]", "# Add fixed_cost and variable_cost.", f'effect = "{effect.effect}"']
        lines += [f"efficiency = {effect.efficiency!r}", f'memory = "{effect.memory}"']
    return "\n".join(lines)
