"""A floor on the repeat failures that fits in the stages: those that follow a failure of their own interval.

In an interval that begins at b, let λ = F·λ₀(a + t) + s. Until b + w, every failure but the first is such a repeat.
After that the window lies in the interval, so W = F·W₀ + s·w, where W₀ is the integral of λ₀ over the last w of age:

    ∫ λ·(1 − e^(−W)) dt = ∫ λ dt − e^(−s·w)·∫ (F·λ₀ + s)·e^(−F·W₀) dt

and each integral on the right is a difference of a function of age alone.
"""

from collections.abc import Callable
from functools import cached_property, lru_cache

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr.numeric_expr import MaxExpression

from leasepm.models.effects.in_model import Course
from leasepm.models.formulation.exact import call, when
from leasepm.models.formulation.model import Formulation
from leasepm.models.maths.algebra import Array, Value, is_numeric
from leasepm.models.maths.panels import Curve
from leasepm.models.maths.shapes import Shape
from leasepm.models.problem import Problem

_ALL_BUT_THE_FIRST = Shape(lambda mean: mean + np.expm1(-mean), np.array([0, np.inf]), lambda mean: -np.expm1(-mean))
"""E[max(0, N − 1)] for a Poisson N. It is `poisson.excess_shape(1)`, without the slow incomplete gamma functions."""
_MOST_IN_A_WINDOW = 10.0
"""Of W₀. e^(−s·w) can be as large as e^W₀, and multiplies the error of the integrals. A shorter w is still a floor."""
_SURVEYED_AGES = 2001
"""At which the largest W₀ is looked for."""


def repeat_floors(f: Formulation) -> tuple[Value, ...]:
    """One for each interval. More failures never make fewer repeats, so a course below λ will do."""
    courses = {j: course for j in range(f.k + 1) if (course := f.effect.least_course(j))}
    return tuple(_Interval(f.problem, course).floor(f.time(j), f.time(j + 1)) for j, course in courses.items())


class _Interval:
    def __init__(self, problem: Problem, course: Course) -> None:
        self._problem, self._course = problem, course
        self._within: float = problem.repeat.within  # type: ignore[union-attr]

    def floor(self, start: Value, end: Value) -> Value:
        whole = self._all_but_the_first(start, end)
        if self._within >= self._problem.length:
            return whole
        later = self._with_whole_windows(start + self._within, end)
        longer = self._all_but_the_first(start, start + self._within) + MaxExpression((later, 0.0))
        return when(end - start <= self._within, whole, longer)

    def _all_but_the_first(self, first: Value, last: Value) -> Value:
        return call(_ALL_BUT_THE_FIRST, self._failures(first, last)) * self._problem.discount(last)

    def _failures(self, first: Value, last: Value) -> Value:
        (factor, age, shift), cumulative = self._course, self._problem.shapes.cumulative
        return factor * _increase(cumulative, age + first, age + last) + shift * (last - first)

    def _with_whole_windows(self, first: Value, last: Value) -> Value:
        problem, (factor, age, shift) = self._problem, self._course
        has_shift, discounting = not is_numeric(shift) or shift != 0, problem.discounting
        windows = _windows(problem, factor, self._within, has_shift)

        def over(shape: Shape) -> Value:
            return problem.discount(problem.age - age) * _increase(shape, age + first, age + last)

        if not has_shift:
            return factor * over(windows.of_rate)
        failures = self._failures(first, last)
        if discounting.rate:
            passed = _increase(discounting.time_passed, first, last)
            failures = factor * over(discounting.cumulative_shape) + shift * passed
        weighted = factor * over(windows.of_rate) + shift * over(windows.of_time)
        growth = pyo.exp(-shift * windows.within)
        return failures - growth * weighted if windows.is_crowded else (1 - growth) * failures + growth * weighted


def _increase(shape: Shape, first: Value, last: Value) -> Value:
    return call(shape, last) - call(shape, first)


class _Windows:
    """Integrals by age of e^(−F·W₀) if windows are crowded, and otherwise of 1 less that: the smaller cancels less."""

    def __init__(self, problem: Problem, factor: float, within: float, has_shift: bool) -> None:
        self._problem, self._factor, self.within = problem, factor, within
        self._youngest = problem.youngest + within
        ages = np.linspace(self._youngest, problem.ageing.oldest, _SURVEYED_AGES)
        while has_shift and self._recent(ages).max() > _MOST_IN_A_WINDOW:
            self.within *= 0.8
        self.is_crowded = has_shift and self._recent(ages).max() > 1

    @cached_property
    def of_rate(self) -> Shape:
        return self._integral(lambda ages: self._problem.ageing.rate(ages) * self._weight(ages))

    @cached_property
    def of_time(self) -> Shape:
        return self._integral(self._weight)

    def _recent(self, ages: Array) -> Array:
        cumulative = self._problem.ageing.cumulative
        return self._factor * (cumulative(ages) - cumulative(np.maximum(ages - self.within, self._problem.youngest)))

    def _weight(self, ages: Array) -> Array:
        recent = np.maximum(self._recent(ages), 0.0)
        chance = np.exp(-recent) if self.is_crowded else -np.expm1(-recent)
        return chance * self._problem.discount(ages - self._problem.age)

    def _integral(self, function: Callable[[Array], Array]) -> Shape:
        knots = self._problem.shapes.rate.knots
        curve = Curve(function, self._youngest, self._problem.ageing.oldest, np.append(knots, knots + self.within), 16)
        return self._problem.shapes.integral_of(function, curve, curve.integral)


_windows = lru_cache(maxsize=64)(_Windows)
"""Every k, and every interval with the same hazard factor, has the same ones."""
