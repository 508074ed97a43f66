"""Reading Pyomo expressions into a graph."""

import math
from functools import reduce
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core import expr as nodes
from pyomo.core.expr.numeric_expr import MaxExpression, MinExpression

from leasepm.models.formulation.exact import Call
from leasepm.models.maths.algebra import Value, is_numeric
from leasepm.models.maths.shapes import Shape
from leasepm.models.maths.walks import bottom_up, is_operation, operands
from leasepm.solvers.bounds.chain.expressions import elementary
from leasepm.solvers.bounds.chain.expressions.graph import Graph, Variable
from leasepm.solvers.bounds.chain.expressions.jumps import Jump, Written
from leasepm.solvers.bounds.chain.expressions.linear import (
    PLAN_ROUNDING,
    ROUNDING,
    Linear,
    Op,
    constant,
    fingerprint,
    total,
)

_WHOLE = 1e-9
"""A whole variable's bound this close to a whole number, as 0.3/0.1 is, allows that number."""
_MOST_WRITTEN = 12
"""Operations. A longer argument of a jump is not worked out as written, so both sides of the jump count."""
_ARITHMETIC = (
    (nodes.SumExpression, np.add),
    (nodes.ProductExpression, np.multiply),
    (nodes.DivisionExpression, np.divide),
    (nodes.NegationExpression, np.negative),
)


