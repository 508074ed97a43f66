"""Limits on how deep the actions go, and on what they cost."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from leasepm.models.constraints.base import Term
from leasepm.models.limits import Limits
from leasepm.models.plan import Plan
from leasepm.models.schema import NonNegative

if TYPE_CHECKING:
    from leasepm.models.formulation.model import Formulation
    from leasepm.models.problem import Problem


class IntensityLimit(Term):
    """A limit in the unit of the intensity."""

    schema = NonNegative

    def scale(self, problem: Problem) -> float:
        return self.value or problem.typical_rate


class MinReduction(IntensityLimit):
    key = "min_reduction"

    def rows(self, f: Formulation) -> Iterator[Any]:
        for delta in f.model.delta.values():
            yield delta >= self.value

    def slack(self, problem: Problem, plan: Plan) -> float | None:
        return float(plan.reductions.min() - self.value) if plan.k else None

    def tighten(self, limits: Limits, problem: Problem) -> None:
        limits.min_reduction = self.value
        if self.value:
            limits.at_most(problem.highest_end_rate / self.value)


class MaxReduction(IntensityLimit):
    key = "max_reduction"

    def rows(self, f: Formulation) -> Iterator[Any]:
        for delta in f.model.delta.values():
            yield delta <= self.value

    def slack(self, problem: Problem, plan: Plan) -> float | None:
        return float(self.value - plan.reductions.max()) if plan.k else None

    def tighten(self, limits: Limits, problem: Problem) -> None:
        limits.max_reduction = self.value


class Budget(Term):
    key, schema = "budget", NonNegative

    def rows(self, f: Formulation) -> Iterator[Any]:
        yield f.model.pm_cost <= self.value

    def slack(self, problem: Problem, plan: Plan) -> float:
        return self.value - problem.pm_cost(plan)

    def scale(self, problem: Problem) -> float:
        return self.value or problem.fixed_cost

    def tighten(self, limits: Limits, problem: Problem) -> None:
        limits.budget = self.value
        limits.at_most(self.value / problem.fixed_cost)
