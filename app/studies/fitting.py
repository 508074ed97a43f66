"""From a failure log to an intensity."""

import math
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import PrivateAttr
from scipy import special

from leasepm.data.failure_log import FailureLog, read_log
from leasepm.data.table_file import FilePath
from leasepm.models.algebra import Value
from leasepm.models.errors import InputError, blame
from leasepm.models.intensities.base import Intensity
from leasepm.models.intensities.composite import as_intensity
from leasepm.models.intensities.parametric import Algebraic
from leasepm.models.schema import choose, one_of
from leasepm.solvers.result import Record
from leasepm.studies.likelihood import Estimate, estimate

_MODELS = ("weibull", "gompertz")
_CURVE_POINTS = 2000


class TrendTest(Record):
    """The Laplace test against a constant intensity. A positive statistic means that it rises."""

    statistic: float
    p_value: float


class Fit(Record):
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
    _observed: tuple[tuple[float, float], ...] = PrivateAttr(())

    @property
    def intensity(self) -> Intensity:
        """The fitted intensity, for `Scenario(intensity=...)`."""
        return as_intensity({"family": self.family, **self.parameters})


def fit(log: str | Path, family: str | None = None) -> Fit:
    """Fit a "weibull" or "gompertz" intensity to a CSV log by maximum likelihood; by default the lower AIC wins."""
    families = _MODELS if family is None else (choose(family, _MODELS, "family"),)
    history, notes = read_log(Path(log)), []
    estimates: list[Estimate] = []
    with blame(log):
        for name in families:
            try:
                estimates.append(estimate(history, name))
            except InputError as error:
                if name == families[-1] and not estimates:
                    raise
                notes.append(f"{name.capitalize()} was left out: {error.problem}.")
    best = min(estimates, key=lambda found: found.aic)
    if open_ended := int((~history.has_end_row).sum()):
        notes.append(
            f"{open_ended} of {len(history.ends)} histories have no end row, so each ends at its last failure."
        )
    lines = [
        "[intensity]",
        f'family = "{best.family}"',
        *(f"{key} = {value!r}" for key, value in best.parameters.items()),
    ]
    result = Fit(
        family=best.family,
        parameters=best.parameters,
        standard_errors=best.standard_errors,
        log_likelihood=best.log_likelihood,
        aic=best.aic,
        aic_by_family={found.family: found.aic for found in estimates},
        trend_test=_laplace(history),
        systems=len(history.ends),
        failures=len(history.failures),
        oldest_age=float(history.ends.max()),
        intensity_block="\n".join(lines),
        notes=tuple(notes),
    )
    result._observed = _mean_cumulative(history)
    return result


def _laplace(log: FailureLog) -> TrendTest | None:
    """Given their number, a system's failures are uniform on its window if there is no trend."""
    at_end = np.flatnonzero(log.failures == log.ends[log.owners])
    keep = np.ones(len(log.failures), bool)
    keep[at_end[np.unique(log.owners[at_end], return_index=True)[1]]] = (
        False  # a failure that ends a history is no draw
    )
    starts, ends = log.starts[log.owners[keep]], log.ends[log.owners[keep]]
    variance = float(((ends - starts) ** 2).sum() / 12)
    if variance == 0:
        return None
    statistic = float((log.failures[keep] - (starts + ends) / 2).sum()) / math.sqrt(variance)
    return TrendTest(statistic=statistic, p_value=2 * float(special.ndtr(-abs(statistic))))


def _mean_cumulative(log: FailureLog) -> tuple[tuple[float, float], ...]:
    """Nelson's estimate of the failures for each system by each age, counted from the first age observed."""
    at_risk = np.searchsorted(np.sort(log.starts), log.failures, "right") - np.searchsorted(
        np.sort(log.ends), log.failures
    )
    ages = np.concatenate([[log.starts.min()], log.failures, [log.ends.max()]])
    totals = np.cumsum(np.concatenate([[0.0], 1 / at_risk, [0.0]]))
    shown = np.unique(np.linspace(0, len(ages) - 1, _CURVE_POINTS).round().astype(int))
    return tuple(zip(ages[shown].tolist(), totals[shown].tolist(), strict=True))


class Fitted(Algebraic):
    """The intensity family that fits a log when the scenario is read."""

    family = "fitted"
    log: FilePath
    model: Annotated[str, one_of(*_MODELS)] | None = None
    _fit: Fit = PrivateAttr()
    _intensity: Intensity = PrivateAttr()

    def model_post_init(self, _: Any) -> None:
        self._fit = fit(self.log, self.model)
        self._intensity = self._fit.intensity

    def rate(self, t: Value) -> Value:
        return self._intensity.rate(t)

    def cumulative(self, t: Value) -> Value | None:
        return self._intensity.cumulative(t)

    def underlying(self) -> Intensity:
        return self._intensity

    def notes(self, oldest_age: float) -> list[str]:
        found = self._fit
        values = ", ".join(
            f"{key} = {value:.6g} ± {found.standard_errors[key]:.2g}" for key, value in found.parameters.items()
        )
        notes = [f"The intensity is a {found.family} fit to {found.failures} failures ({values}), taken as exact."]
        if oldest_age > found.oldest_age:
            notes.append(f"The lease runs to age {oldest_age:g}, beyond the log's oldest age of {found.oldest_age:g}.")
        return [*notes, *found.notes]
