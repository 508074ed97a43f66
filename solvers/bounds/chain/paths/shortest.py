"""The shortest path through a chain's boxes, tightened a round at a time."""

import math
from typing import Self

import numpy as np

from leasepm.models.maths.algebra import Array
from leasepm.solvers.bounds.chain.paths.forward import forward_pass
from leasepm.solvers.bounds.chain.paths.live_boxes import LiveBoxes
from leasepm.solvers.bounds.chain.paths.placings import Placing, Placings
from leasepm.solvers.bounds.chain.stages.chain import Chain
from leasepm.solvers.bounds.chain.stages.tilts import Multipliers


class ShortestPaths:
    """`shortest` bounds the plans in the live boxes, and `dropped` those in the boxes that were dropped."""

    def __init__(self, chain: Chain, boxes: LiveBoxes, dropped: float = math.inf) -> None:
        self._chain, self.boxes, self._dropped, self.shortest = chain, boxes, dropped, -math.inf
        self.path: dict[int, int] = {}
        self._through: list[Array] = []
        self._has_unused_cells = False
        """Whether rows have ruled out boxes. Their cells would otherwise be split again in every round."""

    @classmethod
    def whole(cls, chain: Chain) -> Self:
        cells = {v: chain.cells[v] for v in chain.layout.used}
        return cls(chain, LiveBoxes([stage.variables for stage in chain.layout.stages], cells))

    @property
    def is_empty(self) -> bool:
        return self.boxes.is_empty

    @property
    def are_bounded(self) -> bool:
        return bool(self._through)

    @property
    def lower_bound(self) -> float:
        """On every plan, in a live box or not. No plan costs as much as the ceiling."""
        dropped = math.inf if self._dropped >= self._chain.model.ceiling else self._dropped
        return min(self.shortest, dropped, self._chain.valid_below)

    def drop_boxes(self, target: float) -> None:
        """Drop the boxes through which no path costs less than the target."""
        if not self._through:
            return
        live = [totals < target for totals in self._through]
        lost = (
            float(np.min(totals, initial=math.inf, where=~keep))
            for totals, keep in zip(self._through, live, strict=True)
        )
        self._dropped = min(self._dropped, *lost)
        if self._has_unused_cells or not all(keep.all() for keep in live):
            self.boxes, self._has_unused_cells = self.boxes.only(live), False
            self._through = [totals[keep] for totals, keep in zip(self._through, live, strict=True)]
        if self.boxes.is_empty:
            self.shortest, self.path, self._through = math.inf, {}, []
        else:
            self.path = self.boxes.best_path(self._through)
            self.boxes.forget_links()

    def split_cells(self, parts: dict[int, int]) -> None:
        if parts:
            self.boxes = self.boxes.split({v: self.boxes.cells[v].split(n) for v, n in parts.items()})
            self._through = []

    def halves(self, v: int, at: float) -> list["ShortestPaths"]:
        """The plans in which variable v is below `at`, and the others."""
        boxes = self.boxes.split({v: self.boxes.cells[v].split(1, at=at)})
        spans = (-math.inf, math.nextafter(at, -math.inf)), (at, math.inf)
        return [ShortestPaths(self._chain, boxes.within(v, *span), self._dropped) for span in spans]

    def placings(self, target: float, together: bool) -> tuple[list[Placing], float]:
        """The ways to settle the waiting rows, and a bound on the plans that are in none of them."""
        rest = ShortestPaths(self._chain, self.boxes, min(self._dropped, target))
        rest.shortest = math.inf
        return Placings(self._chain, self.boxes, self._through, target).parts(together), rest.lower_bound

    def bound_boxes(self, multipliers: Multipliers) -> None:
        chain, layout = self._chain, self._chain.layout
        self.boxes, costs, tracked = forward_pass(chain, self.boxes, multipliers)
        self._has_unused_cells = True
        if self.boxes.is_empty:
            self.shortest, self.path, self._through = math.inf, {}, []
            return
        for place, n in enumerate(chain.tracked):
            least = self.boxes.through([parts[place] for parts in tracked])
            most = -layout.rows[n].body.constant
            costs = [np.where(totals > most, math.inf, cost) for totals, cost in zip(least, costs, strict=True)]
        constant = layout.constant(multipliers.rows)
        self._through = [totals + constant for totals in self.boxes.through(costs)]
        self.shortest = float(self._through[0].min())
