"""Branch and bound over one firm's mark-ups: its best prices, and a profit that no prices exceed."""

import math
from dataclasses import dataclass, replace

import numpy as np

from leasepm.models.market.demand import Demand, Firm
from leasepm.models.maths.algebra import Array
from leasepm.solvers.market.boxes import Boxes, Enclosure
from leasepm.solvers.work import WorkLimit

_SHARE_OF_GAP = 0.5
"""At which a box is closed. The rest is room for the profit at the final prices to differ."""
_LEAST_GAP = 1e-12
"""Splitting cannot close a smaller one, which is rounding."""
_ENTRIES_AT_ONCE = 2**13
"""Options times segments times boxes: enough to hide NumPy's overhead, and few enough to stay in the cache."""
_ROUNDS_PER_PASS = 16
"""A round takes at least this fraction of the boxes, so that sorting them costs little beside it."""
_MOST_NUMBERS = 2 * 10**7
"""In the open boxes: 160 MB, and three times as much while they are sorted."""
_WORK = (1e-3, 1.5e-6)
"""Nominal seconds to examine boxes: a fixed part, and a part for each entry."""


@dataclass(frozen=True)
class Reply:
    """A firm's best answer to the others' prices."""

    prices: Array
    """Of all options, with the firm's own at the best that were found."""
    bound: float
    stopped_by: str = ""
    """The limit that ended the search, if any: time, work, memory or Ctrl-C."""


def best_reply(demand: Demand, firm: Firm, prices: Array, gap: float, work: WorkLimit, share: float = 1.0) -> Reply:
    """It may take a `share` of the work or time that is left."""
    search = _Search(demand, firm, prices, max(_SHARE_OF_GAP * gap, _LEAST_GAP))
    try:
        stopped_by = search.run(work, share)
    except KeyboardInterrupt:
        stopped_by = "Ctrl-C"
    return Reply(search.prices, search.bound, stopped_by)


class _Search:
    def __init__(self, demand: Demand, firm: Firm, prices: Array, gap: float) -> None:
        self._demand, self._firm, self._gap = demand, firm, gap
        self._enclosure = Enclosure(demand, firm, prices)
        self.prices, self.profit, self._size = prices, demand.profit(firm, prices), demand.size(firm, prices)
        self._closed = -math.inf
        """The highest bound of a box that is no longer split."""
        self._try(self._enclosure.starts, self._enclosure.profits(self._enclosure.starts))
        self._open = self._still_open(self._enclosure.root)

    @property
    def bound(self) -> float:
        return float(self._open.bound.max(initial=max(self._closed, self.profit)))

    def run(self, work: WorkLimit, share: float) -> str:
        """Split the highest boxes until none is open, or a limit is reached, which it names."""
        spare_work, spare_seconds = (
            (1 - share) * left if 0 < left < math.inf else 0.0 for left in (work.work_left, work.seconds_left)
        )
        options, segments = len(self._firm.own), len(self._demand.spread)
        at_once, stopped_by = max(_ENTRIES_AT_ONCE // (options * segments), 1), ""
        while len(self._open) and not stopped_by:
            work.report(
                f"Bounding the profit of {self._firm.name!r}: gap {(self.bound - self.profit) / self._size:.0e}"
            )
            boxes, parts = self._open[np.argsort(-self._open.bound, kind="stable")], []
            for first in range(0, len(boxes) // _ROUNDS_PER_PASS + 1, at_once):
                limits = {
                    "time": work.seconds_left <= spare_seconds,
                    "work": work.work_left <= spare_work,
                    "memory": 2 * (options + segments) * len(boxes) > _MOST_NUMBERS,
                }
                if stopped_by := next((name for name, is_reached in limits.items() if is_reached), ""):
                    break
                parts.append(self._split(some := boxes[first : first + at_once]))
                work.spend(_WORK[0] + _WORK[1] * options * segments * len(some))
            self._open = self._still_open(Boxes.joined([*parts, boxes[len(parts) * at_once :]]))
        return stopped_by

    def _still_open(self, boxes: Boxes, floor: Array | float = -math.inf) -> Boxes:
        is_open = boxes.bound > np.maximum(self.profit + self._gap * self._size, floor)
        self._closed = float(boxes.bound[~is_open].max(initial=self._closed))
        return boxes[is_open]

    def _split(self, boxes: Boxes) -> Boxes:
        seen = self._enclosure.examine(boxes)
        self._try(seen.centre, seen.profit)
        boxes = seen.boxes
        is_split = np.arange(len(boxes.low))[:, None] == np.where(self._enclosure.is_free, seen.doubt, -1).argmax(
            axis=0
        )
        with np.errstate(invalid="ignore"):  # in an empty box, which is closed next
            middle = (boxes.low + boxes.high) / 2
        halves = [
            replace(boxes, high=np.where(is_split, middle, boxes.high)),
            replace(boxes, low=np.where(is_split, middle, boxes.low)),
        ]
        within_rounding = seen.profit + 2 * seen.rounding
        return Boxes.joined([self._still_open(half, within_rounding) for half in halves])

    def _try(self, markups: Array, profits: Array) -> None:
        if profits.max() > self.profit:
            demand, firm, prices = self._demand, self._firm, self.prices.copy()
            prices[firm.free] = demand.cost[firm.free] + markups[self._enclosure.is_free[:, 0], profits.argmax()]
            if (profit := demand.profit(firm, prices)) > self.profit:
                self.prices, self.profit, self._size = prices, profit, demand.size(firm, prices)
