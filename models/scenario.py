"""The scenario: everything that defines a problem."""

import re
from collections.abc import Mapping
from typing import Any, Self

from pydantic import Field

from leasepm.models.constraints import Constraints, PolicyChoice, terms_of
from leasepm.models.errors import InputError, UnknownKeyError
from leasepm.models.intensities import AnyIntensity
from leasepm.models.intensities.base import Covariate
from leasepm.models.repair import Repair
from leasepm.models.schema import Count, Section, require_within_lease
from leasepm.models.sections import Lease, Maintenance, Penalties, Upgrade

FORMAT_VERSION = 1


class Scenario(Section):
    """An immutable, validated problem. Each argument is a dict with the keys of that section of a scenario file.

    `intensity` may also be a callable of age, a frozen scipy.stats distribution or an `Intensity`.
    """

    lease: Lease
    intensity: AnyIntensity
    repair: Repair
    maintenance: Maintenance
    penalties: Penalties = Field(default_factory=Penalties)
    constraints: Constraints = Field(default_factory=Constraints)  # type: ignore[valid-type]
    upgrade: Upgrade | None = None
    policy: PolicyChoice | None = None
    format_version: Count = FORMAT_VERSION

    def model_post_init(self, _: Any) -> None:
        if self.format_version > FORMAT_VERSION:
            raise InputError(f"is newer than this release reads ({FORMAT_VERSION}); upgrade leasepm", "format_version")
        if self.penalties.per_time_late > 0 and self.repair.time is None:
            raise InputError("is missing; penalties.per_time_late needs the repair time's distribution", "repair.time")
        for position, window in enumerate(self.penalties.window, 1):
            require_within_lease(window.end, self.lease.length, f"penalties.window[{position}].end")
        for term in terms_of(self.constraints):
            term.validate(self.lease.length)
        self.resolved_maintenance()

    def resolved_maintenance(self) -> Maintenance:
        """The [maintenance] section, with effect = "fitted" replaced by what the log shows."""
        if self.maintenance.effect != "fitted":
            return self.maintenance
        try:
            return Maintenance(**{**self.maintenance.as_given(), **self.intensity.fitted_effect()})
        except InputError as error:
            raise InputError(error.problem, f"maintenance.{error.key or 'effect'}") from None

    def replace(self, changes: Mapping[str, Any]) -> Self:
        """A validated copy with some keys changed, such as {"lease.length": 7}. None removes a key."""
        keys = self.as_given()
        for path, value in changes.items():
            keys = _with(keys, [step for step in re.split(r"[.\[\]]", path.strip()) if step], value, path)
        return type(self)(**keys)


def _with(given: Any, steps: list[str], value: Any, path: str) -> Any:
    if not steps:
        return value
    step, rest = steps[0], steps[1:]
    if isinstance(given, tuple) and given and isinstance(given[0], Covariate):
        given = {covariate.name: covariate.as_given() for covariate in given}
    if isinstance(given, (tuple, list)):
        if not (step.isdecimal() and 1 <= int(step) <= len(given)):
            raise UnknownKeyError(f"has no entry {step}; count the entries from 1 to {len(given)}", path)
        position = int(step) - 1
        return [*given[:position], _with(given[position], rest, value, path), *given[position + 1 :]]
    if not isinstance(given, (Section, Mapping, type(None))):
        raise UnknownKeyError(f"has no key {step!r}, because what comes before it is a single value", path)
    keys = given.as_given() if isinstance(given, Section) else dict(given or {})
    step = next((key for key in keys if key.lower() == step.lower()), step)
    keys[step] = _with(keys.get(step), rest, value, path)
    return {key: entry for key, entry in keys.items() if entry is not None}
