"""Every choice that one node makes, round after round."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple, Self

from leasepm.models.maths.algebra import Array
from leasepm.models.plan import Plan
from leasepm.solvers.bounds.chain.heuristics.branching import Cut, cut_between, cut_on_a_sum
from leasepm.solvers.bounds.chain.heuristics.progress import Progress
from leasepm.solvers.bounds.chain.heuristics.splitting import Split, next_split
from leasepm.solvers.bounds.chain.heuristics.starts import middle_of, on_cheaper_steps, start_at, within_rows
from leasepm.solvers.bounds.chain.multipliers.choice import PointChoice
from leasepm.solvers.bounds.chain.multipliers.trial_point import TrialPoint
from leasepm.solvers.bounds.chain.paths.shortest import ShortestPaths
from leasepm.solvers.bounds.chain.stages.chain import Chain
from leasepm.solvers.bounds.chain.stages.tilts import Multipliers
from leasepm.solvers.local.candidate import Candidate, Start

_MOST_BOXES = 3_000_000
"""Live, in one node. The next round makes about four times as many."""
_BOXES_BEFORE_PLACING = 6000
"""Live, for each stage. They only grow to this many if the rows that wait are needed."""
_REAL_SHARE = 0.5
"""A gap is not the boxes' doing if this share of it shows at a single point."""


class Place(NamedTuple):
    """The move that branches on which window each action is in."""

    together: bool = False
    """Whether all the placings stay in one part, which only loses the windows that none of them uses."""


@dataclass
class Guide:
    _chain: Chain
    _choice: PointChoice
    _progress: Progress
    _first_point: Array
    _has_branched: bool = False
    _is_placed: bool = False
    _found: Candidate | None = None
    _trial: TrialPoint = field(init=False)

    @classmethod
    def first(cls, chain: Chain, plan: Plan) -> Self:
        return cls(chain, PointChoice(chain, chain.whole_limits()), Progress(), chain.point_at(plan))

    def of_part(self, chain: Chain, point: Array) -> "Guide":
        """For a narrower chain, whose best plan may be near the point."""
        return Guide(chain, PointChoice(chain, chain.whole_limits()), Progress(), point, _is_placed=True)

    def halves(self, paths: ShortestPaths, v: int, at: float) -> list["Guide"]:
        below, above = (paths.boxes.hull(self._choice.limits) for _ in range(2))
        below[1, v], above[0, v], middle = math.nextafter(at, -math.inf), at, self._middle(paths)
        choices = (self._choice.within(limits, self._trial, middle) for limits in (below, above))
        rounds, point = self._progress.rounds, self._first_point
        return [Guide(self._chain, each, Progress(rounds), point, True, self._is_placed) for each in choices]

    def learn(self, found: Candidate | None) -> None:
        if found and found.solver and found.subproblem is self._chain.subproblem and found.beats(self._found):
            self._found = found

    def next_move(self, paths: ShortestPaths, target: float) -> Split | Cut | Place | None:
        """None if there is nothing left to cut."""
        if paths.is_empty:
            return None
        self._move_trial_point(paths, target)
        if not paths.are_bounded:  # each half of a branch first gets multipliers of its own
            return Split({}) if self._has_branched else next_split(self._chain, paths.boxes)
        is_full = paths.boxes.size >= _MOST_BOXES
        waits = bool(self._chain.waiting.rows)
        if waits and self._chain.waiting.only_count and not self._is_placed:  # the order of the times may settle them
            return Place(together=True)
        if waits and paths.boxes.size > _BOXES_BEFORE_PLACING * len(paths.boxes.boxes):
            return Place()
        if self._progress.real_gaps and (on_a_sum := cut_on_a_sum(paths.boxes.cells, self._trial, self._middle(paths))):
            return on_a_sum
        if is_full or self._progress.has_stalled(paths.boxes.size, waits or bool(self._chain.layout.dualised)):
            if cut := self._cut(paths, at_any_cost=False):
                return cut
            self._progress.gaps.clear()
        split = Split({}) if is_full else next_split(self._chain, paths.boxes)
        return split if split.parts else self._cut(paths, at_any_cost=True)

    def multipliers(self) -> Multipliers:
        return self._trial.multipliers()

    def review(self, paths: ShortestPaths, target: float) -> list[Start]:
        """Take note of a round, and suggest a start if one may pay."""
        trial, progress, middle = self._trial, self._progress, self._middle(paths)
        # If the path's own middle costs little, finer boxes cannot help: it needs other multipliers, or is better.
        is_real = target - trial.lagrangian(middle) > _REAL_SHARE * (target - paths.shortest)
        progress.record(min(target, trial.merit) - paths.shortest, is_real)
        if self._is_worth_a_start(target):
            cheaper = on_cheaper_steps(self._chain, middle, paths.boxes.cells, paths.path)
            return [start_at(self._chain, within_rows(self._chain, cheaper, paths.boxes.cells, paths.path))]
        return []

    def last_starts(self, paths: ShortestPaths) -> list[Start]:
        """Once for each k, a solver gets to choose the dates and whole numbers too. On a MILP it may prove the rest."""
        is_first = not (self._has_branched or self._is_placed) and self._chain.subproblem.integers
        return [start_at(self._chain, self._middle(paths), whole) for whole in ([False, True] if is_first else [False])]

    def _is_worth_a_start(self, target: float) -> bool:
        trial, progress = self._trial, self._progress
        if self._chain.waiting.rows:  # the path pays no heed to them, so its starts mostly fail
            return trial.is_plan and progress.is_time_to_restart
        if trial.is_plan:
            return progress.hints_at_a_better_plan
        return progress.is_time_to_restart or (not trial.breaks_a_row and (trial.merit < target or not self._is_placed))

    def _move_trial_point(self, paths: ShortestPaths, target: float) -> None:
        found, self._found, progress = self._found, None, self._progress
        if found and self._choice.adopt(found):
            progress.gaps.clear()
        has_stalled = progress.has_stalled(paths.boxes.size, bool(self._chain.layout.dualised))
        if (progress.real_gaps or has_stalled) and self._choice.follow_live_cells(paths.boxes, has_stalled):
            progress = self._progress = Progress(progress.rounds)
        middle, may_restart = self._middle(paths), progress.is_time_to_restart
        self._trial, is_on_its_way = self._choice.update(middle, paths.shortest, target, may_restart, has_stalled)
        progress.real_gaps *= not is_on_its_way

    def _middle(self, paths: ShortestPaths) -> Array:
        if paths.path:
            return middle_of(self._chain, paths.boxes.cells, paths.path)
        return self._choice.trial.point if self._choice.trial else self._first_point

    def _cut(self, paths: ShortestPaths, at_any_cost: bool) -> Cut | Place | None:
        """It parts the shortest path from the trial point, so that each gets multipliers of its own."""
        if self._chain.waiting.rows:
            return Place()
        may_halve, is_real = at_any_cost or bool(self._chain.layout.dualised), self._progress.real_gaps > 0
        cells = {v: own for v, own in paths.boxes.cells.items() if not own.variable.is_stand_in}
        return cut_between(cells, self._middle(paths), self._trial.point, may_halve, is_real)
