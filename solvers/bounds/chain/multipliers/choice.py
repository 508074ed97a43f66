"""Where a node takes its multipliers: at its best plan if those are of use, and otherwise at a point that moves."""

import math
from typing import Self

from leasepm.models.maths.algebra import Array
from leasepm.solvers.bounds.chain.multipliers.trial_point import TrialPoint
from leasepm.solvers.bounds.chain.paths.live_boxes import LiveBoxes
from leasepm.solvers.bounds.chain.stages.chain import Chain
from leasepm.solvers.local.candidate import Candidate

_FIRST_STEPS, _LATER_STEPS = 10, 3
"""Of a trial point that is not a plan: when it is new, and in each round."""
_MOST_MORE_STEPS = 4
_PENALTY_GROWTH, _LARGEST_PENALTY_GROWTH = 4.0, 1e6
_PENALTY_REACH = 1.5
"""Linear steps converge badly under a steep penalty, so a plan's multipliers take over at this power of its growth."""
_CHEAP_WITH_A_PLAN, _CHEAP_WITHOUT = -1 / 2, 1 / 4
"""The penalty rises while the trial point costs less than the target plus this share of the gap."""
_NEAR_LIVE_CELLS = 0.5
"""Of their span. While the gap still closes, a trial point may lie this far outside them."""
_SAME_COST = 1e-9
_WORK_PER_STEP = (1e-3, 2.5e-5)
"""Nominal seconds: a fixed part, and a part for each atom."""


class PointChoice:
    def __init__(self, chain: Chain, limits: Array, penalty_growth: float = 1.0) -> None:
        self._chain, self._penalty_growth = chain, penalty_growth
        self.limits = limits
        """A row of lows and one of highs, within which the node's plans lie."""
        self.trial: TrialPoint | None = None
        self._plan: TrialPoint | None = None

    def adopt(self, found: Candidate) -> bool:
        """Take a local optimum as the node's plan, if it is in the node and better. Say if it was."""
        if self._plan and self._plan.merit <= found.cost + _SAME_COST * abs(found.cost):
            return False
        point = self._chain.point_of(found.values)
        if not self.holds(point):
            return False
        self._plan, self.trial = self._new(point, is_plan=True), None
        self._spend(1)
        return True

    def holds(self, point: Array) -> bool:
        low, high = self._chain.branched(self.limits)
        return not ((point < low) | (point > high)).any()

    def follow_live_cells(self, boxes: LiveBoxes, has_stalled: bool) -> bool:
        """Once the part round the trial point is settled, the rest needs multipliers of its own. Say if that is so."""
        low, high = hull = boxes.hull(self.limits)
        margin, used = (high - low) * (0.0 if has_stalled else _NEAR_LIVE_CELLS), list(boxes.cells)
        if self.trial is None or ((low - margin <= self.trial.point) & (self.trial.point <= high + margin))[used].all():
            return False
        self.limits, self.trial = hull, None
        self._plan = self._plan if self._plan and self.holds(self._plan.point) else None
        return True

    def update(
        self, middle: Array, bound: float, target: float, may_restart: bool, has_stalled: bool
    ) -> tuple[TrialPoint, bool]:
        """The trial point for the next round, and whether its multipliers have moved towards those of the plan."""
        trial, plan = self.trial, self._plan
        self._spend(1 / 2)
        # The multiplier of a row that can only just be met would swamp coarse boxes, so it is raised by degrees.
        if plan and plan.steepness <= self._penalty_growth**_PENALTY_REACH:
            self.trial = plan
            return plan, False
        if trial is None or (may_restart and trial.breaks_a_row):
            fresh = self._moved_from(plan.point if plan and trial is None else middle)
            trial = fresh if trial is None or fresh.merit < trial.merit else trial
        is_too_cheap = trial.merit < target + abs(target - bound) * (_CHEAP_WITH_A_PLAN if plan else _CHEAP_WITHOUT)
        # Linear steps may leave a trial point too dear for many rounds, so a stall counts as well.
        penalty_is_low = is_too_cheap or has_stalled
        is_raised = trial.pays_a_penalty and penalty_is_low and self._penalty_growth < _LARGEST_PENALTY_GROWTH
        if is_raised:
            self._penalty_growth *= _PENALTY_GROWTH
            trial.raise_penalties(_PENALTY_GROWTH)
        self._spend(1 + trial.improve(self._more(_LATER_STEPS)))
        self.trial = trial
        return trial, is_raised and plan is not None

    def within(self, limits: Array, trial: TrialPoint, middle: Array) -> Self:
        """For the part of the node that lies within these limits."""
        part = type(self)(self._chain, limits, self._penalty_growth)
        if self._plan and part.holds(self._plan.point):
            part._plan = part._new(self._plan.point, is_plan=True)
        point = trial.point if part.holds(trial.point) else middle
        part.trial = part._moved_from(point, 0 if part._plan and trial.is_plan else _FIRST_STEPS)
        return part

    def _new(self, point: Array, is_plan: bool) -> TrialPoint:
        return TrialPoint(self._chain.layout, self._chain.breaks, self.limits, point, is_plan)

    def _moved_from(self, point: Array, steps: int = _FIRST_STEPS) -> TrialPoint:
        trial = self._new(point, is_plan=False)
        trial.raise_penalties(self._penalty_growth)
        self._spend(1 + trial.improve(self._more(steps)))
        return trial

    def _more(self, steps: int) -> int:
        """A steeper penalty makes a narrower valley, which takes more steps."""
        return round(steps * min(1 + math.log(self._penalty_growth, _PENALTY_GROWTH), _MOST_MORE_STEPS))

    def _spend(self, steps: float) -> None:
        self._chain.work.spend(steps * (_WORK_PER_STEP[0] + _WORK_PER_STEP[1] * len(self._chain.layout.atoms)))
