"""The plans with one k, or a part of them: refine the chain's boxes, and branch where that stops paying."""

import copy
import math
from collections.abc import Callable

import numpy as np

from leasepm.models.maths.algebra import Array
from leasepm.models.wording import first_few
from leasepm.solvers.bounds.chain.multipliers.choice import PointChoice
from leasepm.solvers.bounds.chain.multipliers.trial_point import TrialPoint
from leasepm.solvers.bounds.chain.paths.shortest import ShortestPaths
from leasepm.solvers.bounds.chain.stages.chain import Chain
from leasepm.solvers.bounds.node import Goal, Node
from leasepm.solvers.local.candidate import Candidate, Start
from leasepm.solvers.local.subproblem import Subproblem
from leasepm.solvers.work import WorkLimit

MOST_ACTIONS = 400
"""Beyond this k, not even the first round is of any use."""
_MOST_BOXES = 3_000_000
"""Live, in one node. The next round makes about four times as many."""
_STALL_ROUNDS, _STALL_SHARE = 3, 0.6
"""Refining has stalled if this many rounds leave more than this share of the gap."""
_COSTLY_ROUND, _SLOW_SHARE = 100_000, 0.8
"""With this many boxes and a dualised row, one round that leaves this share of the gap is reason enough to branch."""
_REAL_SHARE, _ROUNDS_TO_BE_SURE = 0.5, 2
"""A gap is not the boxes' doing if this share of it shows at a single point, in this many rounds running."""
_USUAL_SHARE = 0.45
"""Of the gap, left after two rounds."""
_ROUNDS_BETWEEN_STARTS = 3
_MOST_NAMED_ROWS = 3
_WORK_PER_ATOM = 1.5e-4
"""Nominal seconds to read and lay out a model."""


