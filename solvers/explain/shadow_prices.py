"""Each constraint's slack and shadow price at a plan."""

import math
import re
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import pyomo.environ as pyo

from leasepm.models.constraints import TOLERANCE, Policy, Term
from leasepm.models.formulation.pieces import LATER_PARTS
from leasepm.models.problem import Problem
from leasepm.solvers.backends.program import fixed
from leasepm.solvers.local.candidate import Candidate
from leasepm.solvers.local.parts import Parts
from leasepm.solvers.local.subproblem import DEFAULT_SOLVER
from leasepm.solvers.result import ConstraintReport
from leasepm.solvers.verify.rows import RowCheck
from leasepm.solvers.work import OutOfTime

_BINDING = 1e-6
_EASE = 1e-6
_LONGEST_ROW = 200
"""Characters."""


class ShadowPrices:
    """The multipliers at a plan, with its discrete choices fixed. They are solved for only if asked for.

    Where the cost has a kink or an infinite slope, a solver still reports some multiplier. So they are taken
    again with the limits eased a little, and one that does not hold steady is no price.
    """

    def __init__(self, problem: Problem, found: Candidate) -> None:
        self._problem, self._found, self._subproblem = problem, found, found.subproblem
        self._units: dict[int, float] = {}
        self.notes: list[str] = []

    def reports(self) -> list[ConstraintReport]:
        subproblem = self._subproblem
        terms = [term for term in self._problem.terms if not (subproblem and subproblem.has_dropped(term))]
        reports = [self._of_term(term) for term in terms if not isinstance(term, Policy)]
        if subproblem and subproblem.edits.rows:
            subproblem.leave_at(self._found)
            for row, slack, binds, text in [(row, *self._state(row)) for row in subproblem.edits.rows]:
                price = self._total([row]) if binds else 0.0
                reports.append(ConstraintReport(name=row.name, slack=slack, shadow_price=price, row=text))
        return reports

    def _state(self, row: Any) -> tuple[float | None, bool, str | None]:
        """Its slack, whether it may bind, and its text. A time limit may leave them unknown."""
        try:
            check = RowCheck(self._subproblem.f, row, self._subproblem.work.poll_late)
            slack, binds = check.slack if math.isfinite(check.slack) else None, check.is_within(_BINDING)
            return 0.0 if binds and check.is_within(TOLERANCE) else slack, binds, with_limit_alone(row)
        except OutOfTime:
            return None, True, None

    def fill(self, model: Any) -> None:
        """Give an imported `dual` Suffix the multiplier of every active row."""
        suffix = model.component("dual")
        if isinstance(suffix, pyo.Suffix) and suffix.import_enabled():
            suffix.clear()
            duals = self._readings[0] if self._subproblem else {}
            for row in model.component_data_objects(pyo.Constraint, active=True) if duals else ():
                suffix[row] = duals.get(id(row), 0.0)

    def _of_term(self, term: Term) -> ConstraintReport:
        problem = self._problem
        slack, slope, scale = term.slack(problem, self._found.plan), term.limit_slope(), term.scale(problem)
        price = None
        if slope is not None and (slack is None or slack > _BINDING * scale):
            price = 0.0
        elif slope is not None and self._subproblem:
            total = self._total(self._subproblem.f.term_rows[term.name].values())
            price = None if total is None else total * slope
        return ConstraintReport(
            name=term.name, slack=None if slack is None else without_noise(slack, scale), shadow_price=price
        )

    def _total(self, rows: Iterable[Any]) -> float | None:
        names = [id(row) for row in rows]
        priced = [name for name in names if name in self._readings[0]]
        if not priced:
            return None  # no variable can move these rows
        exact, eased = (math.fsum(reading.get(name, 0.0) for name in names) for reading in self._readings)
        noise = 1e-7 * abs(self._found.cost) / self._units[priced[0]]
        return None if abs(exact - eased) > 0.01 * abs(exact) + noise else exact if abs(exact) > noise else 0.0

    @cached_property
    def _readings(self) -> list[dict[int, float]]:
        try:
            readings = [self._solve(ease) for ease in (0.0, _EASE)]
            self._subproblem.work.poll()
        except OutOfTime:
            self.notes.append("The time limit passed before the shadow prices were found.")
            return [{}, {}]
        return readings

    def _solve(self, ease: float) -> dict[int, float]:
        subproblem = self._subproblem
        subproblem.work.poll()
        subproblem.restore(self._found.solver_point)
        f = subproblem.f
        limits = [f.term_rows[term.name] for term in subproblem.terms if term.limit_slope() is not None]
        priced = {id(row) for rows in limits for row in rows.values()} | {id(row) for row in subproblem.edits.rows}
        with fixed(subproblem.integers + f.timing.settled_variables()):
            program = subproblem.programs.build(onto_jumps=True)
            for row in program.rows:
                self._units[id(row.source)] = row.unit
                if id(row.source) in priced and row.low < row.high:
                    row.low, row.high = row.low - ease * row.unit, row.high + ease * row.unit
            return subproblem.run(program, DEFAULT_SOLVER)[0].duals


def with_limit_alone(row: Any) -> str:
    """The row with its limit alone on one side. Pyomo moves everything to the left if both sides have variables."""
    low, body, high = row.to_bounded_expression(evaluate_bounds=True)
    text = re.sub(r"\bpart\[\d+\]", "…", str(short)) if (short := Parts().shortened(body)) is not body else str(body)
    text = re.sub(rf"{LATER_PARTS}\['?(.*?\))'?\]", r"\1", text)  # as in interval_failures(2)
    text = text if len(text) <= _LONGEST_ROW else f"{text[:_LONGEST_ROW]}…"
    if low is not None and high is not None:
        return f"{text} == {low:.12g}" if low == high else f"{low:.12g} <= {text} <= {high:.12g}"
    return f"{text} >= {low:.12g}" if low is not None else f"{text} <= {math.inf if high is None else high:.12g}"


def without_noise(slack: float, scale: float) -> float | None:
    return None if not math.isfinite(slack) else 0.0 if abs(slack) <= TOLERANCE * scale else slack
