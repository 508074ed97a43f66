"""The scenario's plain sections: lease, maintenance, penalties and upgrade."""

from typing import Annotated, Any

from leasepm.models.effects import EFFECTS
from leasepm.models.errors import InputError
from leasepm.models.keys import formula
from leasepm.models.keys.schema import Count, NonNegative, NonNegativeOrInf, Positive, Section, Share, Span, one_of


class Lease(Section):
    length: Positive
    age: NonNegative = 0.0
    discount_rate: NonNegative = 0.0

    def model_post_init(self, _: Any) -> None:
        if self.age > 1e6 * self.length:
            raise InputError("is over a million lease lengths; give age and length in the same unit", "age")
        if self.discount_rate * (self.age + self.length) > 300:
            raise InputError("discounts the lease to nothing; give it per unit of lease.length", "discount_rate")


class Maintenance(Section):
    fixed_cost: Positive
    variable_cost: NonNegative
    floor: Annotated[str, one_of("zero", "best")] = "zero"
    effect: Annotated[str, one_of(*EFFECTS, "fitted")] = "intensity"
    efficiency: Share | None = None
    memory: Annotated[str, one_of("all", "last")] = "all"

    def model_post_init(self, _: Any) -> None:
        given = [key for key in ("efficiency", "memory") if key in self.model_fields_set]
        if self.effect == "fitted" and given:
            raise InputError('comes from the log when effect = "fitted"; remove it, or name the effect', given[0])
        if self.efficiency is None and "memory" in given:
            raise InputError("has a meaning only for a fixed share; add efficiency, or remove it", "memory")
        if self.floor == "best" and self.effect in EFFECTS and EFFECTS[self.effect].depth_is_age:
            raise InputError('"best" has no meaning when PM cuts the age, which stops at 0; remove it', "floor")


class PenaltyWindow(Span):
    per_failure: NonNegative
    free_failures: Count = 0


class Penalties(Section):
    per_failure: NonNegative = 0.0
    free_failures: Count = 0
    per_time_late: NonNegative = 0.0
    repair_limit: NonNegativeOrInf | None = None
    window: tuple[PenaltyWindow, ...] = ()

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
