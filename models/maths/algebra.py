"""Functions that take NumPy arrays and Pyomo expressions alike, so that an equation is written once."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Value = Any  # a number, an array or a Pyomo expression


def is_numeric(x: Value) -> bool:
    return isinstance(x, (int, float, np.ndarray, np.generic))


def _either(name: str) -> Callable[[Value], Value]:
    def function(x: Value) -> Value:
        if is_numeric(x):
            return getattr(np, name)(x)
        import pyomo.environ as pyo

        return getattr(pyo, name)(x)

    return function


FUNCTIONS = {name: _either(name) for name in ("exp", "log", "sqrt", "sin", "cos", "tanh")}
exp = FUNCTIONS["exp"]


def growth_integral(rate: float, t: Value, longest: float) -> Value:
    """∫ exp(rate·s) ds over [0, t], for t up to `longest`, accurate however small the rate is."""
    if rate == 0:
        return t
    if is_numeric(t):
        return np.expm1(rate * t) / rate
    if abs(rate) * longest < 1e-3:  # Pyomo has no expm1
        z = rate * t
        return t * (1 + z / 2 * (1 + z / 3 * (1 + z / 4)))
    return (exp(rate * t) - 1) / rate


def bisect(is_past: Callable[[Array], Array], low: Array, high: Array) -> Array:
    """The first point of each [low, high] at which the monotone test `is_past` holds."""
    if low.size == 0:
        return low
    for _ in range(60):
        middle = (low + high) / 2
        past = is_past(middle)
        low, high = np.where(past, low, middle), np.where(past, middle, high)
    return high
