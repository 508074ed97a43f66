"""The integral of repeat failures as plain algebra, for an exported model.

The lease is cut wherever λ(t) or λ(t − w) is not smooth, and each piece gets Gauss's rule. That holds for as long as
the cuts keep their order.
"""

from itertools import pairwise

import numpy as np
import pyomo.environ as pyo

from leasepm.models.formulation.repeats import Intervals, RepeatIntegral
from leasepm.models.maths.algebra import Array, Value, exp, is_numeric
from leasepm.models.maths.walks import value_of

_ROOTS, _WEIGHTS = np.polynomial.legendre.leggauss(16)
_RULE = [
    (((u + 1) / 2) ** 2, weight * (u + 1) / 2) for u, weight in zip(_ROOTS.tolist(), _WEIGHTS.tolist(), strict=True)
]
"""Shares of a piece, and their weights. The shares are squared, since λ₀ may be a fractional power at age 0."""
_YOUNGEST_PANEL = 1e-6
"""Of the oldest age. Such a power has a hundred panels below it, which hold next to no failures."""


def quadrature(integral: RepeatIntegral) -> tuple[Value, list[Value]]:
    """Around the variables' values. Also returns expressions that must stay 0 or more."""
    return _Quadrature(integral).build()


class _Quadrature:
    def __init__(self, integral: RepeatIntegral) -> None:
        self._here = here = Intervals(integral.problem, list(map(value_of, integral.args)))
        k, self._ageing = len(here.ages) - 1, integral.problem.ageing
        variable = next(argument for argument in integral.args if not is_numeric(argument))
        self._has_panels = self._ageing.cumulative_algebra(variable) is None
        self._edges = [0.0, *integral.args[:k], integral.problem.length]
        self._ages, self._shifts = integral.args[k : 2 * k + 1], integral.args[2 * k + 1 :]

    def build(self) -> tuple[Value, list[Value]]:
        w, length = self._here.penalty.within, self._edges[-1]
        rough, conditions = self._rough_times()
        cuts = sorted([*rough, *(t + w for t in rough)], key=value_of)
        cuts = [*(t for t in cuts if value_of(t) < length), length, *(t for t in cuts if value_of(t) > length)]
        pieces = [(a, b) for a, b in pairwise(cuts) if value_of(a) < value_of(b) <= length]
        return sum(self._on_piece(*piece) for piece in pieces), conditions + [b - a for a, b in pairwise(cuts)]

    def _rough_times(self) -> tuple[list[Value], list[Value]]:
        """The actions and the corners of λ₀ that the lease passes, and what keeps it from passing any other."""
        curve, times, conditions = self._ageing.curve, list[Value](), list[Value]()
        corners: Array = self._ageing.knots[self._ageing.corners]
        if self._has_panels:
            corners = np.union1d(corners, curve.edges[curve.edges > _YOUNGEST_PANEL * curve.edges[-1]])
        for age, (start, end) in zip(self._ages, pairwise(self._edges), strict=True):
            first = int(np.searchsorted(corners, value_of(age + start), "right"))
            last = int(np.searchsorted(corners, value_of(age + end), "left"))
            times += [start, *(corner - age for corner in corners[first:last].tolist())]
            conditions += [age + start - corner for corner in corners[1:first][-1:].tolist()]
            conditions += [corner - age - end for corner in corners[last:-1][:1].tolist()]
        return times, conditions

    def _on_piece(self, start: Value, end: Value) -> Value:
        penalty, middle = self._here.penalty, (value_of(start) + value_of(end)) / 2
        earlier = max(middle - penalty.within, 0.0)
        i, j = self._here.interval_of(np.array([earlier, middle])).tolist()
        i = i if earlier else 0
        over_actions = sum(self._at_edge(n, n + 1) - self._at_edge(n + 1, n + 1) for n in range(i, j))

        def integrand(t: Value) -> Value:
            before = self._integral(i, t - penalty.within if earlier else 0.0, earlier)
            recent = self._integral(j, t, middle) + over_actions - before
            rate = self._here.factors[j].item() * self._ageing.rate_algebra(
                self._ages[j] + t, self._here.ages[j] + middle
            )
            return (rate + self._shifts[j]) * (1 - exp(-recent)) * self._here.problem.discount(t)

        return (end - start) * pyo.quicksum(
            weight * integrand(start + share * (end - start)) for share, weight in _RULE
        )

    def _at_edge(self, j: int, edge: int) -> Value:
        return self._integral(j, self._edges[edge], self._here.edges[edge])

    def _integral(self, j: int, t: Value, near: float) -> Value:
        """An antiderivative of λ in interval j, around that time."""
        age, near = self._ages[j] + t, self._here.ages[j] + near
        aged = (
            self._ageing.curve.polynomial(age, near, True) if self._has_panels else self._ageing.cumulative_algebra(age)
        )
        return self._here.factors[j].item() * aged + self._shifts[j] * t
