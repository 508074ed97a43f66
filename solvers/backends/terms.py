"""A program's expressions split into a constant and terms, for the solvers that do not go through CasADi."""

from dataclasses import replace
from typing import Any

from pyomo.repn import generate_standard_repn

from leasepm.models.errors import InputError
from leasepm.models.maths.algebra import Value
from leasepm.solvers.backends.program import Program, Row


class Terms:
    """The objective and each row that has a free variable, in Pyomo's standard representation, unscaled."""

    def __init__(self, program: Program) -> None:
        self.column = {id(variable): column for column, variable in enumerate(program.variables)}
        self.objective = self._split(program.objective)
        self.rows: list[tuple[Row, Any]] = []
        self.impossible = False
        """Whether a row fails whatever the variables are."""
        for row in program.in_time(program.rows):
            parts = self._split(row.body)
            if parts.is_constant():
                self.impossible |= not replace(row, body=parts.constant).holds()
            else:
                self.rows.append((row, parts))

    def _split(self, expression: Value) -> Any:
        parts = generate_standard_repn(expression)
        paired = (variable for pair in parts.quadratic_vars for variable in pair)
        for variable in (*parts.linear_vars, *paired, *parts.nonlinear_vars):
            if id(variable) not in self.column and not variable.fixed:
                raise InputError("is not part of the model; attach it, as in m.y = pyo.Var()", variable.name)
        return parts
