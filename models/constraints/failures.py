"""Limits on failures and on the intensity."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from scipy import special

from leasepm.models.algebra import Array
from leasepm.models.constraints.base import Term
from leasepm.models.constraints.depth import IntensityLimit
from leasepm.models.limits import Limits
from leasepm.models.plan import Plan
from leasepm.models.schema import Count, NonNegative, Probability, Section, Span, require_within_lease

if TYPE_CHECKING:
    from leasepm.models.formulation.model import Formulation
    from leasepm.models.problem import Problem


class MaxExpectedFailures(Term):
    key = "max_expected_failures"
    schema: ClassVar[Any] = NonNegative

    def cap(self, problem: Problem) -> tuple[float, float, float]:
        """A window's start and end, and the most failures to be expected in it."""
        return 0.0, problem.length, self.value

    def rows(self, f: Formulation) -> Iterator[Any]:
        start, end, most = self.cap(f.problem)
        yield f.failures(start, end) <= most

    def slack(self, problem: Problem, plan: Plan) -> float:
        start, end, most = self.cap(problem)
        return most - problem.failures(plan, start, end)

    def scale(self, problem: Problem) -> float:
        return self.row_scale(problem)

    def row_scale(self, problem: Problem) -> float:
        start, end, most = self.cap(problem)
        return most or problem.typical_rate * (end - start)

    def tighten(self, limits: Limits, problem: Problem) -> None:
        limits.failure_caps.append(self.cap(problem))


class WindowKeys(Span):
    max_expected_failures: NonNegative


class Window(MaxExpectedFailures):
    key, schema, repeats = "window", WindowKeys, True

    def cap(self, problem: Problem) -> tuple[float, float, float]:
        return self.value.start, self.value.end, self.value.max_expected_failures

    def validate(self, length: float) -> None:
        require_within_lease(self.value.end, length, f"constraints.{self.name}.end")


class FailureLimitKeys(Section):
    count: Count
    confidence: Probability


class FailureLimit(MaxExpectedFailures):
    """P(N ≤ count) falls as Λ rises, so the limit is a cap on Λ. Slack and price are per unit of confidence."""

    key, schema = "failure_limit", FailureLimitKeys

    def cap(self, problem: Problem) -> tuple[float, float, float]:
        return 0.0, problem.length, self._largest_mean()

    def slack(self, problem: Problem, plan: Plan) -> float:
        return float(special.pdtr(self.value.count, max(problem.failures(plan), 0.0)) - self.value.confidence)

    def scale(self, problem: Problem) -> float:
        return min(1.0, self._largest_mean() / -self.limit_slope())

    def limit_slope(self) -> float:
        mean, count = self._largest_mean(), self.value.count
        return -float(np.exp(mean - special.xlogy(count, mean) + special.gammaln(count + 1)))

    def _largest_mean(self) -> float:
        return float(special.gammainccinv(self.value.count + 1, self.value.confidence))


class MaxIntensity(IntensityLimit):
    key, needs_left_limits = "max_intensity", True

    def rows(self, f: Formulation) -> Iterator[Any]:
        for peak in f.maintained_peaks():
            yield peak <= self.value

    def slack(self, problem: Problem, plan: Plan) -> float:
        return float(self.value - maintained_peaks(problem, plan).max())

    def tighten(self, limits: Limits, problem: Problem) -> None:
        limits.max_intensity = self.value


def maintained_peaks(problem: Problem, plan: Plan) -> Array:
    """The highest λ₀ before each action and before L, less what had been removed by then.

    As reductions only add up, the largest of these is the peak of the maintained intensity.
    """
    peaks = problem.baseline(plan.rejuvenation).peak_before(np.append(plan.times, problem.length))
    return peaks - np.append(0.0, plan.levels)