class ChainNode:
    def __init__(
        self, k: int, bound: float, starts: list[Start], subproblem: Callable[[], Subproblem], work: WorkLimit
    ) -> None:
        self.k, self.counts, self.bound, self.is_finished = k, (k, k), bound, False
        self._first_starts, self._make_subproblem, self._work = starts, subproblem, work
        self._starts: list[Start] = []
        self._chain: Chain | None = None
        self._relaxation: ShortestPaths | None = None
        self._anchoring: PointChoice | None = None
        self._found: Candidate | None = None
        self._gaps: list[float] = []
        self._rounds, self._real_gaps = 0, 0
        self._needs_new_multipliers = False
        self.was_needed = False
        """Whether the bound that it began with was not enough."""

    @property
    def size(self) -> int:
        return self._relaxation.tables.size if self._relaxation else 0

    def refine(self, goal: Goal) -> list[Node]:
        self._starts, self.was_needed = [], True
        with np.errstate(all="ignore"):
            if self._chain is None:
                self._open(goal)
                return [self]
            if self._relaxation is None and not self._lay_out(self._chain, goal):
                return [self]
            return self._round(self._chain, self._relaxation, self._anchoring, goal)  # type: ignore[arg-type]

    def starts(self) -> list[Start]:
        return self._starts

    def learn(self, found: Candidate | None) -> None:
        if self._chain:
            self.bound = max(self.bound, self._chain.subproblem.proven_bound)
        is_own = found and found.solver and self._chain and found.subproblem is self._chain.subproblem
        if found and is_own and found.beats(self._found):
            self._found = found

    def obstacle(self) -> str:
        chain = self._chain
        if self.k > MOST_ACTIONS:
            return f"k = {self.k} is beyond the {MOST_ACTIONS} actions that the general bound takes"
        if chain is None or chain.is_infeasible:
            return f"k = {self.k} had not been reached"
        if dropped := chain.model.dropped:
            reason = "a variable has no finite bounds or a function is not one that it knows"
            return f"at k = {self.k} it leaves out {_listed(dropped)}, where {reason}"
        if dualised := [chain.layout.rows[n].name() for n in chain.layout.dualised]:
            return f"at k = {self.k} it can only give a multiplier to {_listed(dualised)}, which can leave a gap"
        return f"its boxes at k = {self.k} were still too coarse"

    def _open(self, goal: Goal) -> None:
        """Read the model, and let the local solver have the first word."""
        self._starts = self._first_starts
        if self.k > MOST_ACTIONS or (subproblem := self._make_subproblem()).is_loosened:
            self.is_finished = True
        else:
            self._read(subproblem, goal)

    def _read(self, subproblem: Subproblem, goal: Goal) -> None:
        self._chain = chain = Chain(subproblem, goal.cutoff)
        self._work.spend(_WORK_PER_ATOM * chain.model.graph.size)
        if chain.is_infeasible:
            self._finish(chain.valid_below)
            self._starts = []

    def _lay_out(self, chain: Chain, goal: Goal) -> bool:
        if chain.model.dropped and goal.cutoff < chain.valid_below:  # a first plan may bound a variable
            self._read(chain.subproblem, goal)
            chain = self._chain or chain
        cost = chain.model.cost
        if not self.is_finished and (not chain.layout.stages or cost.constant == -math.inf):
            self._finish(min(cost.constant, chain.valid_below))
            self._starts = [] if chain.layout.stages else [chain.start_at(chain.middle_of({}, {}), warm=False)]
        if not self.is_finished:
            self._anchoring = PointChoice(chain, self._work)
            self._relaxation = ShortestPaths(chain, chain.whole_tables(), self._work)
        return not self.is_finished

    def _round(self, chain: Chain, relaxation: ShortestPaths, anchoring: PointChoice, goal: Goal) -> list[Node]:
        ceiling = chain.model.ceiling
        target = min(goal.target, ceiling)
        relaxation.prune(target)
        if not relaxation.tables.is_empty:
            anchor = self._updated_anchor(chain, relaxation, anchoring, target)
            can_split = relaxation.tables.size < _MOST_BOXES
            if not self._needs_new_multipliers and (self._has_stalled or not can_split):
                if children := self._branch(chain, relaxation, anchoring, anchor):
                    return children
                self._gaps = []
            if not (self._needs_new_multipliers or (can_split and relaxation.split()) or self._rounds == 0):
                return self._branch(chain, relaxation, anchoring, anchor, at_any_cost=True) or self._give_up(
                    chain, relaxation
                )
            relaxation.evaluate(anchor.multipliers())
            self._needs_new_multipliers, self._rounds = False, self._rounds + 1
            relaxation.prune(target)
        dropped = math.inf if relaxation.dropped >= ceiling else relaxation.dropped
        self.bound = max(self.bound, min(relaxation.bound, dropped, chain.valid_below), chain.subproblem.proven_bound)
        if relaxation.tables.is_empty:
            self._finish(self.bound)
            return [self]
        self._gaps.append(min(target, anchor.merit) - relaxation.bound)
        # If the path's own middle costs little, finer boxes cannot help: it needs other multipliers, or is better.
        shortfall = target - anchor.lagrangian(self._middle(chain, relaxation))
        self._real_gaps = (self._real_gaps + 1) * (shortfall > _REAL_SHARE * (target - relaxation.bound))
        if self._needs_a_start(anchor):
            point = chain.within_rows(self._middle(chain, relaxation), relaxation.tables.cells, relaxation.path)
            self._starts = [chain.start_at(point, warm=False)]
        return [self]

    def _needs_a_start(self, anchor: TrialPoint) -> bool:
        """While the gap to a plan closes at its usual pace, there is no sign of a better plan."""
        if anchor.is_plan:
            return self._real_gaps == 1 or (len(self._gaps) > 2 and self._gaps[-1] > _USUAL_SHARE * self._gaps[-3])
        return self._rounds % _ROUNDS_BETWEEN_STARTS == 0 or not anchor.breaks_a_row

    @property
    def _has_stalled(self) -> bool:
        gaps = self._gaps
        if self._chain and self._chain.layout.dualised:
            is_slow = self.size > _COSTLY_ROUND and len(gaps) > 1 and gaps[-1] > _SLOW_SHARE * gaps[-2]
            if is_slow or self._real_gaps >= _ROUNDS_TO_BE_SURE:
                return True
        return len(gaps) > _STALL_ROUNDS and gaps[-1] > _STALL_SHARE * gaps[-1 - _STALL_ROUNDS]

    def _updated_anchor(
        self, chain: Chain, relaxation: ShortestPaths, anchoring: PointChoice, target: float
    ) -> TrialPoint:
        """Gaps under other multipliers say nothing about these."""
        found, self._found = self._found, None
        if found and anchoring.adopt(found):
            self._gaps = []
        if self._real_gaps and anchoring.follow_live_cells(relaxation):
            self._real_gaps, self._gaps = 0, []
        may_restart = self._rounds % _ROUNDS_BETWEEN_STARTS == 0
        anchor, is_on_its_way = anchoring.update(self._middle(chain, relaxation), relaxation.bound, target, may_restart)
        self._real_gaps = 0 if is_on_its_way else self._real_gaps
        return anchor

    def _middle(self, chain: Chain, relaxation: ShortestPaths) -> Array:
        if relaxation.path:
            return chain.middle_of(relaxation.tables.cells, relaxation.path)
        anchor = self._anchoring.anchor if self._anchoring else None
        return anchor.point if anchor else chain.point_at(self._first_starts[0].plan)

    def _branch(
        self,
        chain: Chain,
        relaxation: ShortestPaths,
        anchoring: PointChoice,
        anchor: TrialPoint,
        at_any_cost: bool = False,
    ) -> list[Node]:
        """Part the shortest path from the anchor, so that each gets multipliers of its own."""
        tables, middle = relaxation.tables, self._middle(chain, relaxation)
        choice = chain.cut_between(tables.cells, middle, anchor.point, at_any_cost, self._real_gaps > 0)
        if choice is None:
            return []
        v, cut = choice
        tables = tables.split({v: tables.cells[v].split(1, at=cut)})
        children: list[Node] = []
        for low, high in ((anchoring.limits[0, v], math.nextafter(cut, -math.inf)), (cut, anchoring.limits[1, v])):
            child = copy.copy(self)
            child._gaps, child._real_gaps, child._needs_new_multipliers = [], 0, True
            child._relaxation = ShortestPaths(chain, tables.within(v, low, high), self._work)
            child._relaxation.dropped = relaxation.dropped
            child._anchoring = anchoring.within(v, low, high, anchor, middle)
            children.append(child)
        self._starts = chain.starts_before_branching(middle)
        return children

    def _give_up(self, chain: Chain, relaxation: ShortestPaths) -> list[Node]:
        self._starts = chain.starts_before_branching(self._middle(chain, relaxation))
        self._finish(self.bound)
        return [self]

    def _finish(self, bound: float) -> None:
        self.bound, self.is_finished, self._relaxation, self._anchoring = max(self.bound, bound), True, None, None


def _listed(names: list[str]) -> str:
    return first_few(list(dict.fromkeys(names)), _MOST_NAMED_ROWS)
