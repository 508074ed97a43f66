"""A scaled Pyomo copy of a program, for Pyomo's own solver interfaces and file writers."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr.visitor import ExpressionReplacementVisitor

from leasepm.models.maths.algebra import Value
from leasepm.solvers.backends.names import Names, identifier, in_ascii
from leasepm.solvers.backends.program import Program, Row
from leasepm.solvers.backends.terms import Terms
from leasepm.solvers.backends.trust import scaled_bounds

_RESERVED = ("cost", "ONE_VAR_CONSTANT")
"""The objective, and the variable that carries its constant in a file."""


@dataclass
class Family:
    """The copies of those members of one component that share a unit."""

    original: Any
    unit: float
    copy: Any
    indices: Names = field(default_factory=Names)

    def index_for(self, member: Any) -> Any:
        index = 0 if member.index() is None else member.index()
        text = "_".join(map(str, index)) if isinstance(index, tuple) else str(index)
        label = self.indices.claim(in_ascii(text))
        parts = label.split("_")  # Pyomo would put quotes round text that reads as a number
        return tuple(map(int, parts)) if all(part.isdigit() and str(int(part)) == part for part in parts) else label


class ScaledCopy:
    """`rounded` may coarsen each variable's unit. A variable that is rescaled gets the prefix `scaled_`.

    Components are told apart by identity, so no two are merged, whatever their names.
    """

    def __init__(self, program: Program, rounded: Callable[[float], float] = float) -> None:
        self.terms = Terms(program)
        self.model = pyo.ConcreteModel("leasepm")
        self.families: dict[tuple[int, float], Family] = {}
        self._names = Names(_RESERVED)
        units = [rounded(unit) for unit in program.units]
        self.variables = [self._variable(*pair) for pair in zip(program.variables, units, strict=True)]
        substitutes = {
            id(original): unit * copy
            for original, copy, unit in zip(program.variables, self.variables, units, strict=True)
        }
        substitutes |= {id(variable): variable.value for variable in program.constants}
        replace = ExpressionReplacementVisitor(substitutes, remove_named_expressions=True).walk_expression
        for row, _ in self.terms.rows:
            self._add_row(row, replace(row.body))
        self.model.cost = pyo.Objective(expr=replace(program.objective) / program.objective_unit)

    def _family(self, member: Any, unit: float, make: Callable[[], Any]) -> Family:
        original = member.parent_component()
        if (id(original), unit) not in self.families:
            wanted = identifier(("" if unit == 1 else "scaled_") + original.name)
            name = self._names.claim(wanted)
            while hasattr(self.model, name):  # a block's own attributes, such as `name` and `write`
                name = self._names.claim(wanted)
            self.model.add_component(name, make())
            self.families[id(original), unit] = Family(original, unit, self.model.component(name))
        return self.families[id(original), unit]

    def _variable(self, original: Any, unit: float) -> Any:
        family = self._family(original, unit, lambda: pyo.Var(pyo.Any, dense=False))
        copy = family.copy[family.index_for(original)]
        copy.domain = pyo.Reals if original.is_continuous() else pyo.Integers
        copy.bounds = scaled_bounds(original, unit)
        copy.set_value((original.value or 0.0) / unit, skip_validation=True)
        return copy

    def _add_row(self, row: Row, body: Value) -> None:
        low, high = (limit / row.unit if math.isfinite(limit) else None for limit in (row.low, row.high))
        if low is not None or high is not None:
            family = self._family(row.source, 1.0, lambda: pyo.Constraint(pyo.Any))
            scaled = body / row.unit
            family.copy[family.index_for(row.source)] = scaled == low if low == high else (low, scaled, high)
