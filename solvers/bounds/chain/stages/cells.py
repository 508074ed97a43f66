"""The cells into which one variable's range is cut."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from leasepm.models.maths.algebra import Array
from leasepm.solvers.bounds.chain.expressions.graph import Variable
from leasepm.solvers.bounds.chain.expressions.linear import Atom, Op

_MOST_STEPS = 10_000
"""Of a floor or a periodic function. With more, its steps are not used as cuts."""
_NARROWEST = 1e-13
"""Relative to its ends, a cell this narrow is not cut again."""
_JUMPING_ARGUMENTS = {Op.SHAPE: 1, Op.JUMP: 1, Op.EXTREME: 2}


@dataclass(frozen=True, eq=False)
class Cells:
    """Closed intervals in order. A cut at c ends a cell just below c, so that no cell need hold a jump."""

    variable: Variable
    breaks: Array
    """Where some term jumps or bends, which are the best places for cuts."""
    low: Array
    high: Array

    @classmethod
    def whole(cls, variable: Variable, breaks: Array) -> "Cells":
        whole = cls(variable, breaks, np.array([variable.low], float), np.array([variable.high], float))
        is_plain = variable.segments is None and not variable.is_integer and variable.low <= variable.high
        return whole if is_plain else whole.split(1)[0]

    def __len__(self) -> int:
        return len(self.low)

    @property
    def resolution(self) -> float:
        """How many of its widest cells would make up its length; inf if none can be cut."""
        widths = self.high - self.low
        widths = widths[widths > _NARROWEST * np.maximum(np.abs(self.low), np.abs(self.high))]
        return float(widths.sum() / widths.max()) if widths.size else math.inf

    @property
    def most_parts(self) -> float:
        """The most values that one cell holds."""
        segments = self.variable.segments
        if segments is not None and (segments[0] == segments[1]).all():
            return int(
                (np.searchsorted(segments[0], self.high, "right") - np.searchsorted(segments[0], self.low)).max()
            )
        return float((self.high - self.low).max() + 1) if self.variable.is_integer else math.inf

    def only(self, live: Array) -> "Cells":
        return replace(self, low=self.low[live], high=self.high[live])

    def clipped(self) -> "Cells":
        """Within the variable's bounds. A cell that lies outside them ends before it begins."""
        whole = Cells.whole(self.variable, self.breaks)
        return replace(self, low=np.maximum(self.low, whole.low[0]), high=np.minimum(self.high, whole.high[-1]))

    def split(self, parts: int, at: Array | float | None = None) -> tuple["Cells", Array]:
        """Cut the widest cells into about this many parts, or else `at` points. Also gives each new cell's parent."""
        cuts = self._cuts(parts) if at is None else np.atleast_1d(at)
        parent = np.searchsorted(self.low, cuts, "right") - 1
        cuts = cuts[(parent >= 0) & (cuts <= self.high[parent])]
        low = np.union1d(self.low, cuts)
        parent = np.searchsorted(self.low, low, "right") - 1
        high = np.minimum(self.high[parent], np.nextafter(np.append(low[1:], np.inf), -np.inf))
        if self.variable.is_integer:
            low, high = np.ceil(low), np.floor(high)
        if self.variable.segments is not None:
            starts, ends = self.variable.segments
            low = np.maximum(low, np.append(starts, np.inf)[np.searchsorted(ends, low)])
            high = np.minimum(high, np.append(-np.inf, ends)[np.searchsorted(starts, high, "right")])
        held = low <= high
        return replace(self, low=low[held], high=high[held]), parent[held]

    def nearest_value(self, x: float, cell: int) -> float:
        """The value that the variable can take in this cell that is nearest to x."""
        x = min(max(x, self.low[cell]), self.high[cell])
        if self.variable.segments is not None:
            nearest = np.clip(x, *self.variable.segments)
            x = nearest[np.argmin(np.abs(nearest - x))]
        return float(round(x) if self.variable.is_integer else x)

    def _cuts(self, parts: int) -> Array:
        widths = self.high - self.low
        if parts == 1 or not widths.any():
            return np.empty(0)
        counts = np.maximum(np.round(widths / widths.max() * parts), 1).astype(int)
        cell = np.repeat(np.arange(len(self)), counts - 1)
        position = np.arange(len(cell)) - (np.cumsum(counts - 1) - counts)[cell]
        step = widths[cell] / counts[cell]
        cuts = self.low[cell] + position * step
        if self.breaks.size:
            nearest = self.breaks[np.searchsorted((self.breaks[1:] + self.breaks[:-1]) / 2, cuts)]
            is_near = (np.abs(nearest - cuts) <= step) & (nearest > self.low[cell]) & (nearest <= self.high[cell])
            # The even cut stays too, unless the break all but replaces it.
            is_replaced = is_near & (np.abs(nearest - cuts) <= step / 2)
            cuts = np.append(cuts[~is_replaced], nearest[is_near])
        return cuts


def breaks_of(atoms: Iterable[Atom], variables: list[Variable]) -> dict[int, Array]:
    """For each variable, the first values at which a function of it alone has passed one of its knots."""
    found = defaultdict(list)
    for v, variable in enumerate(variables):
        found[v].append(np.empty(0) if variable.segments is None else variable.segments[0])
    for atom in atoms:
        is_kink = atom.op is Op.MAX and len(atom.args) == 2
        for argument in [atom.args[0] - atom.args[1]] if is_kink else atom.args[: _JUMPING_ARGUMENTS.get(atom.op, 0)]:
            if argument.is_affine and len(argument.terms) == 1:
                ((inner, weight),) = argument.terms.items()
                variable = variables[inner.detail]
                ends = sorted(argument.constant + weight * end for end in (variable.low, variable.high))
                knots = _knots(atom, *ends)
                if knots.size and (knots := knots[(knots > ends[0]) & (knots <= ends[1])]).size:
                    found[inner.detail].append(_thresholds(knots, weight, argument.constant))
    return {v: np.unique(np.concatenate(parts)) if len(parts) > 1 else parts[0] for v, parts in found.items()}


def _knots(atom: Atom, low: float, high: float) -> Array:
    if atom.op is Op.EXTREME:
        points = atom.detail.points
        return points if atom.detail.includes_end else np.append(points, np.nextafter(points, np.inf))
    if atom.op is Op.SHAPE and not atom.detail.period:
        return atom.detail.knots[1:-1]
    if atom.op is Op.MAX or (atom.op is Op.JUMP and not atom.detail.is_floor):
        return np.zeros(1)
    spacing = 1.0 if atom.op is Op.JUMP else atom.detail.period / 4
    if not (high - low) / spacing < _MOST_STEPS:
        return np.empty(0)
    return spacing * np.arange(math.floor(low / spacing), math.floor(high / spacing) + 1.0)


def _thresholds(knots: Array, weight: float, constant: float) -> Array:
    """The first floating-point x at which constant + weight·x is on the far side of each knot."""
    guess = (knots - constant) / weight
    error = 4 * np.spacing(np.maximum(np.abs(knots), abs(constant))) / abs(weight) + 4 * np.abs(np.spacing(guess))
    before, after = guess - error, guess + error
    for _ in range(64):
        middle = (before + after) / 2
        if ((middle == before) | (middle == after)).all():
            break
        is_past = (constant + weight * middle >= knots) == (weight > 0)
        before, after = np.where(is_past, before, middle), np.where(is_past, middle, after)
    return after
