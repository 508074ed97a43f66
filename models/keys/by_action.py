"""Keys whose value may change from one action to the next."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from leasepm.models.errors import InputError
from leasepm.models.keys import formula
from leasepm.models.keys.schema import number
from leasepm.models.maths.algebra import Array

Given = float | str | tuple[float, ...]
"""A number, a formula in j, or a list whose last value holds from then on."""

CHECKED_ACTIONS = 512
"""A formula in j is checked this far before a solve, and further when a plan needs it. Powers of j overflow later."""
_ROUNDING = 1e-12
"""A formula that is 0 or 1 on paper, as 0.3 − 0.1·j is at j = 3, may come out this far beyond."""


@dataclass(frozen=True)
class ByAction:
    key: str
    wanted: str
    accepts: Callable[[Any], Any]

    def read(self, value: Any) -> Given:
        if isinstance(value, str):
            tree = formula.parse(value, ("j",), "")
            return number(tree, self.wanted, self.accepts) if isinstance(tree, float) else value
        if isinstance(value, Mapping) or not isinstance(value, Iterable):
            return number(value, f"{self.wanted}, a formula in j, or a list", self.accepts)
        if not (entries := list(value)):
            raise InputError("is an empty list; give a value for the first action at least")
        return tuple(number(entry, f"{self.wanted} at j = {j}", self.accepts) for j, entry in enumerate(entries, 1))

    def values(self, given: Given, k: int) -> Array:
        """For actions 1 to k."""
        values = self.unchecked(given, k)
        for j in np.flatnonzero(~self.accepts(values))[:1]:
            raise InputError(f"is {values[j]:.6g} at j = {j + 1}; {remedy_at(int(j) + 1, self.wanted)}", self.key)
        return values

    def unchecked(self, given: Given, k: int) -> Array:
        if not isinstance(given, str):
            listed = np.atleast_1d(given)
            return listed[np.minimum(np.arange(k), len(listed) - 1)]
        values = formula.values(formula.parse(given, ("j",), self.key), j=np.arange(1.0, k + 1))
        clipped = np.clip(values, 0, 1)
        return np.where(np.abs(values - clipped) <= _ROUNDING, clipped, values)


EFFICIENCY = ByAction("maintenance.efficiency", "from 0 to 1", lambda x: (x >= 0) & (x <= 1))
HAZARD_FACTOR = ByAction("maintenance.hazard_factor", "above 0", lambda x: x > 0)


def remedy_at(j: int, wanted: str) -> str:
    return f"it must be {wanted}, so change it" + f", or set constraints.max_actions to {j - 1} or less" * (j > 1)


def hazard_factors(given: Given | None, k: int, checked: bool = True) -> Array:
    """F_0 = 1 to F_k, where F_j = f_1·…·f_j. Unless it is `checked`, a bad f_j counts as 0."""
    if given is None:
        return np.ones(k + 1)
    factors = (HAZARD_FACTOR.values if checked else HAZARD_FACTOR.unchecked)(given, k)
    with np.errstate(all="ignore"):
        products = np.cumprod(np.append(1.0, np.fmax(factors, 0.0)))
    return np.minimum(np.where(np.isnan(products), 0.0, products), formula.LARGEST)
