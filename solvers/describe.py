"""Turning a checked plan into a result: its figures, its constraints' slacks and prices, and its notes."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from leasepm.models.constraints import TOLERANCE, Policy, Term
from leasepm.models.plan import Plan
from leasepm.models.problem import Problem
from leasepm.models.upgrade import SAMPLES
from leasepm.solvers.backends.program import fixed
from leasepm.solvers.bench import Bench, Candidate, State
from leasepm.solvers.result import ConstraintReport, Interval

_BINDING = 1e-6
_EASE = 1e-6


def plan_fields(problem: Problem, found: Candidate) -> dict[str, Any]:
    plan = found.plan
    policy = problem.policy
    fields = {
        "k": plan.k,
        "times": plan.times.tolist(),
        "reductions": plan.reductions.tolist(),
        "cost": found.cost,
        "breakdown": found.breakdown,
        "expected_failures": _without_noise(problem.failures(plan), 1e-6 * problem.typical_rate * problem.length),
        "rejuvenation": plan.rejuvenation,
        "solver": found.solver,
        "intervals": _intervals(problem, plan),
        "constraints": _constraints(problem, found),
        "policy": policy.read(problem, plan)[0] if policy and plan.k else {},
    }
    if found.bench:
        fields["variables"] = {v.name: v.value for v in found.bench.edits.variables if v.value is not None}
    return fields


def plan_notes(problem: Problem, plan: Plan) -> list[str]:
    notes = [note for term in problem.terms for note in term.notes(problem, plan)]
    if plan.k and plan.times[0] == 0 and plan.reductions[0] > 0:
        notes.append("The first action is at t = 0, before the lease has aged the item.")
        if problem.scenario.maintenance.floor == "zero":
            notes[-1] += ' floor = "zero" lets PM make it better than new; floor = "best" does not.'
    if (np.diff(plan.times) <= TOLERANCE * problem.length).any():
        notes.append("Two actions coincide; set constraints.min_gap to keep them apart.")
    if idle := int((plan.reductions == 0).sum()):
        notes.append(f"{idle} of the {plan.k} actions remove nothing, yet each pays the fixed cost.")
    return notes


def scenario_notes(problem: Problem) -> list[str]:
    ageing, scenario = problem.ageing, problem.scenario
    notes = scenario.intensity.notes(ageing.oldest)
    if scenario.intensity.is_sampled():
        notes.append(
            f"The intensity is known from samples at a resolution of {ageing.resolution:.2g} in t, refined where it "
            f"varies to a relative error of {ageing.curve.tolerance:.0e}. The floor and the bound assume that no "
            "feature hides between samples."
        )
    if problem.upgrade:
        notes.append(
            f"The bound knows the upgrade's cost from {SAMPLES:,} samples or more, and assumes no narrower dip."
        )
    elif scenario.upgrade:
        notes.append("No upgrade is possible, because lease.age or upgrade.max_rejuvenation is 0.")
    return notes


def _intervals(problem: Problem, plan: Plan) -> list[Interval]:
    edges = np.concatenate([[0.0], plan.times, [problem.length]])
    without = np.diff(problem.baseline(0.0).cumulative(edges))
    maintained = np.diff(problem.baseline(plan.rejuvenation).cumulative(edges)) - np.append(0, plan.levels) * np.diff(
        edges
    )
    maintained = np.where(np.abs(maintained) < 1e-12 * without, 0.0, maintained)
    columns = (edges[:-1].tolist(), edges[1:].tolist(), without.tolist(), maintained.tolist())
    return [Interval(start=a, end=b, without_pm=c, with_pm=d) for a, b, c, d in zip(*columns, strict=True)]


def _constraints(problem: Problem, found: Candidate) -> list[ConstraintReport]:
    bench = found.bench
    terms = [term for term in problem.terms if not isinstance(term, Policy) and not (bench and bench.has_dropped(term))]
    duals = _Duals(found)
    reports = [_term_report(problem, found, term, duals) for term in terms]
    if bench and found.state and bench.edits:
        bench.restore(found.state)
        bench.f.load(found.plan)
        own = {id(row) for row in bench.edits.rows}
        for row, slack in [(row, row.slack()) for row in bench.program().rows if id(row.source) in own]:
            price = duals.total([row.source], row.unit) if slack <= _BINDING * row.unit else 0.0
            reports.append(
                ConstraintReport(name=row.source.name, slack=_without_noise(slack, row.unit), shadow_price=price)
            )
    return reports


def _term_report(problem: Problem, found: Candidate, term: Term, duals: "_Duals") -> ConstraintReport:
    slack, slope, scale = term.slack(problem, found.plan), term.limit_slope(), term.scale(problem)
    price = None
    if slope is not None and (slack is None or slack > _BINDING * scale):
        price = 0.0
    elif slope is not None and found.bench:
        total = duals.total(found.bench.f.term_rows[term.name].values(), term.row_scale(problem))
        price = None if total is None else total * slope
    return ConstraintReport(
        name=term.name, slack=None if slack is None else _without_noise(slack, scale), shadow_price=price
    )


class _Duals:
    """The multipliers at a plan, with its discrete choices fixed. They are solved for only if asked for.

    Where the cost has a kink or an infinite slope, a solver still reports some multiplier. So they are taken
    again with the limits eased a little, and one that does not hold steady is no price.
    """

    def __init__(self, found: Candidate) -> None:
        self._found = found
        self._readings: list[dict[int, float]] = []

    def total(self, rows: Iterable[Any], unit: float) -> float | None:
        found, names = self._found, [id(row) for row in rows]
        if found.bench is None or found.state is None:
            return None
        self._readings = self._readings or [self._solve(found.bench, found.state, ease) for ease in (0.0, _EASE)]
        if not any(name in self._readings[0] for name in names):
            return None  # no variable can move these rows
        exact, eased = (math.fsum(reading.get(name, 0.0) for name in names) for reading in self._readings)
        noise = 1e-7 * abs(found.cost) / unit
        return None if abs(exact - eased) > 0.01 * abs(exact) + noise else exact if abs(exact) > noise else 0.0

    @staticmethod
    def _solve(bench: Bench, state: State, ease: float) -> dict[int, float]:
        bench.restore(state)
        limits = [bench.f.term_rows.get(term.name) for term in bench.terms if term.limit_slope() is not None]
        priced = {id(row) for rows in limits if rows for row in rows.values()} | {id(row) for row in bench.edits.rows}
        with fixed(bench.integers()):
            program = bench.program()
            for row in program.rows:
                if id(row.source) in priced and row.low < row.high:
                    row.low, row.high = row.low - ease * row.unit, row.high + ease * row.unit
            return bench.run(program, "ipopt")[0].duals


def _without_noise(slack: float, scale: float) -> float | None:
    return None if not math.isfinite(slack) else 0.0 if abs(slack) <= TOLERANCE * scale else slack
