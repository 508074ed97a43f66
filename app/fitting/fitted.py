"""The intensity family that fits a log when the scenario is read."""

import os
from collections.abc import Iterator, Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, PrivateAttr

from leasepm.data.grids import read_stream
from leasepm.data.logs.options import Layout
from leasepm.fitting.families import FAMILIES
from leasepm.fitting.fit import column_names, fit
from leasepm.fitting.result import Fit, error_key
from leasepm.fitting.selection import EFFECTS, MEMORIES
from leasepm.models.audience import addressed_to
from leasepm.models.errors import InputError, with_doubts
from leasepm.models.intensity.families.base import Covariate, Intensity
from leasepm.models.intensity.families.composite import as_intensity
from leasepm.models.intensity.families.parametric import Algebraic
from leasepm.models.keys.schema import Finite, one_of
from leasepm.models.maths.algebra import Value

_WHERE_KEYS_GO = "Keys for reading the log go beside `log`, in the intensity's table"


class LoggedCovariate(Covariate):
    """Without a coefficient, it is a column of the log and the fit gives one. Without a value, it is at its mean."""

    value: Finite | None = None  # type: ignore[assignment]
    coefficient: Finite | None = None  # type: ignore[assignment]


def _covariates(given: Any) -> Any:
    if isinstance(given, (list, tuple)) and all(isinstance(entry, Covariate) for entry in given):
        given = {entry.name: entry.as_given() for entry in given}
    elif isinstance(given, (list, tuple)) and all(isinstance(entry, Mapping) for entry in given):
        return given
    covariates = []
    for name, keys in (given if isinstance(given, Mapping) else {name: {} for name in column_names(given)}).items():
        try:
            entry = LoggedCovariate(**{**(keys if isinstance(keys, Mapping) else {"value": keys}), "name": str(name)})
            if entry.value is None and entry.coefficient is not None:
                raise InputError("is missing; add it", "value")
        except InputError as error:
            raise InputError(error.problem, f"{name}.{error.key}") from None
        covariates.append(entry)
    return tuple(covariates)


def _log(given: Any) -> Any:
    """What can be read only once is kept, since a changed scenario fits again."""
    if isinstance(given, (int, float)):
        raise InputError("must be a path, in quotes")
    if callable(getattr(given, "read", None)):
        return read_stream(given)
    return str(given) if isinstance(given, os.PathLike) else list(given) if isinstance(given, Iterator) else given


class Fitted(Algebraic, Layout):
    family = "fitted"
    log: Annotated[Any, BeforeValidator(_log)]
    model: Annotated[str, one_of(*FAMILIES)] | None = None
    effect: Annotated[str, one_of(*EFFECTS)] | None = None
    memory: Annotated[str, one_of(*MEMORIES)] | None = None
    covariate: Annotated[tuple[str, ...], BeforeValidator(column_names)] = ()
    covariates: Annotated[tuple[LoggedCovariate, ...], BeforeValidator(_covariates)] = ()
    _fit: Fit = PrivateAttr()
    _intensity: Intensity = PrivateAttr()

    def model_post_init(self, _: Any) -> None:
        names = [*self.covariate, *(entry.name for entry in self.covariates if entry.coefficient is None)]
        options = {key: getattr(self, key) for key in (*Layout.model_fields, "effect", "memory")}
        try:
            with addressed_to("file"):
                self._fit = found = fit(self.log, self.model, covariates=list(dict.fromkeys(names)), **options)
        except InputError as error:
            names_a_key = any(f"`{key}`" in error.problem or f"{key} = " in error.problem for key in options)
            raise with_doubts(error, [f"{_WHERE_KEYS_GO}."] * names_a_key) from None
        covariates = {entry.name: entry.as_given() for entry in found.intensity.covariates}
        for entry in self.covariates:
            covariates[entry.name] = covariates.get(entry.name, {}) | entry.model_dump(exclude_none=True)
        self._intensity = as_intensity({"family": found.family, **found.parameters, "covariates": covariates})

    def rate(self, t: Value) -> Value:
        return self._intensity.rate(t)

    def cumulative(self, t: Value) -> Value | None:
        return self._intensity.cumulative(t)

    def underlying(self) -> Intensity:
        return self._intensity

    @property
    def multiplier(self) -> float:
        return self._intensity.multiplier

    def fitted_effect(self) -> dict[str, Any]:
        found = self._fit.maintenance
        if found is None:
            remedy = 'mark them, as in events = { WORD = "pm" } under [intensity], or name the effect here'
            raise InputError(f'"fitted" needs a log with PM rows, and this one has none; {remedy}')
        if not found.efficiency:
            problem = "the fit takes the log's PM to do nothing, and then no action is worth its cost"
            remedy = 'to plan for PM that works, name its effect here, or fit one with effect = "age" under [intensity]'
            raise InputError(f"{problem}; {remedy}")
        return found.model_dump()

    def notes(self, oldest_age: float) -> list[str]:
        found = self._fit
        values = ", ".join(f"{key} = {self._with_error(key, value)}" for key, value in found.parameters.items())
        notes = [f"The intensity is a {found.family} fit to {found.failures} failures ({values}), taken as exact."]
        if oldest_age > found.oldest_age:
            notes.append(f"The lease runs to age {oldest_age:g}, beyond the log's oldest age of {found.oldest_age:g}.")
        if (shown := found.maintenance) and shown.efficiency:
            notes.append(
                f'The log\'s {found.actions} PM actions show effect = "{shown.effect}", memory = "{shown.memory}" and '
                f"efficiency = {self._with_error('efficiency', shown.efficiency)}."
            )
        doubts = [*(warning for warning in found.warnings if warning not in found.notes), f"{_WHERE_KEYS_GO}."]
        return [*notes, *map(self._covariate_note, found.covariates), *found.notes, *doubts * bool(found.warnings)]

    def warnings(self) -> list[str]:
        return list(self._fit.warnings)

    def _covariate_note(self, name: str) -> str:
        given = next((entry for entry in self.covariates if entry.name == name), LoggedCovariate(name=name))
        note = f"The fitted coefficient of {name} is {self._with_error(error_key(name), self._fit.covariates[name])}."
        if given.value is None:
            mean = self._fit.covariate_means[name]
            return f"{note} The plan is for the log's mean of {mean:g}; covariates.{name}.value gives the item's own."
        return note if given.coefficient is None else f"{note} The plan uses the scenario's {given.coefficient:g}."

    def _with_error(self, key: str, value: float) -> str:
        error = self._fit.standard_errors.get(key)
        return f"{value:.6g}" if error is None else f"{value:.6g} ± {error:.2g}"
