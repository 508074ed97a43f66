"""Walks over Pyomo expressions that visit each distinct node once, do not recurse, and keep no state between calls.

Pyomo's own walks visit a shared part once for each use, which doubles at each step of a recursion written in a loop.
"""

import math
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from typing import Any, TypeVar

from pyomo.core.expr import SumExpression

from leasepm.models.maths.algebra import Value

T = TypeVar("T")
InTime = Callable[[Iterable[Any]], Iterable[Any]]
"""Goes round what a long loop runs over, so that a time limit can end the loop by raising."""
_UNDEFINED = (ArithmeticError, ValueError, TypeError)


def operands(node: Value) -> Sequence[Value]:
    return node.args if is_operation(node) else ()


def is_operation(node: Value) -> bool:
    return hasattr(node, "is_expression_type") and node.is_expression_type()


def bottom_up(
    roots: Iterable[T], children: Callable[[T], Iterable[T]] = operands, known: Container[int] = ()
) -> Iterator[T]:
    """Each distinct node after its children. Those whose id is `known` are left out, with all that is below them."""
    seen: dict[int, T] = {}
    stack: list[tuple[Any, Iterator[T]]] = [(None, iter(roots))]
    while stack:
        for node in stack[-1][1]:
            if id(node) not in seen and id(node) not in known:
                seen[id(node)] = node
                if below := children(node):
                    stack.append((node, iter(below)))
                    break
                yield node
        else:
            parent = stack.pop()[0]
            if stack:
                yield parent


def variables_in(*expressions: Value) -> list[Any]:
    """In the order of their first use, the fixed ones included."""
    return [node for node in bottom_up(expressions) if hasattr(node, "is_variable_type") and node.is_variable_type()]


class Evaluator:
    """Works an expression out at the variables' current values, as often as they change."""

    def __init__(self, expression: Value) -> None:
        self._root = expression
        self._steps = [(node, [*map(id, operands(node))]) for node in bottom_up([expression])]

    def __call__(self) -> float:
        """NaN where it is undefined."""
        try:
            return float(self._values()[id(self._root)])
        except _UNDEFINED:
            return math.nan

    def rounding(self, share: float) -> float:
        """How far it moves if every number in it is off by this share. A jump does not count."""
        values, errors = self._values(), dict[int, float]()
        for node, inputs in self._steps:
            value = values[id(node)]
            moves = [errors[key] for key in inputs]
            if not isinstance(node, SumExpression):
                args = [values[key] for key in inputs]
                moves = [min(_move(node, args, n, sign * move) for sign in (1, -1)) for n, move in enumerate(moves)]
            errors[id(node)] = sum(filter(math.isfinite, [*moves, share * abs(value)]))
        return errors[id(self._root)]

    def _values(self) -> dict[int, Any]:
        values: dict[int, Any] = {}
        for node, inputs in self._steps:
            if inputs:
                values[id(node)] = node._apply_operation([values[key] for key in inputs])
            else:
                values[id(node)] = node() if callable(node) else node
        return values


def _move(operation: Any, args: list[Any], n: int, step: float) -> float:
    try:
        moved = operation._apply_operation([*args[:n], args[n] + step, *args[n + 1 :]])
        return abs(float(moved) - float(operation._apply_operation(args)))
    except _UNDEFINED:
        return math.inf


def value_of(expression: Value) -> float:
    return Evaluator(expression)()


def slack_of(value: float, low: float, high: float) -> float:
    """How far a row's value is inside its limits. It meets a limit that is absent even if it is infinite."""
    if math.isnan(value):
        return -math.inf
    return min(value - low if low > -math.inf else math.inf, high - value if high < math.inf else math.inf)
