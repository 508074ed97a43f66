"""What every policy provides."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np

from leasepm.models.constraints.base import WithoutShadowPrice
from leasepm.models.constraints.views import LeaseView, ModelView
from leasepm.models.maths.algebra import Array
from leasepm.models.plan import Plan

Parameters = dict[str, float]


class Policy(WithoutShadowPrice):
    """A rule for the times, and one for the depths, which a fixed efficiency replaces.

    Rows are for k ≥ 1, each divided by its scale: having no action at all satisfies every policy. Each `read` method
    gives the parameters that describe a plan best, and its relative distance from the rule.
    """

    key = "policy"
    acts_on_intensity: ClassVar[bool] = False

    @property
    def may_stop(self) -> bool:
        """Whether the rule's condition at L is dropped."""
        return self.value.may_stop

    @abstractmethod
    def timing_rows(self, f: ModelView) -> Iterator[Any]: ...

    @abstractmethod
    def depth_rows(self, f: ModelView) -> Iterator[Any]: ...

    @abstractmethod
    def read_timing(self, lease: LeaseView, plan: Plan) -> tuple[Parameters, float]: ...

    @abstractmethod
    def read_depth(self, lease: LeaseView, plan: Plan) -> tuple[Parameters, float]: ...

    @abstractmethod
    def samples(self, lease: LeaseView, k: int, rejuvenation: float, draws: Array) -> Iterator[Plan]:
        """Plans that follow the rule, or nearly: one for each column of `draws` from 0 to 1."""

    def _reach(self, draws: Array) -> Array:
        """The share of the lease over which each sample follows the rule."""
        return np.sqrt(draws[4]) if self.may_stop else np.ones(draws.shape[1])

    @property
    def dimensions(self) -> int:
        """How many draws a sample takes."""
        return 4 + self.may_stop

    def rows(self, f: ModelView) -> Iterator[Any]:
        if f.k:
            yield from self.timing_rows(f)
        if f.k and not f.problem.share:
            yield from self.depth_rows(f)

    def read(self, lease: LeaseView, plan: Plan) -> tuple[Parameters, float]:
        timing, miss = self.read_timing(lease, plan)
        depth, depth_miss = ({}, 0.0) if lease.share else self.read_depth(lease, plan)
        return timing | depth, max(miss, depth_miss)

    def variable_values(self, lease: LeaseView, plan: Plan) -> Parameters:
        """The values that a plan gives to the policy's variables."""
        return {name: value for name, value in self.read(lease, plan)[0].items() if np.isfinite(value)}

    def slack(self, lease: LeaseView, plan: Plan) -> float | None:
        return -self.read(lease, plan)[1] if plan.k else None

    def scale(self, lease: LeaseView) -> float:
        return 1.0

    def notes(self, lease: LeaseView, plan: Plan) -> list[str]:
        notes = ["The efficiency sets each action's depth, so the policy sets only the times."] * bool(lease.share)
        if lease.effect.keeps_intensity and (self.acts_on_intensity or not lease.share):
            notes.append(
                f'This policy is stated on the intensity, which effect = "{lease.effect.name}" never lowers, so it '
                "allows little or no PM. A periodic policy with an efficiency suits that effect."
            )
        return notes
