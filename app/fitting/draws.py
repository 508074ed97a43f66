"""Scenarios drawn from the joint uncertainty of a fit."""

import math
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from leasepm.fitting.fitted import Fitted
from leasepm.fitting.result import Fit, error_key
from leasepm.models.audience import argument, either
from leasepm.models.errors import InputError
from leasepm.models.keys.scenario import Scenario
from leasepm.models.keys.schema import whole_number
from leasepm.models.maths.algebra import Array

_MOST_DRAWS = 1_000_000
_BATCH = 1024
_LEAST_IN_RANGE = 0.01
"""If a smaller share of the draws is in range, a normal distribution says nothing about the fit."""


def draws(scenario: Scenario, n: int, seed: int = 0) -> list[dict[str, Any]]:
    """Draw what the intensity and the effect of PM might really be, given the log that they were fitted to.

    Args:
        scenario: A problem whose intensity has `family = "fitted"`.
        n: How many points to draw.
        seed: The same seed gives the same points.

    Returns:
        A dict for each point, for `Scenario.replace` or `sweep`. It puts the drawn family in place of the fitted one,
        and sets the efficiency too if `maintenance.effect` is "fitted".

    Examples:
        >>> import leasepm
        >>> fitted = leasepm.example("work-orders")
        >>> points = leasepm.draws(fitted, 3)
        >>> [0 < fitted.replace(point).maintenance.efficiency <= 1 for point in points]
        [True, True, True]
    """
    key = either(python="n", command_line="--draws")
    n, seed = whole_number(n, key, least=1), whole_number(seed, argument("seed"))
    if n > _MOST_DRAWS:
        raise InputError(f"may be at most {_MOST_DRAWS:,}; draw fewer", key)
    if not isinstance(scenario, Scenario):
        raise InputError("expected a Scenario; read a file with leasepm.load(path)", "scenario")
    if not isinstance(fitted := scenario.intensity, Fitted):
        raise InputError('must be "fitted", with a log, since the draws come from the fit', "intensity.family")
    return [_point(scenario, fitted, values) for values in islice(_estimates(fitted._fit, seed), n)]


def _estimates(found: Fit, seed: int) -> Iterator[dict[str, float]]:
    """Values by the names of `covariance`, without end. Those out of range are passed over."""
    known, names = found._estimates, list(found.covariance)
    centre = np.array([known[name] for name in names])
    covariance = np.array([[found.covariance[row][column] for column in names] for row in names])
    errors = np.sqrt(np.diag(covariance))
    # Of the correlations, so that units do not matter. A covariate far from 0 makes them all but singular.
    sizes, axes = np.linalg.eigh(covariance / np.outer(errors, errors))
    root, random = (axes * np.sqrt(np.maximum(sizes, 0.0))) @ axes.T, np.random.default_rng(seed)
    while True:
        steps = random.standard_normal((_BATCH, len(names))) @ root * errors
        values = dict(zip(names, (centre + steps).T, strict=True))
        with np.errstate(all="ignore"):
            values |= _positive(found, dict(zip(names, steps.T, strict=True)))
        in_range = np.isfinite(list(values.values())).all(axis=0) & (values.get("scale", values.get("rate", 0.0)) > 0)
        if "efficiency" in values:
            in_range &= (values["efficiency"] > 0) & (values["efficiency"] <= 1)
        if in_range.mean() < _LEAST_IN_RANGE:
            raise InputError("leaves the fit too uncertain to draw from; it needs more failures", "intensity.log")
        for row in np.transpose(list(values.values()))[in_range].tolist():
            yield known | dict(zip(names, row, strict=True))


def _positive(found: Fit, steps: dict[str, Array]) -> dict[str, Array]:
    """Take the normal steps in the logarithms of the shape and of the failures by the log's oldest age.

    That keeps the parameters above 0, and the draws do not depend on where a covariate has its 0.
    """
    if found.family == "gompertz":
        rate = found.parameters["rate"]
        return {"rate": rate * np.exp(steps["rate"] / rate)}
    shape, scale = found.parameters["shape"], found.parameters["scale"]
    log_age = math.log(found.oldest_age / scale)
    log_failures = (shape + steps["shape"]) * log_age - shape * steps["scale"] / scale
    shapes = shape * np.exp(steps["shape"] / shape)
    return {"shape": shapes, "scale": found.oldest_age * np.exp(-log_failures / shapes)}


def _point(scenario: Scenario, fitted: Fitted, values: dict[str, float]) -> dict[str, Any]:
    """Each drawn number has a key of its own, so that it is a column of a sweep."""
    found, own = fitted._fit, {entry.name for entry in fitted.covariates if entry.coefficient is not None}
    covariates = {c.name: {"value": c.value, "coefficient": c.coefficient} for c in fitted.underlying().covariates}
    point: dict[str, Any] = {"intensity": {"family": found.family} | ({"covariates": covariates} if covariates else {})}
    point |= {f"intensity.{name}": values[name] for name in found.parameters}
    for name in (name for name in found.covariates if name not in own):
        if re.search(r"[.\[\]]", name):  # no dotted key can reach it
            covariates[name]["coefficient"] = values[error_key(name)]
        else:
            del covariates[name]["coefficient"]
            point[f"intensity.covariates.{name}.coefficient"] = values[error_key(name)]
    if scenario.maintenance.effect == "fitted":
        effect = fitted.fitted_effect() | {"efficiency": values["efficiency"]}
        point |= {f"maintenance.{key}": value for key, value in effect.items()}
    return point
