"""Tightening the variables' bounds from the rows, by interval arithmetic."""

import math
from collections.abc import Hashable, Iterable

import numpy as np

from leasepm.models.maths.algebra import Array
from leasepm.solvers.bounds.chain.enclosures.affine import Boxes, Interval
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


class Ranges(Boxes):
    """The range of any expression within the variables' bounds, which are one box. They may only narrow."""

    def __init__(self, graph: Graph) -> None:
        super().__init__(lambda v: (np.array([graph.variables[v].low]), np.array([graph.variables[v].high])), 1)
        self._variables, self._of_functions = graph.variables, dict[Atom, tuple[float, float]]()
        self._by_arguments: dict[Hashable, tuple[float, float]] = {}
        """Most functions have their like at every action, with arguments in the same ranges."""

    def of_atom(self, atom: Atom) -> tuple[float, float]:
        if atom.op is Op.VARIABLE:
            return self._variables[atom.detail].low, self._variables[atom.detail].high
        for part in () if atom in self._of_functions else atom.with_deep_parts(self._of_functions):
            key = part.op, part.detail, *((self.of(a), a.error, a.size, a.is_plain, not a.terms) for a in part.args)
            if key not in self._by_arguments:
                low, high = self._new_interval(part)
                self._by_arguments[key] = np.fmax(low, -np.inf).item(), np.fmin(high, np.inf).item()
            self._of_functions[part] = self._by_arguments[key]
        return self._of_functions[atom]

    def interval(self, expression: Linear) -> Interval:
        low, high = self.of(expression)
        return np.array([low]), np.array([high])

    def lows(self, expression: Linear) -> list[float]:
        """The least value of each term."""
        return [weight * self.of_atom(atom)[weight < 0] for atom, weight in expression.terms.items()]

    def of(self, expression: Linear) -> tuple[float, float]:
        low = high = expression.constant
        for atom, weight in expression.terms.items():
            ends = self.of_atom(atom)
            low, high = low + weight * ends[weight < 0], high + weight * ends[weight >= 0]
        return -math.inf if math.isnan(low) else low, math.inf if math.isnan(high) else high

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
            low, high = self.of_atom(atom)
            size = abs(weight) * max(finite_size(low), finite_size(high))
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
