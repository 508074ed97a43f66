"""The shortest path through a chain's boxes, tightened a round at a time."""

import math

import numpy as np

from leasepm.models.maths.algebra import Array
from leasepm.solvers.bounds.chain.multipliers.trial_point import Multipliers
from leasepm.solvers.bounds.chain.paths.forward import forward_pass
from leasepm.solvers.bounds.chain.paths.live_boxes import LiveBoxes
from leasepm.solvers.bounds.chain.stages.chain import Chain
from leasepm.solvers.work import WorkLimit

_FEWEST_BOXES = 2500
"""For each stage, in a round. With fewer, the time goes to calling NumPy and not to arithmetic."""
_FEWEST_BOXES_IN_ALL = 12_000
_GROWTH = 3.0
"""A round makes at least this many boxes of each live one."""
_ROUNDING = 1e-15


class ShortestPaths:
    """`bound` holds for the plans in the live boxes, and `dropped` for those in boxes that were dropped."""

    def __init__(self, chain: Chain, tables: LiveBoxes, work: WorkLimit) -> None:
        self._chain, self.tables, self._work = chain, tables, work
        self.bound, self.dropped = -math.inf, math.inf
        self.path: dict[int, int] = {}
        self._through: list[Array] = []
        self._has_unused_cells = False
        """Whether rows have ruled out boxes. Their cells would otherwise be split again in every round."""

    def prune(self, target: float) -> None:
        """Drop the boxes through which no path costs less than the target."""
        if not self._through:
            return
        live = [totals < target for totals in self._through]
        lost = (
            float(np.min(totals, initial=math.inf, where=~keep))
            for totals, keep in zip(self._through, live, strict=True)
        )
        self.dropped = min(self.dropped, *lost)
        if self._has_unused_cells or not all(keep.all() for keep in live):
            self.tables, self._has_unused_cells = self.tables.only(live), False
            self._through = [totals[keep] for totals, keep in zip(self._through, live, strict=True)]
        if self.tables.is_empty:
            self.bound, self.path, self._through = math.inf, {}, []
        else:
            self.path = self.tables.best_path(self._through)
            self.tables.forget_links()

    def split(self) -> bool:
        """Cut the cells finer. False if none can be cut."""
        tables = self.tables
        size = max(_GROWTH * tables.size, _FEWEST_BOXES * len(tables.boxes), _FEWEST_BOXES_IN_ALL)
        parts = tables.parts_for(size, self._chain.delays)
        if parts:
            self.tables, self._through = tables.split({v: tables.cells[v].split(n) for v, n in parts.items()}), []
        return bool(parts)

    def evaluate(self, multipliers: Multipliers) -> None:
        chain, layout = self._chain, self._chain.layout
        self.tables, costs, tracked = forward_pass(chain, self.tables, multipliers, self._work)
        self._has_unused_cells = True
        if self.tables.is_empty:
            self.bound, self.path, self._through = math.inf, {}, []
            return
        for place, n in enumerate(chain.tracked):
            least = self.tables.through([parts[place] for parts in tracked])
            most = -layout.rows[n].body.constant
            costs = [np.where(totals > most, math.inf, cost) for totals, cost in zip(least, costs, strict=True)]
        constants = [
            layout.model.cost.constant,
            *(multipliers.rows[n] * layout.rows[n].body.constant for n in layout.dualised),
        ]
        constant = math.fsum(constants) - _ROUNDING * sum(map(abs, constants))
        self._through = [totals + constant for totals in self.tables.through(costs)]
        self.bound = float(self._through[0].min())
