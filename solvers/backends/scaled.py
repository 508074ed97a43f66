"""A scaled Pyomo copy of a program, for Pyomo's own solver interfaces and file writers."""

import math
from collections.abc import Callable
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr.visitor import ExpressionReplacementVisitor

from leasepm.models.algebra import Value
from leasepm.solvers.backends.program import Program, Row


class ScaledCopy:
    """`rounded` may coarsen each variable's unit. A variable that is rescaled gets the prefix `scaled_`."""

    def __init__(self, program: Program, rounded: Callable[[float], float] = float) -> None:
        self.model = pyo.ConcreteModel("leasepm")
        self.units = [rounded(unit) for unit in program.units]
        self.variables = [self._variable(*pair) for pair in zip(program.variables, self.units, strict=True)]
        self._substitutes = {
            id(original): unit * copy
            for original, copy, unit in zip(program.variables, self.variables, self.units, strict=True)
        }
        self._substitutes |= {id(variable): variable.value for variable in program.constants}
        self.impossible = False
        self.rows: list[tuple[Row, Any]] = []
        replace = ExpressionReplacementVisitor(self._substitutes, remove_named_expressions=True).walk_expression
        for row in program.rows:
            if pyo.is_fixed(row.body):
                self.impossible |= not row.holds()
            else:
                self.rows.append((row, self._row(row, replace(row.body))))
        self.model.cost = pyo.Objective(expr=replace(program.objective) / program.objective_unit)

    def _family(self, name: str, make: Callable[[], Any]) -> Any:
        if self.model.component(name) is None:
            self.model.add_component(name, make())
        return self.model.component(name)

    def _variable(self, original: Any, unit: float) -> Any:
        name = ("" if unit == 1 else "scaled_") + original.parent_component().name
        copy = self._family(name, lambda: pyo.Var(pyo.Any, dense=False))[_index(original)]
        copy.domain = pyo.Reals if original.is_continuous() else pyo.Integers
        copy.bounds = tuple(None if bound is None else bound / unit for bound in original.bounds)
        copy.set_value((original.value or 0.0) / unit, skip_validation=True)
        return copy

    def _row(self, row: Row, body: Value) -> Any:
        family = self._family(row.source.parent_component().name, lambda: pyo.Constraint(pyo.Any))
        low, high = (limit / row.unit if math.isfinite(limit) else None for limit in (row.low, row.high))
        family[_index(row.source)] = body / row.unit == low if low == high else (low, body / row.unit, high)
        return family[_index(row.source)]


def _index(data: Any) -> Any:
    return 0 if data.index() is None else data.index()
