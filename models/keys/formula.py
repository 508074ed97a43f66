"""Users' formulas: parsed against a whitelist, never executed."""

import ast
import math
import operator
import re
import warnings
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from leasepm.models.errors import InputError, suggest
from leasepm.models.maths.algebra import FUNCTIONS, Array, Value, is_numeric

MAX_LENGTH = 2000
MAX_DEPTH = 100
LARGEST = 1e150
"""It stands for any larger cost or factor, as 2^j soon is, so that sums and products stay finite."""

_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_GRAMMAR = f"use numbers, + - * / ** ^, brackets, pi and {' '.join(FUNCTIONS)}"

Tree = Any  # a number, a variable's name, or (function, *subtrees)


def evaluate(tree: Tree, **variables: Value) -> Value:
    """The formula's value: an array from arrays, a Pyomo expression from Pyomo variables."""
    if isinstance(tree, str):
        return variables[tree]
    if isinstance(tree, float):
        return tree
    function, *arguments = tree
    return function(*(evaluate(argument, **variables) for argument in arguments))


def values(tree: Tree, **variables: Array) -> Array:
    """On arrays, with NaN wherever it is undefined."""
    with np.errstate(all="ignore"):
        found = np.minimum(evaluate(tree, **variables), LARGEST)
    return np.broadcast_to(found, np.broadcast_shapes(*map(np.shape, variables.values())))


def algebra(tree: Tree, **variables: Value) -> Value:
    """On any mix of numbers and Pyomo expressions."""
    with np.errstate(all="ignore"):
        found = evaluate(tree, **{name: np.float64(x) if is_numeric(x) else x for name, x in variables.items()})
    return float(min(found, LARGEST)) if is_numeric(found) else found


def names(tree: Tree) -> set[str]:
    """The variables that it uses."""
    return {tree} if isinstance(tree, str) else set() if isinstance(tree, float) else set().union(*map(names, tree[1:]))


@lru_cache(maxsize=256)
def parse(text: str, variables: tuple[str, ...], key: str) -> Tree:
    """Check `text` and turn it into a tree. `key` names it in errors."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"is too long: {len(text):,} characters, and the limit is {MAX_LENGTH:,}", key)
    source = " ".join(text.lower().replace("^", "**").replace("−", "-").split())
    if stray := re.search(r"[^a-z0-9_.+\-*/() ]", source):
        raise InputError(f"{stray.group()!r} is not allowed; {_GRAMMAR}", key)
    try:
        with warnings.catch_warnings(action="ignore"):
            return _convert(ast.parse(source, mode="eval").body, variables, 0)
    except SyntaxError as error:
        raise InputError(f"cannot be read ({error.msg}); {_GRAMMAR}, and write 2*t for 2t", key) from None
    except (RecursionError, MemoryError):
        raise InputError(f"is nested too deeply; the limit is {MAX_DEPTH} levels", key) from None
    except InputError as error:
        raise InputError(error.problem, key) from None


def _convert(node: ast.expr, variables: tuple[str, ...], depth: int) -> Tree:
    if depth > MAX_DEPTH:
        raise RecursionError
    function: Callable[..., Any]
    match node:
        case ast.Constant(value=int() | float() as value):
            return _constant(node, float, str(value))
        case ast.Name(id="pi"):
            return math.pi
        case ast.Name(id=name) if name in variables:
            return name
        case ast.Call(func=ast.Name(id=name), args=[argument]) if name in FUNCTIONS:
            function, children = FUNCTIONS[name], [argument]
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
            function, children = _OPERATORS[type(op)], [left, right]
        case ast.UnaryOp(op=sign, operand=operand) if type(sign) in _OPERATORS:
            function, children = _OPERATORS[type(sign)], [operand]
        case ast.Name(id=name) | ast.Call(func=ast.Name(id=name)) if name not in (*FUNCTIONS, *variables):
            raise InputError(f"{name!r} is not known; {suggest(name, [*variables, 'pi', *FUNCTIONS])}")
        case _:
            raise InputError(f"{ast.unparse(node)[:40]!r} is not allowed; {_GRAMMAR}")
    arguments = [_convert(child, variables, depth + 1) for child in children]
    if all(isinstance(argument, float) for argument in arguments):
        return _constant(node, function, *map(np.float64, arguments))
    return (function, *arguments)


def _constant(node: ast.expr, function: Callable[..., Any], *arguments: Any) -> float:
    # In floating point, 9**9**9**9 overflows at once instead of filling memory.
    with np.errstate(all="ignore"):
        value = float(function(*arguments))
    if not math.isfinite(value):
        raise InputError(f"{ast.unparse(node)[:40]!r} overflows or is undefined; keep every part a finite number")
    return value
