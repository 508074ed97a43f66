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


def nearest(points: Array, t: Array) -> Array:
    """The index of the sorted point nearest to each t."""
    return np.searchsorted((points[1:] + points[:-1]) / 2, t)


def snap_to(points: Array, t: Array, within: float | Array) -> Array:
    """Each t moved to the nearest sorted point, if that is `within` reach."""
    closest = points[nearest(points, t)] if points.size else t
    return np.where(np.abs(closest - t) <= within, closest, t)


def distance_to(points: Array, t: Array) -> Array:
    return np.abs(points[nearest(points, t)] - t) if points.size else np.full_like(t, np.inf)
