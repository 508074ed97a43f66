"""When the actions fall: at any allowed time, or on dates picked by binary variables."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import RangedExpression

from leasepm.models.audience import argument, command
from leasepm.models.effects.in_numbers import exposure
from leasepm.models.errors import InputError
from leasepm.models.formulation.builder import Builder
from leasepm.models.formulation.exact import call, when
from leasepm.models.formulation.pieces import Domain, Hold
from leasepm.models.maths.algebra import Array, Value, nearest
from leasepm.models.maths.shapes import Shape
from leasepm.models.problem import Problem

MAX_BINARIES = 200_000


class Timing(ABC):
    depth_components: tuple[str, ...] = ()
    """Components in the unit of δ."""

    def __init__(self, f: Builder) -> None:
        self._f, limits = f, f.problem.limits
        self.dates = limits.segments()[0] if limits.dates is not None else None
        if self.dates is not None and f.k > 1:
            closest, t = float(np.diff(self.dates).min(initial=f.problem.length)), f.model.t
            rows = (t[j] - t[j - 1] >= closest for j in range(2, f.k + 1))
            f.add("on_different_dates", f.constraints(rows), f.problem.length)

    @abstractmethod
    def sum(self, function: Callable[[Value], Value]) -> Value:
        """Σ function(t_j)."""

    @abstractmethod
    def sum_with_delta(self, function: Callable[[Value], Value]) -> Value:
        """Σ δ_j·function(t_j)."""

    @abstractmethod
    def failures_avoided(self, start: float, end: float) -> Value:
        """Σ δ_j·(the part of [start, end] that comes after t_j)."""

    @abstractmethod
    def unless_at_start(self, j: int, value: Value) -> Value:
        """0 if action j is at t = 0, otherwise the value."""

    @abstractmethod
    def on_date(self, j: int, values: Array) -> Value:
        """The entry of `values` for the date of action j."""

    def is_before(self, j: int, t: float) -> Value:
        return self._f.when(self._f.time(j) < t, 1.0, 0.0)

    def inside(self, start: float, end: float, t: Value) -> Value:
        """1 if the date or the variable t is in [start, end), otherwise 0."""
        if isinstance(t, np.ndarray):
            return ((t >= start) & (t < end)) * 1.0
        # pyo.inequality would make both ends strict, or neither.
        return self._f.when(RangedExpression((start, t, end), strict=(False, True)), 1.0, 0.0)

    def load(self, times: Array) -> Array:
        """Set what follows from the times. With dates, return the nearest distinct ones."""
        if self.dates is None or self.dates.size == 0:
            return times
        order = np.arange(len(times))
        days = np.maximum.accumulate(nearest(self.dates, times) - order)
        return self.dates[np.maximum(np.minimum(days, len(self.dates) - len(times)) + order, 0)]

    def settled_variables(self) -> list[Any]:
        """The variables that are settled once the dates are."""
        return [] if self.dates is None else list(self._f.model.t.values())

    def _exact_on_date(self, j: int, values: Array) -> Value:
        return (
            call(Shape.lookup(self.dates, values), self._f.time(j)) if values.size and self.dates is not None else 0.0
        )


class FreeTiming(Timing):
    """Each t_j is held between blackouts and window edges, or to one date, where there are any."""

    def __init__(self, f: Builder, start_is_special: bool) -> None:
        super().__init__(f)
        domain = _calendar(f.problem, start_is_special)
        length = f.problem.length
        whole = bool(domain.low[0] == 0 and domain.high[0] == length)
        self._holds = {j: f.pieces.hold(f"calendar[{j}]", t, domain, length, whole) for j, t in f.model.t.items()}

    def sum(self, function: Callable[[Value], Value]) -> Value:
        return pyo.quicksum(function(t) for t in self._f.model.t.values())

    def sum_with_delta(self, function: Callable[[Value], Value]) -> Value:
        m = self._f.model
        return pyo.quicksum(m.delta[j] * function(m.t[j]) for j in m.actions)

    def failures_avoided(self, start: float, end: float) -> Value:
        f = self._f
        if start == 0 and end == f.problem.length:
            return self.sum_with_delta(lambda t: end - t)
        holds, length = self._holds, f.problem.length
        if f.pieces.is_closed and self.dates is None:  # the calendar was cut only at the scenario's own windows
            domain = Domain.between(np.unique([0.0, start, end, length]))
            holds = {j: f.pieces.hold(f"window[{j}]", t, domain, length) for j, t in f.model.t.items()}
        return pyo.quicksum(
            f.model.delta[j] * f.pieces.switch("exposure", (start, end, j), partial(_exposure, hold, start, end), None)
            for j, hold in holds.items()
        )

    def unless_at_start(self, j: int, value: Value) -> Value:
        if j > self._f.k:
            return value
        hold = self._holds[j]
        exact = partial(when, hold.argument <= 0, 0.0, value)
        return self._f.pieces.switch("unless_at_start", ..., partial(_unless_at_start, hold, value), exact)

    def on_date(self, j: int, values: Array) -> Value:
        rule = partial(_entry, self._holds[j], values)
        return self._f.pieces.switch("by_date", ..., rule, partial(self._exact_on_date, j, values))


class DatedTiming(Timing):
    """on_date[j, d] = 1 puts action j on date d, and depth_on[j, d] is then δ_j. That makes the model linear."""

    depth_components = ("depth_on", "removed_by", "depth_of_action", "depth_needs_date", "add_up_by_date")
    dates: Array

    def __init__(self, f: Builder) -> None:
        super().__init__(f)
        m, problem, days = f.model, f.problem, range(len(self.dates))
        if f.k * len(days) > MAX_BINARIES:
            remedy = f"use fewer dates, or {command('solve')}, which then needs no MILP"
            raise InputError(
                f"{len(days):,} dates would need more than {MAX_BINARIES:,} binary variables; {remedy}", argument("k")
            )
        room = (np.full_like(self.dates, problem.most_depth) if problem.upgrade else problem.room(self.dates)).tolist()
        z = f.add("on_date", pyo.Var(m.actions, days, within=pyo.Binary))
        y = m.depth_on = pyo.Var(m.actions, days, within=pyo.NonNegativeReals)
        position = {j: self._pick(j, np.arange(len(days))) for j in m.actions}

        f.add("one_date_each", f.constraints(self._pick(j, np.ones(len(days))) == 1 for j in m.actions))
        f.add("one_action_a_date", f.constraints(position[j] >= position[j - 1] + 1 for j in range(2, f.k + 1)))
        f.add("date_of_action", f.constraints(m.t[j] == self._pick(j, self.dates) for j in m.actions), problem.length)
        m.depth_of_action = f.constraints(m.delta[j] == sum(y[j, d] for d in days) for j in m.actions)
        m.depth_needs_date = f.constraints(y[j, d] <= room[d] * z[j, d] for j, d in y)
        # Implied by the rest once z is whole, but the relaxation is far tighter with it.
        total = m.removed_by = pyo.Var(days, bounds={d: (0, room[d]) for d in days} or None)
        m.add_up_by_date = f.constraints(total[d] == (total[d - 1] if d else 0) + sum(y[:, d]) for d in days)
        f.solver_rows |= {"one_date_each", "one_action_a_date", "date_of_action", *self.depth_components}

    def on_date(self, j: int, values: Array) -> Value:
        return self._f.pieces.named("by_date", ..., self._pick(j, values), partial(self._exact_on_date, j, values))

    def sum(self, function: Callable[[Value], Value]) -> Value:
        return pyo.quicksum(self.on_date(j, function(self.dates)) for j in self._f.model.actions)

    def is_before(self, j: int, t: float) -> Value:
        return self.on_date(j, (self.dates < t) * 1.0)

    def sum_with_delta(self, function: Callable[[Value], Value]) -> Value:
        values = function(self.dates)
        entries = values.tolist()
        total = pyo.quicksum(entries[d] * depth for (_, d), depth in self._f.model.depth_on.items())
        return self._f.pieces.named("by_date", ..., total, partial(self._exact_sum_with_delta, values))

    def failures_avoided(self, start: float, end: float) -> Value:
        return self.sum_with_delta(lambda t: exposure(t, start, end))

    def unless_at_start(self, j: int, value: Value) -> Value:
        return value * self.on_date(j, (self.dates > 0) * 1.0) if j <= self._f.k and 0 in self.dates else value

    def load(self, times: Array) -> Array:
        m, place, times = self._f.model, self._f.pieces.set, super().load(times)
        days = nearest(self.dates, times).tolist()
        removed = np.zeros(len(self.dates))
        for (j, d), chosen in m.on_date.items():
            place(chosen, float(d == days[j - 1]))
            place(m.depth_on[j, d], chosen.value * m.delta[j].value)
            removed[d] += m.depth_on[j, d].value
        for d, level in enumerate(np.cumsum(removed).tolist()):
            place(m.removed_by[d], level)
        return times

    def settled_variables(self) -> list[Any]:
        m = self._f.model
        unused = (m.depth_on[index] for index, z in m.on_date.items() if z.value < 0.5)
        return [*m.t.values(), *m.on_date.values(), *unused]

    def exact_variable(self, variable: Any) -> Value | None:
        """What one of this part's variables says about t and δ; None for any other variable."""
        m, family, index = self._f.model, variable.parent_component(), variable.index()
        if family is m.removed_by:
            return self._exact_sum_with_delta((np.arange(len(self.dates)) <= index) * 1.0)
        if family is not m.on_date and family is not m.depth_on:
            return None
        chosen = self._exact_on_date(index[0], (np.arange(len(self.dates)) == index[1]) * 1.0)
        return chosen if family is m.on_date else chosen * m.delta[index[0]]

    def _pick(self, j: int, values: Array) -> Value:
        return pyo.quicksum(value * self._f.model.on_date[j, d] for d, value in enumerate(values.tolist()))

    def _exact_sum_with_delta(self, values: Array) -> Value:
        return sum(delta * self._exact_on_date(j, values) for j, delta in self._f.model.delta.items())


