"""What a fit returns."""

import json
import re

from pydantic import Field, PrivateAttr

from leasepm.data.logs.log import Reading
from leasepm.fitting.checks import MinimalRepairTest, TrendTest
from leasepm.fitting.curves import Curve
from leasepm.models.intensity.families.base import Intensity
from leasepm.models.intensity.families.composite import as_intensity
from leasepm.solvers.result import Record, TableRow


class Effect(TableRow):
    """What PM did in the log. The effect "none" has no memory and no efficiency."""

    effect: str
    """What an action lowers: "age", "intensity" or "none"."""
    memory: str | None
    """What `efficiency` is a share of: "all" that is left, or what has built up since the "last" action."""
    efficiency: float | None
    """The share that an action removes."""


class Candidate(Effect):
    """One of the models that were compared."""

    family: str
    log_likelihood: float
    aic: float


class Fit(Record):
    """What `fit` returns: the best model of a log. Ages are in the log's unit."""

    family: str
    """"weibull" or "gompertz"."""
    parameters: dict[str, float]
    """The family's keys, for covariates of 0."""
    standard_errors: dict[str, float]
    """Of the parameters, the efficiency unless it is 0 or 1, and each covariate's coefficient."""
    log_likelihood: float
    aic: float
    aic_by_family: dict[str, float]
    """Each family's lowest AIC."""
    trend_test: TrendTest | None
    systems: int
    """How many the log holds; likewise `failures` and PM `actions`."""
    failures: int
    oldest_age: float
    """The highest age at which a system was observed."""
    intensity_block: str
    """TOML to paste into a scenario."""
    notes: tuple[str, ...]
    """How the log was read, and what to doubt."""
    actions: int = 0
    maintenance: Effect | None = None
    """None if the log has no PM rows."""
    covariates: dict[str, float] = Field(default_factory=dict)
    """Each one's Cox coefficient."""
    covariate_means: dict[str, float] = Field(default_factory=dict)
    """Each one's mean over the systems."""
    models: tuple[Candidate, ...] = ()
    """All that were compared, best first."""
    minimal_repair_test: MinimalRepairTest | None = None
    """None for grouped counts, and for histories that are not known from age 0."""
    covariance: dict[str, dict[str, float]] = Field(default_factory=dict)
    """Of each pair of estimates, by the names of `standard_errors`."""
    warnings: tuple[str, ...] = ()
    """What the log holds that could change the fit, each with the option that settles it. A clean log has none."""
    _reading: Reading = PrivateAttr(default_factory=Reading)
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

    def _table(self) -> list[dict[str, object]]:
        return [
            {"parameter": name, "estimate": value, "standard_error": self.standard_errors.get(name)}
            for name, value in self._estimates.items()
        ]

    @property
    def _estimates(self) -> dict[str, float]:
        """By the names of `standard_errors`, with the efficiency even if it is 0 or 1."""
        share = self.maintenance.efficiency if self.maintenance else None
        coefficients = {error_key(name): value for name, value in self.covariates.items()}
        return self.parameters | ({} if share is None else {"efficiency": share}) | coefficients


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
