"""λ₀ in the model: its value at an age, and its dips and peaks between two ages."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from leasepm.models.formulation.builder import Builder
from leasepm.models.formulation.exact import call
from leasepm.models.formulation.pieces import Domain, Hold
from leasepm.models.maths.algebra import Array, Value, is_numeric
from leasepm.models.maths.shapes import Extreme

_BEFORE_A_JUMP = 1e-9
"""The share of the lease by which a piece stops short of a jump, whose own value belongs to the next piece."""


def finite(rates: Array, typical: float) -> Array:
    """A solver needs a number where λ₀(0) is infinite. Plans are checked against the true value."""
    return np.where(np.isfinite(rates), rates, 1e6 * typical)


@dataclass(frozen=True, eq=False)
class HeldAge:
    """An age that is held between two corners of λ₀, where λ₀ is smooth and monotone."""

    age: Value
    hold: Hold


class Intensities:
    def __init__(self, f: Builder, jumps_are_special: bool) -> None:
        """With `jumps_are_special`, an age exactly on a step is a piece of its own."""
        self._f, problem = f, f.problem
        self._ageing = ageing = problem.ageing
        corners = np.flatnonzero(ageing.corners)
        corners = corners[max(np.searchsorted(ageing.knots[corners], problem.youngest, "right") - 1, 0) :]
        sides = (ageing.from_left, ageing.from_right)
        self._left, self._right = (finite(side[corners], problem.typical_rate) for side in sides)
        self._ages = self._cut(corners, jumps_are_special)
        time_of = problem.baseline(0.0).time_of
        ends = np.minimum(time_of(self._ages.high), problem.length)
        self._times = Domain(time_of(self._ages.low), ends, self._ages.stretch)
        self.has_corners = len(self._ages.low) > 1

    def hold(self, name: str, age: Value) -> HeldAge:
        return HeldAge(age, self._hold(name, age, self._ages))

    def hold_time(self, name: str, t: Value) -> HeldAge:
        """The age A + t. Holding t itself lets an action land exactly on a step."""
        return HeldAge(self._f.problem.age + t, self._hold(name, t, self._times))

    def rate(self, name: str, index: Any, at: HeldAge, side: str = "right") -> Value:
        """λ₀, or with side="left" its limit from younger ages."""
        return self._named(name, index, partial(self._rate, at, side), partial(self._exact_rate, at.age, side), at)

    def lowest(self, name: str, index: Any, after: HeldAge, until: HeldAge) -> Value:
        """The lowest corner in (after, until]."""
        return self._extreme(name, index, self._f.problem.shapes.lowest_corner, after, until)

    def highest(self, name: str, index: Any, after: HeldAge, until: HeldAge) -> Value:
        """The highest corner in (after, until)."""
        return self._extreme(name, index, self._f.problem.shapes.highest_corner, after, until)

    def _extreme(self, name: str, index: Any, extreme: Extreme, after: HeldAge, until: HeldAge) -> Value:
        rule = partial(self._extreme_on_pieces, extreme, after, until)
        return self._named(name, index, rule, partial(call, extreme, after.age, until.age), after, until)

    def _named(
        self, name: str, index: Any, rule: Callable[[], Value], exact: Callable[[], Value], *ages: HeldAge
    ) -> Value:
        if all(is_numeric(held.age) for held in ages):
            return float(finite(np.array(exact()), self._f.problem.typical_rate))
        return self._f.pieces.switch(name, index, rule, exact)

    def _hold(self, name: str, argument: Value, domain: Domain) -> Hold:
        length = self._f.problem.length
        if is_numeric(argument):
            return Hold(argument, domain, length, index=domain.nearest(argument, 1e-13 * length))
        return self._f.pieces.hold(name, argument, domain, length, implied=True)

    def _cut(self, corners: Array, jumps_are_special: bool) -> Domain:
        """Intervals between the corners, and single points where an action on the corner differs from one beside it."""
        ages, jumps, length = self._ageing.knots[corners], self._ageing.jumps[corners], self._f.problem.length
        points = jumps & jumps_are_special
        points[0], points[-1] = self._ageing.from_right[corners[0]] == np.inf, jumps[-1]
        ends = np.append(ages[1:] - jumps[1:] * _BEFORE_A_JUMP * length, -np.inf)
        keep = np.column_stack([points, ends - ages > _BEFORE_A_JUMP * length]).ravel()
        self._corner = np.repeat(np.arange(len(ages)), 2)[keep]
        stretch = 2 * np.cumsum(jumps)
        low, high, stretch = (
            np.column_stack(p).ravel()[keep] for p in ((ages, ages), (ages, ends), (stretch - 1, stretch))
        )
        return Domain(low, high, stretch)

    def _middle(self, at: HeldAge) -> float:
        return float(self._ages.low[at.hold.index] + self._ages.high[at.hold.index]) / 2

    def _rate(self, at: HeldAge, side: str) -> Value:
        piece = at.hold.index
        if self._ages.low[piece] == self._ages.high[piece]:
            return float((self._left if side == "left" else self._right)[self._corner[piece]])
        return self._ageing.rate_algebra(at.age, self._middle(at))

    def _exact_rate(self, age: Value, side: str) -> Value:
        shapes = self._f.problem.shapes
        return call(shapes.rate_from_left if side == "left" else shapes.rate, age)

    def _extreme_on_pieces(self, extreme: Extreme, after: HeldAge, until: HeldAge) -> float:
        return float(extreme(*(at.age if is_numeric(at.age) else self._middle(at) for at in (after, until)))[0])
