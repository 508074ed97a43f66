"""The ways to place the actions in windows that no waiting row and no bound on the boxes rules out.

A box's *regret* is what a path gives up by taking it, and not the best box that leaves the same junction. A path costs
the shortest one's length plus its regrets, so the placings are bounded together, without enclosing any box again.
Actions are placed in turn. Each narrows the variables of its window's rows, and that rules out more boxes.
"""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from leasepm.models.maths.algebra import Array
from leasepm.solvers.bounds.chain.expressions.linear import PLAN_ROUNDING, Linear
from leasepm.solvers.bounds.chain.paths.live_boxes import LiveBoxes, least_by_key
from leasepm.solvers.bounds.chain.stages.chain import Chain

_MOST_BEGINNINGS = 500
"""With more placings of the first few actions than this, the later actions are left to another branch."""
_MOST_PLACINGS = 48
"""With more, it pays to bound those that begin alike together."""
_WORK_PER_STEP = (6e-5, 1e-8)
"""Nominal seconds to take one placing through a stage or a row: a fixed part, and a part for each box."""


class Placing(NamedTuple):
    bound: float
    limits: Array
    """A row of lows and one of highs. They hold every plan with this placing that costs less than the target."""
    boxes: LiveBoxes
    path: dict[int, int]


class _Reached(NamedTuple):
    """Some boxes of one stage, and the least regret on the way to each."""

    stage: int
    positions: Array
    regrets: Array


class _Beginning(NamedTuple):
    windows: tuple[int, ...]
    """Those of the first few actions."""
    limits: Array
    room: Array
    """How far each waiting row's least value is below its limit."""
    bodies: list[Linear]
    """Of those rows, with the terms of later actions at their least."""
    reached: _Reached


class Placings:
    def __init__(self, chain: Chain, boxes: LiveBoxes, through: list[Array], target: float) -> None:
        self._chain, self._boxes, self._waiting = chain, boxes, chain.waiting
        shortest = float(through[0].min())
        self._shortest = shortest - PLAN_ROUNDING * abs(shortest)
        self._allowed = target - self._shortest
        self._regrets = [through[0] - shortest] + [
            totals - least_by_key(entering, totals, count).take(entering)
            for (_, entering, count), totals in zip(boxes.links, through[1:], strict=True)
        ]

    def parts(self, together: bool) -> list[Placing]:
        """With the lowest bound first."""
        found = self._enumerated()
        length = len(found[0].windows) if found and not together else 0
        while length > 1 and len({each.windows[:length] for each in found}) > _MOST_PLACINGS:
            length -= 1
        hulls = self._chain.work.in_time(self._hulls(found, 0, length) if found else ())
        return sorted(filter(None, map(self._placing, hulls)), key=lambda placing: placing.bound)

    def _hulls(self, found: list[_Beginning], shared: int, most: int) -> Iterator[Array]:
        """Of those with the same first `most` windows; or with fewer, where no row tells them apart."""
        limits = np.array([each.limits for each in found])
        hull = np.array([limits[:, 0].min(axis=0), limits[:, 1].max(axis=0)])
        if shared == most or self._waiting.are_settled_within(hull):
            yield hull
            return
        for _, alike in groupby(found, key=lambda each: each.windows[shared]):
            yield from self._hulls(list(alike), shared + 1, most)

    def _enumerated(self) -> list[_Beginning]:
        waiting, first = self._waiting, _Reached(0, np.arange(len(self._regrets[0])), self._regrets[0])
        beginnings = [_Beginning((), self._boxes.hull(self._chain.whole_limits()), waiting.room, waiting.bodies, first)]
        for v in sorted(waiting.windows, key=lambda v: (self._stage_of(v), v)):
            longer = list[_Beginning]()
            for beginning in self._chain.work.in_time(beginnings):
                longer += self._continued(beginning, v)
                if beginning.windows and len(longer) > _MOST_BEGINNINGS:
                    return beginnings
            beginnings = longer
        return beginnings

    def _continued(self, beginning: _Beginning, v: int) -> Iterator[_Beginning]:
        """With each window that the variable can be in."""
        waiting, reached = self._waiting, beginning.reached
        while reached.stage < self._stage_of(v):
            reached = self._within(self._next(reached), beginning.limits)
        for window, room in enumerate(beginning.room - waiting.shares[v]):
            if (room < 0).any() or (limits := waiting.in_window(beginning.limits, v, window)) is None:
                continue
            inside = self._within(reached, limits)
            if inside.positions.size == 0:
                continue
            self._narrow(limits, inside)
            bodies, excesses = list(beginning.bodies), waiting.excesses[v][window]
            self._spend(2 * len(excesses), 0)
            for n, excess in excesses.items():
                bodies[n] += excess
            if waiting.narrow(limits, [bodies[n] for n in excesses]):
                yield _Beginning((*beginning.windows, window), limits, room, bodies, self._within(inside, limits))

    def _next(self, reached: _Reached) -> _Reached:
        leaving, entering, count = self._boxes.links[reached.stage]
        before = least_by_key(leaving.take(reached.positions), reached.regrets, count)
        regrets = before.take(entering) + self._regrets[reached.stage + 1]
        positions = np.flatnonzero(regrets < self._allowed)
        self._spend(1 / 2, len(regrets))
        return _Reached(reached.stage + 1, positions, regrets.take(positions))

    def _within(self, reached: _Reached, limits: Array) -> _Reached:
        s, positions, regrets = reached
        for v, numbers in zip(self._boxes.scopes[s], self._boxes.boxes[s], strict=True):
            cells, (low, high) = self._boxes.cells[v], limits[:, v]
            if cells.high[0] < low or high < cells.low[-1]:
                kept = ((cells.low <= high) & (cells.high >= low)).take(numbers.take(positions))
                positions, regrets = positions[kept], regrets[kept]
        self._spend(1 / 2, len(reached.positions))
        return _Reached(s, positions, regrets)

    def _narrow(self, limits: Array, reached: _Reached) -> None:
        for v, numbers in zip(self._boxes.scopes[reached.stage], self._boxes.boxes[reached.stage], strict=True):
            cells, used = self._boxes.cells[v], numbers.take(reached.positions)
            limits[:, v] = max(limits[0, v], cells.low[used.min()]), min(limits[1, v], cells.high[used.max()])

    def _placing(self, limits: Array) -> Placing | None:
        regrets = [np.full(len(own), np.inf) for own in self._regrets]
        for s, own in enumerate(self._regrets):
            inside = self._within(_Reached(s, np.arange(len(own)), own), limits)
            regrets[s][inside.positions] = inside.regrets
        through = self._boxes.through(regrets)
        self._spend(len(regrets), 2 * self._boxes.size)
        live = [totals < self._allowed for totals in through]
        if not all(keep.any() for keep in live):
            return None
        boxes = self._boxes.only(live)
        low, high = boxes.hull(limits)
        path = boxes.best_path([totals[keep] for totals, keep in zip(through, live, strict=True)])
        limits = np.array([np.maximum(limits[0], low), np.minimum(limits[1], high)])
        return Placing(self._shortest + float(through[0].min()), limits, boxes, path)

    def _stage_of(self, v: int) -> int:
        return self._boxes.places[v][0][0] if v in self._boxes.cells else 0

    def _spend(self, steps: float, boxes: float) -> None:
        self._chain.work.spend(_WORK_PER_STEP[0] * steps + _WORK_PER_STEP[1] * boxes)
