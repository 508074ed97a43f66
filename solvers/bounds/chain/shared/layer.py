"""The boxes of each kind of stage, and every route's shortest path through them.

Routes that begin with the same kinds share those steps, so one more k costs only one more action's steps.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from leasepm.models.maths.algebra import Array
from leasepm.solvers.bounds.chain.paths.box_bounds import Grids, bound_stage
from leasepm.solvers.bounds.chain.paths.live_boxes import LiveBoxes, junctions, least_by_key
from leasepm.solvers.bounds.chain.shared.kinds import Kind, Kinds
from leasepm.solvers.work import WorkLimit

_WORK_PER_PASS = (3e-5, 1e-8)
"""Nominal seconds for one step, forward or back: a fixed part, and a part for each box."""

Tilts = Callable[[tuple[int, ...], list[Array], Array], list[Array]]
"""From a junction's families, their cells' middles and the boxes' cells, the slope of each family. Any are valid."""
_End = tuple[int, int]
"""A kind, and 0 where its boxes enter or 1 where they leave."""


@dataclass(eq=False)
class _Step:
    kind: int
    before: "_Step | None"
    span: tuple[float, float] = (-math.inf, math.inf)
    """Its live boxes have their first variable in here. With the boxes in order of that, they are in one slice."""
    boxes: slice = field(init=False)
    reached: Array = field(init=False)
    """The least cost up to each junction that it leaves by."""


class _Arcs(NamedTuple):
    """One kind's boxes."""

    cost: Array
    entering: Array
    leaving: Array
    counts: tuple[int, int]
    """Of the junctions that they may enter from, and leave by."""


