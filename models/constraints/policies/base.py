"""What every policy provides."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from leasepm.models.constraints.base import Unpriced
from leasepm.models.plan import Plan

if TYPE_CHECKING:
    from leasepm.models.formulation.model import Formulation
    from leasepm.models.problem import Problem

Parameters = dict[str, float]


class Policy(Unpriced):
    """Having no action at all satisfies every policy."""

    key = "policy"

    @abstractmethod
    def pattern(self, f: Formulation) -> Iterator[Any]:
        """The rows for k ≥ 1, each divided by its scale."""

    @abstractmethod
    def read(self, problem: Problem, plan: Plan) -> tuple[Parameters, float]:
        """The parameters that describe a plan best, and its relative distance from the pattern."""

    @abstractmethod
    def starts(self, problem: Problem, k: int, rejuvenation: float) -> Iterator[Plan]:
        """Plans with k ≥ 1 actions, on a grid of the parameters."""

    def align(self, f: Formulation, plan: Plan) -> None:
        """Set the model's parameters to those of a plan."""
        for name, value in self.read(f.problem, plan)[0].items():
            if name in f.policy_variables and np.isfinite(value):
                f.policy_variables[name].set_value(value, skip_validation=True)

    def rows(self, f: Formulation) -> Iterator[Any]:
        return self.pattern(f) if f.k else iter(())

    def slack(self, problem: Problem, plan: Plan) -> float | None:
        return -self.read(problem, plan)[1] if plan.k else None

    def scale(self, problem: Problem) -> float:
        return 1.0
