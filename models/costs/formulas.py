"""Costs that the user gives as formulas: one that is added to each action, and one on return."""

from collections.abc import Callable

import numpy as np

from leasepm.models.effects.share import Share
from leasepm.models.errors import InputError
from leasepm.models.keys import formula
from leasepm.models.keys.by_action import remedy_at
from leasepm.models.keys.sections import ADDED_COST_VARIABLES, RETURN_COST_VARIABLES
from leasepm.models.maths.algebra import Array, Value

_TIMES, _DEPTHS, _STATES = 41, 9, 101
"""Samples in the check before a solve. Every plan that is costed is checked again."""
_ROUNDING = 1e-12
"""Of the largest value. A formula that is 0 on paper may come out this far below."""


class AddedCost:
    """c(j, t_j, δ_j), which is 0 or more. It may be infinite, which forbids that action."""

    key = "maintenance.added_cost"

    def __init__(self, text: str, length: float, room: Callable[[Array], Array], share: Share | None) -> None:
        """`room` gives R(t) for the upgrade that leaves most."""
        self._tree = formula.parse(text, ADDED_COST_VARIABLES, self.key)
        self._length, self._room, self._share = length, room, share

    def deepest(self, k: int, times: Array) -> Array:
        """The most that δ_j can be, with a row for each j up to k and a column for each time."""
        return np.outer(self._share.most(k) if self._share else np.ones(k), self._room(times))

    def algebra(self, j: Value, t: Value, delta: Value) -> Value:
        return formula.algebra(self._tree, j=j, t=t, delta=delta)

    def check(self, k: int) -> None:
        t = np.linspace(0, self._length, _TIMES)
        deltas = self.deepest(k, t)[..., None] * np.linspace(0, 1, _DEPTHS)
        self._checked(np.arange(1.0, k + 1)[:, None, None], t[:, None], deltas, True)

    def of(self, times: Array, reductions: Array) -> Array:
        """For each action of a plan. One that is deeper than it may be is no fault of the formula's."""
        return self._checked(np.arange(1.0, len(times) + 1), times, reductions, reductions <= self._room(times))

    def _checked(self, j: Array, t: Array, delta: Array, is_allowed: Array | bool) -> Array:
        values = formula.values(self._tree, j=j, t=t, delta=delta)
        rounding = _ROUNDING * np.median(np.abs(np.nan_to_num(values))) if values.size else 0.0
        for at in np.argwhere(~(values >= -rounding) & is_allowed)[:1]:
            value, action, time, depth = (each[tuple(at)] for each in np.broadcast_arrays(values, j, t, delta))
            where = f"at j = {action:.0f}, t = {time:.6g} and delta = {depth:.6g}"
            raise InputError(f"is {_worded(value)} {where}; {remedy_at(int(action), '0 or more')}", self.key)
        return values


class ReturnCost:
    """r(age, λ) at L. It may be negative, or infinite, which forbids that state."""

    key = "lease.return_cost"

    def __init__(self, text: str, ages: tuple[float, float], rates: tuple[float, float], typical: float) -> None:
        """The `ages` and `rates` are ranges that hold every state at L. A `typical` rate stands in for no limit."""
        self._tree, self.ages, self.rates = formula.parse(text, RETURN_COST_VARIABLES, self.key), ages, rates
        highest = rates[1] if np.isfinite(rates[1]) else max(typical, rates[0])
        sampled = self.of(np.linspace(*ages, _STATES)[:, None], np.linspace(rates[0], highest, _STATES))
        if sampled.min() >= formula.LARGEST:
            raise InputError("is infinite, or too large to work out, in every state at L; scale it down", self.key)

    @property
    def uses_intensity(self) -> bool:
        return "intensity" in formula.names(self._tree)

    def algebra(self, age: Value, intensity: Value) -> Value:
        return formula.algebra(self._tree, age=age, intensity=intensity)

    def of(self, age: Array, intensity: Array) -> Array:
        """Rounding may have taken either a little below 0."""
        age, intensity = np.maximum(age, 0.0), np.maximum(intensity, 0.0)
        values = formula.values(self._tree, age=age, intensity=intensity)
        for at in np.argwhere(~(values > -np.inf) & np.isfinite(intensity))[:1]:
            value, years, rate = (each[tuple(at)] for each in np.broadcast_arrays(values, age, intensity))
            where = f"at age = {years:.6g} and intensity = {rate:.6g}"
            raise InputError(f"is {_worded(value)} {where}; change it so that it is a number there", self.key)
        return np.where(np.isnan(values), formula.LARGEST, values)


def _worded(value: float) -> str:
    return "undefined" if np.isnan(value) else f"{value:.6g}"
