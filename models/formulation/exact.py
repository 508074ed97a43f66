"""Pyomo nodes in which a piecewise part of the model is stated for all its pieces at once, for the bound to read."""

from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr.numeric_expr import NumericExpression

from leasepm.models.maths.algebra import Value, is_numeric
from leasepm.models.maths.shapes import Extreme, Shape


class OwnNode(NumericExpression):
    """What Pyomo needs of an operation of ours, with any number of arguments."""

    __slots__ = ("_args_",)
    PRECEDENCE = None
    _args_: tuple[Value, ...]

    @property
    def args(self) -> tuple[Value, ...]:
        return self._args_

    def nargs(self) -> int:
        return len(self._args_)


class Call(OwnNode):
    """A shape of one argument, or an extreme between two. With no function, it is just its argument."""

    __slots__ = ("function",)

    def __init__(self, args: tuple[Value, ...], function: Shape | Extreme | None) -> None:
        self._args_, self.function = args, function

    def _to_string(self, values: list[str], *_: Any) -> str:
        return f"call({', '.join(values)})"

    def create_node_with_local_data(self, args: tuple[Value, ...], classtype: Any = None) -> "Call":
        return Call(args, self.function)

    def _apply_operation(self, result: list[float]) -> float:
        return float(self.function(*result)[0]) if self.function else result[0]


def call(function: Shape | Extreme, *arguments: Value) -> Value:
    return float(function(*arguments)[0]) if all(map(is_numeric, arguments)) else Call(arguments, function)


def together(expression: Value) -> Value:
    """A term whose parts nearly cancel, so that the bound must take it whole."""
    return expression if is_numeric(expression) else Call((expression,), None)


def when(condition: Any, then: Value, otherwise: Value) -> Value:
    return pyo.Expr_if(IF_=condition, THEN_=then, ELSE_=otherwise)
