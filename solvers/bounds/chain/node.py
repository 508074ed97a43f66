"""The plans with one k, or a part of them, bounded a round at a time. The steps are those of docs/optimality.md."""

import math
from collections.abc import Callable

import numpy as np

from leasepm.solvers.bounds.chain.heuristics.guide import Cut, Guide, Place, Split
from leasepm.solvers.bounds.chain.heuristics.starts import middle_of, pinned_start
from leasepm.solvers.bounds.chain.paths.placings import Placing
from leasepm.solvers.bounds.chain.paths.shortest import ShortestPaths
from leasepm.solvers.bounds.chain.shared_bound import SharedBound
from leasepm.solvers.bounds.chain.stages.chain import Chain
from leasepm.solvers.bounds.node import Goal, Node, Round
from leasepm.solvers.local.candidate import Candidate, Start
from leasepm.solvers.local.subproblem import Subproblem

MOST_ACTIONS = 400
"""Beyond this k, not even the first round is of any use."""


class ChainNode(Node):
    """Every plan with k actions, until it has boxes of its own. Before that it may share them with other k."""

    def __init__(self, k: int, bound: float, start: Start, subproblem: Callable[[], Subproblem]) -> None:
        self.k, self.counts, self.bound = k, (k, k), bound
        self._start, self._subproblem = start, subproblem
        self._chain: Chain | None = None
        self._found: list[Candidate | None] = []
        self.shared: SharedBound | None = None
        self.has_started = False
        """Whether the local solver has had its start."""
        self.was_needed = False
        """Whether the bound that it began with was not enough."""

    @np.errstate(all="ignore")
    def read(self, goal: Goal) -> Chain | None:
        """Step 1. None if that leaves nothing for boxes to do."""
        self.was_needed, chain = True, self._chain
        if self.k > MOST_ACTIONS or self._subproblem().is_loosened:
            return None
        if chain is None or (chain.model.dropped and goal.cutoff < chain.valid_below):  # a plan may bound a variable
            chain = self._chain = Chain(chain.subproblem if chain else self._subproblem(), goal.cutoff)
        has_stages = not chain.is_infeasible and chain.layout.stages
        return chain if has_stages and chain.model.cost.constant > -math.inf else None

    @np.errstate(all="ignore")
    def refine(self, goal: Goal) -> Round:
        if self.shared and self.shared.pays(goal):
            return Round([self], self.shared.refine(goal))
        is_bounded, chain = self.read(goal), self._chain
        if chain is None:
            return self._finish(self.bound, [self._start])
        if chain.is_infeasible:
            return self._finish(chain.valid_below, [])
        if not self.has_started:  # the local solver has the first word
            self.has_started = True
            self._start = (self.shared and self.shared.start(self.k)) or self._start
            return Round([self], [self._start])
        if not is_bounded:
            starts = [] if chain.layout.stages else [pinned_start(chain)]
            return self._finish(min(chain.model.cost.constant, chain.valid_below), starts)
        paths = (self.shared and self.shared.paths(chain)) or ShortestPaths.whole(chain)
        node = BoxNode(chain, paths, Guide.first(chain, self._start.plan), self.bound)
        for found in self._found:
            node.learn(found)
        self.shared = None
        return node.refine(goal)

    def _finish(self, bound: float, starts: list[Start]) -> Round:
        self.bound, self.is_finished = max(self.bound, bound), True
        return Round([self], starts)

    def learn(self, found: Candidate | None) -> None:
        if self._chain:
            self.bound = max(self.bound, self._chain.subproblem.proven_bound)
            self._found.append(found)
        if self.shared:
            self.shared.learn(found)

    def obstacle(self) -> str:
        if self.k > MOST_ACTIONS:
            return f"k = {self.k} is beyond the {MOST_ACTIONS} actions that the general bound takes"
        if self._chain is None or self._chain.is_infeasible:
            return f"k = {self.k} had not been reached"
        return self._chain.obstacle()


class BoxNode(Node):
    """The plans in some live boxes of a chain."""

    def __init__(self, chain: Chain, paths: ShortestPaths, guide: Guide, bound: float) -> None:
        self._chain, self._paths, self._guide = chain, paths, guide
        self.counts, self.bound = (chain.subproblem.f.k,) * 2, bound

    @np.errstate(all="ignore")
    def refine(self, goal: Goal) -> Round:
        paths, guide, target = self._paths, self._guide, min(goal.target, self._chain.model.ceiling)
        paths.drop_boxes(target)  # a better plan may have been found since the last round
        match guide.next_move(paths, target):
            case Split(parts):
                paths.split_cells(parts)  # step 2
                multipliers = guide.multipliers()  # step 3
                paths.bound_boxes(multipliers)  # step 4
                paths.drop_boxes(target)  # step 5
            case Cut(variable, at):
                return self._branch(variable, at)  # step 6
            case Place(together):
                return self._place(target, together)
            case None if not paths.is_empty:
                return self._finish(guide.last_starts(paths))
        self.bound = max(self.bound, paths.lower_bound, self._chain.subproblem.proven_bound)
        return self._finish([]) if paths.is_empty else Round([self], guide.review(paths, target))

    def _branch(self, variable: int, at: float) -> Round:
        halves = zip(self._paths.halves(variable, at), self._guide.halves(self._paths, variable, at), strict=True)
        nodes: list[Node] = [BoxNode(self._chain, paths, guide, self.bound) for paths, guide in halves]
        return Round(nodes, self._guide.last_starts(self._paths))

    def _place(self, target: float, together: bool) -> Round:
        """This node stays, to bound the plans that its placings leave out."""
        placings, rest = self._paths.placings(target, together)
        nodes = [PlacingNode(self._chain, placing, self._guide, self.bound) for placing in placings]
        self.bound = max(self.bound, rest)
        return Round([*nodes, *self._finish([]).nodes])

    def _finish(self, starts: list[Start]) -> Round:
        self.is_finished, self._paths = True, ShortestPaths.whole(self._chain)  # which frees the boxes
        return Round([self], starts)

    @property
    def size(self) -> int:
        return self._paths.boxes.size

    def learn(self, found: Candidate | None) -> None:
        self.bound = max(self.bound, self._chain.subproblem.proven_bound)
        self._guide.learn(found)

    def obstacle(self) -> str:
        return self._chain.obstacle()


class PlacingNode(Node):
    """The plans whose actions are in given windows, until step 1 has sorted their rows again."""

    def __init__(self, chain: Chain, placing: Placing, guide: Guide, bound: float) -> None:
        self._chain, self._limits, self._guide = chain, placing.limits, guide
        self._point = middle_of(chain, placing.boxes.cells, placing.path)
        self.counts, self.bound = (chain.subproblem.f.k,) * 2, max(bound, placing.bound)

    @np.errstate(all="ignore")
    def refine(self, goal: Goal) -> Round:
        chain = self._chain.within(self._limits)
        if chain.is_infeasible:
            return Round([])
        if not chain.layout.stages:
            self.bound, self.is_finished = max(self.bound, chain.model.cost.constant), True
            return Round([self], [pinned_start(chain)])
        guide = self._guide.of_part(chain, self._point)
        return BoxNode(chain, ShortestPaths.whole(chain), guide, self.bound).refine(goal)

    def obstacle(self) -> str:
        return self._chain.obstacle()