def _exposure(hold: Hold, start: float, end: float) -> Value:
    return end - start if hold.middle <= start else 0.0 if hold.middle >= end else end - hold.argument


def _unless_at_start(hold: Hold, value: Value) -> Value:
    return value if hold.bounds[1] > 0 else 0.0


def _entry(hold: Hold, values: Array) -> float:
    return float(values[hold.index]) if values.size else 0.0


def _calendar(problem: Problem, start_is_special: bool) -> Domain:
    low, high = problem.limits.segments()
    if low.size == 0:  # no time is allowed, so an impossible hold is the right row
        return Domain.between(np.array([2.0, 2.0]) * problem.length)
    windows = [(charge.start, charge.end) for charge in problem.charges] + [c[:2] for c in problem.limits.failure_caps]
    edges = np.unique(windows if problem.effect.subtracts else [])
    segment = np.searchsorted(low, edges, "left") - 1
    edges = edges[(segment >= 0) & (edges < high[segment])]
    starts, ends = np.sort(np.append(low, edges)), np.sort(np.append(high, edges))
    stretch = np.searchsorted(low, starts, "right")
    if start_is_special and starts[0] == 0 < ends[0]:
        return Domain(np.append(0.0, starts), np.append(0.0, ends), np.append(0, stretch))
    return Domain(starts, ends, stretch)
