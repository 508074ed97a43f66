"""Which node may follow which: the limits that tie an action to the one before it.

Each test gives a node the benefit of its reach, and a limit its tolerance, so no feasible plan loses its path.
"""

import math

import numpy as np

from leasepm.models.constraints.limits import TOLERANCE, Limits
from leasepm.models.maths.algebra import Array
from leasepm.solvers.bounds.staircase.grid import Grid
from leasepm.solvers.bounds.staircase.path import Arcs


class Rules:
    """An action's depth may be raised to m, or its time brought forward to m; never both.

    So one relaxation keeps the limits on time, and another (`by_level`) keeps those on depth.
    """

    def __init__(self, grid: Grid, limits: Limits, by_level: bool) -> None:
        count = len(grid)
        self._first, self._stop = np.zeros(count, int), np.arange(count)
        self._may_start, self._may_end = np.ones(count, bool), np.ones(count, bool)
        self.may_repeat = np.ones(count, bool)
        self.allows_no_action = True
        self.restricts = False
        early, late = grid.reach(grid.times)
        low, high = grid.reach(grid.levels)
        if by_level:
            self._apart(low, high, limits.min_reduction, limits.max_reduction)
            self._may_start &= (high >= limits.min_reduction * (1 - TOLERANCE)) & (low <= _eased(limits.max_reduction))
        else:
            self._apart(early, late, limits.min_gap, limits.max_gap)
            self._may_start &= early <= _eased(limits.max_gap)
            self._may_end &= limits.length - late <= _eased(limits.max_gap)
            self.allows_no_action = limits.length <= _eased(limits.max_gap)
            if limits.dates is not None and not limits.blur:
                self.may_repeat[:] = False
        if limits.max_intensity < math.inf:
            needed = grid.baseline.peak_before(np.append(early, limits.length)) * (1 - TOLERANCE) - limits.max_intensity
            self._needs(high, np.maximum.accumulate(needed[:-1]))
            self._may_start &= needed[:-1] <= 0
            self._may_end &= high >= needed[-1]
            self.allows_no_action &= bool(needed[-1] <= 0)
        self.arcs = Arcs(self._first, self._stop, self._may_start, self._may_end)

    def _apart(self, low: Array, high: Array, least: float, most: float) -> None:
        if least > 0:
            self.restricts = True
            least *= 1 - TOLERANCE
            self._stop = np.minimum(self._stop, np.searchsorted(low, high - least, "right"))
            self.may_repeat &= high - low >= least
        if most < math.inf:
            self._needs(high, low - _eased(most))

    def _needs(self, of_previous: Array, at_least: Array) -> None:
        self.restricts = True
        self._first = np.maximum(self._first, np.searchsorted(of_previous, at_least, "left"))


def _eased(limit: float) -> float:
    return limit * (1 + TOLERANCE)
