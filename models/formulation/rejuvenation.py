"""The starting age. An upgrade makes it depend on the variable x."""

from functools import partial

import numpy as np
import pyomo.environ as pyo

from leasepm.models.costs.upgrade import UpgradeCost
from leasepm.models.formulation.builder import Builder
from leasepm.models.formulation.exact import when
from leasepm.models.formulation.pieces import Domain, Hold
from leasepm.models.maths.algebra import Value


class Rejuvenation:
    def __init__(self, f: Builder) -> None:
        self._f, upgrade = f, f.problem.upgrade
        self.x: Value = 0.0
        self.cost: Value = 0.0
        self.domain: Domain | None = None
        if upgrade:
            self.x = f.add("rejuvenation", pyo.Var(bounds=(0, upgrade.most), initialize=0, doc="x"), upgrade.most)
            self.domain = Domain(np.array([0, upgrade.least]), np.array([0, upgrade.most]), np.arange(2))
            hold = f.pieces.hold("rejuvenation", self.x, self.domain, upgrade.most)
            rule, exact = partial(_cost_on_piece, upgrade, hold), partial(_cost, upgrade, self.x)
            self.cost = f.pieces.switch("upgrade_cost", None, rule, exact)
        self.age = f.problem.age - self.x

    def load(self, x: float) -> None:
        if self.domain:
            self._f.pieces.set(self.x, x)

    def value(self) -> float:
        return float(pyo.value(self.x))


def _cost_on_piece(upgrade: UpgradeCost, hold: Hold) -> Value:
    return upgrade.algebra(hold.argument) if hold.index else 0.0


def _cost(upgrade: UpgradeCost, x: Value) -> Value:
    return when(x >= upgrade.least, upgrade.algebra(x), 0.0)
