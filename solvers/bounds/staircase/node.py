"""A range of k and of the upgrade: refine its staircase, else split it, else hand its one k to the general bound."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from leasepm.models.plan import MAX_ACTIONS
from leasepm.models.problem import Problem
from leasepm.solvers.bounds.node import CostFloor, Goal, Node, Opener, Round
from leasepm.solvers.bounds.staircase.branch import Branch
from leasepm.solvers.bounds.staircase.region import Region
from leasepm.solvers.local.candidate import Start
from leasepm.solvers.local.starts import guided
from leasepm.solvers.verify.plans import is_exactly_feasible
from leasepm.solvers.work import WorkLimit

_ERROR_MARGIN = 3.0
"""A finer grid is tried for as long as this many times its estimated gain would close the gap."""
_NARROWEST_UPGRADE = 1 / 64
"""Of the lease. The error falls only in step with the range of x, so from here the general bound is cheaper."""
_ROUNDS_TO_DISPROVE = 3
_GAP_WORTH_A_START = 0.05
"""Of the best cost. A bound further below it than this is unlikely to be met by any plan."""


@dataclass(frozen=True)
class Staircase:
    """What all its nodes share."""

    problem: Problem
    work: WorkLimit
    opener: Opener
    sees_every_row: bool
    """If not, a single k goes straight to the general bound."""
    is_ruled_out_from: Callable[[int], bool]
    added: Callable[[int], float]
    """A floor on the costs that the staircase leaves out of J, with this many actions or more."""

    def nodes(self, fewest: int, most: float, bound: float, floor: CostFloor) -> list[Node]:
        """Together they hold every plan with this many actions. `bound` is on J without those costs."""
        upgrade = self.problem.upgrade
        ranges = [(0.0, 0.0), *([(upgrade.least, upgrade.most)] if upgrade else [])]
        return [StaircaseNode(self, Region(fewest, most, *x), bound, floor) for x in ranges]


class StaircaseNode(Node):
    def __init__(self, shared: Staircase, region: Region, bound: float, floor: CostFloor) -> None:
        self._shared, self._region, self._floor = shared, region, floor
        self._branch = Branch(shared.problem, region, shared.problem.limits, shared.work, bound)
        self.counts, self.bound = (region.fewest, region.most), floor.of(bound + shared.added(region.fewest))
        self._wants_a_plan = floor.can_be_below_j
        """If the hook's cost is at its floor, as a fixed discount is, a plan with this k lets the staircase finish."""

    def refine(self, goal: Goal) -> Round:
        branch, added = self._branch, self._shared.added(self._region.fewest)
        cutoff = self._floor.j_for(goal.cutoff) - added
        if branch.rounds and self._is_stuck(cutoff):
            if self._wants_a_plan and goal.cutoff - self.bound < _GAP_WORTH_A_START * abs(goal.cutoff):
                self._wants_a_plan = False
                return Round([self], self._guided_starts())
            return Round(self._split(cutoff))
        branch.tighten(cutoff, goal.gap)
        self.bound = self._floor.of(branch.bound + added)
        return Round([self], self._follow_paths(cutoff, goal.gap) if branch.bound < cutoff else [])

    def obstacle(self) -> str:
        fewest, most = self.counts
        counts = f"{fewest} or more" if most == math.inf else f"{fewest} to {most}" if fewest < most else fewest
        return f"k = {counts} had been bounded only by the staircase"

    def _is_stuck(self, cutoff: float) -> bool:
        branch = self._branch
        return branch.is_resolved and _ERROR_MARGIN * branch.error <= cutoff - branch.bound

    def _follow_paths(self, cutoff: float, gap: float) -> list[Start]:
        """A path that is feasible as it stands can wait for the solver until that is all that the proof lacks."""
        branch, shared, plans = self._branch, self._shared, self._branch.plans()
        usable = [plan for plan in plans if self._region.fewest <= plan.k <= min(self._region.most, MAX_ACTIONS)]
        usable = [plan for plan in usable if shared.sees_every_row and is_exactly_feasible(shared.problem, plan)]
        is_last = branch.error <= _ERROR_MARGIN * gap * branch.bound
        starts = [Start(plan, can_wait=not (is_last and shared.problem.cost(plan) <= cutoff)) for plan in usable]
        if len(usable) < len(plans) and branch.is_resolved and (branch.rounds > 1 or self._is_stuck(cutoff)):
            is_worth_it = cutoff == math.inf or (shared.sees_every_row and not self._region.width)
            starts += self._guided_starts() if is_worth_it else []
        return starts

    def _guided_starts(self) -> list[Start]:
        return [Start(plan) for plan in guided(self._shared.problem, self._branch.plans(), self._preferred_k)]

    @property
    def _preferred_k(self) -> int:
        return int(min(max(self._branch.actions, self._region.fewest), self._region.most, MAX_ACTIONS))

    def _split(self, cutoff: float) -> list[Node]:
        branch, region, shared, k = self._branch, self._region, self._shared, self._preferred_k
        for _ in range(_ROUNDS_TO_DISPROVE if cutoff == math.inf and shared.sees_every_row else 0):
            branch.try_to_disprove()
        is_last_range = cutoff == math.inf and region.most == math.inf
        if branch.bound == math.inf or (is_last_range and shared.is_ruled_out_from(region.fewest)):
            return []
        # Halving x pays while the ages that its leases do not share could hold the gap.
        shortfall = region.width / shared.problem.length * _ERROR_MARGIN * max(branch.bound, cutoff)
        is_wide = region.width > _NARROWEST_UPGRADE * shared.problem.length and cutoff < math.inf
        if (not branch.plans() and region.width) or (is_wide and shortfall > cutoff - branch.bound):
            return [StaircaseNode(shared, half, branch.bound, self._floor) for half in region.halves()]
        nodes: list[Node] = []
        for part in region.around(k):
            if part.fewest == part.most == k and (part == region or region.width or not shared.sees_every_row):
                nodes += shared.opener(k, branch.bound + shared.added(k), self._guided_starts())
            else:
                nodes.append(StaircaseNode(shared, part, branch.bound, self._floor))
        return nodes
