"""Bounding every box, stage by stage.

Where two stages meet, the cells that they share form a junction. A slope may be taken from the boxes that lead into a
junction and given to those that leave it: along any path it cancels. Each junction takes the slope of its cheapest
box, so that the two stages cannot each pick the corner that suits them.
"""

import numpy as np

from leasepm.models.maths.algebra import Array
from leasepm.solvers.bounds.chain.paths.box_bounds import DualisedStage, Grids, bound_stage
from leasepm.solvers.bounds.chain.paths.live_boxes import LiveBoxes, least_by_key
from leasepm.solvers.bounds.chain.stages.chain import Chain
from leasepm.solvers.bounds.chain.stages.tilts import Multipliers

_LEAST_GAIN = 0.85
"""A junction keeps its slope only if that raises its value by this share of what the next stage could lose."""


def forward_pass(chain: Chain, live: LiveBoxes, multipliers: Multipliers) -> tuple[LiveBoxes, list[Array], list[Array]]:
    """The boxes that a path can reach, a bound for each, and the least values of the tracked rows' parts."""
    grids, scopes = Grids(live.cells), live.scopes
    kept, costs, tracked = list[Array](), list[Array](), list[Array]()
    reached, handed = np.zeros(1), np.zeros((0, 1))
    for s, stage in enumerate(chain.layout.stages):
        numbers = live.boxes[s]
        entering = live.links[s - 1][1] if s else np.zeros(numbers.shape[1], np.intp)
        taken_over = [stage.variables.index(v) for v in scopes[s - 1] if v in stage.variables] if s else []
        passed_on = [column for column, v in enumerate(stage.variables) if s + 1 < len(scopes) and v in scopes[s + 1]]
        reachable = np.flatnonzero(reached.take(entering) < np.inf)
        numbers, tilted = numbers.take(reachable, axis=1), np.zeros(len(reachable))
        given = np.zeros(numbers.shape)
        given[taken_over] = handed.take(entering.take(reachable), axis=1)
        for column, (v, tilt) in enumerate(zip(stage.variables, multipliers.tilts[s], strict=True)):
            if tilt:
                cells = live.cells[v]
                given[column] += (tilt * (cells.high - cells.low) / 2).take(numbers[column])
                tilted += (tilt * ((cells.low + cells.high) / 2 - multipliers.origin[v])).take(numbers[column])
        dualised = DualisedStage.of(chain.layout, s, multipliers.rows, chain.tracked)
        forms = bound_stage(dualised, grids, numbers, given, chain.work)
        cost = forms.value + tilted.take(forms.kept) - np.abs(forms.slopes).sum(axis=0)
        forms = forms._replace(kept=reachable.take(forms.kept))
        if s + 1 < len(scopes):
            leaving, _, count = live.links[s]
            before = reached.take(entering.take(forms.kept))
            cost, reached, handed = _hand_on(cost, before, forms.slopes[passed_on], leaving.take(forms.kept), count)
        kept.append(forms.kept)
        costs.append(cost)
        tracked.append(forms.tracked)
    return live.at(kept), costs, tracked


def _hand_on(cost: Array, before: Array, slopes: Array, junction: Array, count: int) -> tuple[Array, Array, Array]:
    """The boxes' bounds without the junctions' slopes; and each junction's least cost so far, and its slopes."""
    total = before + cost
    plain = least_by_key(junction, total, count)
    cheapest = np.flatnonzero(total == plain.take(junction))
    handed = np.zeros((len(slopes), count))
    handed[:, junction.take(cheapest)] = slopes.take(cheapest, axis=1)
    gain = (np.abs(slopes) - np.abs(slopes - handed.take(junction, axis=1))).sum(axis=0)
    tilted = least_by_key(junction, total + gain, count)
    pays = tilted - plain > _LEAST_GAIN * np.abs(handed).sum(axis=0)
    return cost + gain * pays.take(junction), np.where(pays, tilted, plain), handed * pays
