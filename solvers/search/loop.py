"""Branch and bound: take the lowest bound, refine it, solve from its starts, and stop once none is too low."""

import math

from leasepm.models.plan import Plan
from leasepm.models.problem import Problem
from leasepm.solvers.bounds.node import Goal, Node
from leasepm.solvers.local.candidate import Start
from leasepm.solvers.options import Options
from leasepm.solvers.search.counts import Counts
from leasepm.solvers.search.finding import Finding
from leasepm.solvers.search.hook_notes import hook_notes
from leasepm.solvers.search.incumbent import Incumbent
from leasepm.solvers.search.neighbours import settle_ties, walk_over_k
from leasepm.solvers.search.repeat_goal import RepeatGoal
from leasepm.solvers.search.restarts import Restarts
from leasepm.solvers.search.sharing import QUICK_BOUNDS, next_to_refine
from leasepm.solvers.search.subproblems import Subproblems
from leasepm.solvers.work import OutOfTime, WorkLimit

_MOST_BOXES = 25_000_000
"""In all open nodes. That keeps a solve under 2 GB."""
_REFUTING = 1e-5
"""Of a plan's cost. The tolerance to which it meets its limits can take it this far below a bound that is right."""
_ACTIONS_PER_EXTRA_WORK = 300
"""A plan with this many actions doubles the work allowed, since each bound and each solve takes longer."""


def search(problem: Problem, options: Options, work: WorkLimit) -> Finding:
    try:
        return _Search(problem, options, work).run()
    except OutOfTime:
        return Finding(None, -math.inf, "time", "the first models had not been built")


