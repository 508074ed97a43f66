"""The search over k, and over the upgrade: branch and bound on the staircase, with plans from the Pyomo models."""

import math
from dataclasses import dataclass
from typing import Any

from leasepm.models.plan import MAX_ACTIONS, Plan
from leasepm.models.problem import Problem
from leasepm.solvers.bench import Candidate
from leasepm.solvers.bound.branch import Branch
from leasepm.solvers.effort import Effort, OutOfTime
from leasepm.solvers.scan import check_neighbours, scan
from leasepm.solvers.space import Space
from leasepm.solvers.trials import Options

_AGE_SPLITS_PER_SECOND = 25


@dataclass(frozen=True)
class Finding:
    best: Candidate | None
    bound: float | None
    """No plan costs less; inf proves that there is none. None if the user's edits void it."""
    timed_out: bool = False

    @property
    def is_infeasible(self) -> bool:
        return self.best is None and self.bound == math.inf

    def verdict(self, problem: Problem, gap: float) -> dict[str, Any]:
        """A result's status, lower bound and gap."""
        best, bound = self.best, self.bound
        if best is None:
            return {"status": "infeasible" if self.is_infeasible else "no_plan_found"}
        if bound is None:
            return {"status": "feasible"}
        # The margin covers rounding in the bound, and the tolerance to which the plan meets its constraints.
        bound = max(0.0, bound - min(1e-8, gap / 100) * best.cost - 2e-15 * problem.cost_without_pm)
        found_gap = (best.cost - bound) / best.cost if best.cost > 0 else 0.0
        return {"status": "optimal" if found_gap <= gap else "feasible", "lower_bound": bound, "gap": found_gap}


def search(problem: Problem, options: Options, effort: Effort) -> Finding:
    effort.restart()
    space = Space(problem, options, effort)
    trials, timed_out = space.trials, False
    try:
        if space.allows(0) and not trials.offer_rough(Plan()) and options.is_edited:
            trials.attempt(Plan())
            effort.interruptible = False
        _BranchAndBound(space).run()
        if not (options.any_plan_will_do and trials.best):
            trials.polish()
            is_proven = trials.best is not None and trials.keeps_bound and space.bound >= space.target
            (check_neighbours if is_proven else scan)(space)
            trials.confirm_dates()
    except OutOfTime:
        timed_out = True
    bound = min(space.bound, trials.cutoff)
    is_valid = trials.keeps_bound or (bound == math.inf and not trials.loosened)
    return Finding(trials.best, bound if is_valid else None, timed_out)


class _BranchAndBound:
    """Always works on the lowest bound: refine its grid, else split it, else give its one k every start."""

    def __init__(self, space: Space) -> None:
        self._space, self._trials = space, space.trials
        self._has_scanned = False
        self._age_splits = 0

    def run(self) -> None:
        space = self._space
        while self._trials.keeps_bound and not space.is_tired():
            branch = min((b for b in space.branches if not b.finished), key=lambda b: b.bound, default=None)
            if branch is None or branch.bound >= space.target:
                return
            space.report()
            self._advance(branch)
            if self._trials.best is None and space.is_tired(1 / 6):  # the first plan may be far from the bound's k
                self._scan_once()

    def _advance(self, branch: Branch) -> None:
        space, region = self._space, branch.region
        if branch.rounds == 0 or not self._is_stuck(branch):
            self._refine(branch)
        elif region.width:
            self._age_splits += 1
            if self._age_splits < _AGE_SPLITS_PER_SECOND * space.options.patience:
                space.split(branch, region.halves())
            else:
                branch.release()
        elif region.fewest < region.most:
            space.split(branch, region.around(branch.actions))
        elif not branch.searched:
            self._search_thoroughly(branch)
        else:
            for _ in range(0 if self._trials.best else 3):
                branch.try_to_disprove()
            branch.release()

    def _refine(self, branch: Branch) -> None:
        trials, effort, gap = self._trials, self._space.effort, self._space.options.gap
        branch.tighten(trials.cutoff, gap)
        if branch.bound < trials.cutoff:
            self._follow_paths(branch)
        if branch.error <= 3 * gap * branch.bound:  # the solver's plan may be all that the proof lacks
            trials.polish()
        # The empty plan is a poor answer to a short time limit, so a moment is allowed for a better one.
        is_presentable = trials.best is not None and (trials.best.plan.k > 0 or effort.spent > 0.2)
        effort.interruptible |= is_presentable or branch.rounds > 2

    def _follow_paths(self, branch: Branch) -> None:
        """A path that is feasible as it stands can wait for the solver; any other needs it now."""
        region, trials, plans = branch.region, self._trials, branch.plans()
        feasible = [region.fewest <= plan.k <= region.most and trials.offer_rough(plan) for plan in plans]
        if not all(feasible) and branch.is_resolved and (branch.rounds > 1 or self._is_stuck(branch)):
            k = int(min(max(branch.actions, region.fewest), region.most, MAX_ACTIONS))
            trials.search(k, plans, plans[0].rejuvenation, thorough=False)

    def _search_thoroughly(self, branch: Branch) -> None:
        k, trials = branch.region.fewest, self._trials
        trials.polish()
        trials.search(k, branch.plans(), branch.region.x_low, thorough=True)
        branch.searched = True
        branch.bound = max(branch.bound, trials.bench(k).bound)
        self._space.searched.add(k)
        if branch.bound < self._space.target and self._is_stuck(branch):
            self._scan_once()

    def _scan_once(self) -> None:
        if not self._has_scanned:
            self._has_scanned = True
            scan(self._space)

    def _is_stuck(self, branch: Branch) -> bool:
        """Whether finer grids can neither rule the branch out nor narrow the gap that will be reported."""
        sets_the_gap = branch.searched and branch.bound <= self._space.bound
        return branch.is_resolved and branch.error * (50 if sets_the_gap else 3) <= self._trials.cutoff - branch.bound
