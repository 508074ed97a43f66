"""The cost of making used equipment younger by x."""

import numpy as np

from leasepm.models.errors import InputError
from leasepm.models.keys import formula
from leasepm.models.keys.sections import Upgrade
from leasepm.models.maths.algebra import Array, Value

SAMPLES = 4097
_OFF_THE_END = 1e-9


class UpgradeCost:
    """x is 0, which is free, or lies in [least, most]. Those ends keep clear of a 0/0 or a pole."""

    def __init__(self, upgrade: Upgrade, age: float, most: float) -> None:
        self._tree, self._age = upgrade.cost_tree(), age
        self.least = _OFF_THE_END * most
        self.most = most if np.isfinite(self._values(np.array([most]))[0]) else most * (1 - _OFF_THE_END)
        self._grid = np.linspace(self.least, self.most, SAMPLES)
        self._samples = self._checked(self._grid)

    def __call__(self, x: float) -> float:
        return 0.0 if x == 0 else float(self._checked(np.array([x]))[0])

    def algebra(self, x: Value) -> Value:
        return formula.evaluate(self._tree, x=x, age=self._age)

    def lowest(self, low: float, high: float) -> float:
        """A lower estimate of the cost on [low, high]: the lowest sample, less what could hide between samples."""
        if high == 0:
            return 0.0
        values = self._checked(np.linspace(low, high, 33))
        between = self._samples[(self._grid > low) & (self._grid < high)]
        lowest = int(np.argmin(values))
        dip = np.abs(np.diff(values[max(lowest - 2, 0) : lowest + 3], 2)).max() / 4
        return max(0.0, float(min(values[lowest] - dip, between.min(initial=np.inf))))

    def _values(self, x: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.broadcast_to(formula.evaluate(self._tree, x=x, age=np.float64(self._age)), x.shape)

    def _checked(self, x: Array) -> Array:
        values = self._values(x)
        for bad in np.flatnonzero(~((values >= 0) & (values < np.inf)))[:1]:
            remedy = "it must be finite and 0 or more, so change it or lower max_rejuvenation"
            raise InputError(f"is {values[bad]:.3g} at x = {x[bad]:.6g}; {remedy}", "upgrade.cost")
        return values
