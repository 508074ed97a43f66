"""The expected repeat failures of costs/repeats.py in the model: one integral, with its value and its slopes.

Whatever the effect of PM, in interval j the intensity is λ(t) = F_j·λ₀(a_j + t) + s_j. So the integral is a function
of the times t_j, the ages a_j and the shifts s_j.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from leasepm.models.costs.repeats import Nodes, RepeatPenalty
from leasepm.models.formulation.exact import OwnNode
from leasepm.models.formulation.intensity import finite
from leasepm.models.keys.by_action import hazard_factors
from leasepm.models.maths.algebra import Array, Value, is_numeric
from leasepm.models.problem import Problem

_ROUNDING = 1e-13
"""Of the lease. An age that is no further than this outside its range is at the end of it."""


class RepeatIntegral(OwnNode):
    """Its arguments are t_1 … t_k, a_0 … a_k and s_0 … s_k. Its value is exact for every plan."""

    __slots__ = ("problem",)

    def __init__(self, args: tuple[Value, ...], problem: Problem) -> None:
        self._args_, self.problem = args, problem

    def create_node_with_local_data(self, args: tuple[Value, ...], classtype: Any = None) -> "RepeatIntegral":
        return RepeatIntegral(args, self.problem)

    def getname(self, *_: Any, **__: Any) -> str:
        return "repeat_integral"

    def _to_string(self, *_: Any) -> str:
        return "∫ λ(t)·(1 − exp(−[Λ(t) − Λ(max(t − w, 0))]))·e^(−rt) dt"

    def _apply_operation(self, result: list[float]) -> float:
        return Intervals(self.problem, result).nodes.repeats


def repeat_integral(problem: Problem, args: tuple[Value, ...]) -> Value:
    return Intervals(problem, args).nodes.repeats if all(map(is_numeric, args)) else RepeatIntegral(args, problem)


class Intervals:
    """The integral's arguments in numbers."""

    def __init__(self, problem: Problem, values: Sequence[float] | Array) -> None:
        k = len(values) // 3
        times, self.ages, self.shifts = np.split(np.array(values, dtype=float), [k, 2 * k + 1])
        self.edges = np.concatenate([[0.0], np.maximum.accumulate(np.clip(times, 0, problem.length)), [problem.length]])
        self.problem, self.factors, self._all = problem, hazard_factors(problem.hazard_factor, k), np.arange(k + 1)
        self.penalty: RepeatPenalty = problem.repeat  # type: ignore[assignment]
        starts, ends = (self._integral(self._all, t) for t in (self.edges[:-1], self.edges[1:]))
        self._constants = np.append(0.0, np.cumsum(ends - starts)[:-1]) - starts

    def interval_of(self, t: Array) -> Array:
        return np.searchsorted(self.edges[1:-1], t, "right")

    def rate(self, t: Array) -> Array:
        j = self.interval_of(t)
        return self._aged(j, t) + self.shifts[j]

    def cumulative(self, t: Array) -> Array:
        j = self.interval_of(t)
        return self._constants[j] + self._integral(j, t)

    def knots(self, ages: Array) -> Array:
        """The intervals' ends, and the times at which λ₀ is read at these ages."""
        passed = ages - self.ages[:, None]
        return np.union1d(self.edges, passed[(passed > self.edges[:-1, None]) & (passed < self.edges[1:, None])])

    @cached_property
    def nodes(self) -> Nodes:
        return self.penalty.nodes(self, self.knots(self.problem.shapes.rate.knots))

    @np.errstate(all="ignore")
    def slopes(self) -> Array:
        """The integral's derivative in each argument.

        A change δλ adds ∫ δλ·(1 − e^(−W))·e^(−rt) dt, for the repeats among the new failures, and
        ∫ λ·e^(−W)·(δΛ(t) − δΛ(t − w))·e^(−rt) dt, for the other failures that they make into repeats.
        """
        nodes, edges, w, r = self.nodes, self.edges, self.penalty.within, self.penalty.discount_rate
        t, earlier, discount = nodes.t, np.maximum(nodes.t - w, 0.0), np.exp(-r * nodes.t)
        alone, j, times = np.exp(-nodes.recent), self.interval_of(t), np.append(t, earlier)
        intervals, exposed = self.interval_of(times), nodes.failures * alone * discount
        exposed = np.append(exposed, -exposed)
        # One more failure at an edge makes later ones into repeats, and may be one itself.
        makes_repeats = np.append(np.cumsum(self._by_interval(intervals, exposed)[::-1])[::-1], 0.0)
        is_repeat = -np.expm1(self.cumulative(np.maximum(edges - w, 0.0)) - self.cumulative(edges)) * np.exp(-r * edges)
        marginal = makes_repeats + is_repeat
        first, last = self._finite_aged(self._all, edges[:-1]), self._finite_aged(self._all, edges[1:])

        drops = (last + self.shifts)[:-1] - (first + self.shifts)[1:]
        of_times = drops * marginal[1:-1]
        of_shifts = self._by_interval(j, nodes.weight * (1 - alone) * discount)
        of_shifts += self._by_interval(intervals, exposed * times) + np.diff(makes_repeats * edges)
        # By parts, so that λ₀ need have no derivative.
        rising = nodes.failures - nodes.weight * np.where(t > w, finite(self.rate(earlier), 0.0), 0.0)
        change = (alone * rising - r * (1 - alone) * nodes.weight) * discount
        aged = self._finite_aged(intervals, times)
        of_ages = self._by_interval(intervals, exposed * aged) - self._by_interval(j, change * aged[: len(t)])
        of_ages += last * marginal[1:] - first * marginal[:-1]
        return np.nan_to_num(np.concatenate([of_times, of_ages, of_shifts]), posinf=0.0, neginf=0.0)

    def _by_interval(self, intervals: Array, values: Array) -> Array:
        return np.bincount(intervals, values, len(self._all))

    def _age(self, j: Array, t: Array) -> Array:
        return np.clip(self.ages[j] + t, self.problem.ageing.youngest, self.problem.ageing.oldest)

    def _aged(self, j: Array, t: Array) -> Array:
        return self.factors[j] * self.problem.ageing.rate(self._age(j, t))

    def _finite_aged(self, j: Array, t: Array) -> Array:
        return finite(self._aged(j, t), self.problem.typical_rate)

    def _integral(self, j: Array, t: Array) -> Array:
        """An antiderivative of λ in interval j. Beyond the ages that a plan can reach, λ₀ keeps its last value."""
        age = self._age(j, t)
        total = self.factors[j] * self.problem.ageing.cumulative(age) + self.shifts[j] * t
        beyond = self.ages[j] + t - age
        return total + beyond * self._finite_aged(j, t) if np.abs(beyond).max() > _ROUNDING * self.edges[-1] else total
