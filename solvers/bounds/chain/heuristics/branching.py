"""Where to split a set of plans in two."""

from typing import NamedTuple

import numpy as np

from leasepm.models.maths.algebra import Array
from leasepm.solvers.bounds.chain.multipliers.trial_point import TrialPoint
from leasepm.solvers.bounds.chain.stages.cells import Cells

_CELLS_APART = 4
"""Points that are closer than this many cells could share their multipliers."""
_BREAK_PREFERENCE = 10
_BLAMED_SHARE = 0.5
"""Of the gap."""


class Cut(NamedTuple):
    variable: int
    at: float


def cut_on_a_sum(cells: dict[int, Cells], trial: TrialPoint, middle: Array) -> Cut | None:
    """A function of a long sum that is not convex leaves a gap, which shows when only the sum's stand-in moves."""
    for v in (v for v, own in cells.items() if own.variable.is_stand_in):
        moved, lowest = middle.copy(), trial.lagrangian(middle)
        moved[v] = trial.point[v]
        is_to_blame = trial.lagrangian(moved) - lowest > _BLAMED_SHARE * abs(trial.lagrangian(trial.point) - lowest)
        if is_to_blame and (cut := cut_between({v: cells[v]}, middle, trial.point, may_halve=False, is_real=True)):
            return cut
    return None


def cut_between(cells: dict[int, Cells], one: Array, other: Array, may_halve: bool, is_real: bool) -> Cut | None:
    """A cut between two points, at a break if there is one. If they are close, it `may_halve` some variable's cells."""
    best, choice = 0.0, None
    for v, own in cells.items():
        low, high = sorted(np.clip([one[v], other[v]], own.low[0], own.high[-1]))
        apart, widest = abs(one[v] - other[v]), float((own.high - own.low).max())
        if own.low[0] == own.high[-1]:
            continue
        breaks = own.breaks[(own.breaks > low) & (own.breaks <= high)]
        score = apart / (own.variable.high - own.variable.low) * (_BREAK_PREFERENCE if breaks.size else 1)
        if low == high or (apart < (1 if is_real else _CELLS_APART) * widest and not breaks.size):
            if not may_halve or len(own) < 2:
                continue
            score, breaks = 1e-9 * len(own), own.low[len(own) // 2 :][:1]
        if score > best:
            best, choice = score, Cut(v, float(breaks[len(breaks) // 2]) if breaks.size else (low + high) / 2)
    return choice