class _Search:
    def __init__(self, problem: Problem, options: Options, work: WorkLimit) -> None:
        self._problem, self._options, self._work = problem, options, work
        self._subproblems = Subproblems(problem, options, work)
        self._incumbent = Incumbent(problem, options, self._subproblems, work)
        self._counts = Counts(problem, options, self._subproblems, work)
        self._nodes = self._counts.first_nodes()
        self._restarts = Restarts(
            problem, options, self._incumbent, self._subproblems, self._counts.allows, work, search
        )
        self._has_walked, self._repeat_goal = False, RepeatGoal()

    def run(self) -> Finding:
        try:
            if self._counts.allows(0):
                self._incumbent.try_start(Start(Plan(), can_wait=not self._options.is_edited))
            while not (stopped_by := self._limit_reached()) and (node := self._next_node()):
                self._report()
                successors, starts = node.refine(self._goal_of(node))
                self._nodes = [other for other in self._nodes if other is not node] + successors
                for start in starts:
                    found = self._incumbent.try_start(start)
                    for successor in successors:
                        successor.learn(found)
                self._walk_once()
                self._restart()
            self._restart(is_last=True)
            self._polish()
        except OutOfTime:
            stopped_by = "time"
        return self._finding(stopped_by)

    def _next_node(self) -> Node | None:
        """The open node with the lowest bound. The hook is read further whenever what is known of it has grown."""
        best = self._incumbent.best
        if best and self._options.any_plan_will_do:
            return None
        while True:
            self._nodes += self._counts.new_nodes()
            unfinished = [node for node in self._nodes if not node.is_finished and self._is_open(node)]
            unread = self._counts.unread(best.plan.k if best else 0) if not unfinished or self._has_walked else []
            if not unread or self._limit_reached():
                return next_to_refine(unfinished, self._goal, self._incumbent)
            self._subproblems.reading(unread[0])

    @property
    def _goal(self) -> Goal:
        return self._incumbent.goal(self._options.gap)

    def _goal_of(self, node: Node) -> Goal:
        goal = self._goal
        return goal if isinstance(node, QUICK_BOUNDS) else self._repeat_goal.within_reach(goal, self._incumbent.best)

    def _is_open(self, node: Node) -> bool:
        return node.bound < self._goal_of(node).target

    def _limit_reached(self) -> str:
        best = self._incumbent.best
        self._work.interruptible |= self._work.spent > 1
        self._work.poll()
        allowed = self._work.limit * (1 + (best.plan.k if best else 0) // _ACTIONS_PER_EXTRA_WORK)
        if self._work.spent > allowed or self._restarts.is_proof_hopeless:
            return "work"
        return "memory" if sum(node.size for node in self._nodes) > _MOST_BOXES else ""

    def _walk_once(self) -> None:
        """When the general bound is first needed, the best k may be far from the one that the fast bound prefers."""
        if not self._has_walked and self._counts.opened:
            self._has_walked, half = True, self._work.spent + self._work.work_left / 2
            first = next(iter(self._counts.opened))
            walk_over_k(
                self._problem, self._incumbent, lambda k: self._counts.allows(k) and self._work.spent < half, first
            )
            for start in self._restarts.with_plain_penalties():
                self._incumbent.try_start(start)

    def _restart(self, is_last: bool = False) -> None:
        """While the gap is wide, a share of the work goes to starts that are not the bound's."""
        lowest = min((node.bound for node in self._nodes), default=math.inf)
        if self._has_walked and not (self._options.is_aside or self._options.any_plan_will_do):
            for found in self._restarts.improvements(lowest, is_last):
                for node in self._nodes:
                    node.learn(found)

    def _polish(self) -> None:
        if not self._options.any_plan_will_do:
            self._incumbent.polish()
            settle_ties(self._problem, self._incumbent, lambda k: self._counts.allows(k) and self._work.work_left > -1)

    def _report(self) -> None:
        if self._work.progress:
            best, bound = self._incumbent.best, min(node.bound for node in self._nodes)
            line = f"best so far: k = {best.plan.k}, cost {best.cost:.8g}" if best else "no plan yet"
            line += f"; lower bound {bound:.8g}" if bound > -1e150 else ""
            gap = f", gap {max(best.cost - bound, 0) / best.size:.1e}" if best and best.size and bound > -1e150 else ""
            self._work.progress(line + gap)

    def _finding(self, stopped_by: str) -> Finding:
        best, counts = self._incumbent.best, self._counts
        self._nodes += counts.new_nodes()
        if refuted := self._refuted_at():
            return Finding(best, -math.inf, refuted_at=refuted[0])
        lowest = min(self._nodes, key=lambda node: node.bound, default=None)
        bound, obstacle = (lowest.bound, lowest.obstacle) if lowest else (math.inf, str)
        is_open = bound < self._goal.target
        if is_open and lowest and not self._is_open(lowest):
            stopped_by = "repeats"
        # Unread k are taken to be like those that were read, which is no safe guess once a hook has lowered a cost.
        if counts.uncovered and counts.unread(best.plan.k if best else 0):
            return Finding(best, -math.inf, stopped_by, "the hook lowers the cost, and was not read at enough k")
        notes = hook_notes(self._subproblems.readings, counts) if self._options.extra else ()
        spans = [node.counts for node in self._nodes if node.bound < math.inf]
        searched = range(counts.fewest, max(counts.opened, default=-1) + 1)
        ruled_out = tuple(k for k in searched if not any(fewest <= k <= most for fewest, most in spans))
        return Finding(best, bound, stopped_by if is_open else "", obstacle() if is_open else "", notes, ruled_out)

    def _refuted_at(self) -> list[int]:
        """The k at which a checked plan costs less than every bound that covers it, or is covered by none."""
        spans, refuted = [(*node.counts, node.bound) for node in self._nodes], []
        for found in self._incumbent.best_at_each_k():
            bound = min((bound for fewest, most, bound in spans if fewest <= found.plan.k <= most), default=math.inf)
            margin = _REFUTING * max(found.size, _REFUTING * self._problem.cost_unit)
            if bound > found.cost + margin:
                refuted.append(found.plan.k)
        return refuted
