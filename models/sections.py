"""The scenario's plain sections: lease, maintenance, penalties and upgrade."""

from typing import Annotated, Any

from leasepm.models import formula
from leasepm.models.errors import InputError
from leasepm.models.schema import Count, NonNegative, NonNegativeOrInf, Positive, Section, Span, one_of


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
