"""The distribution of a stream of costs, in memory that does not grow with the stream."""

from typing import Any

import numpy as np

from leasepm.models.maths.algebra import Array

BIN_WIDTH = 1e-4
"""Relative. Each bin keeps its count and its mean, so a cost that recurs exactly is reported exactly."""
_TINY = np.finfo(float).tiny
"""Bins are counted from here, up for costs and down for gains."""


class Moments:
    """The running means and covariances of several figures that are observed together."""

    def __init__(self, figures: int) -> None:
        self.size = 0
        self.means: Array = np.zeros(figures)
        self._products: Array = np.zeros((figures, figures))

    def add(self, observed: Array) -> None:
        """`observed` has a row for each figure."""
        count, means = observed.shape[1], observed.mean(axis=1)
        shift, size, centred = means - self.means, self.size + count, observed - means[:, None]
        products = self._products + centred @ centred.T + np.outer(shift, shift) * (self.size * count / size)
        self.size, self.means, self._products = size, self.means + shift * count / size, products

    def standard_errors(self, figures: Any, less: Any = 0, times: Any = 0.0) -> Array:
        """Of the means of these figures, or of each one less `times` the figure `less`."""
        products = self._products
        squares = products[figures, figures] - 2 * times * products[figures, less] + times**2 * products[less, less]
        return np.sqrt(np.maximum(squares, 0.0) / (self.size - 1) / self.size)


class Tally:
    def __init__(self) -> None:
        self._moments = Moments(1)
        self._bins: Array = np.empty(0)
        self.counts: Array = np.empty(0)
        self._sums: Array = np.empty(0)

    def add(self, costs: Array) -> None:
        self._moments.add(costs[None])
        bins = np.sign(costs) * np.floor((np.log(np.maximum(np.abs(costs), _TINY)) - np.log(_TINY)) / BIN_WIDTH)
        self._bins, place = np.unique(np.append(self._bins, bins), return_inverse=True)
        self.counts = np.bincount(place, np.append(self.counts, np.ones(len(costs))))
        self._sums = np.bincount(place, np.append(self._sums, costs))

    @property
    def size(self) -> int:
        return self._moments.size

    @property
    def mean(self) -> float:
        return float(self._moments.means[0])

    @property
    def values(self) -> Array:
        return self._sums / self.counts

    @property
    def standard_error(self) -> float:
        return float(self._moments.standard_errors(0))

    def quantile(self, share: float) -> float:
        return float(self.values[np.searchsorted(np.cumsum(self.counts), share * self.size * (1 - 1e-12))])

    def mean_of_worst(self, share: float) -> float:
        taken = np.diff(np.minimum(np.cumsum(self.counts[::-1]), share * self.size), prepend=0.0)
        return float(taken @ self.values[::-1] / taken.sum())
