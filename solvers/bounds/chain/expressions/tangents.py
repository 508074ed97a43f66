"""The value and the gradient of an expression at one point."""

import math
from collections.abc import Sequence

import numpy as np

from leasepm.models.maths.shapes import Shape
from leasepm.solvers.bounds.chain.expressions.graph import atom_value
from leasepm.solvers.bounds.chain.expressions.linear import Atom, Linear, Op

_DIFFERENCE_STEP = 1e-6
"""Relative to the argument. It balances rounding against curvature in a central difference."""

Tangent = tuple[float, dict[int, float]]


class Point:
    def __init__(self, values: Sequence[float]) -> None:
        self._values = values
        self._atoms: dict[Atom, Tangent] = {}

    def tangent(self, expression: Linear) -> Tangent:
        value, gradient = expression.constant, dict[int, float]()
        for atom, weight in expression.terms.items():
            if atom not in self._atoms:
                for part in atom.with_deep_parts(self._atoms):
                    self._atoms[part] = self._atom(part)
            own, slopes = self._atoms[atom]
            value += weight * own
            for v, slope in slopes.items():
                gradient[v] = gradient.get(v, 0.0) + weight * slope
        return value, gradient

    def _atom(self, atom: Atom) -> Tangent:
        if atom.op is Op.VARIABLE:
            return self._values[atom.detail], {atom.detail: 1.0}
        tangents = [self.tangent(argument) for argument in atom.args]
        values = [value for value, _ in tangents]
        if atom.op is Op.SHAPE:
            value, slope = _value_and_slope(atom.detail, values[0])
            return value, {v: slope * inner for v, inner in tangents[0][1].items()}
        value = atom_value(atom.op, atom.detail, values)
        match atom.op:
            case Op.PRODUCT:
                gradient = {v: slope * values[1] for v, slope in tangents[0][1].items()}
                for v, slope in tangents[1][1].items():
                    gradient[v] = gradient.get(v, 0.0) + slope * values[0]
                return value, gradient
            case Op.CHOICE:
                return tangents[1 if values[0] > 0.5 else 2]
            case Op.GROUP | Op.COUNT | Op.MAX:
                return max(tangents, key=lambda tangent: tangent[0])
        return value, {}


def _value_and_slope(shape: Shape, x: float) -> tuple[float, float]:
    if not math.isfinite(x):
        return math.nan, 0.0
    x = x % shape.period if shape.period else min(max(x, shape.knots[0]), shape.knots[-1])
    if shape.slope is not None:
        at = np.array([x])
        value, slope = shape.value(at)[0], (shape.slope.value if isinstance(shape.slope, Shape) else shape.slope)(at)
        return float(value), float(slope[0]) if np.isfinite(slope[0]) else 0.0
    piece = int(np.searchsorted(shape.knots[1:-1], x, "right"))
    start, end = shape.knots[piece], math.nextafter(shape.knots[piece + 1], -math.inf)
    step = _DIFFERENCE_STEP * (max(abs(x), (end - start) / 100 if math.isfinite(end - start) else 0.0) or 1.0)
    low, high = max(x - step, start), max(min(x + step, end), x)
    before, value, after = shape.value(np.array([low, x, high])).tolist()
    return value, (after - before) / (high - low) if high > low and math.isfinite(after - before) else 0.0
