"""The expected number of failures beyond an allowance, E[max(0, N − η)] for a Poisson N."""

import math
from functools import partial

import numpy as np

from leasepm.models.maths import special
from leasepm.models.maths.algebra import Array, Value, exp
from leasepm.models.maths.shapes import Shape

_EFFORT = 15
"""Of two incomplete gamma functions, beside a power."""


def excess(mean: float, free: int) -> float:
    """Λ·P(N ≥ η) − η·P(N > η)."""
    mean = max(mean, 0.0)
    if free == 0:
        return mean
    return max(0.0, float(_excess(mean, free)))


def excess_shape(free: int) -> Shape:
    """The excess as a function of the mean, for η ≥ 1. It rises and is convex."""
    return Shape(
        lambda mean: _excess(mean, free), np.array([0, np.inf]), partial(special.gammainc, free), effort=_EFFORT
    )


def _excess(mean: Value, free: int) -> Array:
    return mean * special.gammainc(free, mean) - free * special.gammainc(free + 1, mean)


def mean_at_slope(slope: float, free: int) -> float:
    """The mean at which the excess rises at `slope`, which is P(N ≥ η)."""
    return float(special.gammaincinv(free, slope))


def terms_needed(free: int) -> int:
    """How far from η the Poisson probabilities matter in double precision."""
    return int(9 * math.sqrt(free)) + 40


def excess_series(mean: Value, free: int, mean_is_above: bool) -> Value:
    """The excess as algebra for Pyomo: a sum over the side of η that holds little probability."""
    reach = terms_needed(free)
    if mean_is_above:
        return mean - free + sum((free - n) * _probability(mean, n) for n in range(max(0, free - reach), free))
    return sum((n - free) * _probability(mean, n) for n in range(free + 1, free + reach))


def _probability(mean: Value, n: int) -> Value:
    # The n-th root is taken inside, so that neither mean**n nor n! overflows.
    return exp(-mean) if n == 0 else (mean * exp(-(mean + math.lgamma(n + 1)) / n)) ** n
