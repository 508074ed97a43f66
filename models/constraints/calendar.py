"""Limits on when an action may fall. The formulation's timing reads them from the limits and writes the rows."""

from collections.abc import Iterable
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import AfterValidator

from leasepm.models.constraints.base import WithoutShadowPrice
from leasepm.models.constraints.limits import SAME_TIME, Limits
from leasepm.models.constraints.views import LeaseView, ModelView
from leasepm.models.errors import InputError
from leasepm.models.keys.schema import NonNegative, Positive, require_within_lease
from leasepm.models.maths.algebra import Array, distance_to, nearest
from leasepm.models.plan import Plan

MAX_DATES = 100_000


def _in_order(span: tuple[float, ...]) -> tuple[float, ...]:
    if len(span) != 2 or span[1] <= span[0]:
        raise InputError(f"must be [from, to] with from before to, not {list(span)}")
    return span


class Calendar(WithoutShadowPrice):
    def rows(self, f: ModelView) -> Iterable[Any]:
        return ()

    def scale(self, lease: LeaseView) -> float:
        return lease.length


class Blackouts(Calendar):
    key, schema = "blackouts", tuple[Annotated[tuple[NonNegative, ...], AfterValidator(_in_order)], ...]

    def slack(self, lease: LeaseView, plan: Plan) -> float | None:
        """The distance from the actions to the nearest blackout."""
        if not (plan.k and self.value):
            return None
        return min(float(np.maximum(start - plan.times, plan.times - end).min()) for start, end in self.value)

    def tighten(self, limits: Limits, lease: LeaseView) -> None:
        limits.blackouts += self.value


class AllowedTimes(Calendar):
    key = "allowed_times"
    schema: ClassVar[Any] = tuple[NonNegative, ...]

    def dates(self, length: float) -> Array:
        return np.unique(np.array(self.value, dtype=float))

    def validate(self, length: float) -> None:
        require_within_lease(max(self.value, default=0.0), length, f"constraints.{self.key}")

    def slack(self, lease: LeaseView, plan: Plan) -> float | None:
        """0 on the dates, and less by the distance from them."""
        dates = self.dates(lease.length)
        if plan.k == 0:
            return None
        if dates.size == 0 or (np.diff(nearest(dates, plan.times)) == 0).any():
            return -lease.length
        return -float(distance_to(dates, plan.times).max())

    def tighten(self, limits: Limits, lease: LeaseView) -> None:
        limits.only_on(self.dates(lease.length))


class Every(AllowedTimes):
    key, schema = "every", Positive

    def dates(self, length: float) -> Array:
        dates = self.value * np.arange(1, int(length / self.value) + 1)
        # Rounded so that 3 × 0.1 is the 0.3 that the user wrote elsewhere.
        dates = np.round(dates, 14 - int(np.floor(np.log10(length))))
        return dates[dates < length * (1 - SAME_TIME)]

    def validate(self, length: float) -> None:
        if length / self.value > MAX_DATES:
            raise InputError(f"gives more than {MAX_DATES:,} dates; raise it or leave it out", "constraints.every")
