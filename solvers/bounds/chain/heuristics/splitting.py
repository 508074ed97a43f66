"""How finely to cut each variable's cells for the next round."""

import heapq
import math
from typing import NamedTuple

from leasepm.solvers.bounds.chain.paths.live_boxes import LiveBoxes
from leasepm.solvers.bounds.chain.stages.chain import Chain

_FEWEST_BOXES = 2500
"""For each stage, in a round. With fewer, the time goes to calling NumPy and not to arithmetic."""
_FEWEST_BOXES_IN_ALL = 12_000
_GROWTH = 3.0
"""A round makes at least this many boxes of each live one."""
_MOST_PARTS = 32
"""In one round. Dropping boxes between rounds is cheaper than cutting finer at once."""
_DELAY = 6.0
"""A variable that adds little error gets this many times fewer cells."""
_END_STAGES = 3


class Split(NamedTuple):
    parts: dict[int, int]
    """Into how many each variable's widest cells are cut."""


def next_split(chain: Chain, live: LiveBoxes) -> Split:
    return split_evenly(live, {v for v in live.cells if matters_less(chain, v)})


def split_evenly(live: LiveBoxes, minor: set[int]) -> Split:
    """The variables with the fewest live cells go first: their cells are what the bound's error is made of."""
    size = max(_GROWTH * live.size, _FEWEST_BOXES * len(live.boxes), _FEWEST_BOXES_IN_ALL)
    sizes, parts = [float(boxes.shape[1]) for boxes in live.boxes], dict[int, int]()
    queue = [(cells.resolution * (_DELAY if v in minor else 1.0), v) for v, cells in live.cells.items()]
    heapq.heapify(queue)
    total = sum(sizes)
    while queue and queue[0][0] < math.inf and (total < size or not parts):
        resolution, v = heapq.heappop(queue)
        parts[v] = 2 * parts.get(v, 1)
        for s, _ in live.places[v]:
            total, sizes[s] = total + sizes[s], 2 * sizes[s]
        if parts[v] < min(_MOST_PARTS, live.cells[v].most_parts):
            heapq.heappush(queue, (2 * resolution, v))
    return Split(parts)


def matters_less(chain: Chain, v: int) -> bool:
    """A variable that is only ever linear, or that most stages merely pass on, adds little error."""
    variable, layout = chain.variables[v], chain.layout
    if variable.place is not None or variable.source is None or variable.is_integer:
        return False
    uses = sum(v in stage.cost.variables for stage in layout.stages)
    return v not in layout.nonlinear or (v in chain.model.shared and chain.model.shifts_times and uses <= _END_STAGES)
