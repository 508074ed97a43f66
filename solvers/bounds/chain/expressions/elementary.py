"""The functions of ordinary algebra, as shapes."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from leasepm.models.maths.algebra import Array
from leasepm.models.maths.shapes import Shape

_INF = np.inf


def _shape(value: Callable[[Array], Array], knots: list[float], slope: Callable[[Array], Array] | None = None) -> Shape:
    return Shape(value, np.array(knots, dtype=float), slope)


_QUARTER_TURNS = np.arange(9) * np.pi / 2

RECIPROCAL = _shape(lambda x: 1 / (x + 0.0), [-_INF, 0, _INF], lambda x: -1 / x**2)
X_LOG_X = _shape(lambda x: x * np.log(np.where(x > 0, x, 1.0)), [0, 1 / np.e, _INF], lambda x: np.log(x) + 1)

BY_NAME = {
    "abs": _shape(np.abs, [-_INF, 0, _INF]),
    "exp": _shape(np.exp, [-_INF, _INF], np.exp),
    "log": _shape(np.log, [0, _INF], np.reciprocal),
    "log10": _shape(np.log10, [0, _INF], lambda x: 1 / (x * np.log(10))),
    "sqrt": _shape(np.sqrt, [0, _INF], lambda x: 0.5 / np.sqrt(x)),
    "sin": Shape(np.sin, _QUARTER_TURNS, np.cos, period=2 * np.pi),
    "cos": Shape(np.cos, _QUARTER_TURNS, lambda x: -np.sin(x), period=2 * np.pi),
    "asin": _shape(np.arcsin, [-1, 0, 1]),
    "acos": _shape(np.arccos, [-1, 0, 1]),
    "atan": _shape(np.arctan, [-_INF, 0, _INF]),
    "sinh": _shape(np.sinh, [-_INF, 0, _INF], np.cosh),
    "cosh": _shape(np.cosh, [-_INF, 0, _INF], np.sinh),
    "tanh": _shape(np.tanh, [-_INF, 0, _INF]),
    "asinh": _shape(np.arcsinh, [-_INF, 0, _INF]),
    "acosh": _shape(np.arccosh, [1, _INF]),
    "atanh": _shape(np.arctanh, [-1, 0, 1]),
}

INVERSES: dict[Shape, Callable[[Array], Array]] = {
    BY_NAME["exp"]: np.log,
    BY_NAME["log"]: np.exp,
    BY_NAME["log10"]: lambda y: 10.0**y,
    BY_NAME["sqrt"]: lambda y: np.where(y >= 0, y**2, np.nan),
}
"""Of functions that rise over their whole domain. Outside a function's range, its inverse is not a number."""


@lru_cache(maxsize=256)
def power(exponent: float) -> Shape:
    """For an exponent above 0. Only a whole one allows a negative base."""
    knots = [-_INF, 0, _INF] if float(exponent).is_integer() else [0, _INF]
    return _shape(lambda x: x**exponent, knots, lambda x: exponent * x ** (exponent - 1))


@lru_cache(maxsize=256)
def reciprocal_above(least: float) -> Shape:
    """1/x from `least` up, and its tangent below."""

    def value(x: Array) -> Array:
        return 1 / np.maximum(x, least) + np.maximum(least - x, 0.0) / least**2

    return _shape(value, [-_INF, _INF], lambda x: -1 / np.maximum(x, least) ** 2)


@lru_cache(maxsize=256)
def clipped(low: float, high: float) -> Shape:
    knots = sorted({-_INF, low, high, _INF})
    return _shape(lambda x: np.clip(x, low, high), knots, lambda x: ((low <= x) & (x < high)) * 1.0)


def distance_to(starts: Array, ends: Array) -> Shape:
    """The distance to the nearest of the sorted stretches."""
    corners = np.column_stack([starts, ends, np.append((ends[:-1] + starts[1:]) / 2, _INF)]).ravel()

    def distance(x: Array) -> Array:
        nearest = np.minimum(np.searchsorted(corners[2::3], x), len(starts) - 1)
        return np.maximum(np.maximum(starts[nearest] - x, x - ends[nearest]), 0.0)

    return Shape(distance, np.unique(np.append(-_INF, corners)))
