"""Rounds of the shared layer, for as long as they save work, and then what each k that is left takes over."""

import math
from collections.abc import Sequence

from leasepm.models.maths.algebra import Array
from leasepm.solvers.bounds.chain.expressions.tangents import Point
from leasepm.solvers.bounds.chain.heuristics.splitting import matters_less, split_evenly
from leasepm.solvers.bounds.chain.heuristics.starts import middle_of, start_at, within_rows
from leasepm.solvers.bounds.chain.multipliers.shared import SharedMultipliers
from leasepm.solvers.bounds.chain.paths.shortest import ShortestPaths
from leasepm.solvers.bounds.chain.shared.kinds import Kinds
from leasepm.solvers.bounds.chain.shared.layer import Layer
from leasepm.solvers.bounds.chain.stages.chain import Chain
from leasepm.solvers.bounds.node import Goal, Node
from leasepm.solvers.local.candidate import Candidate, Start

SHORT_PLAN = 4
"""Actions. A plan with no more does not replace the tilts of a longer one."""
_LEAST_SAVING = 2.5
"""Times fewer boxes. A k of its own has better tilts, which are worth about that."""
_QUICK_SHARE = 0.45
"""A round that leaves less of the gap is as good as those of a k of its own, and has fewer stages to go through."""
_MOST_BOXES, _MOST_BOXES_PER_STAGE = 400_000, 1000
"""Live: in all, and for each stage of a live k. With more, the layer's tilts suit those k badly."""
_STALL_SHARES = {1: 0.7, 2: 0.35}
"""If so many rounds leave more than this share of the gap, the layer lacks a row or a multiplier that matters."""
_NEAR = 0.3
"""Outside this gap the cells are too coarse for the shortest path to be worth a start, or to show a stall."""
_MOST_BOXES_HANDED = 10_000
"""For each stage. A k that would get more does better to begin again from coarse cells."""


class SharedBound:
    def __init__(self, members: Sequence[tuple[Node, Chain]], best: Candidate) -> None:
        """It raises the bound of each node. `best` is a local optimum of one of their chains."""
        self._nodes = {chain.subproblem.f.k: node for node, chain in members}
        self._chains = {chain.subproblem.f.k: chain for _, chain in members}
        self._kinds, self._best, own = Kinds(), best, self._chains[best.plan.k]
        self._multipliers = SharedMultipliers(self._kinds, own, best)
        for _, chain in members:
            self._kinds.add(chain, self._multipliers.of_rows(chain))
        self._layer = Layer(self._kinds, own.work)
        self._minor = {family for v, family in self._kinds.families(own).items() if matters_less(own, v)}
        self._just_split = set(self._layer.live.cells)
        self._gaps: list[float] = []
        self._started = {best.plan.k}

    def pays(self, goal: Goal) -> bool:
        """Whether another round is better than leaving each k to itself."""
        layer = self._layer
        if self._gaps and goal.target < layer.dropped:
            self._gaps = [self._gaps[-1] - (layer.dropped - goal.target)]
            self._drop_boxes(goal)
        stages = sum(len(self._chains[k].layout.stages) for k in layer.shortest)
        has_room = layer.live.size <= min(_MOST_BOXES, _MOST_BOXES_PER_STAGE * stages)
        is_quick = len(self._gaps) > 1 and self._gaps[-1] < _QUICK_SHARE * self._gaps[-2]
        is_better = is_quick or (layer.saving >= _LEAST_SAVING and not self._has_stalled(goal))
        return has_room and is_better and bool(self._next_parts())

    def refine(self, goal: Goal) -> list[Start]:
        layer = self._layer
        parts = self._next_parts()
        self._just_split = set(parts)
        layer.split_cells(parts)
        layer.bound_boxes(self._multipliers.tilts)
        self._drop_boxes(goal)
        if not layer.shortest:
            return []
        k = min(layer.shortest, key=layer.shortest.__getitem__)
        self._gaps.append(goal.target - layer.shortest[k])
        if self._has_stalled(goal) or (k not in self._started and self._gaps[-1] < _NEAR * abs(goal.cutoff)):
            point = self._middle(k)
            if point is not None and Point(point.tolist()).tangent(self._chains[k].model.cost)[0] < goal.cutoff:
                self._started.add(k)
                return [start_at(self._chains[k], point)]
        return []

    def learn(self, found: Candidate | None) -> None:
        is_shorter = found and found.plan.k <= SHORT_PLAN < self._best.plan.k
        chain = self._chains.get(found.plan.k) if found and not is_shorter else None
        if found and chain and found.solver and found.subproblem is chain.subproblem and found.beats(self._best):
            self._best, self._multipliers = found, SharedMultipliers(self._kinds, chain, found)

    def start(self, k: int) -> Start | None:
        return None if (point := self._middle(k)) is None else start_at(self._chains[k], point)

    def paths(self, chain: Chain) -> ShortestPaths | None:
        """The chain's live boxes, if it is the one that was shared and they are few enough."""
        k = chain.subproblem.f.k
        if not self._gaps or k not in self._layer.shortest or chain is not self._chains[k]:
            return None
        boxes = self._layer.own_boxes(k)[0]
        if boxes.size > _MOST_BOXES_HANDED * len(boxes.boxes) or (boxes := boxes.clipped()).is_empty:
            return None
        return ShortestPaths(chain, boxes, self._layer.dropped)

    def _middle(self, k: int) -> Array | None:
        """Of this k's shortest path, if it has one."""
        if not self._gaps or k not in self._layer.shortest:
            return None
        chain, (boxes, through) = self._chains[k], self._layer.own_boxes(k)
        if boxes.is_empty:
            return None
        path = boxes.best_path(through)
        return within_rows(chain, middle_of(chain, boxes.cells, path), boxes.cells, path)

    def _next_parts(self) -> dict[int, int]:
        """No family waits two rounds. One with few live cells, as round some dates, would otherwise take every turn."""
        cells = self._layer.live.cells
        waiting = cells.keys() - self._just_split - self._minor
        parts = split_evenly(self._layer.live, self._minor).parts
        return {family: 2 for family in waiting if cells[family].resolution < math.inf} | parts

    def _drop_boxes(self, goal: Goal) -> None:
        layer = self._layer
        layer.drop_boxes(goal.target)
        for k, node in self._nodes.items():
            node.bound = max(node.bound, min(layer.shortest.get(k, layer.dropped), self._chains[k].valid_below))

    def _has_stalled(self, goal: Goal) -> bool:
        gaps = self._gaps
        is_slow = any(len(gaps) > n and gaps[-1] > share * gaps[-1 - n] for n, share in _STALL_SHARES.items())
        return is_slow and gaps[-1] < _NEAR * abs(goal.cutoff)
