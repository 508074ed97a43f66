"""A program translated to CasADi, scaled, for exact derivatives."""

from functools import cache, partial, reduce
from typing import Any

import casadi
import numpy as np
from pyomo.core import expr as nodes
from pyomo.core.expr.numvalue import native_numeric_types, polynomial_degree
from pyomo.repn import generate_standard_repn

from leasepm.models.errors import InputError
from leasepm.models.maths.algebra import Array, Value
from leasepm.solvers.backends.program import Program, Row

_ROOM = 1e-11
"""Rows are widened by this, since an interior-point method needs an interior."""
_FEASIBLE = 1e-8
"""How far an iterate may miss a scaled row and still count as a plan."""

# SX.binary and SX.unary are several times faster than CasADi's Python operators and functions.
_add, _multiply, _divide, _power = (
    partial(casadi.SX.binary, code) for code in (casadi.OP_ADD, casadi.OP_MUL, casadi.OP_DIV, casadi.OP_POW)
)
_OPERATIONS = {
    nodes.SumExpression: _add,
    nodes.ProductExpression: _multiply,
    nodes.DivisionExpression: _divide,
    nodes.PowExpression: _power,  # it simplifies a whole exponent, which allows a negative base
}
_FUNCTIONS = {name: partial(casadi.SX.unary, getattr(casadi, f"OP_{name.upper()}")) for name in ("exp", "log", "sqrt")}


