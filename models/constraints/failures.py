"""Limits on failures and on the intensity."""

from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np

from leasepm.models.constraints.base import Term
from leasepm.models.constraints.limits import Limits
from leasepm.models.constraints.views import LeaseView, ModelView
from leasepm.models.keys.schema import Count, NonNegative, Probability, Section
from leasepm.models.maths import special
from leasepm.models.plan import Plan


class MaxExpectedFailures(Term):
    key = "max_expected_failures"
    schema: ClassVar[Any] = NonNegative

    def cap(self, lease: LeaseView) -> tuple[float, float, float]:
        """A window's start and end, and the most failures to be expected in it."""
        return 0.0, lease.length, self.value

    def rows(self, f: ModelView) -> Iterator[Any]:
        start, end, most = self.cap(f.problem)
        yield f.failures(start, end) <= most

    def slack(self, lease: LeaseView, plan: Plan) -> float:
        start, end, most = self.cap(lease)
        return most - lease.failures(plan, start, end)

    def scale(self, lease: LeaseView) -> float:
        return self.row_scale(lease)

    def row_scale(self, lease: LeaseView) -> float:
        start, end, most = self.cap(lease)
        return most or lease.typical_rate * (end - start)

    def tighten(self, limits: Limits, lease: LeaseView) -> None:
        limits.failure_caps.append(self.cap(lease))


class FailureLimitKeys(Section):
    count: Count
    confidence: Probability


class FailureLimit(MaxExpectedFailures):
    """P(N ≤ count) falls as Λ rises, so the limit is a cap on Λ. Slack and shadow price are per unit of confidence."""

    key, schema = "failure_limit", FailureLimitKeys

    def cap(self, lease: LeaseView) -> tuple[float, float, float]:
        return 0.0, lease.length, self._largest_mean()

    def slack(self, lease: LeaseView, plan: Plan) -> float:
        return float(special.pdtr(self.value.count, max(lease.failures(plan), 0.0)) - self.value.confidence)

    def scale(self, lease: LeaseView) -> float:
        return min(1.0, self._largest_mean() / -self.limit_slope())

    def limit_slope(self) -> float:
        mean, count = self._largest_mean(), self.value.count
        return -float(np.exp(mean - special.xlogy(count, mean) + special.gammaln(count + 1)))

    def _largest_mean(self) -> float:
        return float(special.gammainccinv(self.value.count + 1, self.value.confidence))


class MaxIntensity(Term):
    key, schema, needs_left_limits = "max_intensity", NonNegative, True

    def scale(self, lease: LeaseView) -> float:
        return self.value or lease.typical_rate

    def rows(self, f: ModelView) -> Iterator[Any]:
        for peak in f.maintained_peaks():
            yield peak <= self.value

    def slack(self, lease: LeaseView, plan: Plan) -> float:
        return float(self.value - lease.maintained(plan).peaks().max())

    def tighten(self, limits: Limits, lease: LeaseView) -> None:
        limits.max_intensity = self.value
