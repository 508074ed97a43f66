"""Levels of PM: on_level[j, l] = 1 gives action j the efficiency and the cost of level l."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyomo.environ as pyo

from leasepm.models.effects.share import Share
from leasepm.models.formulation.builder import Builder
from leasepm.models.maths.algebra import Array, Value
from leasepm.models.plan import Plan


class Levels:
    """Where the scenario lists no levels, it adds nothing to the model."""

    def __init__(self, f: Builder) -> None:
        self._f, m, share = f, f.model, f.problem.share
        self._costs = share.level_costs if share else np.empty(0)
        self.variables: list[Any] = []
        if f.problem.level_count:
            m.levels = pyo.RangeSet(len(self._costs))
            f.add("on_level", pyo.Var(m.actions, m.levels, within=pyo.Binary, initialize=0))
            f.add("one_level_each", f.constraints(self._pick(j, np.ones(len(m.levels))) == 1 for j in m.actions))
            self.variables = list(m.on_level.values())

    def efficiencies(self, share: Share) -> dict[int, Value]:
        """ρ_j, by j."""
        if self._f.problem.level_count:
            return {j: self._pick(j, share.level_efficiencies) for j in self._f.model.actions}
        return dict(enumerate(share.efficiencies(self._f.k).tolist(), 1))

    def cost(self, j: int) -> Value:
        return self._pick(j, self._costs)

    def load(self, plan: Plan) -> None:
        places = self._f.problem.pm_levels(plan).tolist()
        for variable in self.variables:
            j, level = variable.index()
            self._f.pieces.set(variable, float(places[j - 1] == level - 1))

    def chosen(self, value_of: Callable[[Any], float] = pyo.value) -> Array | None:
        """Each action's place in the list."""
        if not self._f.problem.level_count:
            return None
        return np.reshape([value_of(variable) for variable in self.variables], (-1, len(self._costs))).argmax(axis=1)

    def _pick(self, j: int, values: Array) -> Value:
        return sum(value * self._f.model.on_level[j, level] for level, value in enumerate(values.tolist(), 1))
