"""Λ₀ in the model, plain or discounted, at ages that are variable."""

from functools import partial
from typing import Any

import numpy as np

from leasepm.models.formulation.builder import Builder
from leasepm.models.formulation.exact import call
from leasepm.models.formulation.pieces import Domain, Hold
from leasepm.models.maths.algebra import Value
from leasepm.models.maths.panels import Curve

_NARROWEST_PANEL = 1e-9
"""Of the oldest age. A solver cannot move within a narrower panel, so it is left to its neighbour's polynomial."""


class Integrals:
    def __init__(self, f: Builder) -> None:
        self._f = f
        self._built: dict[tuple[str, str], Value] = {}

    def at(self, label: Any, age: Value, discounted: bool = False) -> Value:
        """The family's own algebra if it has any, or else a polynomial on the panel to which `age` is held.

        A label of ... takes the next number, and then this object can be used only once.
        """
        f, name = self._f, "discounted" if discounted else "cumulative"
        algebra = None if discounted else f.problem.ageing.cumulative_algebra(age)
        if algebra is not None:
            return algebra
        if (name, label) not in self._built:
            curve = f.problem.discounting.curve if discounted else f.problem.ageing.curve
            wide = np.append(np.diff(curve.edges) > _NARROWEST_PANEL * curve.edges[-1], True)
            panels = Domain.between(np.append(curve.edges[0], curve.edges[wide][1:]))
            hold = f.pieces.hold(f"{name}[{label}]", age, panels, f.problem.length, implied=True)
            exact = partial(self.exact, age, discounted)
            on_panel = partial(_on_panel, curve, hold, self.exact(float(curve.edges[0]), discounted))
            self._built[name, label] = f.pieces.switch(name, label, on_panel, exact)
        return self._built[name, label]

    def exact(self, age: Value, discounted: bool = False) -> Value:
        problem = self._f.problem
        return call(problem.discounting.cumulative_shape if discounted else problem.shapes.cumulative, age)


def _on_panel(curve: Curve, hold: Hold, at_first_edge: float) -> Value:
    """The curve's integral starts at its first edge, and the exact one may start earlier."""
    return at_first_edge + curve.polynomial(hold.argument, hold.middle, integrated=True)
