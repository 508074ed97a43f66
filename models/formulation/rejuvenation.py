"""The starting age, and the failures without PM. An upgrade makes both depend on the variable x."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pyomo.environ as pyo

from leasepm.models.algebra import Value
from leasepm.models.curve import Curve
from leasepm.models.formulation.pieces import Domain, Hold

if TYPE_CHECKING:
    from leasepm.models.formulation.model import Formulation


class Rejuvenation:
    def __init__(self, f: Formulation) -> None:
        self._f, upgrade = f, f.problem.upgrade
        self._holds: dict[str, Hold] = {}
        self.x: Value = 0.0
        self.cost: Value = 0.0
        if upgrade:
            self.x = f.add("rejuvenation", pyo.Var(bounds=(0, upgrade.most), initialize=0, doc="x"), upgrade.most)
            none_or_some = Domain(np.array([0, upgrade.least]), np.array([0, upgrade.most]), np.arange(2))
            hold = f.pieces.hold("rejuvenation", self.x, none_or_some, upgrade.most)
            self.cost = f.pieces.switch("upgrade_cost", None, partial(self._cost, hold))
        self.age = f.problem.age - self.x

    def load(self, x: float) -> None:
        if self._f.problem.upgrade:
            self._f.pieces.set(self.x, x)

    def value(self) -> float:
        return float(pyo.value(self.x))

    def baseline_failures(self, start: float, end: float) -> Value:
        """Λ₀(end) − Λ₀(start)."""
        problem = self._f.problem
        if not problem.upgrade:
            return problem.baseline(0.0).failures(start, end)
        exact: list[Value] = [problem.ageing.cumulative_algebra(self.age + t) for t in (start, end)]
        first, last = (
            (self._integral("cumulative", problem.ageing.curve, t) for t in (start, end)) if exact[0] is None else exact
        )
        return last - first

    def discounted_baseline(self) -> Value:
        """∫ exp(−r·t)·λ₀(t) dt over the lease."""
        problem = self._f.problem
        if not problem.upgrade:
            return problem.discounted_baseline(problem.baseline(0.0))
        first, last = (self._integral("discounted", problem.discounted_curve, t) for t in (0.0, problem.length))
        return problem.discount(self.x) * (last - first)

    def _integral(self, name: str, curve: Curve, t: float) -> Value:
        pieces, label = self._f.pieces, f"{name}[{t!r}]"
        if label not in self._holds:
            # Panels too narrow to move in are left to their neighbour's polynomial.
            wide = np.append(np.diff(curve.edges) > 1e-9 * curve.edges[-1], True)
            edges = np.append(curve.edges[0], curve.edges[wide][1:])
            self._holds[label] = pieces.hold(label, self.age + t, Domain.between(edges), self._f.problem.length, True)
        return pieces.switch(name, t, partial(_integral_on_piece, curve, self._holds[label]))

    def _cost(self, hold: Hold) -> Value:
        upgrade = self._f.problem.upgrade
        return upgrade.algebra(self.x) if upgrade and hold.index else 0.0


def _integral_on_piece(curve: Curve, hold: Hold) -> Value:
    return curve.polynomial(hold.argument, hold.middle, integrated=True)
