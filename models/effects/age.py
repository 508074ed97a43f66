"""PM that cuts the age: after action j the intensity is F_j·λ₀(A + t − D_j). With no hazard factor, F_j = 1."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import pyomo.environ as pyo

from leasepm.models.costs.discounting import Discounting
from leasepm.models.effects.fewest import least_failures
from leasepm.models.effects.in_model import Course, MaintainedModel
from leasepm.models.effects.in_numbers import Maintained
from leasepm.models.formulation.exact import when
from leasepm.models.formulation.intensity import HeldAge
from leasepm.models.intensity.baseline import Baseline
from leasepm.models.keys.by_action import hazard_factors
from leasepm.models.maths.algebra import Array, Value, is_numeric, snap_to
from leasepm.models.problem import Problem

_SAME_AGE = 1e-10
"""An age is a difference of sums, so one this close to a step, as a share of the lease, is on the step."""


class InNumbers(Maintained):
    @staticmethod
    def room(baseline: Baseline, t: Any) -> Array:
        return baseline.age + np.atleast_1d(t)

    @staticmethod
    def rate_range(problem: Problem, k: float) -> tuple[float, float]:
        lowest, highest = problem.shapes.rate_range
        if problem.hazard_factor is None:
            return lowest, highest
        if k == math.inf:
            return 0.0, math.inf
        factors = hazard_factors(problem.hazard_factor, int(k), checked=False)
        return lowest * factors.min(), highest * factors.max()

    @staticmethod
    def fewest_failures(problem: Problem, counts: Array) -> Callable[[float], Array]:
        """An interval of length u has F_j·G(u) or more. G is convex, so if F_j = 1, equal intervals have fewest."""
        least = least_failures(problem.shapes)
        if problem.hazard_factor is None:
            return lambda span: (counts + 1) * least(span / (counts + 1))
        factors = hazard_factors(problem.hazard_factor, int(counts.max()), checked=False)
        return lambda span: least.weighted(factors, span)[counts]

    def rate_in(self, t: Array, intervals: Array, side: str = "right") -> Array:
        ageing, ages = self.baseline.ageing, self._ages(t, self.removed[intervals])
        ages = snap_to(ageing.knots[ageing.jumps], ages, _SAME_AGE * self.baseline.length)
        ages = np.where(t > 0, np.nextafter(ages, 0), ages) if side == "left" else ages
        return self.factors[intervals] * ageing.rate(ages)

    def failures_in(self, first: Array, last: Array, intervals: Array) -> Array:
        young, old = (self.baseline.ageing.cumulative(self._ages(t, self.removed[intervals])) for t in (first, last))
        return self.factors[intervals] * (old - young)

    def discounted_failures(self, discounting: Discounting) -> float:
        if not discounting.rate:
            return self.failures(0.0, self.baseline.length)
        first, last = map(discounting.cumulative, self._interval_ages())
        return float(discounting.factor(self.removed + self.plan.rejuvenation) @ (self.factors * (last - first)))

    def peaks(self) -> Array:
        intervals = np.arange(self.plan.k + 1)
        ends = self.rate_in(self.edges[:-1], intervals), self.rate_in(self.edges[1:], intervals, "left")
        return np.where(self.edges[1:] > 0, np.maximum(np.maximum(*ends), self._highest_inside()), 0.0)

    def _highest_inside(self) -> Array:
        """For each interval, λ at the highest knot of λ₀ that it passes."""
        ageing, margin = self.baseline.ageing, _SAME_AGE * self.baseline.length
        first, last = self._interval_ages()
        highs = np.maximum(ageing.from_left, ageing.from_right)
        inside = zip(*np.searchsorted(ageing.knots, [first + margin, last - margin]), strict=True)
        return self.factors * [highs[a:b].max(initial=0.0) for a, b in inside]

    def knots(self, ages: Array | None = None) -> Array:
        knots = self.baseline.ageing.knots if ages is None else ages
        spans = zip(self.edges, *self._interval_ages(), strict=False)
        passed = [start + knots[(knots > young) & (knots < old)] - young for start, young, old in spans]
        return np.unique(np.concatenate([self.edges, *passed]))

    def _ages(self, t: Array, removed: Array) -> Array:
        return np.clip(self.baseline.age + t - removed, 0.0, self.baseline.ageing.oldest)

    def _interval_ages(self) -> tuple[Array, Array]:
        edges = np.clip(self.edges, 0.0, self.baseline.length)
        return self._ages(edges[:-1], self.removed), self._ages(edges[1:], self.removed)


class InModel(MaintainedModel):
    def _build(self) -> None:
        f, age, length = self._f, self._start.age, self._f.problem.length
        for j in f.model.actions:
            self._intensities.rate("intensity", j, self._unmaintained_age(j))
        self._factors = hazard_factors(f.problem.hazard_factor, f.k).tolist()
        f.model.floor = pyo.Expression(expr=0.0)
        # The ages at which each interval starts and ends.
        self._first = [age] + [f.define("age_after", j, self.limit(j) - f.level(j), length) for j in f.model.actions]
        self._last = [
            f.define("age_before", j + 1, self.limit(j + 1) - f.level(j), length) if f.k else age + length
            for j in range(f.k + 1)
        ]
        self._failures_until: dict[float, Value] = {0.0: 0.0}

    def limit(self, j: int) -> Value:
        return self._start.age + self._f.time(j)

    def course(self, j: int) -> Course:
        return Course(self._factors[j], self._start.age - self._f.level(j), 0.0)

    def failures(self, start: float, end: float) -> Value:
        """Over the whole lease, Σ F_j·[Λ₀(A + t_(j+1) − D_j) − Λ₀(A + t_j − D_j)]."""
        return self._until(end) - self._until(start)

    def interval_failures(self, j: int) -> Value:
        return self._in_interval(j)

    def discounted_failures(self) -> Value:
        f = self._f
        return sum(
            f.problem.discount(self._start.x + f.level(j)) * self._in_interval(j, discounted=True)
            for j in range(f.k + 1)
        )

    def before(self, j: int, side: str) -> Value:
        return self._factors[j - 1] * self._rate_before(j, side)

    def after(self, j: int) -> Value:
        return self._factors[j] * self._intensities.rate("intensity_after", j, self._held_first[j])

    def peaks(self, j: int) -> list[Value]:
        rates = [self.after(j), self.before(j + 1, "left")]
        if self._intensities.has_corners:
            rates.append(self._highest_inside(j))
        return [self._timing.unless_at_start(j + 1, rate) for rate in rates]

    def _rate_before(self, j: int, side: str) -> Value:
        rate = self._intensities.rate(f"intensity_before_{side}", j, self._held_last[j - 1], side)
        # The lease has no time before its start, even if λ₀ steps at that very age.
        if side == "left" and j <= self._f.k and self._f.problem.ageing.jumps.any():
            return self._f.when(self._f.time(j) <= 0, self._rate_before(j, "right"), rate)
        return rate

    def _highest_inside(self, j: int) -> Value:
        return self._factors[j] * self._intensities.highest("highest_in", j, self._held_first[j], self._held_last[j])

    def _interval_failures(self, j: int, first: Value, last: Value, discounted: bool) -> Value:
        f = self._f
        age = self._start.age - f.level(j)
        failures = self._integrals.exact(age + last, discounted) - self._integrals.exact(age + first, discounted)
        failures = self._factors[j] * failures
        if discounted:
            return f.problem.discount(self._start.x + f.level(j)) * failures
        # An interval outside a window has no length in it. Saying so spares the bound a difference of equal terms.
        is_whole = first is f.time(j) or last is f.time(j + 1)
        return failures if is_whole or is_numeric(failures) else when(last <= first, 0.0, failures)

    def _until(self, t: float) -> Value:
        """The expected failures by t: Λ₀ at the age then, and what each earlier action made the item live again."""
        f = self._f
        if t not in self._failures_until:
            if t == f.problem.length:
                total = sum(self._in_interval(j) for j in range(f.k + 1))
            else:
                removed = sum(f.when(f.time(j) <= t, f.model.delta[j], 0.0) for j in f.model.actions)
                age = self._start.age + t - removed
                age = f.define("age_at", t, age, f.problem.length) if f.k else age
                f.solver_rows.add("define_age_at")
                changes = enumerate(np.diff(self._factors).tolist(), 1)
                factor = 1 + sum(f.when(f.time(j) <= t, change, 0.0) for j, change in changes if change)
                total = factor * self._cumulative(f"at {t!r}", age) - self._at_first(0)
                total += sum(
                    f.when(f.time(j) <= t, self._at_last(j - 1) - self._at_first(j), 0.0) for j in f.model.actions
                )
            self._failures_until[t] = total
        return self._failures_until[t]

    def _in_interval(self, j: int, discounted: bool = False) -> Value:
        return self._at_last(j, discounted) - self._at_first(j, discounted)

    def _at_first(self, j: int, discounted: bool = False) -> Value:
        return self._factors[j] * self._cumulative(f"after {j}", self._first[j], discounted)

    def _at_last(self, j: int, discounted: bool = False) -> Value:
        return self._factors[j] * self._cumulative(f"before {j + 1}", self._last[j], discounted)

    def _cumulative(self, label: str, age: Value, discounted: bool = False) -> Value:
        return self._integrals.exact(age, discounted) if is_numeric(age) else self._integrals.at(label, age, discounted)

    @cached_property
    def _held_first(self) -> list[HeldAge]:
        return [self._intensities.hold(f"age_after[{j}]", age) for j, age in enumerate(self._first)]

    @cached_property
    def _held_last(self) -> list[HeldAge]:
        return [self._intensities.hold(f"age_before[{j}]", age) for j, age in enumerate(self._last, 1)]