class Layer:
    def __init__(self, kinds: Kinds, work: WorkLimit) -> None:
        self._kinds, self._routes, self._work = kinds.kinds, kinds.routes, work
        self._boxes = LiveBoxes([kind.families for kind in self._kinds], kinds.whole_cells())
        steps, self._steps_of = dict[tuple[_Step | None, int], _Step](), defaultdict[int, list[_Step]](list)
        for k, route in self._routes.items():
            before = None
            for kind in route.kinds:
                before = steps.setdefault((before, kind), _Step(kind, before))
                self._steps_of[k].append(before)
        self._steps = list(steps.values())
        self._arcs: list[_Arcs] = []
        self.live = self._boxes
        """The boxes by which some route may beat the best plan."""
        self.shortest = dict.fromkeys(self._routes, -math.inf)
        """For each k that is still live, a bound on its plans in the live boxes."""
        self.dropped = math.inf
        """A bound on every other plan."""
        self.saving = sum(map(len, self._steps_of.values())) / len(self._kinds)
        """About how many times as many boxes the routes would have, each on its own."""

    def split_cells(self, parts: dict[int, int]) -> None:
        split = self.live.split({v: self.live.cells[v].split(n) for v, n in parts.items()})
        in_order = [boxes.take(np.argsort(boxes[0], kind="stable"), axis=1) for boxes in split.boxes]
        self._boxes = LiveBoxes(split.scopes, split.cells, in_order)

    def bound_boxes(self, tilts: Tilts) -> None:
        bounded = [self._bounded(*pair, tilts) for pair in zip(self._kinds, self._boxes.boxes, strict=True)]
        self._boxes = LiveBoxes(self._boxes.scopes, self._boxes.cells, [numbers for numbers, _ in bounded])
        self._arcs = self._joined([cost for _, cost in bounded])
        for step in self._work.in_time(self._steps):
            cells, arcs = self._boxes.cells[self._kinds[step.kind].families[0]], self._arcs[step.kind]
            within = np.searchsorted(cells.high, step.span[0]), np.searchsorted(cells.low, step.span[1], "right")
            own = step.boxes = slice(*np.searchsorted(self._boxes.boxes[step.kind][0], np.array(within, np.int32)))
            step.reached = least_by_key(arcs.leaving[own], self._so_far(step) + arcs.cost[own], arcs.counts[1])
        self.shortest = {k: float(self._steps_of[k][-1].reached[0]) + self._routes[k].constant for k in self.shortest}

    def drop_boxes(self, target: float) -> None:
        """Drop the routes that cannot cost less than the target, and the boxes by which none can."""
        self.dropped = target = min(self.dropped, target)
        self.shortest = {k: shortest for k, shortest in self.shortest.items() if shortest < target}
        users = Counter(step for k in self.shortest for step in self._steps_of[k])
        self._steps = [step for step in self._steps if step in users]
        to_go = defaultdict[_Step | None, Array](lambda: np.array([np.inf]))
        for k in self.shortest:
            last = self._steps_of[k][-1]
            to_go[last] = np.minimum(to_go[last], self._routes[k].constant)
        live, apart = [np.zeros(len(arcs.cost), bool) for arcs in self._arcs], 0.0
        for step in self._work.in_time(reversed(self._steps)):
            totals, earlier = self._backward(step, to_go.pop(step))
            to_go[step.before] = np.minimum(to_go[step.before], earlier)
            own = np.flatnonzero(totals < target) + step.boxes.start
            live[step.kind][own] = True
            apart += own.size * math.sqrt(users[step])  # each route needs only some of a step's boxes
            if own.size:
                cells = self._boxes.cells[self._kinds[step.kind].families[0]]
                first, final = self._boxes.boxes[step.kind][0, own[[0, -1]]]
                step.span = cells.low[first], cells.high[final]
        self.live = self._boxes.only(live)
        self.saving = apart / max(self.live.size, 1)

    def own_boxes(self, k: int) -> tuple[LiveBoxes, list[Array]]:
        """The live boxes of one k, in its own variables, and the least total through each."""
        route, boxes, through = self._routes[k], [], []
        to_go = np.array([route.constant])
        for step in reversed(self._steps_of[k]):
            totals, to_go = self._backward(step, to_go)
            live = np.flatnonzero(totals < self.dropped)
            boxes.append(self._boxes.boxes[step.kind][:, step.boxes].take(live, axis=1))
            through.append(totals.take(live))
        cells = {
            v: replace(route.chain.cells[v], low=self._boxes.cells[family].low, high=self._boxes.cells[family].high)
            for v, family in route.family_of.items()
        }
        return LiveBoxes([stage.variables for stage in route.chain.layout.stages], cells, boxes[::-1]), through[::-1]

    def _bounded(self, kind: Kind, numbers: Array, tilts: Tilts) -> tuple[Array, Array]:
        """The boxes that its rows allow, and a bound on each. A tilt is taken from one stage and given to the next."""
        cells, given = [self._boxes.cells[family] for family in kind.families], np.zeros(numbers.shape)
        for sign, columns in ((1.0, kind.entering), (-1.0, kind.leaving)):
            middles = [(cells[n].low + cells[n].high) / 2 for n in columns]
            for column, slope in zip(columns, tilts(kind.families_at(columns), middles, numbers[columns]), strict=True):
                given[column] += sign * slope
        for column, own in enumerate(cells):
            given[column] *= ((own.high - own.low) / 2).take(numbers[column])
        grids = Grids(dict(zip(kind.stage.variables, cells, strict=True)))
        forms = bound_stage(kind.stage, grids, numbers, given, self._work)
        return numbers.take(forms.kept, axis=1), forms.value - np.abs(forms.slopes).sum(axis=0)

    def _joined(self, costs: list[Array]) -> list[_Arcs]:
        sides = defaultdict[tuple[int, ...], dict[_End, Array]](dict)
        keys, counts = dict[_End, Array](), dict[_End, int]()
        for n, (kind, numbers) in enumerate(zip(self._kinds, self._boxes.boxes, strict=True)):
            for end, columns in enumerate((kind.entering, kind.leaving)):
                sides[kind.families_at(columns)][n, end] = numbers[columns]
        for families, own in sides.items():
            numbered, count = junctions(list(own.values()), [len(self._boxes.cells[family]) for family in families])
            keys |= dict(zip(own, numbered, strict=True))
            counts |= dict.fromkeys(own, count)
        return [_Arcs(cost, keys[n, 0], keys[n, 1], (counts[n, 0], counts[n, 1])) for n, cost in enumerate(costs)]

    def _so_far(self, step: _Step) -> Array | float:
        self._work.spend(_WORK_PER_PASS[0] + _WORK_PER_PASS[1] * (step.boxes.stop - step.boxes.start))
        return step.before.reached.take(self._arcs[step.kind].entering[step.boxes]) if step.before else 0.0

    def _backward(self, step: _Step, to_go: Array) -> tuple[Array, Array]:
        """The least total through each of its boxes, and the least cost onward from each junction before it."""
        arcs, own = self._arcs[step.kind], step.boxes
        onward = arcs.cost[own] + to_go.take(arcs.leaving[own])
        return onward + self._so_far(step), least_by_key(arcs.entering[own], onward, arcs.counts[0])
