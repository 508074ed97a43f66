"""Limits on how many actions there are, and how far apart."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from leasepm.models.constraints.base import Term, WithoutShadowPrice
from leasepm.models.constraints.limits import TOLERANCE, Limits
from leasepm.models.constraints.views import LeaseView, ModelView
from leasepm.models.keys.schema import Count, NonNegative, Positive
from leasepm.models.plan import Plan


class ActionCount(WithoutShadowPrice):
    schema = Count

    def scale(self, lease: LeaseView) -> float:
        return 1.0


class MinActions(ActionCount):
    key = "min_actions"

    def rows(self, f: ModelView) -> Iterator[Any]:
        yield f.k >= self.value

    def slack(self, lease: LeaseView, plan: Plan) -> float:
        return plan.k - self.value

    def tighten(self, limits: Limits, lease: LeaseView) -> None:
        limits.min_actions = max(limits.min_actions, self.value)


class MaxActions(ActionCount):
    key = "max_actions"

    def rows(self, f: ModelView) -> Iterator[Any]:
        yield f.k <= self.value

    def slack(self, lease: LeaseView, plan: Plan) -> float:
        return self.value - plan.k

    def tighten(self, limits: Limits, lease: LeaseView) -> None:
        limits.max_actions = min(limits.max_actions, self.value)


class MinGap(Term):
    key, schema = "min_gap", NonNegative

    def rows(self, f: ModelView) -> Iterator[Any]:
        for j in range(2, f.k + 1):
            yield f.model.t[j] - f.model.t[j - 1] >= self.value

    def slack(self, lease: LeaseView, plan: Plan) -> float | None:
        return float(np.diff(plan.times).min() - self.value) if plan.k > 1 else None

    def scale(self, lease: LeaseView) -> float:
        return self.value or lease.length

    def tighten(self, limits: Limits, lease: LeaseView) -> None:
        limits.min_gap = self.value
        if self.value:
            limits.at_most(lease.length / self.value + 1)


class MaxGap(Term):
    key, schema = "max_gap", Positive

    def rows(self, f: ModelView) -> Iterator[Any]:
        times = [0.0, *f.model.t.values(), f.problem.length]
        for j in range(f.k + 1):
            yield times[j + 1] - times[j] <= self.value

    def slack(self, lease: LeaseView, plan: Plan) -> float:
        return float(self.value - np.diff(plan.times, prepend=0.0, append=lease.length).max())

    def tighten(self, limits: Limits, lease: LeaseView) -> None:
        limits.max_gap = self.value
        gaps = min(lease.length / self.value * (1 - 2 * TOLERANCE), 1e18)
        limits.min_actions = max(limits.min_actions, math.ceil(gaps) - 1)
