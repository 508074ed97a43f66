"""The scenario's plain sections: lease, maintenance, penalties and upgrade."""

import math
from typing import Annotated, Any

from pydantic import BeforeValidator, PlainValidator

from leasepm.models.effects import EFFECTS
from leasepm.models.errors import InputError
from leasepm.models.keys import formula
from leasepm.models.keys.by_action import EFFICIENCY, HAZARD_FACTOR, Given
from leasepm.models.keys.schema import (
    Count,
    NonNegative,
    NonNegativeOrInf,
    Positive,
    Section,
    ShareOrZero,
    Span,
    number,
    one_of,
)

ADDED_COST_VARIABLES, RETURN_COST_VARIABLES = ("j", "t", "delta"), ("age", "intensity")
_MOST_LEVELS = 32
"""As many as the general bound keeps whole in one action's stage."""


def _formula_in(variables: tuple[str, ...]) -> BeforeValidator:
    def read(value: Any) -> str:
        wanted = f"a finite number, or a formula in {', '.join(variables)}"
        text = value if isinstance(value, str) else repr(number(value, wanted, math.isfinite))
        formula.parse(text, variables, "")
        return text

    return BeforeValidator(read)


class Lease(Section):
    length: Positive
    age: NonNegative = 0.0
    discount_rate: NonNegative = 0.0
    return_cost: Annotated[str, _formula_in(RETURN_COST_VARIABLES)] | None = None

    def model_post_init(self, _: Any) -> None:
        if self.age > 1e6 * self.length:
            raise InputError("is over a million lease lengths; give age and length in the same unit", "age")
        if self.discount_rate * (self.age + self.length) > 300:
            raise InputError("discounts the lease to nothing; give it per unit of lease.length", "discount_rate")


class Level(Section):
    efficiency: ShareOrZero
    cost: NonNegative


class Maintenance(Section):
    fixed_cost: Positive
    variable_cost: NonNegative
    floor: Annotated[str, one_of("zero", "best")] = "zero"
    effect: Annotated[str, one_of(*EFFECTS, "fitted")] = "intensity"
    efficiency: Annotated[Given, PlainValidator(EFFICIENCY.read)] | None = None
    memory: Annotated[str, one_of("all", "last")] = "all"
    hazard_factor: Annotated[Given, PlainValidator(HAZARD_FACTOR.read)] | None = None
    added_cost: Annotated[str, _formula_in(ADDED_COST_VARIABLES)] | None = None
    level: tuple[Level, ...] | None = None

    def model_post_init(self, _: Any) -> None:
        given = [key for key in ("efficiency", "memory") if key in self.model_fields_set]
        if self.effect == "fitted" and given:
            raise InputError('comes from the log when effect = "fitted"; remove it, or name the effect', given[0])
        if self.efficiency == 0:
            raise InputError("must be above 0 and at most 1, not 0", "efficiency")
        if self.level is not None and not 0 < len(self.level) <= _MOST_LEVELS:
            remedy = f"give 1 to {_MOST_LEVELS} [[maintenance.level]] tables, each with efficiency and cost"
            raise InputError(f"has {len(self.level)} levels; {remedy}", "level")
        if self.level and (self.efficiency is not None or self.effect == "fitted"):
            other = 'effect = "fitted"' if self.efficiency is None else "efficiency"
            raise InputError(f"sets the efficiency, and so does maintenance.{other}; keep one of them", "level")
        if self.efficiency is None and not self.level and "memory" in given:
            raise InputError("has a meaning only for a fixed share; add efficiency or levels, or remove it", "memory")
        if self.hazard_factor is not None and self.effect in EFFECTS and not EFFECTS[self.effect].shifts_age:
            problem = f'has no meaning with maintenance.effect = "{self.effect}"'
            raise InputError(f'{problem}; set effect = "age", or remove it', "hazard_factor")
        if self.floor == "best" and self.effect in EFFECTS and EFFECTS[self.effect].depth_is_age:
            problem = f'"best" has no meaning when PM cuts the age, as maintenance.effect = "{self.effect}" does'
            raise InputError(f"{problem}, since the age stops at 0; remove it", "floor")


class PenaltyWindow(Span):
    per_failure: NonNegative
    free_failures: Count = 0


class Repeat(Section):
    within: Positive
    per_failure: NonNegative


class Penalties(Section):
    per_failure: NonNegative = 0.0
    free_failures: Count = 0
    per_time_late: NonNegative = 0.0
    repair_limit: NonNegativeOrInf | None = None
    window: tuple[PenaltyWindow, ...] = ()
    repeat: Repeat | None = None

    def model_post_init(self, _: Any) -> None:
        if self.per_time_late > 0 and self.repair_limit is None:
            raise InputError("is missing; per_time_late needs it (0 and inf are allowed)", "repair_limit")


class Upgrade(Section):
    cost: str
    max_rejuvenation: NonNegative | None = None

    def model_post_init(self, _: Any) -> None:
        self.cost_tree()

    def cost_tree(self) -> formula.Tree:
        return formula.parse(self.cost, ("x", "age"), "cost")
