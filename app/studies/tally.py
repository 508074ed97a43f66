"""The distribution of a stream of costs, in memory that does not grow with the stream."""

import math

import numpy as np

from leasepm.models.algebra import Array

BIN_WIDTH = 1e-4
"""Relative. Each bin keeps its count and its mean, so a cost that recurs exactly is reported exactly."""


class Tally:
    def __init__(self) -> None:
        self.size, self.mean, self._squares = 0, 0.0, 0.0
        self._bins: Array = np.empty(0)
        self.counts: Array = np.empty(0)
        self._sums: Array = np.empty(0)

    def add(self, costs: Array) -> None:
        shift, size = float(costs.mean()) - self.mean, self.size + len(costs)
        self._squares += float(costs.var()) * len(costs) + shift**2 * self.size * len(costs) / size
        self.size, self.mean = size, self.mean + shift * len(costs) / size
        with np.errstate(divide="ignore"):
            bins = np.floor(np.log(costs) / BIN_WIDTH)
        self._bins, place = np.unique(np.append(self._bins, bins), return_inverse=True)
        self.counts = np.bincount(place, np.append(self.counts, np.ones(len(costs))))
        self._sums = np.bincount(place, np.append(self._sums, costs))

    @property
    def values(self) -> Array:
        return self._sums / self.counts

    @property
    def standard_error(self) -> float:
        return math.sqrt(self._squares / (self.size - 1) / self.size)

    def quantile(self, share: float) -> float:
        return float(self.values[np.searchsorted(np.cumsum(self.counts), share * self.size * (1 - 1e-12))])

    def mean_of_worst(self, share: float) -> float:
        taken = np.diff(np.minimum(np.cumsum(self.counts[::-1]), share * self.size), prepend=0.0)
        return float(taken @ self.values[::-1] / taken.sum())