class Symbolic:
    """min f(x) subject to low ≤ g(x) ≤ high and bounds on x. A row on one variable becomes a bound."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._column = {id(variable): column for column, variable in enumerate(program.variables)}
        self._units = np.array(program.units)
        self.x = casadi.SX.sym("x", len(program.variables))
        self._unscaled = _multiply(self.x, casadi.DM(program.units))
        self._symbols: list[Any] = []
        self._constant = cache(casadi.SX)
        self._translated: dict[int, tuple[Value, Any]] = {}
        """By id, each operation and its translation. The operation is kept so that no other takes its id."""
        bounds = np.array([variable.bounds for variable in program.variables], dtype=float).reshape(-1, 2)
        self.x_low = np.where(np.isnan(bounds[:, 0]), -np.inf, bounds[:, 0]) / self._units
        self.x_high = np.where(np.isnan(bounds[:, 1]), np.inf, bounds[:, 1]) / self._units
        self.impossible, self.operations = False, 0
        self._bounding: dict[tuple[int, bool], tuple[Row, float]] = {}
        self.rows, parts = self._presolve()
        row_units = np.array([row.unit for row in self.rows])
        self.g = _divide(self._assemble(parts), casadi.DM(row_units)) if parts else casadi.SX(0, 1)
        self.f = _divide(self._objective(), program.objective_unit)
        self.low = np.array([row.low for row in self.rows]) / row_units
        self.high = np.array([row.high for row in self.rows]) / row_units
        self.impossible |= bool((self.x_low > self.x_high + 1e-9).any() or (self.low > self.high).any())
        self.x_high = np.where(self.x_high < self.x_low + _ROOM, self.x_low, self.x_high)
        # Ipopt can crash when equalities outnumber the variables left free, as they may once integers are chosen.
        free = np.array([variable.is_continuous() for variable in program.variables]) & (self.x_low < self.x_high)
        equal = self.low == self.high
        room = np.where(equal & (equal.sum() <= free.sum()), 0.0, _ROOM)
        self.low, self.high = self.low - room, self.high + room
        start = np.array([variable.value or 0.0 for variable in program.variables]) / self._units
        self.start = np.clip(start, self.x_low, self.x_high)

    def is_feasible(self, rows: Array) -> bool:
        return bool(((rows >= self.low - _FEASIBLE) & (rows <= self.high + _FEASIBLE)).all())

    def duals(self, of_rows: Array, of_bounds: Array) -> dict[int, float]:
        """CasADi's multipliers as derivatives of the objective, in the user's units."""
        unit = self._program.objective_unit
        duals = {id(row.source): -dual * unit / row.unit for row, dual in zip(self.rows, of_rows.tolist(), strict=True)}
        for (column, is_upper), (row, slope) in self._bounding.items():
            if (of_bounds[column] > 0) == is_upper:
                duals[id(row.source)] = -float(of_bounds[column]) * unit / slope
        return duals

    def _objective(self) -> Any:
        """Pyomo's standard form pays only for a quadratic. It copies other terms, and a shared part for each use."""
        objective = self._program.objective
        if polynomial_degree(objective) in (0, 1, 2):
            return self._assemble([generate_standard_repn(objective)])
        return self._translate(objective)

    def _presolve(self) -> tuple[list[Row], list[Any]]:
        rows, parts = [], []
        for row in self._program.in_time(self._program.rows):
            part = generate_standard_repn(row.body)
            if part.is_constant():
                self.impossible |= not row.holds()
            elif part.is_linear() and len(part.linear_vars) == 1:
                self._bound(row, self._column_of(part.linear_vars[0]), part.linear_coefs[0], part.constant)
            else:
                rows.append(row)
                parts.append(part)
        return rows, parts

    def _bound(self, row: Row, column: int, coefficient: float, constant: float) -> None:
        slope = coefficient * self._units[column]
        low, high = sorted(((row.low - constant) / slope, (row.high - constant) / slope))
        if low >= self.x_low[column]:
            self.x_low[column], self._bounding[column, False] = low, (row, slope)
        if high <= self.x_high[column]:
            self.x_high[column], self._bounding[column, True] = high, (row, slope)

    def _assemble(self, parts: list[Any]) -> Any:
        """Linear and quadratic terms go in as matrices: one CasADi call each, not one for each term."""
        linear: list[tuple[int, int, float]] = []
        quadratic: list[tuple[int, int, float]] = []
        pairs: list[tuple[int, int]] = []
        general: list[tuple[int, int, float]] = []
        terms: list[Any] = []
        for position, part in enumerate(self._program.in_time(parts)):
            linear += [
                (position, self._column_of(v), c) for v, c in zip(part.linear_vars, part.linear_coefs, strict=True)
            ]
            for (first, second), coefficient in zip(part.quadratic_vars, part.quadratic_coefs, strict=True):
                quadratic.append((position, len(pairs), coefficient))
                pairs.append((self._column_of(first), self._column_of(second)))
            if part.nonlinear_expr is not None:
                general.append((position, len(terms), 1.0))
                terms.append(self._translate(part.nonlinear_expr))
        total = casadi.SX(casadi.DM([float(part.constant) for part in parts]))
        if linear:
            total = _add(total, _times(linear, len(parts), self._unscaled))
        if pairs:
            firsts, seconds = (self._unscaled[list(columns), 0] for columns in zip(*pairs, strict=True))
            total = _add(total, _times(quadratic, len(parts), _multiply(firsts, seconds)))
        if terms:
            total = _add(total, _times(general, len(parts), casadi.vertcat(*terms)))
        return total

    def _column_of(self, variable: Any) -> int:
        if id(variable) not in self._column:
            raise InputError("is not part of the model; attach it, as in m.y = pyo.Var()", variable.name)
        return self._column[id(variable)]

    def _translate(self, node: Value) -> Any:
        if type(node) in native_numeric_types:
            return self._constant(float(node))
        if not node.is_expression_type():
            if node.is_fixed():
                return self._constant(float(node()))
            self._symbols = self._symbols or casadi.vertsplit(self._unscaled)
            return self._symbols[self._column_of(node)]
        if id(node) not in self._translated:
            self.operations += node.nargs()
            self._translated[id(node)] = node, _applied(node, [self._translate(argument) for argument in node.args])
        return self._translated[id(node)][1]


def _times(entries: list[tuple[int, int, float]], height: int, vector: Any) -> Any:
    rows, columns, values = map(list, zip(*entries, strict=True))
    return casadi.mtimes(casadi.DM.triplet(rows, columns, casadi.DM(values), height, vector.shape[0]), vector)


def _applied(node: Any, args: list[Any]) -> Any:
    for kind, operation in _OPERATIONS.items():
        if isinstance(node, kind):
            return reduce(operation, args)
    if node.is_named_expression_type():
        return args[0]
    if isinstance(node, nodes.NegationExpression):
        return -args[0]
    if isinstance(node, nodes.UnaryFunctionExpression):
        return (_FUNCTIONS.get(node.getname()) or getattr(casadi, node.getname()))(*args)
    remedy = "write it with algebra, or use a solver that has it through pyomo:NAME"
    raise InputError(f"{type(node).__name__} is not supported by the built-in solvers; {remedy}", "model")
