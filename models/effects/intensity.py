"""The paper's effect: after action j the intensity is λ₀(A + t) − D_j."""

from collections.abc import Iterator
from functools import cached_property, partial
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr.numeric_expr import MinExpression

from leasepm.models.costs.discounting import Discounting
from leasepm.models.effects.in_model import Course, MaintainedModel
from leasepm.models.effects.in_numbers import Maintained, exposure
from leasepm.models.formulation.builder import Builder
from leasepm.models.formulation.exact import call, when
from leasepm.models.formulation.intensity import HeldAge, finite
from leasepm.models.formulation.timing import DatedTiming, Timing
from leasepm.models.intensity.baseline import Baseline
from leasepm.models.maths.algebra import Array, Value, is_numeric
from leasepm.models.problem import Problem


class InNumbers(Maintained):
    @staticmethod
    def room(baseline: Baseline, t: Any) -> Array:
        return baseline.headroom(t)

    @staticmethod
    def rate_range(problem: Problem, k: float) -> tuple[float, float]:
        return 0.0, problem.shapes.rate_range[1]

    def rate_in(self, t: Array, intervals: Array, side: str = "right") -> Array:
        return self.baseline.rate(t, side) - self.removed[intervals]

    def failures_in(self, first: Array, last: Array, intervals: Array) -> Array:
        without_pm = self.baseline.cumulative(last) - self.baseline.cumulative(first)
        return without_pm - self.removed[intervals] * (last - first)

    def failures(self, start: float, end: float) -> float:
        return self.baseline.failures(start, end) - float(self.plan.reductions @ exposure(self.plan.times, start, end))

    def discounted_failures(self, discounting: Discounting) -> float:
        avoided = float(self.plan.reductions @ discounting.time_left(self.plan.times))
        failures = discounting.baseline_failures(self.baseline) - avoided
        return 0.0 if -1e-12 * avoided < failures < 0 else failures

    def peaks(self) -> Array:
        # Reductions only add up, so a peak of λ₀ in an earlier interval counts for no more here than it did there.
        return self.baseline.peak_before(self.edges[1:]) - self.removed

    def knots(self, ages: Array | None = None) -> Array:
        times = self.baseline.knots if ages is None else np.clip(self.baseline.time_of(ages), 0, self.baseline.length)
        return np.union1d(times, self.edges)


