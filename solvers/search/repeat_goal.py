"""Where the general bound stops, given that it sees only a floor on the repeat penalty and may never reach a plan."""

import math

from leasepm.models.maths.walks import Evaluator, is_operation, value_of
from leasepm.solvers.bounds.chain.expressions.repeat_floor import repeat_floors
from leasepm.solvers.bounds.node import Goal
from leasepm.solvers.local.candidate import Candidate

_SHARE_OF_UNSEEN = 0.1
"""It stops once it could narrow the gap by no more than this share."""


class RepeatGoal:
    def __init__(self) -> None:
        self._seen = math.inf
        """The least that any best plan has cost, as the bound sees it."""
        self._last: Candidate | None = None

    def within_reach(self, goal: Goal, best: Candidate | None) -> Goal:
        if best is not self._last and best and best.subproblem and best.subproblem.problem.repeat:
            self._seen, self._last = min(self._seen, _as_seen(best)), best
        if not self._seen < goal.target:
            return goal
        return Goal(goal.cutoff, gap=1 + _SHARE_OF_UNSEEN, size=goal.cutoff - self._seen)


def _as_seen(found: Candidate) -> float:
    subproblem = found.subproblem
    repeats = subproblem.f.model.repeat_failures[None]
    if not is_operation(repeats.expr):
        return found.cost
    subproblem.leave_at(found)
    cost = Evaluator(subproblem.edits.objective)
    return found.cost - cost.value + cost.moved(repeats, value_of(sum(repeat_floors(subproblem.f))))
