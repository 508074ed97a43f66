"""The least that a function's integral can be over any set of ages of a given length. Counting bounds k with it."""

import numpy as np

from leasepm.models.intensity.for_bounds import IntensityShapes
from leasepm.models.maths.algebra import Array

_CELLS = 16_000
"""Of each spacing. The least integral of λ₀ is then within about 1e-7 of itself."""
_PRICES = np.geomspace(1e-9, 1e3, 500)
"""Times the mean rate. Neighbours differ by 6%, which costs about 0.1% of the failures."""


class LeastIntegral:
    """G(u), for a step function of age. It is convex, since the lowest steps are used first."""

    def __init__(self, heights: Array, widths: Array) -> None:
        order = np.argsort(heights, kind="stable")
        self._heights, self.lowest = heights[order], float(heights[order[0]])
        self._ends = np.append(0.0, np.cumsum(widths[order]))
        self._totals = np.append(0.0, np.cumsum(self._heights * widths[order]))

    def __call__(self, u: Array) -> Array:
        return np.interp(u, self._ends, self._totals)

    def integrated(self, u: Array) -> Array:
        """∫ G from 0 to u."""
        areas = np.append(0.0, np.cumsum(np.diff(self._ends) * (self._totals[1:] + self._totals[:-1]) / 2))
        before = np.searchsorted(self._ends, u, "right") - 1
        return areas[before] + (u - self._ends[before]) * (self._totals[before] + self(u)) / 2

    def weighted(self, factors: Array, span: float) -> Array:
        """For each n, a floor on Σ F_j·G(u_j) over the first n factors, where the u_j add up to `span`.

        Any price μ on time gives one: μ·span + Σ min_u (F_j·G(u) − μ·u).
        """
        best = np.zeros(len(factors))
        for price in _PRICES * self(np.array(span)) / span:
            with np.errstate(all="ignore"):
                u = np.minimum(self._ends[np.searchsorted(self._heights, price / factors)], span)
            best = np.maximum(best, price * span + np.cumsum(factors * self(u) - price * u))
        return best


def cell_edges(shapes: IntensityShapes) -> Array:
    knots = shapes.rate.knots
    spacings = np.linspace(0, knots[-1], _CELLS), np.geomspace(1e-6, 1, _CELLS) * knots[-1]
    return np.unique(np.concatenate([*spacings, knots]))


def least_failures(shapes: IntensityShapes) -> LeastIntegral:
    """Each cell of ages has two steps: its lowest λ₀ and its highest, for the lengths that give its failures."""
    edges = cell_edges(shapes)
    widths = np.diff(edges)
    with np.errstate(all="ignore"):
        lows, highs = shapes.rate.range(edges[:-1], np.maximum(np.nextafter(edges[1:], 0), edges[:-1]))
        at_highest = (np.diff(shapes.cumulative(edges)) - lows * widths) / (highs - lows)
    at_highest = np.clip(np.nan_to_num(at_highest, posinf=0.0), 0.0, widths)
    return LeastIntegral(np.minimum(np.append(lows, highs), 1e250), np.append(widths - at_highest, at_highest))
