"""Variables for the large parts of a user's expressions.

Pyomo's own walks recurse, and visit a shared part once for each use, so they need small trees. And a function of a long
sum has a dense Hessian, unless a variable stands for that sum.
"""

import math
from typing import Any

import pyomo.environ as pyo
from pyomo.core import expr as nodes

from leasepm.models.maths.algebra import Value
from leasepm.models.maths.walks import bottom_up, is_operation, operands, value_of

_DEEPEST = 60
"""Levels. Pyomo takes several of Python's 1,000 frames for each."""
_LARGEST, _LARGEST_IN_A_FUNCTION = 2000, 400
"""Nodes, counted once for each use."""


class Parts:
    def __init__(self) -> None:
        self.definitions: list[Any] = []
        """Rows that each set one of `variables` equal to a part."""
        self.variables: list[Any] = []
        self._model: Any = None
        self._short: dict[int, tuple[Value, int, int]] = {}
        """For each node, what takes its place, and the size and depth of that."""
        self._met: list[Value] = []

    def shortened(self, root: Value) -> Value:
        """The expression itself if it has no large part. Each new variable starts at its part's value."""
        for node in bottom_up([root], known=self._short):
            self._met.append(node)
            self._short[id(node)] = self._rebuilt(node) if is_operation(node) else (node, 1, 0)
        return self._short[id(root)][0]

    def _rebuilt(self, node: Any) -> tuple[Value, int, int]:
        size, depth, args = 1, 0, []
        for operand in operands(node):
            short, own_size, own_depth = self._short[id(operand)]
            is_large = own_size > (_LARGEST if own_size <= _LARGEST_IN_A_FUNCTION or _is_linear(node) else 0)
            if (is_large or own_depth > _DEEPEST) and short.is_numeric_type():
                short, own_size, own_depth = self._short[id(operand)] = self._variable_for(short), 1, 0
            args.append(short)
            size, depth = size + own_size, max(depth, own_depth + 1)
        return with_operands(node, args), size, depth

    def _variable_for(self, part: Value) -> Any:
        if self._model is None:
            self._model = pyo.ConcreteModel()
            self._model.part, self._model.define_part = pyo.VarList(), pyo.ConstraintList()
        variable, value = self._model.part.add(), value_of(part)
        variable.value = value if math.isfinite(value) else 0.0
        self.variables.append(variable)
        self.definitions.append(self._model.define_part.add(part - variable == 0))
        return variable


def with_operands(node: Any, args: list[Value]) -> Value:
    """The node itself if they are its own."""
    if all(new is old for new, old in zip(args, node.args, strict=True)):
        return node
    if node.is_named_expression_type():
        return args[0]
    return sum(args) if isinstance(node, nodes.SumExpression) else node.create_node_with_local_data(tuple(args))


def _is_linear(node: Any) -> bool:
    """Whether the operation is linear in its large operands."""
    if isinstance(node, (nodes.ProductExpression, nodes.DivisionExpression)):
        return not all(map(pyo.is_potentially_variable, node.args[isinstance(node, nodes.DivisionExpression) :]))
    return node.is_named_expression_type() or isinstance(node, (nodes.SumExpression, nodes.NegationExpression))
