"""What the parts of a formulation share: the model so far, its units and its pieces."""

from collections.abc import Iterable
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr.numeric_expr import MaxExpression

from leasepm.models.formulation import exact
from leasepm.models.formulation.hooks import rows_of
from leasepm.models.formulation.pieces import LATER_PIECES, Pieces
from leasepm.models.maths.algebra import Value
from leasepm.models.problem import Problem


class Builder:
    def __init__(self, problem: Problem, k: int) -> None:
        self.problem, self.k = problem, k
        self.model = pyo.ConcreteModel("leasepm")
        self.pieces = Pieces(self.model)
        self.units: dict[str, float] = {}
        """The typical size of each variable and row, by component name. Solvers see them divided by it."""
        self.definitions: list[tuple[Any, Value]] = []
        """Variables that only give a name to an expression of earlier ones."""
        self.solver_rows: set[str] = {"piece", LATER_PIECES}
        """Components that only serve a solver. What they say, the exact expressions and the domains say too."""
        self.has_conditions = False
        """Whether a built-in expression has a branch, a minimum or an integral."""

    def level(self, j: int) -> Value:
        """D_j, with D_0 = 0."""
        return self.model.D[j] if j else 0.0

    def time(self, j: int) -> Value:
        """t_j, with t_0 = 0 and t_(k+1) = L."""
        return 0.0 if j == 0 else self.model.t[j] if j <= self.k else self.problem.length

    def add(self, name: str, component: Any, unit: float = 1.0) -> Any:
        self.model.add_component(name, component)
        self.units[name] = unit
        return component

    def define(self, name: str, index: Any, expression: Value, unit: float) -> Any:
        """A variable, 0 or more, that equals `expression`. A solver keeps to its bound at every step."""
        if self.pieces.is_closed:  # a variable made now would count as the user's own
            self.has_conditions = True
            return MaxExpression((expression, 0.0))
        if self.model.component(name) is None:
            self.add(name, pyo.Var(pyo.Any, dense=False, within=pyo.NonNegativeReals, initialize=0), unit)
            self.add(f"define_{name}", pyo.Constraint(pyo.Any), unit)
        variable = self.model.component(name)[index]
        self.model.component(f"define_{name}")[index] = variable == expression
        self.definitions.append((variable, expression))
        return variable

    def constraints(self, relations: Iterable[Any]) -> Any:
        return rows_of(self.model, dict(enumerate(relations, 1)))

    def when(self, condition: Any, then: Value, otherwise: Value) -> Value:
        self.has_conditions = True
        return exact.when(condition, then, otherwise)