class Reader:
    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self._read: dict[int, Linear] = {}
        self._met: list[Value] = []
        """The nodes that were read, kept so that no other takes the id of one."""
        self._domains: dict[int, tuple[Shape, Linear]] = {}
        self._needed: set[int] = set()

    def read(self, root: Value) -> Linear:
        for node in () if id(root) in self._read else self.graph.in_time(bottom_up([root], self._operands, self._read)):
            self._met.append(node)
            args = [self._read[id(operand)] for operand in self._operands(node)]
            self._read[id(node)] = self._operation(node, args) if args else self._leaf(node)
        if self._domains:
            self._add_domains(root)
        return self._read[id(root)]

    def add_row(self, row: Any, allowed: float = 0.0) -> None:
        """It may be missed by `allowed`."""
        low, body, high = row.to_bounded_expression(evaluate_bounds=True)
        limited = _or(low, -math.inf), self.read(body).widened(allowed), _or(high, math.inf)
        while inner := _inverted(*limited):
            limited = inner
        self.graph.add_rows(*limited, lambda: row.name)

    def _operands(self, node: Value) -> Any:
        return operands(node)

    def _leaf(self, node: Any) -> Linear:
        if is_numeric(node) or is_operation(node) or node.is_fixed():
            return constant(pyo.value(node))
        return self.graph.add_variable(variable_of(node))

    def _add_domains(self, root: Value) -> None:
        """A plan at which a function has no value is no plan, unless Expr_if can pass that function by."""

        def always_needed(node: Value) -> Any:
            return () if isinstance(node, nodes.Expr_ifExpression) else self._operands(node)

        for node in bottom_up([root], always_needed, self._needed):
            self._needed.add(id(node))
            if domain := self._domains.pop(id(node), None):
                shape, argument = domain
                self.graph.add_rows(shape.knots[0], argument, shape.knots[-1], lambda: "the domain of a function")

    def _operation(self, node: Any, args: list[Linear]) -> Linear:
        graph = self.graph
        match node:
            case nodes.SumExpression():
                return total(args)
            case nodes.ProductExpression():
                return self._product(*args)
            case nodes.NegationExpression():
                return args[0] * -1.0
            case nodes.DivisionExpression():
                return self._product(args[0], self._shape(elementary.RECIPROCAL, args[1]))
            case nodes.PowExpression():
                return self._power(node.args[0], *args)
            case nodes.UnaryFunctionExpression():
                return self._function(node.getname(), node.args[0], args[0])
            case Call(function=function):
                op = Op.GROUP if function is None else Op.SHAPE if isinstance(function, Shape) else Op.EXTREME
                return graph.apply(op, args, function)
            case MaxExpression():
                return graph.apply(Op.MAX, args)
            case MinExpression():
                return graph.apply(Op.MAX, (argument * -1.0 for argument in args)) * -1.0
            case nodes.Expr_ifExpression():
                return graph.apply(Op.CHOICE, [self._truth(node.args[0]), *args[1:]])
            case nodes.InequalityExpression():
                return self._at_most(node.args[0], node.args[1], node.strict)
            case nodes.RangedExpression():
                return self._product(*(self._at_most(node.args[n], node.args[n + 1], node.strict[n]) for n in (0, 1)))
            case nodes.EqualityExpression():
                return self._equal(*node.args)
            case nodes.AndExpression():
                return reduce(self._product, map(self._truth, node.args))
            case nodes.OrExpression():
                return graph.apply(Op.MAX, map(self._truth, node.args))
            case nodes.NotExpression():
                return self._truth(node.args[0]) * -1.0 + 1.0
        return args[0] if node.is_variable_type() or node.is_named_expression_type() else graph.unknown()

    def _product(self, first: Linear, second: Linear) -> Linear:
        if first.terms and fingerprint(first) == fingerprint(second):
            return self._shape(elementary.power(2.0), first)
        whole = self._x_log_x(first, second) or self._x_log_x(second, first)
        return whole or self.graph.apply(Op.PRODUCT, (first, second))

    def _x_log_x(self, factor: Linear, logarithm: Linear) -> Linear | None:
        """(a·x + b)·(c·log x + d), if the product is that. Bounded apart, its factors give 0·∞ at x = 0."""
        atom = next(iter(logarithm.terms), None)
        if atom is None or len(logarithm.terms) > 1 or atom.detail is not elementary.BY_NAME["log"]:
            return None
        x = atom.args[0]
        term = next(iter(x.terms), None)
        if term not in factor.terms:
            return None
        a, c = factor.terms[term] / x.terms[term], logarithm.terms[atom]
        b, d = factor - x * a, Linear({}, logarithm.constant, logarithm.roundings)
        if b.terms:
            return None
        whole = self.graph.apply(Op.SHAPE, [x], elementary.X_LOG_X) * (a * c)
        return total([whole, *(self.graph.apply(Op.PRODUCT, pair) for pair in ((b, Linear({atom: c})), (d, factor)))])

    def _power(self, source: Value, base: Linear, exponent: Linear) -> Linear:
        if exponent.terms:
            if not self._is_positive(source, base):  # a whole exponent allows a base that has no logarithm
                return self.graph.unknown()
            logarithm = self._shape(elementary.BY_NAME["log"], base)
            return self._shape(elementary.BY_NAME["exp"], self._product(exponent, logarithm))
        size = abs(exponent.constant)
        raised = constant(1.0) if size == 0 else base if size == 1 else self._shape(elementary.power(size), base)
        return raised if exponent.constant >= 0 else self._shape(elementary.RECIPROCAL, raised)

    def _is_positive(self, source: Value, value: Linear) -> bool:
        """Whether the bounds of its variables show it to be above 0."""
        if value.terms and source.is_variable_type() and _or(source.lb, 0.0) > 0:
            return True
        if not value.is_affine:
            return False
        weighted = [(weight, self.graph.variables[atom.detail]) for atom, weight in value.terms.items()]
        return value.constant + sum(weight * (v.low if weight > 0 else v.high) for weight, v in weighted) > value.error

    def _function(self, name: str, source: Value, argument: Linear) -> Linear:
        if name in ("floor", "ceil"):
            return self._jump(source, 0.0, True) if name == "floor" else self._jump(0.0, source, True) * -1.0
        if name == "tan":
            sine, cosine = (self._shape(elementary.BY_NAME[part], argument) for part in ("sin", "cos"))
            return self._product(sine, self._shape(elementary.RECIPROCAL, cosine))
        return self._shape(elementary.BY_NAME[name], argument) if name in elementary.BY_NAME else self.graph.unknown()

    def _shape(self, shape: Shape, argument: Linear) -> Linear:
        if argument.terms and not shape.period and np.isfinite(shape.knots[[0, -1]]).any():
            self._domains[id(self._met[-1])] = shape, argument
        return self.graph.apply(Op.SHAPE, [argument], shape)

    def _truth(self, condition: Value) -> Linear:
        """1 where it holds, and 0 elsewhere. A number holds unless it is 0."""
        is_relation = is_operation(condition) and not condition.is_expression_type(nodes.ExpressionType.NUMERIC)
        if is_relation or (getattr(condition, "ctype", None) is pyo.Var and condition.is_binary()):
            return self._value(condition)
        return self._equal(condition, 0.0) * -1.0 + 1.0

    def _equal(self, left: Value, right: Value) -> Linear:
        return self._product(self._at_most(left, right, False), self._at_most(right, left, False))

    def _at_most(self, left: Value, right: Value, strict: bool) -> Linear:
        return self._jump(left, right) * -1.0 + 1.0 if strict else self._jump(right, left)

    def _jump(self, left: Value, right: Value, is_floor: bool = False) -> Linear:
        """Of left − right."""
        leaves: list[Linear] = []
        operations = 0

        def as_written(node: Value) -> Written:
            nonlocal operations
            function = next((function for kind, function in _ARITHMETIC if isinstance(node, kind)), None)
            if function is None or operations > _MOST_WRITTEN:
                leaves.append(self._value(node))
                return len(leaves) - 1
            operations += node.nargs() - 1 or 1
            return function, *map(as_written, node.args)

        argument, written = self._value(left) - self._value(right), (np.subtract, as_written(left), as_written(right))
        if operations > _MOST_WRITTEN or not all(leaf.variables <= argument.variables for leaf in leaves):
            return self.graph.apply(Op.JUMP, [argument], Jump(is_floor))
        return self.graph.apply(Op.JUMP, [argument, *leaves], Jump(is_floor, written))

    def _value(self, node: Value) -> Linear:
        """Of a number, or of a node that has been read."""
        return constant(node) if is_numeric(node) else self._read[id(node)]


