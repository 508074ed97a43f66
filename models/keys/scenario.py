"""The scenario: everything that defines a problem."""

import re
from collections.abc import Mapping
from typing import Any, Self

from pydantic import Field

from leasepm.models.constraints import Constraints, PolicyChoice, terms_of
from leasepm.models.costs.repair import Repair
from leasepm.models.errors import InputError, UnknownKeyError
from leasepm.models.intensity.families import AnyIntensity
from leasepm.models.intensity.families.base import Covariate
from leasepm.models.keys.schema import Count, Section, require_within_lease
from leasepm.models.keys.sections import Lease, Maintenance, Penalties, Upgrade

FORMAT_VERSION = 1


class Scenario(Section):
    """An immutable, validated problem. Each section is a dict with the keys that docs/scenario.md lists.

    The sections are also its attributes, as in `scenario.lease.length`.

    Args:
        lease: Its `length`, and optionally the item's `age` and a `discount_rate`.
        intensity: A `family` and its keys. It may also be a function of age, a frozen `scipy.stats` distribution or
            an `Intensity`.
        repair: The `cost` of one, and optionally the distribution of its `time`.
        maintenance: An action's `fixed_cost` and `variable_cost`, and optionally what it does.
        penalties: Optional charges for failures and for late repairs.
        constraints: Optional limits on the plan, such as a `budget`.
        upgrade: An optional offer to make a used item younger before the lease.
        policy: An optional rule that the plan must follow, such as `{"kind": "periodic"}`.
        format_version: Of the scenario file; leave it out.

    Examples:
        >>> import leasepm
        >>> scenario = leasepm.Scenario(
        ...     lease={"length": 5},
        ...     intensity={"family": "weibull", "shape": 2, "scale": 1},
        ...     repair={"cost": 100},
        ...     maintenance={"fixed_cost": 100, "variable_cost": 50},
        ... )
        >>> leasepm.solve(scenario).k
        4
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
        """Change some keys.

        Args:
            changes: Each dotted key, or whole section, with its new value. None removes it.

        Returns:
            A validated copy.

        Examples:
            >>> import leasepm
            >>> leasepm.example("paper").replace({"lease.length": 7, "penalties": None}).lease.length
            7.0
        """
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
