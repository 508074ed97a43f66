"""What a model's linear rows say without the others: a start that meets them, or a proof that none can."""

import math
from typing import Any

import pyomo.environ as pyo

from leasepm.models.algebra import Value
from leasepm.models.plan import Plan
from leasepm.solvers.backends.program import Program, Row, is_linear, row_of
from leasepm.solvers.bench import Bench


def project(bench: Bench, start: Plan) -> Plan | None:
    """The plan with the nearest times that meets the linear rows, or None if HiGHS proves that there is none."""
    f = bench.f
    f.load(start)
    program = bench.program()
    # Rows that depend on the choice of pieces hold only near this start.
    local = (
        {id(item) for item in (*f.pieces.switches, *(hold.row for hold in f.pieces.holds))} if f.pieces.holds else ()
    )
    rows = [r for r in program.rows if is_linear(r.body) and id(r.source) not in local and not _uses(r.body, local)]
    if all(row.holds() for row in rows):
        return f.plan()
    scratch, length = pyo.ConcreteModel(), bench.problem.length
    scratch.shift = pyo.Var(f.model.actions.data(), within=pyo.NonNegativeReals, initialize=0)
    scratch.covers = pyo.ConstraintList()
    for j, t in f.model.t.items():
        for sign in (1, -1):
            rows.append(row_of(scratch.covers.add(sign * (t - t.value) <= scratch.shift[j]), length))
    shifts = list(scratch.shift.values())
    nearest = Program(
        program.variables + shifts, program.units + [length] * f.k, rows, sum(shifts), length, program.constants
    )
    outcome, _ = bench.run(nearest, "ipopt")
    if outcome.bound == math.inf:
        return None
    moved = f.plan()
    return bench.problem.deepest(moved.times.clip(0, length), moved.rejuvenation)


def time_range(bench: Bench) -> tuple[float, float]:
    """The earliest t_1 and the latest t_k that the user's simple bounds allow."""
    t = bench.f.model.t
    if not t:
        return 0.0, math.inf
    first, last = _bounds(bench, t[1]), _bounds(bench, t[len(t)])
    return max(row.low for row in first), min(row.high for row in last)


def _bounds(bench: Bench, variable: Any) -> list[Row]:
    low, high = (variable.value,) * 2 if variable.fixed else variable.bounds
    own = Row(None, 0.0 if low is None else low, variable, math.inf if high is None else high, 1.0)
    return [own, *(row_of(row, 1.0) for row in bench.edits.rows if row.body is variable)]


def _uses(expression: Value, components: Any) -> bool:
    if id(expression) in components:
        return True
    is_expression = hasattr(expression, "is_expression_type") and expression.is_expression_type()
    return is_expression and any(_uses(argument, components) for argument in expression.args)
