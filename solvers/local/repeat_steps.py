"""Newton's method for the integral of repeat failures, which has no algebra that a solver could take.

The solver gets the rest of the model as it is, and the integral's Taylor polynomial of degree 2. That is made again
at each solution, until it agrees with the integral there.
"""

import numpy as np
import pyomo.environ as pyo

from leasepm.models.formulation.repeats import Intervals, RepeatIntegral
from leasepm.models.maths.algebra import Array, Value, is_numeric
from leasepm.models.maths.walks import value_of
from leasepm.solvers.work import WorkLimit

_DIFFERENCE_STEP = 1e-5
"""Of each argument's unit. The slopes are exact, so only the speed of convergence depends on it."""
_STEP_RATIO = 100
"""Slopes that change this many times as much on one side as on the other have jumped."""
_AGREEMENT = 1e-10
"""Of the cost. A polynomial this close to the integral leaves the plan far closer than that to its optimum."""
_FIRST_DAMPING, _DAMPING_GROWTH = 0.3, 5.0
"""A step that went wrong is charged for its squared length, first at this share of the cost of one interval."""
_WORK_PER_SLOPES = (8e-4, 3.5e-7)
"""Nominal seconds: a fixed part, and a part for each node."""


class RepeatSteps:
    def __init__(self, work: WorkLimit) -> None:
        self._work, self._damping = work, 0.0
        self._last: tuple[Value, Value] | None = None
        """The integral that was last replaced, and its polynomial."""
        self._unit = 1.0
        """The repeats that would cost as much as the whole plan."""

    def polynomial(self, integral: RepeatIntegral, cost: float) -> Value:
        """Around the variables' values, at which the plan has this cost."""
        point = np.array([value_of(argument) for argument in integral.args])
        is_free = np.array([not (is_numeric(argument) or argument.is_fixed()) for argument in integral.args])
        here = Intervals(integral.problem, point)
        slopes, units, self._unit = self._slopes(here), _units(here), cost / here.penalty.cost
        moves = {n: integral.args[n] - point[n].item() for n in np.flatnonzero(is_free).tolist()}
        weights = self._curvatures(here, point, slopes, is_free)
        for n in moves:
            weights[n, n] += self._damping * self._unit / len(here.ages) / units[n].item() ** 2
        polynomial = here.nodes.repeats + pyo.quicksum(slopes[n].item() * move for n, move in moves.items())
        polynomial += pyo.quicksum(weight * moves[n] * moves[other] for (n, other), weight in weights.items())
        self._last = integral, polynomial
        return polynomial

    @property
    def agrees(self) -> bool:
        """Whether the last polynomial has the integral's value where the variables are now."""
        if self._last is None:
            return True
        integral, polynomial = map(value_of, self._last)
        return not abs(integral - polynomial) > _AGREEMENT * self._unit

    def begin(self) -> None:
        self._damping = 0.0

    def shorten(self) -> None:
        self._damping = max(_DAMPING_GROWTH * self._damping, _FIRST_DAMPING)

    def lengthen(self) -> None:
        self._damping /= _DAMPING_GROWTH

    def _slopes(self, at: Intervals) -> Array:
        self._work.spend(_WORK_PER_SLOPES[0] + _WORK_PER_SLOPES[1] * len(at.nodes.t))
        return at.slopes()

    def _curvatures(self, here: Intervals, point: Array, slopes: Array, is_free: Array) -> dict[tuple[int, int], float]:
        """The weight of each product of two moves. Arguments that no window joins are moved at the same time."""
        k, steps = len(here.ages) - 1, _DIFFERENCE_STEP * _units(here)
        intervals = np.concatenate([np.arange(1, k + 1), np.arange(k + 1), np.arange(k + 1)])
        reach = int((here.interval_of(here.edges[1:] + here.penalty.within) - np.arange(k + 1)).max())
        groups = 3 * (intervals % (2 * reach + 1)) + np.repeat([0, 1, 2], [k, k + 1, k + 1])
        weights: dict[tuple[int, int], float] = {}
        for group in self._work.in_time(np.unique(groups[is_free])):
            moved = is_free & (groups == group)
            up, down = (
                sign * (self._slopes(Intervals(here.problem, point + sign * steps * moved)) - slopes)
                for sign in (1, -1)
            )
            for n in np.flatnonzero(moved).tolist():
                near = np.flatnonzero(is_free & (np.abs(intervals - intervals[n]) <= reach))
                # Upwards, since an age may be 0, unless that crosses a step of λ₀.
                is_step = np.abs(up[near]) @ steps[near] > _STEP_RATIO * (np.abs(down[near]) @ steps[near])
                for other, change in zip(near.tolist(), (down if is_step else up)[near].tolist(), strict=True):
                    pair = min(n, other), max(n, other)
                    weights[pair] = weights.get(pair, 0.0) + change / steps[n].item() / 2
        return weights


def _units(at: Intervals) -> Array:
    """A mean interval for the times and the ages, and a mean interval's part of λ₀ for the shifts."""
    count = len(at.ages)
    return np.repeat([at.problem.length / count, at.problem.typical_rate / count], [2 * count - 1, count])