def variable_of(source: Any, known: tuple[float, float] = (-math.inf, math.inf), **details: Any) -> Variable:
    """A Pyomo variable, within bounds that are `known` besides its own."""
    low, high = (source.value,) * 2 if source.fixed else source.bounds
    low, high, is_integer = max(_or(low, -math.inf), known[0]), min(_or(high, math.inf), known[1]), source.is_integer()
    if is_integer and not source.fixed:
        low, high = float(np.ceil(low - _WHOLE)), float(np.floor(high + _WHOLE))
    return Variable(low, high, source, is_integer, **details)


def _inverted(low: float, body: Linear, high: float) -> tuple[float, Linear, float] | None:
    """Limits on a rising function, as limits on its argument. The argument's terms can then cancel the cost's."""
    if len(body.terms) != 1:
        return None
    ((atom, weight),) = body.terms.items()
    if atom.op is not Op.SHAPE or atom.detail not in elementary.INVERSES:
        return None
    around = []
    for limit in (low, high) if weight > 0 else (high, low):
        if math.isinf(limit):
            around.append([limit * weight] * 3)
            continue
        slack = body.error + PLAN_ROUNDING * (abs(limit) + abs(body.constant))
        with np.errstate(all="ignore"):
            near = elementary.INVERSES[atom.detail]((limit - body.constant + np.array([-slack, 0, slack])) / weight)
        if not np.isfinite(near).all():  # the limit is at the end of the function's range, or beyond it
            return None
        around.append((np.sort(near) + ROUNDING * abs(near[1]) * np.array([-1, 0, 1])).tolist())
    (lowest, middle, _), (_, _, highest) = around
    if low == high:
        return middle, atom.args[0].widened(highest - lowest), middle
    return lowest, atom.args[0], highest


def _or(limit: float | None, otherwise: float) -> float:
    return otherwise if limit is None else float(limit)
