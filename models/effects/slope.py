"""PM that slows the rise: the age is cut, but the intensity keeps its level.

λ(t) = λ₀(A + t − D_j) + s_1 + … + s_j,   where   s_i = λ₀(A + t_i − D_(i−1)) − λ₀(A + t_i − D_i)
"""

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np
from pyomo.core.expr.numeric_expr import MaxExpression

from leasepm.models.costs.discounting import Discounting
from leasepm.models.effects import age
from leasepm.models.effects.fewest import LeastIntegral, cell_edges
from leasepm.models.effects.in_model import Course
from leasepm.models.errors import InputError
from leasepm.models.formulation.exact import call, together
from leasepm.models.maths.algebra import Array, Value
from leasepm.models.maths.shapes import Shape
from leasepm.models.problem import Problem

_NARROWEST_CELL = 1e-8
"""Of the oldest age. Over a narrower cell, a slope is mostly rounding."""
_ROUNDING = 1e-12


class InNumbers(age.InNumbers):
    @staticmethod
    def validate(problem: Problem) -> None:
        """Actions can hold the item at any one age, so λ can fall all the time at the steepest rate of λ₀."""
        edges, slopes = _chords(problem)
        steepest, lowest = int(np.argmin(slopes)), _lowest_at_start(problem)
        if not np.isfinite(problem.ageing.from_right[0]) or lowest + slopes[steepest] * problem.length < 0:
            where = edges[steepest] if np.isfinite(problem.ageing.from_right[0]) else 0.0
            raise InputError(
                f'"slope" could take the intensity below 0, since the intensity without PM falls steeply near '
                f't = {where:.6g}; use effect = "age", or an intensity that does not fall',
                "maintenance.effect",
            )

    @staticmethod
    def rate_range(problem: Problem, k: float) -> tuple[float, float]:
        lowest = _lowest_at_start(problem) + min(_chords(problem)[1].min(), 0.0) * problem.length
        return lowest, (k + 1) * age.InNumbers.rate_range(problem, k)[1]

    @staticmethod
    def fewest_failures(problem: Problem, counts: Array) -> Callable[[float], Array]:
        """If λ₀ never falls, λ rises by time t by at least (k + 1)·H(t/(k + 1)), with H the least integral of λ₀′."""
        lowest, rises = InNumbers.rate_range(problem, 0)[0], _least_rises(problem)
        if rises is None:
            return lambda span: np.full(len(counts), lowest * span)
        return lambda span: lowest * span + (counts + 1.0) ** 2 * rises.integrated(span / (counts + 1))

    def rate_in(self, t: Array, intervals: Array, side: str = "right") -> Array:
        return super().rate_in(t, intervals, side) + self._kept[intervals]

    def failures_in(self, first: Array, last: Array, intervals: Array) -> Array:
        return super().failures_in(first, last, intervals) + self._kept[intervals] * (last - first)

    def discounted_failures(self, discounting: Discounting) -> float:
        kept = np.diff(self._kept) @ discounting.time_left(self.plan.times) if discounting.rate else 0.0
        return super().discounted_failures(discounting) + float(kept)

    def _highest_inside(self) -> Array:
        return super()._highest_inside() + self._kept

    @cached_property
    def _kept(self) -> Array:
        """For each interval j, s_1 + … + s_j."""
        times, earlier = self.plan.times, np.arange(self.plan.k)
        return np.append(0.0, np.cumsum(super().rate_in(times, earlier) - super().rate_in(times, earlier + 1)))


