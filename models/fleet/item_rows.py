"""One item's part of the fleet's MILP.

Its actions are a path from the lease's start (node 0), over its dates (nodes 1 … n), to its end (node n + 1). The gaps
decide which arcs exist. Stating constraint (2) along that path makes the LP relaxation as tight as the search's bound.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyomo.environ as pyo

from leasepm.models.audience import option
from leasepm.models.constraints import TOLERANCE, Policy, Term
from leasepm.models.constraints.failures import MaxExpectedFailures
from leasepm.models.constraints.windows import Window, WindowBudget, WindowMinActions
from leasepm.models.effects.in_numbers import exposure
from leasepm.models.errors import InputError
from leasepm.models.fleet.linear_cost import PATH_TERMS, linear_cost, nonlinear_key, predecessors
from leasepm.models.fleet.problem import Lease
from leasepm.models.maths.algebra import Array, Value
from leasepm.models.plan import Plan

_LINEAR_TERMS = PATH_TERMS | {
    "min_reduction",
    "max_reduction",
    "budget",
    "max_expected_failures",
    "failure_limit",
    "max_intensity",
    "window",
}

Rows = Iterator[tuple[str, Any]]


def refuse_unsupported(lease: Lease) -> None:
    others = ("policy.kind" if isinstance(term, Policy) else f"constraints.{term.key}" for term in _other_terms(lease))
    if key := nonlinear_key(lease) or next(others, None):
        with lease.item.blamed():
            remedy = f"plan this fleet without {option('extra')} and without an export, or change the key"
            raise InputError(f"has no linear rows, so the fleet's MILP cannot hold {lease.item.name!r}; {remedy}", key)


def _other_terms(lease: Lease) -> list[Term]:
    return [term for term in lease.problem.terms if term.key not in _LINEAR_TERMS]


class ItemRows:
    def __init__(self, model: Any, lease: Lease, fleet_dates: list[float]) -> None:
        self._m, self._lease, self._fleet_dates, self.name = model, lease, fleet_dates, lease.item.name
        self._costs = linear_cost(lease)
        self.room = np.maximum.accumulate(self._costs.headroom)
        self.depth_unit = float(self.room.max(initial=0.0)) or 1.0
        own = [fleet_dates[date] for date in lease.dates.tolist()]
        self.act, self.delta, self.D = ([x[self.name, d] for d in own] for x in (model.act, model.delta, model.D))
        for d in fleet_dates:
            model.delta[self.name, d].setub(self.depth_unit)
            model.D[self.name, d].setub(self.depth_unit)
        for d in set(fleet_dates) - set(own):
            model.act[self.name, d].fix(0)
            model.delta[self.name, d].fix(0)

    def cost(self) -> Value:
        costs = self._costs
        return costs.without_pm + _dot(costs.fixed, self.act) - _dot(costs.worth, self.delta)

    def pm_cost(self) -> Value:
        problem = self._lease.problem
        return problem.fixed_cost * pyo.quicksum(self.act) + problem.variable_cost * pyo.quicksum(self.delta)

    def failures(self, start: float = 0.0, end: float | None = None) -> Value:
        problem = self._lease.problem
        end = problem.length if end is None else end
        without_pm = float(np.diff(problem.baseline(0.0).cumulative([start, end]))[0])
        return without_pm - _dot(exposure(self._lease.times, start, end), self.delta)

    def rows(self) -> Rows:
        """Each row, with the name of its family."""
        yield from self._path()
        yield from self._depth()
        for term in self._lease.problem.terms:
            yield from ((f"item_{term.key}", row) for row in self._term(term))

    def _path(self) -> Rows:
        m, name, n = self._m, self.name, len(self.act)
        earliest, latest = (nodes.tolist() for nodes in predecessors(self._lease))
        room = [0.0, *self.room.tolist()]
        leaving: list[list[Any]] = [[] for _ in room]
        reached: Value = 0.0
        for j, (first, last) in enumerate(zip(earliest, [*latest, n], strict=True), 1):
            arcs = {i: m.arc[name, i, j] for i in range(first, last + 1)}
            for i, arc in arcs.items():
                leaving[i].append(arc)
            if j <= n:
                yield "arrive", pyo.quicksum(arcs.values()) == self.act[j - 1]
                gained = pyo.quicksum((room[j] - room[i]) * arc for i, arc in arcs.items())
                m.headroom[name, j].setub(self.depth_unit)
                yield "follow_headroom", m.headroom[name, j] == reached + gained
                reached = m.headroom[name, j]
        for arcs_out, act in zip(leaving, [1, *self.act], strict=True):
            yield "leave", pyo.quicksum(arcs_out) == act

    def _depth(self) -> Rows:
        m, name, fixed = self._m, self.name, self._lease.problem.share
        share, before = fixed.efficiency if fixed else None, 0.0
        for d in self._fleet_dates:
            yield "accumulate", m.D[name, d] == before + m.delta[name, d]
            before = m.D[name, d]
        for j, (act, delta, D, room) in enumerate(
            zip(self.act, self.delta, self.D, self.room.tolist(), strict=True), 1
        ):
            yield "depth_needs_action", delta <= room * act
            yield "constraint_2", m.headroom[name, j] >= D
            if fixed and fixed.of_last:
                yield "fixed_share", share * m.headroom[name, j] == D
            elif share:  # δ = ρ·(m − D before) with an action; without one, both rows are slack
                yield "fixed_share", delta <= share * (room - (D - delta))
                yield "fixed_share", delta >= share * (room * act - (D - delta))

    def _term(self, term: Term) -> Iterator[Any]:
        problem, value = self._lease.problem, term.value
        match term.key:
            case _ if not self.act:  # the rows would compare plain numbers, with no tolerance
                yield bool(term.violation(problem, Plan()) <= TOLERANCE)
            case "min_actions":
                yield pyo.quicksum(self.act) >= value
            case "max_actions":
                yield pyo.quicksum(self.act) <= value
            case "min_reduction":
                yield from (delta >= value * act for delta, act in zip(self.delta, self.act, strict=True))
            case "max_reduction" if value < self.depth_unit:
                yield from (delta <= value * act for delta, act in zip(self.delta, self.act, strict=True))
            case "budget":
                yield self.pm_cost() <= value
            case _ if isinstance(term, MaxExpectedFailures):  # also failure_limit, and a window's
                start, end, most = term.cap(problem)
                yield self.failures(start, end) <= most
            case _ if isinstance(term, Window):
                yield self._in_window(term)
            case "max_intensity":
                peaks = problem.baseline(0.0).peak_before(np.append(self._lease.times, problem.length)).tolist()
                yield bool(peaks[0] <= value + TOLERANCE * term.scale(problem))
                yield from (peak < math.inf and peak - D <= value for peak, D in zip(peaks[1:], self.D, strict=True))

    def _in_window(self, term: Window) -> Any:
        problem, times = self._lease.problem, self._lease.times
        start, end = term.span(problem)
        inside = np.flatnonzero((times >= start) & (times < end)).tolist()
        actions, depth = (pyo.quicksum(family[j] for j in inside) for family in (self.act, self.delta))
        if isinstance(term, WindowBudget):
            return problem.fixed_cost * actions + problem.variable_cost * depth <= term.value.budget
        if isinstance(term, WindowMinActions):
            return actions >= term.value.min_actions
        return actions <= term.value.max_actions


def _dot(weights: Array, variables: list[Any]) -> Value:
    return pyo.quicksum(weight * variable for weight, variable in zip(weights.tolist(), variables, strict=True))
