"""Bounding every box, stage by stage.

Where two stages meet, the cells that they share form a junction. A slope may be taken from the boxes that lead into a
junction and given to those that leave it: along any path it cancels. Each junction takes the slope of its cheapest
box, so that the two stages cannot each pick the corner that suits them.
"""

import numpy as np

from leasepm.models.maths.algebra import Array
from leasepm.solvers.bounds.chain.paths.box_bounds import StageBounds, StageForms
from leasepm.solvers.bounds.chain.paths.live_boxes import LiveBoxes, least_by_key
from leasepm.solvers.bounds.chain.stages.chain import Chain
from leasepm.solvers.bounds.chain.stages.tilts import Multipliers

_AT_ONCE = 16_384
"""Boxes. Their arrays then stay in the processor's cache."""

_LEAST_GAIN = 0.5
"""A junction keeps its slope only if that raises its value by this share of what the next stage could lose."""

_WORK_PER_STAGE = (5e-4, 3e-5)
_WORK_PER_BOX = (1e-7, 9e-9)
"""Nominal seconds: a fixed part, and a part for each term of the stage."""


def forward_pass(chain: Chain, live: LiveBoxes, multipliers: Multipliers) -> tuple[LiveBoxes, list[Array], list[Array]]:
    """The boxes that a path can reach, a bound for each, and the least values of the tracked rows' parts."""
    bounds, scopes = StageBounds(chain.layout, live.cells, multipliers, chain.tracked), live.scopes
    work = chain.work
    kept, costs, tracked = list[Array](), list[Array](), list[Array]()
    reached, handed = np.zeros(1), np.zeros((0, 1))
    for s, stage in enumerate(chain.layout.stages):
        numbers = live.boxes[s]
        entering = live.links[s - 1][1] if s else np.zeros(numbers.shape[1], np.intp)
        taken_over = [stage.variables.index(v) for v in scopes[s - 1] if v in stage.variables] if s else []
        passed_on = [column for column, v in enumerate(stage.variables) if s + 1 < len(scopes) and v in scopes[s + 1]]
        reachable, pieces = np.flatnonzero(reached.take(entering) < np.inf), []
        terms = stage.size + 3 * sum(n in stage.parts for n in chain.tracked)
        work.spend(
            _WORK_PER_STAGE[0]
            + _WORK_PER_STAGE[1] * terms
            + (_WORK_PER_BOX[0] + _WORK_PER_BOX[1] * terms) * len(reachable)
        )
        for start in range(0, max(len(reachable), 1), _AT_ONCE):
            work.poll()
            some = reachable[start : start + _AT_ONCE]
            given = np.zeros((len(numbers), len(some)))
            given[taken_over] = handed.take(entering.take(some), axis=1)
            found = bounds.of(s, numbers.take(some, axis=1), given)
            pieces.append(found._replace(kept=some.take(found.kept)))
        forms = pieces[0] if len(pieces) == 1 else StageForms(*map(np.hstack, zip(*pieces, strict=True)))
        cost = forms.value - np.abs(forms.slopes).sum(axis=0)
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