class InModel(age.InModel):
    def course(self, j: int) -> Course:
        return super().course(j)._replace(shift=self._kept(j))

    def least_course(self, j: int) -> Course | None:
        """If λ₀ never falls, no s_i is negative, and λ has risen by j·H(t_j/j) or more, as in `fewest_failures`."""
        course, problem = super().course(j), self._f.problem
        if j == 0 or self._least_rise is None:
            return None if j else course
        t = self._f.time(j)
        lowest = _lowest_at_start(problem) + j * call(self._least_rise, t / j)
        return course._replace(shift=MaxExpression((lowest - call(problem.shapes.rate, course.age + t), 0.0)))

    @cached_property
    def _least_rise(self) -> Shape | None:
        rises = _least_rises(self._f.problem)
        return Shape(rises, np.array([0, self._f.problem.length])) if rises else None

    def failures(self, start: float, end: float) -> Value:
        """Over the whole lease, those of the younger item and Σ s_j·(L − t_j)."""
        f, times = self._f, self._f.model.t

        def time_until(end: float, t: Value) -> Value:
            return 0.0 if end == 0 else end - t if end == f.problem.length else f.when(t <= end, end - t, 0.0)

        kept = sum(self._step(j) * (time_until(end, t) - time_until(start, t)) for j, t in times.items())
        return super().failures(start, end) + kept

    def interval_failures(self, j: int) -> Value:
        return super().interval_failures(j) + self._kept(j) * (self._f.time(j + 1) - self._f.time(j))

    def discounted_failures(self) -> Value:
        kept = sum(self._step(j) * self._f.problem.time_left(t) for j, t in self._f.model.t.items())
        return super().discounted_failures() + kept

    def before(self, j: int, side: str) -> Value:
        return super().before(j, side) + self._kept(j - 1)

    def after(self, j: int) -> Value:
        return super().after(j) + self._kept(j)

    def _highest_inside(self, j: int) -> Value:
        return super()._highest_inside(j) + self._kept(j)

    def _interval_failures(self, j: int, first: Value, last: Value, discounted: bool) -> Value:
        span = self._time_passed(discounted, last) - self._time_passed(discounted, first)
        return super()._interval_failures(j, first, last, discounted) + self._kept(j) * span

    def failures_by_interval(self, start: float, end: float, discounted: bool = False) -> Value:
        """Each interval pays for all the failures that its own rise in λ brings, until `end`."""
        f, times, rate = self._f, self._times_within(start, end), self._f.problem.shapes.rate
        passed = partial(self._time_passed, discounted)

        def time_left(t: Value) -> Value:
            return passed(end) - passed(t)

        def of_rise(j: int) -> Value:
            young, old = (call(rate, self._start.age + f.time(n) - f.level(j)) for n in (j, j + 1))
            inside = age.InModel._interval_failures(self, j, times[j], times[j + 1], discounted)
            return together(inside + old * time_left(times[j + 1]) - young * time_left(times[j]))

        return call(rate, self._start.age) * time_left(start) + sum(map(of_rise, range(f.k + 1)))

    def _time_passed(self, discounted: bool, t: Value) -> Value:
        return call(self._f.problem.discounting.time_passed, t) if discounted else t

    def _step(self, j: int) -> Value:
        return age.InModel.before(self, j, "right") - age.InModel.after(self, j)

    def _kept(self, j: int) -> Value:
        return sum(self._step(i) for i in range(1, j + 1))


def _chords(problem: Problem) -> tuple[Array, Array]:
    """Cells of age, and the mean slope of λ₀ in each."""
    edges = cell_edges(problem.shapes)
    edges = edges[np.append(np.diff(edges) > _NARROWEST_CELL * edges[-1], True)]
    rates = problem.ageing.rate(edges)
    with np.errstate(invalid="ignore"):
        rises = np.diff(rates)
    return edges, np.where(np.abs(rises) > _ROUNDING * rates[1:], rises, 0.0) / np.diff(edges)


def _least_rises(problem: Problem) -> LeastIntegral | None:
    """H, if λ₀ never falls."""
    edges, slopes = _chords(problem)
    if slopes.min() < 0:
        return None
    # On a convex or concave piece, the slope in a cell is at least that of one of its neighbours' chords.
    least = np.minimum(np.append(0.0, slopes[:-1]), np.append(slopes[1:], 0.0))
    beside_knots = np.searchsorted(edges, problem.shapes.rate.knots)[:, None] + np.arange(-2, 2)
    least[np.clip(beside_knots, 0, len(least) - 1)] = 0.0
    return LeastIntegral(least, np.diff(edges))


def _lowest_at_start(problem: Problem) -> float:
    youngest = problem.age - (problem.upgrade.most if problem.upgrade else 0.0)
    return float(problem.shapes.rate.range(np.array([youngest]), np.array([problem.age]))[0][0])