class InModel(MaintainedModel):
    @classmethod
    def suited_to(cls, f: Builder, timing: Timing) -> type[MaintainedModel]:
        return _OnDates if isinstance(timing, DatedTiming) and not f.problem.upgrade else cls

    def _build(self) -> None:
        f, rates = self._f, self._intensities
        for j in f.model.actions:
            rates.rate("intensity", j, self._ages[j])
        self._at_start, self._at_end = (rates.rate("intensity_at_edge", j, self._ages[j]) for j in (0, f.k + 1))
        floor = f.problem.floor(0.0)
        if f.problem.upgrade and f.problem.scenario.maintenance.floor == "best":
            floor = f.pieces.switch("lowest_intensity", None, self._floor_on_piece, self._floor)
            f.pieces.rules_read_values = True
        f.model.floor = pyo.Expression(expr=floor)

    def limit(self, j: int) -> Value:
        return self._f.model.intensity[j] - self._f.model.floor

    def course(self, j: int) -> Course:
        return Course(1.0, self._start.age, -self._f.level(j))

    def later_limits(self) -> Iterator[tuple[int, Value]]:
        f = self._f
        if self._intensities.has_corners:
            yield from ((j, self._lowest_later(j) - f.model.floor) for j in f.model.actions)
        if f.k:
            yield f.k, self._at_end - f.model.floor

    def room(self, j: int) -> Value:
        f, ageing = self._f, self._f.problem.ageing
        if not self._intensities.has_corners and ageing.from_right[0] <= ageing.from_left[-1]:
            return self.limit(j)
        f.has_conditions = True
        return MinExpression((f.model.intensity[j], self._lowest_later(j), self._at_end)) - f.model.floor

    def failures(self, start: float, end: float) -> Value:
        """Over the whole lease this is (9): Λ₀(L) − Σ δ_j (L − t_j)."""
        problem = self._f.problem
        without_pm = self._increase(start, end) if problem.upgrade else problem.baseline(0.0).failures(start, end)
        return without_pm - self._timing.failures_avoided(start, end)

    def interval_failures(self, j: int) -> Value:
        f = self._f
        return self._cumulative_at(j + 1) - self._cumulative_at(j) - f.level(j) * (f.time(j + 1) - f.time(j))

    def discounted_failures(self) -> Value:
        problem = self._f.problem
        if problem.upgrade:
            without_pm = problem.discount(self._start.x) * self._increase(0.0, problem.length, discounted=True)
        else:
            without_pm = problem.discounting.baseline_failures(problem.baseline(0.0))
        return without_pm - self._timing.sum_with_delta(problem.time_left)

    def before(self, j: int, side: str) -> Value:
        f = self._f
        rate = self._from_left(j) if side == "left" else f.model.intensity[j] if j <= f.k else self._at_end
        return rate - f.level(j - 1)

    def after(self, j: int) -> Value:
        return self._f.model.intensity[j] - self._f.level(j)

    def peaks(self, j: int) -> list[Value]:
        # Reductions only add up, so peaks of λ₀ in earlier intervals may be counted again.
        rates = [self._from_left(j + 1), self._at_start]
        if self._intensities.has_corners:
            rates.append(self._intensities.highest("highest_before", j + 1, self._ages[0], self._ages[j + 1]))
        return [self._timing.unless_at_start(j + 1, rate) - self._f.level(j) for rate in rates]

    def _interval_failures(self, j: int, first: Value, last: Value, discounted: bool) -> Value:
        problem, age = self._f.problem, self._start.age
        without_pm = self._integrals.exact(age + last, discounted) - self._integrals.exact(age + first, discounted)
        if not discounted:
            return without_pm - self._f.level(j) * (last - first)
        passed = problem.discounting.time_passed
        return problem.discount(self._start.x) * without_pm - self._f.level(j) * (
            call(passed, last) - call(passed, first)
        )

    @cached_property
    def _ages(self) -> list[HeldAge]:
        return [self._unmaintained_age(j) for j in range(self._f.k + 2)]

    def _cumulative_at(self, j: int) -> Value:
        age = self._start.age + self._f.time(j)
        return self._integrals.exact(age) if is_numeric(age) else self._integrals.at(f"action {j}", age)

    def _increase(self, start: float, end: float, discounted: bool = False) -> Value:
        first, last = (self._integrals.at(repr(t), self._start.age + t, discounted) for t in (start, end))
        return last - first

    def _from_left(self, j: int) -> Value:
        f, rate = self._f, self._intensities.rate("intensity_before", j, self._ages[j], "left")
        if j > f.k or not f.problem.ageing.jumps.any():
            return rate
        # The lease has no time before its start, even if λ₀ steps at that very age.
        return f.pieces.named("approach", j, rate, partial(when, f.time(j) <= 0, f.model.intensity[j], rate))

    def _lowest_later(self, j: int) -> Value:
        return self._intensities.lowest("lowest_later", j, self._ages[j], self._ages[-1])

    def _floor_on_piece(self) -> Value:
        """With an upgrade, the lowest intensity is either passed on the way or is the one at the lease's end."""
        problem, x = self._f.problem, self._start.value()
        floor = problem.floor(x)
        return self._at_end if floor > 0 and floor >= problem.baseline(x).rate(problem.length)[0] else floor

    def _floor(self) -> Value:
        shapes = self._f.problem.shapes
        when_new = min(float(shapes.rate(0.0)[0]), shapes.lowest_corner.default)
        return MinExpression((when_new, call(shapes.lowest_corner, 0.0, self._ages[-1].age), self._at_end))


class _OnDates(InModel):
    """With dates and no upgrade, every value of λ₀ is a number that the binary variables pick."""

    _timing: DatedTiming

    def _build(self) -> None:
        m, self._baseline = self._f.model, self._f.problem.baseline(0.0)
        self._at_end = float(self._baseline.rate(self._baseline.length)[0])
        for j in m.actions:
            m.intensity[j] = self._pick(j, self._baseline.rate(self._timing.dates))
        m.floor = pyo.Expression(expr=self._baseline.floor)

    def later_limits(self) -> Iterator[tuple[int, Value]]:
        return ((j, self.room(j)) for j in self._f.model.actions)

    def room(self, j: int) -> Value:
        return self._pick(j, self._baseline.headroom(self._timing.dates) + self._baseline.floor) - self._f.model.floor

    def peaks(self, j: int) -> list[Value]:
        peaks = self._finite(self._baseline.peak_before(np.append(self._timing.dates, self._baseline.length)))
        return [(self._pick(j + 1, peaks[:-1]) if j < self._f.k else float(peaks[-1])) - self._f.level(j)]

    def _from_left(self, j: int) -> Value:
        return self._pick(j, self._baseline.rate(self._timing.dates, "left"))

    def _cumulative_at(self, j: int) -> Value:
        if not 0 < j <= self._f.k:
            return super()._cumulative_at(j)
        return self._pick(j, super()._cumulative_at(0) + self._baseline.cumulative(self._timing.dates))

    def _finite(self, rates: Array) -> Array:
        return finite(rates, self._f.problem.typical_rate)

    def _pick(self, j: int, rates: Array) -> Value:
        return self._timing.on_date(j, self._finite(rates))
