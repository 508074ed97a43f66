"""λ₀ in the model: its value at each action, its dips after, and its peaks before."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pyomo.environ as pyo

from leasepm.models.algebra import Array, Value
from leasepm.models.formulation.pieces import Domain, Hold
from leasepm.models.formulation.timing import DatedTiming

if TYPE_CHECKING:
    from leasepm.models.formulation.model import Formulation

_BEFORE_A_JUMP = 1e-9


def _finite(rates: Array, typical: float) -> Array:
    """A solver needs a number where λ₀(0) is infinite. Plans are checked against the true value."""
    return np.where(np.isfinite(rates), rates, 1e6 * typical)


class DatedIntensity:
    """On fixed dates every value of λ₀ is a number, picked by the binary variables."""

    def __init__(self, f: Formulation, timing: DatedTiming) -> None:
        self._f, self._timing, self._baseline = f, timing, f.problem.baseline(0.0)
        self._finite = partial(_finite, typical=f.problem.typical_rate)
        rates = self._finite(self._baseline.rate(timing.dates))
        self.at_end = float(self._baseline.rate(f.problem.length)[0])
        f.model.intensity = pyo.Expression(f.model.actions, rule={j: timing.pick(j, rates) for j in f.model.actions})
        f.model.floor = pyo.Expression(expr=self._baseline.floor)

    def later_dips(self) -> Iterator[tuple[int, Value]]:
        lowest = self._baseline.headroom(self._timing.dates) + self._baseline.floor
        return ((j, self._timing.pick(j, lowest)) for j in self._f.model.actions)

    def just_before(self, j: int) -> Value:
        return self._timing.pick(j, self._finite(self._baseline.rate(self._timing.dates, "left")))

    def peaks_before(self, j: int) -> list[Value]:
        peaks = self._finite(self._baseline.peak_before(np.append(self._timing.dates, self._baseline.length)))
        return [self._timing.pick(j, peaks[:-1]) if j <= self._f.k else float(peaks[-1])]


class HeldIntensity:
    """Each action's age is held between two corners of λ₀, where it is smooth and monotone.

    Position 0 is the lease's start and k + 1 its end; they move only with an upgrade.
    """

    def __init__(self, f: Formulation, jumps_are_special: bool) -> None:
        self._f, problem = f, f.problem
        self._ageing = ageing = problem.ageing
        corners = np.flatnonzero(ageing.corners)
        corners = corners[max(np.searchsorted(ageing.knots[corners], problem.youngest, "right") - 1, 0) :]
        sides = (ageing.from_left, ageing.from_right)
        self._left, self._right = (_finite(side[corners], problem.typical_rate) for side in sides)
        self._lows, self._highs = np.minimum(self._left, self._right), np.maximum(self._left, self._right)
        self._ages = self._cut(corners, jumps_are_special)
        self._holds = [self._hold(j, t) for j, t in enumerate([0.0, *f.model.t.values(), problem.length])]
        f.model.intensity = pyo.Expression(pyo.Any, doc="λ₀(t_j)")
        for j in f.model.actions:
            f.pieces.switch("intensity", j, partial(self._rate, j))
        self.at_end = self._at_edge(f.k + 1, problem.length)
        self._at_start = self._at_edge(0, 0.0)
        f.model.floor = pyo.Expression(
            expr=f.pieces.switch("lowest_intensity", None, self._floor) if problem.upgrade else problem.floor(0.0)
        )

    def later_dips(self) -> Iterator[tuple[int, Value]]:
        f = self._f
        if len(self._ages.low) > 1:
            for j in f.model.actions:
                yield j, f.pieces.switch("lowest_later", j, partial(self._lowest_after, j))
        if f.k:
            yield f.k, self.at_end

    def just_before(self, j: int) -> Value:
        return self._f.pieces.switch("intensity_before", j, partial(self._rate_from_left, j))

    def peaks_before(self, j: int) -> list[Value]:
        rules = {"approach": self._rate_from_left, "earlier": self._highest_before, "start": self._start}
        switch = self._f.pieces.switch
        return [switch("peak", (j, name), partial(self._unless_at_start, j, rule)) for name, rule in rules.items()]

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

    def _hold(self, j: int, t: Value) -> Hold:
        f, ages, length = self._f, self._ages, self._f.problem.length
        if f.problem.upgrade:
            return f.pieces.hold(f"age[{j}]", f.rejuvenation.age + t, ages, length, implied=True)
        if j == 0:
            time_of = f.problem.baseline(0.0).time_of
            self._times = Domain(time_of(ages.low), np.minimum(time_of(ages.high), length), ages.stretch)
        if 1 <= j <= f.k:
            return f.pieces.hold(f"age[{j}]", t, self._times, length, implied=True)
        return Hold(t, self._times, length, index=self._times.nearest(t, 1e-13 * length))

    def _at_edge(self, j: int, t: float) -> Value:
        problem = self._f.problem
        if problem.upgrade:
            return self._f.pieces.switch("intensity_at_edge", j, partial(self._rate, j))
        return float(_finite(problem.baseline(0.0).rate(t), problem.typical_rate)[0])

    def _corner_of(self, j: int) -> int:
        return int(self._corner[self._holds[j].index])

    def _on_corner(self, j: int) -> bool:
        piece = self._holds[j].index
        return bool(self._ages.low[piece] == self._ages.high[piece])

    def _rate(self, j: int) -> Value:
        if self._on_corner(j):
            return float(self._right[self._corner_of(j)])
        hold, problem = self._holds[j], self._f.problem
        age = hold.argument if problem.upgrade else problem.age + hold.argument
        return self._ageing.rate_algebra(age, (self._ages.low[hold.index] + self._ages.high[hold.index]) / 2)

    def _rate_from_left(self, j: int) -> Value:
        return float(self._left[self._corner_of(j)]) if self._on_corner(j) else self._rate(j)

    def _lowest_after(self, j: int) -> float:
        out_of_reach = 2 * self._highs[1:].max()
        return float(self._lows[self._corner_of(j) + 1 : self._corner_of(-1) + 1].min(initial=out_of_reach))

    def _highest_before(self, j: int) -> float:
        return float(self._highs[self._corner_of(0) + 1 : self._corner_of(j) + 1 - self._on_corner(j)].max(initial=0))

    def _start(self, _: int) -> Value:
        return self._at_start

    def _unless_at_start(self, j: int, rule: Value) -> Value:
        return rule(j) * (self._f.timing.after_start(j) if j <= self._f.k else 1.0)

    def _floor(self) -> Value:
        """With an upgrade, the lowest intensity is either passed on the way or is the one at the lease's end."""
        problem, x = self._f.problem, self._f.rejuvenation.value()
        floor = problem.floor(x)
        return self._rate(-1) if floor > 0 and floor >= problem.baseline(x).rate(problem.length)[0] else floor
