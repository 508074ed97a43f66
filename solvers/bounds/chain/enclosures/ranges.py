"""Tightening the variables' bounds from the rows, by interval arithmetic."""

import math
from collections.abc import Iterable

import numpy as np

from leasepm.models.maths.algebra import Array
from leasepm.solvers.bounds.chain.enclosures.affine import Boxes
from leasepm.solvers.bounds.chain.enclosures.bands import shape_range
from leasepm.solvers.bounds.chain.expressions.graph import Graph, Variable
from leasepm.solvers.bounds.chain.expressions.linear import (
    PLAN_ROUNDING,
    ROUNDING,
    SHALLOW,
    Atom,
    Linear,
    Op,
    finite_size,
)

_PASSES = 2
"""Rows are mostly in the order of the actions, so two sweeps each way carry a bound along the whole plan."""


class Ranges:
    """The range of any expression within the variables' bounds as they were when it was made."""

    def __init__(self, graph: Graph) -> None:
        self._variables, self._of_functions = graph.variables, dict[Atom, tuple[float, float]]()
        self._boxes = Boxes(lambda v: (np.array([graph.variables[v].low]), np.array([graph.variables[v].high])), 1)

    def of_atom(self, atom: Atom) -> tuple[float, float]:
        if atom.op is Op.VARIABLE:
            return self._variables[atom.detail].low, self._variables[atom.detail].high
        if atom not in self._of_functions:
            low, high = self._boxes.atom_interval(atom)
            self._of_functions[atom] = float(np.min(low)), float(np.max(high))
        return self._of_functions[atom]

    def lows(self, expression: Linear) -> list[float]:
        """The least value of each term."""
        return [weight * self.of_atom(atom)[weight < 0] for atom, weight in expression.terms.items()]

    def of(self, expression: Linear) -> tuple[float, float]:
        return _sum(self.lows(expression), expression.constant), -_sum(
            self.lows(expression * -1.0), -expression.constant
        )

    def in_order(self, expression: Linear) -> tuple[float, float]:
        """The same, but knowing that neither t_j nor D_j falls as j rises. So t_k − t_1 is not negative."""
        rest, families = Linear({}, expression.constant), (list[tuple[float, ...]](), list[tuple[float, ...]]())
        of_shapes = list[Array]()
        for atom, weight in expression.terms.items():
            variable = self._variables[atom.detail] if atom.op is Op.VARIABLE else None
            if variable and variable.place is not None:
                families[variable.place % 2].append((variable.place, weight, variable.low, variable.high))
            elif atom.op is Op.SHAPE and atom.depth <= SHALLOW:
                ends = np.array(self.in_order(atom.args[0]))
                ends = (ends + self.rounding(atom.args[0]) * np.array([-1, 1]))[:, None]  # it may reach a jump
                of_shapes.append(weight * np.concatenate(shape_range(atom.detail, *ends))[:: 1 if weight > 0 else -1])
            else:
                rest.terms[atom] = weight
        low, high = sum(of_shapes, np.array(self.of(rest)))
        for family in filter(None, families):
            _, weights, lows, highs = np.array(sorted(family, reverse=True)).T
            # Each step from one action to the next moves all the later ones, and the steps add up to at most the span.
            by_step, span = np.append(np.cumsum(weights), 0.0), highs.max() - lows.min()
            base, error = weights.sum() * lows.min(), PLAN_ROUNDING * np.abs(weights) @ np.abs(highs)
            low, high = low + base + span * by_step.min() - error, high + base + span * by_step.max() + error
        plain = self.of(expression)
        return float(np.fmax(low, plain[0])), float(np.fmin(high, plain[1]))

    def rounding(self, expression: Linear) -> float:
        """How far above 0 a row that holds on paper could come out."""
        error = expression.error + ROUNDING * finite_size(expression.constant)
        for atom, weight in expression.terms.items():
            size = abs(weight) * max(map(finite_size, self.of_atom(atom)))
            is_plan = atom.op is Op.VARIABLE and self._variables[atom.detail].place is not None
            error += size * (PLAN_ROUNDING if is_plan else ROUNDING)
        return error


def tighten(graph: Graph, bodies: Iterable[Linear]) -> bool:
    """Tighten from body ≤ 0 for each body. False if some variable is left with no value."""
    bodies = list(bodies)
    for _ in range(_PASSES):
        ranges = Ranges(graph)
        for body in graph.in_time(bodies + bodies[::-1]):
            lows = ranges.lows(body)
            finite = [low for low in lows if low > -math.inf]
            least = math.fsum(finite) + body.constant - ranges.rounding(body)
            if len(finite) == len(lows) and least > 0:
                return False
            for (atom, weight), low in zip(body.terms.items(), lows, strict=True):
                if atom.op is Op.VARIABLE and len(lows) - len(finite) == (low == -math.inf):
                    _limit(graph.variables[atom.detail], weight, ((low if low > -math.inf else 0.0) - least) / weight)
    return all(variable.low <= variable.high for variable in graph.variables)


def _limit(variable: Variable, weight: float, limit: float) -> None:
    if not math.isfinite(limit):
        return
    if weight > 0:
        variable.high = min(variable.high, math.floor(limit + 1e-9) if variable.is_integer else limit)
    else:
        variable.low = max(variable.low, math.ceil(limit - 1e-9) if variable.is_integer else limit)


def _sum(lows: list[float], start: float) -> float:
    least = sum(lows, start)
    return -math.inf if math.isnan(least) else least
