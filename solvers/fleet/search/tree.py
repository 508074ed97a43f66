"""Branch and price: split on a visit, or on whether an item acts on a date, until the bound meets the best cost."""

import heapq
import itertools
import math
from dataclasses import dataclass, field

import numpy as np

from leasepm.models.maths.algebra import Array
from leasepm.solvers.fleet.search.master import WHOLE, Master, Mixture
from leasepm.solvers.fleet.search.relaxation import relax
from leasepm.solvers.fleet.search.rounding import rounded
from leasepm.solvers.fleet.search.scope import Node
from leasepm.solvers.fleet.search.state import State

_VISIT = -1
Decision = tuple[int, int, bool]
"""(an item's row, a date, whether it acts then), or (_VISIT, a visit, whether it is made)."""


@dataclass(order=True, frozen=True)
class Branch:
    bound: float
    order: int
    decisions: tuple[Decision, ...] = field(compare=False)
    duals: Array = field(compare=False)


class Tree:
    """The branch with the lowest bound is taken, and followed down to a leaf so that schedules turn up early."""

    def __init__(self, state: State, master: Master, duals: Array) -> None:
        self._state, self._master, self._order = state, master, itertools.count()
        self._open: list[Branch] = []
        self._next: Branch | None = Branch(state.bound, next(self._order), (), duals)
        self._closed = math.inf
        """The lowest bound of the branches that will not be split again."""

    def step(self, tolerance: float) -> bool:
        """Solve one branch, and say whether it was the last."""
        state, branch = self._state, self._next or heapq.heappop(self._open)
        bound, choice, self._next = branch.bound, None, None
        if bound < state.cutoff:
            node = self._node(branch.decisions)
            found = relax(state, self._master, node, branch.duals, tolerance=tolerance, cutoff=state.cutoff)
            bound = max(bound, found.bound)
            if found.mixture:
                state.offer(rounded(state, found.mixture))
                choice = self._most_split(found.mixture) if bound < state.cutoff else None
        if choice:
            *subject, share = choice
            self._next, other = (
                Branch(bound, next(self._order), (*branch.decisions, (subject[0], subject[1], side)), found.duals)
                for side in (share >= 0.5, share < 0.5)
            )
            heapq.heappush(self._open, other)
        else:
            self._closed = min(self._closed, bound)
        waiting = [branch.bound for branch in (*self._open[:1], self._next) if branch]
        state.bound = max(state.bound, min([self._closed, *waiting]))
        return not waiting

    def _node(self, decisions: tuple[Decision, ...]) -> Node:
        scope, node = self._master.scope, self._master.scope.root()
        for row, place, is_taken in decisions:
            if row == _VISIT and is_taken:
                node.opened[place] = True
            elif row == _VISIT:
                node.allowed[scope.sites == scope.visit_site[place], scope.visit_date[place]] = False
            else:
                node.forced[row, place] = node.allowed[row, place] = is_taken
        return node

    def _most_split(self, mixture: Mixture) -> tuple[int, int, float] | None:
        scope = self._master.scope
        acts = np.zeros(scope.allowed.shape)
        for plan, weight in mixture.weights:
            acts[scope.row_of[plan.item], plan.dates] += weight
        if (doubt := np.minimum(mixture.visits, 1 - mixture.visits)).max(initial=0.0) > WHOLE:
            return _VISIT, int(doubt.argmax()), float(mixture.visits[doubt.argmax()])
        if (doubt := np.minimum(acts, 1 - acts)).max(initial=0.0) > WHOLE:
            row, date = np.unravel_index(doubt.argmax(), doubt.shape)
            return int(row), int(date), float(acts[row, date])
        return None
