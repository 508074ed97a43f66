"""Walks over Pyomo expressions that visit each distinct node once, do not recurse, and keep no state between calls.

Pyomo's own walks visit a shared part once for each use, which doubles at each step of a recursion written in a loop.
"""

import math
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from functools import cached_property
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


def is_variable(node: Value) -> bool:
    return hasattr(node, "is_variable_type") and node.is_variable_type()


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
    return [node for node in bottom_up(expressions) if is_variable(node)]


class Evaluator:
    """An expression at the values that its variables have now, and with any one of them moved."""

    def __init__(self, expression: Value) -> None:
        self._nodes: list[Value] = []
        self._inputs: list[list[int]] = []
        self._place: dict[int, int] = {}
        for node in bottom_up([expression]):
            self._place[id(node)] = len(self._nodes)
            self._nodes.append(node)
            self._inputs.append([self._place[id(operand)] for operand in operands(node)])
        self._values: list[Any] = [math.nan] * len(self._nodes)
        self.value = self._work_out(self._values, range(len(self._nodes)))
        """NaN where it is undefined."""
        self._above: dict[int, list[int]] = {}

    def moved(self, variable: Any, value: float) -> float:
        """Only what depends on the variable is worked out again, so a long sum can be probed in each of its terms."""
        if id(variable) not in self._place or math.isnan(self.value):
            return self.value
        place, values = self._place[id(variable)], self._values.copy()
        if place not in self._above:
            self._above[place] = sorted(_reached(place, self._users))
        values[place] = value
        return self._work_out(values, self._above[place])

    def rounding(self, share: float) -> float:
        """How far it moves if every number in it is off by this share. A jump does not count."""
        errors: list[float] = []
        for node, inputs, value in zip(self._nodes, self._inputs, self._values, strict=True):
            moves = [errors[place] for place in inputs]
            if not isinstance(node, SumExpression):
                args = [self._values[place] for place in inputs]
                moves = [min(_move(node, args, n, sign * move) for sign in (1, -1)) for n, move in enumerate(moves)]
            errors.append(sum(filter(math.isfinite, [*moves, share * abs(value)])))
        return errors[-1]

    @cached_property
    def _users(self) -> list[list[int]]:
        users: list[list[int]] = [[] for _ in self._nodes]
        for user, inputs in enumerate(self._inputs):
            for place in inputs:
                users[place].append(user)
        return users

    def _work_out(self, values: list[Any], places: Iterable[int]) -> float:
        try:
            for place in places:
                node, inputs = self._nodes[place], self._inputs[place]
                if inputs:
                    values[place] = node._apply_operation([values[each] for each in inputs])
                else:
                    values[place] = node() if callable(node) else node
            return float(values[-1])
        except _UNDEFINED:
            return math.nan


def _reached(start: int, users: list[list[int]]) -> set[int]:
    reached, waiting = set[int](), [start]
    while waiting:
        new = set(users[waiting.pop()]) - reached
        reached |= new
        waiting += new
    return reached


def _move(operation: Any, args: list[Any], n: int, step: float) -> float:
    try:
        moved = operation._apply_operation([*args[:n], args[n] + step, *args[n + 1 :]])
        return abs(float(moved) - float(operation._apply_operation(args)))
    except _UNDEFINED:
        return math.inf


def value_of(expression: Value) -> float:
    return Evaluator(expression).value


def slack_of(value: float, low: float, high: float) -> float:
    """How far a row's value is inside its limits. It meets a limit that is absent even if it is infinite."""
    if math.isnan(value):
        return -math.inf
    return min(value - low if low > -math.inf else math.inf, high - value if high < math.inf else math.inf)
