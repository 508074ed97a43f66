"""Fitting a failure log."""

from collections.abc import Iterable, Sequence
from typing import Any

from leasepm.data.grids import source_name
from leasepm.data.logs.log import FailureLog
from leasepm.data.logs.options import Layout
from leasepm.data.logs.reader import read_log
from leasepm.fitting.checks import check_notes, minimal_repair_test, trend_test
from leasepm.fitting.curves import fitted_curve, observed_curve
from leasepm.fitting.families import FAMILIES
from leasepm.fitting.histories import Pieces
from leasepm.fitting.model import Estimate, Model
from leasepm.fitting.result import Candidate, Effect, Fit, block_to_paste, error_key
from leasepm.fitting.selection import EFFECTS, MEMORIES, candidates, effect_notes, ranked
from leasepm.models.audience import adding_to, argument
from leasepm.models.errors import InputError, blame, with_doubts
from leasepm.models.keys.schema import choose


def fit(
    log: Any,
    family: str | None = None,
    *,
    effect: str | None = None,
    memory: str | None = None,
    covariates: str | Sequence[str] | None = None,
    **layout: Any,
) -> Fit:
    """Fit an intensity, the effect of PM and Cox coefficients to a failure log, by maximum likelihood.

    Args:
        log: The path of a CSV file or a workbook, an open file, a list of dicts, a dict of columns or a data frame.
        family: "weibull" or "gompertz". Here and in the next two, the lowest AIC wins by default.
        effect: What PM lowers: "age", "intensity" or "none".
        memory: "all" or "last".
        covariates: The columns whose Cox coefficients to fit. Each is constant for a system.
        **layout: How to read the log, as docs/files.md describes: `columns` (role to title), `events` (word to
            kind), `where`, `once`, `wide`, `gaps`, `grouped`, `in_service`, `since`, `until`, `unit`, `date_order`,
            `sheet` and `encoding`.

    Returns:
        The best model with its standard errors, the models it was compared with, tests of its assumptions, TOML to
        paste into a scenario, notes on how the log was read, and warnings of what it left unused.

    Examples:
        >>> import leasepm
        >>> found = leasepm.fit({"hours": [210, 540, 700, 820, 905]}, "weibull", until=1000)
        >>> round(found.parameters["shape"], 2)
        1.77
    """
    names = column_names(covariates) + column_names(layout.pop("covariate", None))
    options = {"family": (family, FAMILIES), "effect": (effect, EFFECTS), "memory": (memory, MEMORIES)}
    family, effect, memory = (
        None if given is None else choose(given, known, argument(key)) for key, (given, known) in options.items()
    )
    how = _layout(layout)
    with adding_to(columns=how.titles_by_role(), events=how.kinds_by_word(), where=how.where, covariates=names):
        history = read_log(log, how, names)
        with blame(source_name(log)):
            try:
                return _fit(history, candidates(history, family, effect, memory))
            except InputError as error:  # a doubtful reading may be the cause
                raise with_doubts(error, history.warnings) from None


def _layout(given: dict[str, Any]) -> Layout:
    try:
        return Layout(**{key: value for key, value in given.items() if value is not None})
    except InputError as error:
        raise type(error)(error.problem, argument(error.key)) from None


def column_names(given: Any) -> tuple[str, ...]:
    names = (
        ()
        if given is None
        else tuple(given)
        if isinstance(given, Iterable) and not isinstance(given, str)
        else (given,)
    )
    if not all(isinstance(name, str) for name in names):
        raise InputError('must be names of columns, such as ["load"]', "covariates")
    return names


def _fit(log: FailureLog, models: list[Model]) -> Fit:
    notes = list(log.notes)
    pieces = Pieces(log, at_actions=any(model.of_pm for model in models))
    estimates = ranked(log, models, pieces, notes)
    best = estimates[0]
    trend, repairs = trend_test(log), minimal_repair_test(log, best)
    effect = Effect(**_effect(best)) if len(log.actions.ages) else None
    coefficients = dict(zip(log.covariates, best.point.coefficients, strict=True))
    means = {name: float(f"{values.mean():.12g}") for name, values in log.covariates.items()}
    covariates = {name: (means[name], coefficient) for name, coefficient in coefficients.items()}
    by_family = {found.model.family.name: found.aic for found in reversed(estimates)}
    errors = best.standard_errors | dict(zip(map(error_key, means), best.coefficient_errors, strict=True))
    result = Fit(
        family=best.model.family.name,
        parameters=best.parameters,
        standard_errors=errors,
        covariance={
            name: dict(zip(errors, row, strict=True))
            for name, row in zip(errors, best.covariance.tolist(), strict=True)
        },
        log_likelihood=best.log_likelihood,
        aic=best.aic,
        aic_by_family={name: by_family[name] for name in FAMILIES if name in by_family},
        trend_test=trend,
        systems=log.systems,
        failures=log.failure_count,
        oldest_age=log.oldest_age,
        intensity_block=block_to_paste(best.model.family.name, best.parameters, covariates, effect),
        notes=(*notes, *effect_notes(log, estimates), *check_notes(log, best, trend, repairs)),
        actions=len(log.actions.ages),
        maintenance=effect,
        covariates=coefficients,
        covariate_means=means,
        models=tuple(
            Candidate(
                family=found.model.family.name, log_likelihood=found.log_likelihood, aic=found.aic, **_effect(found)
            )
            for found in estimates
        ),
        minimal_repair_test=repairs,
        warnings=log.warnings,
    )
    result._reading = log.reading
    result._observed, result._fitted = observed_curve(log), fitted_curve(log, best, pieces)
    return result


def _effect(found: Estimate) -> dict[str, Any]:
    efficiency = found.point.efficiency if found.model.of_pm else None
    return {"effect": found.model.effect, "memory": found.model.memory, "efficiency": efficiency}
