"""abs, floor, max and Expr_if for a smooth solver: keep the branch that the start is on, and rows that stay on it."""

import math
from collections.abc import Callable
from typing import Any

import pyomo.environ as pyo
from pyomo.core import expr as nodes
from pyomo.core.expr.numeric_expr import MaxExpression, MinExpression

from leasepm.models.formulation.repeats import RepeatIntegral
from leasepm.models.maths.algebra import Value, is_numeric
from leasepm.models.maths.walks import is_operation, value_of
from leasepm.solvers.local.parts import with_operands


class Branches:
    def __init__(self, as_algebra: Callable[[RepeatIntegral], tuple[Value, list[Value]]]) -> None:
        """`as_algebra` gives what takes the place of an integral, and its conditions."""
        self._as_algebra = as_algebra
        self.conditions: list[tuple[Value, str]] = []
        """Expressions that must stay 0 or more. At 0 there is a "kink", or a jump that is "closed" or "open"."""
        self.has_met_any = False
        self._smooth: dict[int, Value] = {}

    def smooth(self, node: Value) -> Value:
        """The node itself if it has no branch. It must be shallow, as parts.py leaves it."""
        if is_numeric(node) or not node.is_expression_type():
            return node
        if id(node) not in self._smooth:
            self._smooth[id(node)] = self._rewritten(node)
            self.has_met_any |= self._smooth[id(node)] is not node
        return self._smooth[id(node)]

    def _rewritten(self, node: Any) -> Value:
        if isinstance(node, nodes.Expr_ifExpression):
            return self.smooth(node.args[1] if self._holds(node.args[0]) else node.args[2])
        args = [self.smooth(argument) for argument in node.args]
        name = node.getname() if isinstance(node, nodes.UnaryFunctionExpression) else ""
        if isinstance(node, (MaxExpression, MinExpression)):
            return self._extreme(args, 1 if isinstance(node, MaxExpression) else -1)
        if isinstance(node, RepeatIntegral):
            algebra, conditions = self._as_algebra(with_operands(node, args))
            for condition in conditions:
                self._require(condition, "kink")
            return algebra
        if name == "abs":
            return self._extreme([args[0], -args[0]], 1)
        if name in ("floor", "ceil"):
            return self._floor(args[0]) if name == "floor" else -self._floor(-args[0])
        return with_operands(node, args)

    def _extreme(self, args: list[Value], sign: int) -> Value:
        chosen = max(args, key=lambda argument: sign * value_of(argument))
        for other in args:
            if other is not chosen:
                self._require(sign * (chosen - other), "kink")
        return chosen

    def _floor(self, argument: Value) -> float:
        value = value_of(argument)
        whole = math.floor(value) if math.isfinite(value) else 0
        self._require(argument - whole, "closed")
        self._require(whole + 1 - argument, "open")
        return float(whole)

    def _holds(self, condition: Any) -> bool:
        if is_operation(condition) and condition.is_expression_type(nodes.ExpressionType.LOGICAL):
            return condition._apply_operation([arg if is_numeric(arg) else self._holds(arg) for arg in condition.args])
        if isinstance(condition, nodes.RangedExpression):
            low, body, high = map(self.smooth, condition.args)
            return self._all([(body - low, condition.strict[0]), (high - body, condition.strict[1])])
        if isinstance(condition, (nodes.InequalityExpression, nodes.EqualityExpression)):
            left, right = map(self.smooth, condition.args)
            if isinstance(condition, nodes.InequalityExpression):
                return self._all([(right - left, condition.strict)])
            return self._all([(right - left, False), (left - right, False)])
        value = self.smooth(condition)
        return not self._all([(value, False), (-value, False)]) if not is_numeric(value) else bool(value)

    def _all(self, tests: list[tuple[Value, bool]]) -> bool:
        """Whether each difference is above 0, or for one that is not strict, at 0."""
        for difference, strict in tests:
            if not (value_of(difference) > 0 if strict else value_of(difference) >= 0):
                self._require(-difference, "closed" if strict else "open")
                return False
        for difference, strict in tests:
            self._require(difference, "open" if strict else "closed")
        return True

    def _require(self, expression: Value, edge: str) -> None:
        if not pyo.is_fixed(expression):
            self.conditions.append((expression, edge))
