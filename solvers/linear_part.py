"""What a model's linear rows say without the others: a start that meets them, or a proof that none can."""

import math
from dataclasses import replace
from typing import Any

import pyomo.environ as pyo

from leasepm.models.algebra import Value
from leasepm.models.limits import Limits
from leasepm.models.plan import Plan
from leasepm.solvers.backends.program import Program, is_linear, row_of
from leasepm.solvers.bench import Bench


def project(bench: Bench, start: Plan) -> Plan | None:
    """The plan with the nearest times that meets the linear rows, or None if HiGHS proves that there is none."""
    f = bench.f
    f.load(start)
    program = bench.program()
    # Rows that depend on the choice of pieces hold only near this start.
    local = (
        {id(item) for item in (*f.pieces.switches, *(hold.row for hold in f.pieces.holds))}
        if f.pieces.is_partial
        else ()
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


def limits_with_edits(bench: Bench, limits: Limits) -> Limits:
    """Tell the bound about the user's plain limits on t_1, t_k, pm_cost and expected_failures."""
    m = bench.f.model
    earliest, latest = (_range(bench, m.t[1])[0], _range(bench, m.t[len(m.t)])[1]) if m.t else (0.0, math.inf)
    most = _range(bench, m.expected_failures)[1]
    caps = limits.failure_caps + [(0.0, limits.length, most)] * (most < math.inf)
    budget = min(limits.budget, _range(bench, m.pm_cost)[1])
    return replace(limits, earliest=max(earliest, 0.0), latest=latest, budget=budget, failure_caps=caps)


def _range(bench: Bench, quantity: Any) -> tuple[float, float]:
    rows = [row_of(row, 1.0) for row in bench.edits.rows if row.body is quantity]
    low, high = None, None
    if quantity.is_variable_type():
        low, high = (quantity.value,) * 2 if quantity.fixed else quantity.bounds
    lows, highs = [row.low for row in rows], [row.high for row in rows]
    return max([*lows, -math.inf if low is None else low]), min([*highs, math.inf if high is None else high])


def _uses(expression: Value, components: Any) -> bool:
    if id(expression) in components:
        return True
    is_expression = hasattr(expression, "is_expression_type") and expression.is_expression_type()
    return is_expression and any(_uses(argument, components) for argument in expression.args)
