"""Limits on how deep the actions go, and on what they cost."""

from collections.abc import Iterator
from typing import Any

from leasepm.models.constraints.base import Term
from leasepm.models.constraints.limits import Limits
from leasepm.models.constraints.views import LeaseView, ModelView
from leasepm.models.keys.schema import NonNegative
from leasepm.models.plan import Plan


class DepthLimit(Term):
    """A limit in the unit of δ."""

    schema = NonNegative

    def scale(self, lease: LeaseView) -> float:
        return self.value or lease.depth_unit


class MinReduction(DepthLimit):
    key = "min_reduction"

    def rows(self, f: ModelView) -> Iterator[Any]:
        for delta in f.model.delta.values():
            yield delta >= self.value

    def slack(self, lease: LeaseView, plan: Plan) -> float | None:
        return float(plan.reductions.min() - self.value) if plan.k else None

    def tighten(self, limits: Limits, lease: LeaseView) -> None:
        limits.min_reduction = self.value
        if self.value:
            limits.at_most(lease.most_depth / self.value)


class MaxReduction(DepthLimit):
    key = "max_reduction"

    def rows(self, f: ModelView) -> Iterator[Any]:
        for delta in f.model.delta.values():
            yield delta <= self.value

    def slack(self, lease: LeaseView, plan: Plan) -> float | None:
        return float(self.value - plan.reductions.max()) if plan.k else None

    def tighten(self, limits: Limits, lease: LeaseView) -> None:
        limits.max_reduction = self.value


class Budget(Term):
    key, schema = "budget", NonNegative

    def rows(self, f: ModelView) -> Iterator[Any]:
        yield f.model.pm_cost <= self.value

    def slack(self, lease: LeaseView, plan: Plan) -> float:
        return self.value - lease.pm_cost(plan)

    def scale(self, lease: LeaseView) -> float:
        return self.value or lease.fixed_cost

    def tighten(self, limits: Limits, lease: LeaseView) -> None:
        limits.budget = self.value
        limits.at_most(self.value / lease.fixed_cost)
