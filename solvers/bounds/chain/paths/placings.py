"""The ways to place the actions in windows that no waiting row and no bound on the boxes rules out.

A box's *regret* is what a path gives up by taking it, and not the best box that leaves the same junction. A path costs
the shortest one's length plus its regrets, so the placings are bounded together, without enclosing any box again.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from leasepm.models.maths.algebra import Array
from leasepm.solvers.bounds.chain.expressions.linear import PLAN_ROUNDING
from leasepm.solvers.bounds.chain.paths.live_boxes import LiveBoxes, least_by_key
from leasepm.solvers.bounds.chain.stages.chain import Chain

_MOST_BEGINNINGS = 3000
"""With more placings of the first few actions than this, the later actions are left to another branch."""
_MOST_PLACINGS = 48
"""With more, it pays to bound those that begin alike together."""
_WORK_PER_STAGE = (2e-5, 1e-8)
"""Nominal seconds to follow one placing through a stage: a fixed part, and a part for each box."""


class Placing(NamedTuple):
    bound: float
    limits: Array
    """A row of lows and one of highs. They hold every plan with this placing that costs less than the target."""
    boxes: LiveBoxes
    path: dict[int, int]


class _Beginning(NamedTuple):
    """The windows of the first few actions."""

    windows: tuple[int, ...]
    room: Array
    """What is left of each waiting row."""
    earliest: float
    """No later action comes before this time."""
    regrets: Array
    """The least on the way to each box of the stage that has been reached."""


class Placings:
    def __init__(self, chain: Chain, boxes: LiveBoxes, through: list[Array], target: float) -> None:
        self._chain, self._boxes, self._windows = chain, boxes, chain.waiting.windows
        shortest = float(through[0].min())
        self._shortest = shortest - PLAN_ROUNDING * abs(shortest)
        self._allowed = target - self._shortest
        self._regrets = [through[0] - shortest] + [
            totals - least_by_key(entering, totals, count).take(entering)
            for (_, entering, count), totals in zip(boxes.links, through[1:], strict=True)
        ]
        self._order = sorted(self._windows, key=lambda v: (self._stage_of(v), v))
        places = {v: place for v in self._order if (place := chain.variables[v].place)}
        self._rising = set(places) if sorted(places.values()) == list(places.values()) else set()
        """Times that are met in their own order. No checked plan has them out of it, even by rounding."""

    def __iter__(self) -> Iterator[Placing]:
        found = self._enumerated()
        while len(found) > _MOST_PLACINGS and len(found[0]) > 1:
            found = list(dict.fromkeys(windows[:-1] for windows in found))
        return filter(None, map(self._placing, self._chain.work.in_time(found)))

    def _enumerated(self) -> list[tuple[int, ...]]:
        beginnings, s = [_Beginning((), self._chain.waiting.room, -np.inf, self._regrets[0])], 0
        for v in self._order:
            stages, s = range(s, self._stage_of(v)), self._stage_of(v)
            inside = [self._inside(v, window) for window in range(len(self._windows[v].low))]
            longer = list[_Beginning]()
            for beginning in self._chain.work.in_time(beginnings):
                longer += self._continued(beginning, v, stages, inside)
                if beginning.windows and len(longer) > _MOST_BEGINNINGS:
                    return [each.windows for each in beginnings]
            beginnings = longer
        return [each.windows for each in beginnings]

    def _continued(self, beginning: _Beginning, v: int, stages: range, inside: list[Array]) -> Iterator[_Beginning]:
        regrets, windows, is_time = beginning.regrets, self._windows[v], v in self._rising
        for s in stages:
            leaving, entering, count = self._boxes.links[s]
            regrets = least_by_key(leaving, regrets, count).take(entering) + self._regrets[s + 1]
            self._spend(1, len(regrets))
        rooms = beginning.room - self._chain.waiting.shares[v]
        is_possible = ~(rooms < 0).any(axis=1) & ~(is_time & (windows.high < beginning.earliest))
        for window in np.flatnonzero(is_possible).tolist():
            within = np.where(inside[window], regrets, np.inf)
            self._spend(1, len(regrets) / 2)
            if within.min() < self._allowed:
                earliest = max(beginning.earliest, windows.low[window]) if is_time else beginning.earliest
                yield _Beginning((*beginning.windows, window), rooms[window], earliest, within)

    def _placing(self, windows: tuple[int, ...]) -> Placing | None:
        regrets, limits = list(self._regrets), self._chain.whole_limits()
        for v, window in zip(self._order, windows, strict=False):
            regrets[self._stage_of(v)] = np.where(self._inside(v, window), regrets[self._stage_of(v)], np.inf)
            limits[:, v] = self._windows[v].low[window], self._windows[v].high[window]
        through = self._boxes.through(regrets)
        self._spend(4 * len(regrets), 3 * self._boxes.size)
        live = [totals < self._allowed for totals in through]
        if not all(keep.any() for keep in live):
            return None
        boxes = self._boxes.only(live)
        hull = boxes.hull(limits)
        limits = np.array([np.maximum(limits[0], hull[0]), np.minimum(limits[1], hull[1])])
        path = boxes.best_path([totals[keep] for totals, keep in zip(through, live, strict=True)])
        return Placing(self._shortest + float(through[0].min()), limits, boxes, path)

    def _stage_of(self, v: int) -> int:
        return self._boxes.places[v][0][0] if v in self._boxes.cells else 0

    def _inside(self, v: int, window: int) -> Array:
        """Which boxes of the variable's first stage reach into the window."""
        if v not in self._boxes.cells:
            return np.ones(1, bool)
        (s, row), cells, windows = self._boxes.places[v][0], self._boxes.cells[v], self._windows[v]
        reaches = (cells.low <= windows.high[window]) & (cells.high >= windows.low[window])
        return reaches.take(self._boxes.boxes[s][row])

    def _spend(self, stages: int, boxes: float) -> None:
        self._chain.work.spend(_WORK_PER_STAGE[0] * stages + _WORK_PER_STAGE[1] * boxes)
