"""Actions whose depth is a share ρ_j of what there is to remove: given for each j, or by the level that is chosen."""

from typing import Any

import numpy as np

from leasepm.models.keys.by_action import EFFICIENCY
from leasepm.models.keys.sections import Maintenance
from leasepm.models.maths.algebra import Array


class Share:
    def __init__(self, maintenance: Maintenance) -> None:
        self._given, self.of_last = maintenance.efficiency, maintenance.memory == "last"
        self.level_efficiencies = np.array([level.efficiency for level in maintenance.level or ()])
        self.level_costs = np.array([level.cost for level in maintenance.level or ()])
        listed = self.level_efficiencies if self._given is None else np.atleast_1d(self._given)
        self.efficiency = float(listed[0]) if listed.dtype == float and listed.min() == listed.max() > 0 else None
        """ρ, if it is plainly the same for every action, and not 0."""

    def efficiencies(self, k: int, pm_levels: Array | None = None) -> Array:
        if self._given is not None:
            return EFFICIENCY.values(self._given, k)
        return self.level_efficiencies[self.levels_or_deepest(k, pm_levels)]

    def most(self, k: int) -> Array:
        """The largest share of R(t_j) that each δ_j can be."""
        return np.clip(EFFICIENCY.unchecked(self._given, k), 0, 1) if self._given else self.efficiencies(k)

    def levels_or_deepest(self, k: int, pm_levels: Array | None) -> Array:
        """Each action's place in the list of levels. A plan that names none takes the most efficient."""
        if pm_levels is not None:
            return pm_levels
        return np.full(k, np.lexsort((self.level_costs, -self.level_efficiencies))[0])

    def removed(self, rho: Any, room: Any, room_before: Any, removed_before: Any) -> Any:
        """D_j, from ρ_j, R(t_j), R(t_(j−1)) and D_(j−1)."""
        if not self.of_last:
            return rho * room + (1 - rho) * removed_before
        if self.efficiency is None:
            return removed_before + rho * (room - room_before)
        return self.efficiency * room  # the same, summed over the actions so far

    def all_removed(self, rooms: Array, pm_levels: Array | None = None) -> Array:
        """Every D_j, from every R(t_j)."""
        removed, listed = [0.0], rooms.tolist()
        for step in zip(self.efficiencies(len(rooms), pm_levels).tolist(), listed, [0.0, *listed], strict=False):
            removed.append(self.removed(*step, removed[-1]))
        return np.array(removed[1:])
