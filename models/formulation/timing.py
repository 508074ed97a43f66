"""When the actions fall: at any allowed time, or on dates picked by binary variables."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pyomo.environ as pyo

from leasepm.models.algebra import Array, Value
from leasepm.models.errors import InputError
from leasepm.models.formulation.pieces import Domain, Hold
from leasepm.models.limits import nearest
from leasepm.models.problem import Problem, exposure

if TYPE_CHECKING:
    from leasepm.models.formulation.model import Formulation

MAX_BINARIES = 200_000


class FreeTiming:
    """Each t_j is held between blackouts and window edges, where there are any."""

    depth_components: tuple[str, ...] = ()

    def __init__(self, f: Formulation, start_is_special: bool) -> None:
        self._f = f
        domain = _calendar(f.problem, start_is_special)
        length = f.problem.length
        whole = bool(domain.low[0] == 0 and domain.high[0] == length)
        self._holds = {j: f.pieces.hold(f"calendar[{j}]", t, domain, length, whole) for j, t in f.model.t.items()}

    def sum(self, function: Callable[[Value], Value]) -> Value:
        """Σ function(t_j)."""
        return pyo.quicksum(function(t) for t in self._f.model.t.values())

    def sum_with_delta(self, function: Callable[[Value], Value]) -> Value:
        """Σ δ_j·function(t_j)."""
        m = self._f.model
        return pyo.quicksum(m.delta[j] * function(m.t[j]) for j in m.actions)

    def failures_avoided(self, start: float, end: float) -> Value:
        """Σ δ_j·(the part of [start, end] that comes after t_j)."""
        f = self._f
        if start == 0 and end == f.problem.length:
            return self.sum_with_delta(lambda t: end - t)
        return pyo.quicksum(
            f.model.delta[j] * f.pieces.switch("exposure", (start, end, j), partial(_exposure, hold, start, end))
            for j, hold in self._holds.items()
        )

    def after_start(self, j: int) -> Value:
        """0 if action j is at t = 0, otherwise 1."""
        return float(self._holds[j].bounds[1] > 0)

    def load(self) -> None:
        pass


class DatedTiming:
    """on_date[j, d] = 1 puts action j on date d, and depth_on[j, d] is then δ_j. That makes the model linear."""

    depth_components = ("depth_on", "removed_by", "depth_of_action", "depth_needs_date", "add_up_by_date")

    def __init__(self, f: Formulation) -> None:
        self._f, m, problem = f, f.model, f.problem
        self.dates = problem.limits.segments()[0]
        days = range(len(self.dates))
        if f.k * len(days) > MAX_BINARIES:
            remedy = "use fewer dates, or call solve, which then needs no MILP"
            raise InputError(
                f"{len(days):,} dates would need more than {MAX_BINARIES:,} binary variables; {remedy}", "k"
            )
        room = problem.baseline(0.0).headroom(self.dates)
        room = (np.full_like(room, problem.highest_end_rate) if problem.upgrade else room).tolist()
        z = f.add("on_date", pyo.Var(m.actions, days, within=pyo.Binary))
        y = m.depth_on = pyo.Var(m.actions, days, within=pyo.NonNegativeReals)
        position = {j: self.pick(j, np.arange(len(days))) for j in m.actions}

        f.add("one_date_each", f.constraints(self.pick(j, np.ones(len(days))) == 1 for j in m.actions))
        f.add("one_action_a_date", f.constraints(position[j] >= position[j - 1] + 1 for j in range(2, f.k + 1)))
        f.add("date_of_action", f.constraints(m.t[j] == self.pick(j, self.dates) for j in m.actions), problem.length)
        m.depth_of_action = f.constraints(m.delta[j] == sum(y[j, d] for d in days) for j in m.actions)
        m.depth_needs_date = f.constraints(y[j, d] <= room[d] * z[j, d] for j, d in y)
        # Implied by the rest once z is whole, but the relaxation is far tighter with it.
        total = m.removed_by = pyo.Var(days, bounds={d: (0, room[d]) for d in days} or None)
        m.add_up_by_date = f.constraints(total[d] == (total[d - 1] if d else 0) + sum(y[:, d]) for d in days)

    def pick(self, j: int, values: Array) -> Value:
        """The entry of `values` for the date of action j."""
        return pyo.quicksum(value * self._f.model.on_date[j, d] for d, value in enumerate(values.tolist()))

    def sum(self, function: Callable[[Value], Value]) -> Value:
        return pyo.quicksum(self.pick(j, function(self.dates)) for j in self._f.model.actions)

    def sum_with_delta(self, function: Callable[[Value], Value]) -> Value:
        values = function(self.dates).tolist()
        return pyo.quicksum(values[d] * depth for (_, d), depth in self._f.model.depth_on.items())

    def failures_avoided(self, start: float, end: float) -> Value:
        return self.sum_with_delta(lambda t: exposure(t, start, end))

    def after_start(self, j: int) -> Value:
        return 1 - self._f.model.on_date[j, 0] if self.dates.size and self.dates[0] == 0 else 1.0

    def load(self) -> None:
        """Put the actions on the nearest distinct dates."""
        m, place = self._f.model, self._f.pieces.set
        if self.dates.size == 0:
            return
        order = np.arange(self._f.k)
        days = np.maximum.accumulate(nearest(self.dates, self._f.plan().times) - order)
        days = np.maximum(np.minimum(days, len(self.dates) - self._f.k) + order, 0).tolist()
        for (j, d), chosen in m.on_date.items():
            place(chosen, float(d == days[j - 1]))
            place(m.depth_on[j, d], chosen.value * m.delta[j].value)
        for j, d in enumerate(days, 1):
            place(m.t[j], float(self.dates[d]))
        for d, level in enumerate(self._f.plan().level_at(self.dates).tolist()):
            place(m.removed_by[d], level)

    def choices(self) -> list[Any]:
        """The variables that are settled once the dates are."""
        m = self._f.model
        return [*m.on_date.values(), *(m.depth_on[index] for index, z in m.on_date.items() if z.value < 0.5)]


def _exposure(hold: Hold, start: float, end: float) -> Value:
    return end - start if hold.middle <= start else 0.0 if hold.middle >= end else end - hold.argument


def _calendar(problem: Problem, start_is_special: bool) -> Domain:
    low, high = problem.limits.segments()
    if low.size == 0:  # no time is allowed, so an impossible hold is the right row
        return Domain.between(np.array([2.0, 2.0]) * problem.length)
    windows = [(charge.start, charge.end) for charge in problem.charges] + [c[:2] for c in problem.limits.failure_caps]
    edges = np.unique(windows)
    segment = np.searchsorted(low, edges, "left") - 1
    edges = edges[(segment >= 0) & (edges < high[segment])]
    starts, ends = np.sort(np.append(low, edges)), np.sort(np.append(high, edges))
    stretch = np.searchsorted(low, starts, "right")
    if start_is_special and starts[0] == 0 < ends[0]:
        return Domain(np.append(0.0, starts), np.append(0.0, ends), np.append(0, stretch))
    return Domain(starts, ends, stretch)
