"""The best plan so far, and the local solves that may improve on it."""

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np

from leasepm.models.plan import Plan
from leasepm.models.problem import Problem
from leasepm.solvers.bounds.node import Goal
from leasepm.solvers.local.candidate import Candidate, Start
from leasepm.solvers.local.levels import with_other_levels
from leasepm.solvers.local.starts import distance
from leasepm.solvers.local.subproblem import DEFAULT_SOLVER
from leasepm.solvers.options import Options
from leasepm.solvers.search.subproblems import Subproblems
from leasepm.solvers.verify.plans import is_exactly_feasible
from leasepm.solvers.work import WorkLimit

_SAME_START = 1e-9
_MOMENT = 0.2
"""Nominal seconds. The empty plan is a poor answer to a short time limit, so this much is allowed for a better one."""


class Incumbent:
    def __init__(self, problem: Problem, options: Options, subproblems: Subproblems, work: WorkLimit) -> None:
        self._problem, self._options, self._subproblems, self._work = problem, options, subproblems, work
        self._solved: Candidate | None = None
        self._unsolved: Candidate | None = None
        """The best plan that no solver has seen. It prunes the search until a solver has improved on it."""
        self._tried: dict[int, list[tuple[Start, Candidate | None]]] = defaultdict(list)

    @property
    def best(self) -> Candidate | None:
        solved, unsolved = self._solved, self._unsolved
        precision = 1e-9 if self._options.solver == DEFAULT_SOLVER else 1e-7  # to which each is asked to converge
        return (
            unsolved
            if unsolved and (solved is None or unsolved.cost < solved.cost - precision * solved.size)
            else solved
        )

    @property
    def cost(self) -> float:
        return self.best.cost if self.best else math.inf

    def goal(self, gap: float) -> Goal:
        return Goal(best.cost, gap, best.size) if (best := self.best) else Goal(math.inf, gap)

    def best_at(self, k: int) -> Candidate | None:
        return min((found for _, found in self._tried[k] if found), key=lambda found: found.cost, default=None)

    def best_at_each_k(self) -> list[Candidate]:
        return [found for found in (self.best, *map(self.best_at, list(self._tried))) if found]

    def try_start(self, start: Start) -> Candidate | None:
        plan = start.plan
        if not self._options.is_edited and is_exactly_feasible(self._problem, plan):
            candidate = Candidate(plan, self._problem.breakdown(plan))
            self._unsolved = candidate if candidate.beats(self._unsolved) else self._unsolved
        found = None if start.can_wait else self._solve(start)
        self._work.interruptible |= bool(self.best and self.best.plan.k) or self._work.spent > _MOMENT
        return found

    def polish(self) -> None:
        """Hand the unsolved plan to the solver."""
        for warm in (True, False):
            if self._unsolved and self.best is self._unsolved:
                self._solve(Start(self._unsolved.plan, warm=warm))

    def _solve(self, start: Start) -> Candidate | None:
        tried = self._tried[start.plan.k]
        for earlier, found in tried:
            is_alike = (earlier.warm, earlier.whole) == (start.warm, start.whole) and _values(earlier) == _values(start)
            if is_alike and self._is_same(start.plan, earlier.plan):
                return found
        found = self._subproblems[start.plan.k].solve_from(start)
        if self._problem.level_count and start.plan.k:
            found = self._with_best_levels(start, found)
        tried.append((start, found))
        if found and found.beats(self._solved):
            self._solved = found
        return found

    def _with_best_levels(self, start: Start, found: Candidate | None) -> Candidate | None:
        """Change the levels and the times in turn, for as long as that pays."""
        subproblem = self._subproblems[start.plan.k]
        while self._work.work_left > 0:
            plans = with_other_levels(self._problem, found.plan if found else start.plan, self._work)
            others = (subproblem.solve_from(replace(start, plan=plan, whole=False)) for plan in plans)
            if (better := next((other for other in others if other and other.beats(found)), None)) is None:
                break
            found = better
        return found

    def _is_same(self, one: Plan, other: Plan) -> bool:
        has_same_levels = np.array_equal(self._problem.pm_levels(one), self._problem.pm_levels(other))
        return has_same_levels and distance(self._problem, one, other) <= _SAME_START


def _values(start: Start) -> list[float]:
    return [value for _, value in start.values]
