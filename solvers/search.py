"""The search over k, and over the upgrade: branch and bound on the staircase, with plans from the Pyomo models."""

import math
from dataclasses import dataclass

from leasepm.models.limits import Limits
from leasepm.models.plan import MAX_ACTIONS, Plan, too_many_actions
from leasepm.models.problem import Problem
from leasepm.solvers import starts
from leasepm.solvers.bench import Candidate
from leasepm.solvers.bound.branch import Branch
from leasepm.solvers.bound.region import Region
from leasepm.solvers.effort import Effort, OutOfTime
from leasepm.solvers.linear_part import limits_with_edits
from leasepm.solvers.trials import Options, Trials

_LARGEST_BLIND_K = 128


@dataclass(frozen=True)
class Finding:
    best: Candidate | None
    bound: float | None
    """No plan costs less; inf proves that there is none. None if the user's edits void it."""
    timed_out: bool = False

    @property
    def is_infeasible(self) -> bool:
        return self.best is None and self.bound == math.inf


def search(problem: Problem, options: Options, effort: Effort) -> Finding:
    return _Search(problem, options, effort).run()


class _Search:
    def __init__(self, problem: Problem, options: Options, effort: Effort) -> None:
        self._problem, self._options, self._effort = problem, options, effort
        effort.restart()
        self._trials = Trials(problem, options, effort)
        self._branches: list[Branch] = []
        self._searched: set[int] = set()
        self._has_scanned = False
        self._age_splits = 0

    def run(self) -> Finding:
        trials, timed_out = self._trials, False
        try:
            self._plant()
            self._branch_and_bound()
            if not (self._options.any_plan_will_do and trials.best):
                trials.polish()
                self._check_neighbours() if self._is_proven() else self._scan()
                trials.confirm_dates()
        except OutOfTime:
            timed_out = True
        bound = min(self._lowest(), trials.cutoff)
        is_valid = trials.keeps_bound or (bound == math.inf and not trials.loosened)
        return Finding(trials.best, bound if is_valid else None, timed_out)

    def _plant(self) -> None:
        problem, trials, k = self._problem, self._trials, self._options.k
        if trials.is_edited:
            # The first few models show whether the hook works and what it changes, before any bound is trusted.
            first = problem.limits.min_actions if k is None else k
            last = first if k is not None else max(first, int(min(first + 3, problem.limits.max_actions, MAX_ACTIONS)))
            benches = [trials.bench(count) for count in range(first, last + 1)]
            problem = problem.with_terms(tuple(benches[-1].terms))
        self._limits = problem.limits
        self._fewest = max(self._limits.min_actions, k or 0)
        self._most = min(self._limits.max_actions, math.inf if k is None else k)
        if self._fewest > self._most:
            return
        if self._fewest > MAX_ACTIONS:
            raise too_many_actions()
        ages = [(0.0, 0.0), (problem.upgrade.least, problem.upgrade.most)] if problem.upgrade else [(0.0, 0.0)]
        self._branches = [self._branch(Region(self._fewest, self._most, *x), 0.0) for x in ages]
        if self._fewest == 0 and not trials.offer_rough(Plan()) and trials.is_edited:
            trials.attempt(Plan())
            self._effort.interruptible = False

    def _branch_and_bound(self) -> None:
        while self._trials.keeps_bound and not self._is_tired():
            branch = min((b for b in self._branches if not b.finished), key=lambda b: b.bound, default=None)
            if branch is None or branch.bound >= self._target():
                return
            self._report()
            self._advance(branch)
            is_lost = self._trials.best is None and self._is_tired(1 / 6)
            if is_lost and not self._has_scanned:  # a first plan may lie far from the k that the bound prefers
                self._scan()

    def _advance(self, branch: Branch) -> None:
        trials, region = self._trials, branch.region
        if branch.rounds == 0 or not self._is_stuck(branch):
            branch.tighten(trials.cutoff, self._options.gap)
            if branch.bound < trials.cutoff:
                self._follow_paths(branch)
            if branch.error <= 3 * self._options.gap * branch.bound:  # the solver's plan may be all that is missing
                trials.polish()
            # The empty plan is a poor answer to a short time limit, so a moment is allowed for a better one.
            is_presentable = trials.best is not None and (trials.best.plan.k > 0 or self._effort.spent > 0.2)
            self._effort.interruptible |= is_presentable or branch.rounds > 2
        elif region.width:
            self._age_splits += 1
            affordable = self._age_splits < 25 * self._options.patience and region.width > 1e-9 * region.x_high
            self._split(branch, region.halves()) if affordable else branch.release()
        elif region.fewest < region.most:
            self._split(branch, region.around(branch.actions))
        elif not branch.searched:
            self._search_thoroughly(branch)
            if not self._has_scanned and branch.bound < self._target() and self._is_stuck(branch):
                self._scan()
        else:
            for _ in range(3 * (trials.best is None)):
                branch.try_to_disprove()
            branch.release()

    def _follow_paths(self, branch: Branch) -> None:
        """A path that is feasible as it stands can wait for the solver; any other needs it now."""
        region, trials, plans = branch.region, self._trials, branch.plans()
        feasible = [region.fewest <= plan.k <= region.most and trials.offer_rough(plan) for plan in plans]
        if not all(feasible) and branch.is_resolved and (branch.rounds > 1 or self._is_stuck(branch)):
            k = int(min(max(branch.actions, region.fewest), region.most, MAX_ACTIONS))
            trials.search(k, plans, plans[0].rejuvenation, thorough=False)

    def _is_stuck(self, branch: Branch) -> bool:
        """Whether finer grids can neither rule the branch out nor narrow the gap that will be reported."""
        remaining, region = self._trials.cutoff - branch.bound, branch.region
        sets_the_gap = branch.searched and branch.bound <= self._lowest() and not region.width
        return branch.is_resolved and branch.error * (50 if sets_the_gap else 3) <= remaining

    def _split(self, branch: Branch, regions: list[Region]) -> None:
        children = [self._branch(region, branch.bound) for region in regions]
        self._branches.remove(branch)
        self._branches += children

    def _branch(self, region: Region, bound: float) -> Branch:
        return Branch(self._problem, region, self._limits_for(region), self._effort, bound)

    def _limits_for(self, region: Region) -> Limits:
        if not (self._trials.is_edited and region.fewest == region.most <= MAX_ACTIONS):
            return self._limits
        return limits_with_edits(self._trials.bench(region.fewest), self._limits)

    def _search_thoroughly(self, branch: Branch) -> None:
        k, trials = branch.region.fewest, self._trials
        trials.polish()
        trials.search(k, branch.plans(), branch.region.x_low, thorough=True)
        branch.searched = True
        branch.bound = max(branch.bound, trials.bench(k).bound)
        self._searched.add(k)

    def _check_neighbours(self) -> None:
        """The bound leaves room for k ± 1 to be better by less than the gap, or to tie."""
        trials, problem = self._trials, self._problem
        for step in (-1, 1):
            while (best := trials.best) and self._fewest <= (k := best.plan.k + step) <= min(self._most, MAX_ACTIONS):
                start = min(starts.resized(problem, best.plan, k), key=problem.cost)
                if problem.cost(start) <= best.cost + 0.2 * problem.fixed_cost / max(k, 1):
                    trials.attempt(start, novelty=0.0)
                if trials.best is best:
                    break

    def _scan(self) -> None:
        """Where nothing is proven, look around the best k: the cost may be uneven in k, and small k infeasible."""
        trials, self._has_scanned = self._trials, True
        if self._lowest() == math.inf and not trials.loosened:
            return
        if trials.best is None or not trials.keeps_bound:
            self._climb_ladder()
        reach = 2 if trials.keeps_bound else 4
        while (best := trials.best) and not self._is_tired(2.0):
            for offset in (sign * size for size in range(reach + 1) for sign in (-1, 1)):
                while self._try(best.plan.k + offset) and offset:
                    offset *= 2
            if trials.best is best:
                return

    def _climb_ladder(self) -> None:
        free = Branch(self._problem, Region(self._fewest, self._most), self._limits, self._effort)
        free.tighten(math.inf, self._options.gap)
        preferred = max(free.actions, 1)
        ladder = {self._fewest, *(2**power for power in range(14)), *(preferred * 2**power for power in range(4))}
        top = min(max(4 * preferred, _LARGEST_BLIND_K), self._most)
        for k in [preferred, *sorted({*(k for k in ladder if k < top), int(top)})]:
            trials = self._trials
            if trials.best and (trials.keeps_bound or k > 2 * max(trials.best.plan.k, preferred)):
                return
            self._try(k, thorough=False)

    def _try(self, k: int, thorough: bool = True) -> bool:
        """Search k actions unless a bound rules that out, and say whether the best plan improved."""
        trials, before = self._trials, self._trials.best
        if k in self._searched or not self._fewest <= k <= min(self._most, MAX_ACTIONS) or self._is_tired(2.0):
            return False
        self._report()
        x = before.plan.rejuvenation if before else 0.0
        branch = self._branch(Region(k, k, x, x), 0.0)
        bound_applies = trials.keeps_bound and not self._problem.upgrade
        cutoff = trials.cutoff if bound_applies else math.inf
        while branch.bound < cutoff and branch.rounds < 2:
            branch.tighten(cutoff, self._options.gap)
        if branch.bound < cutoff or (not bound_applies and (trials.loosened or self._problem.upgrade)):
            trials.search(k, branch.plans(), x, thorough)
        if thorough:
            self._searched.add(k)
        return trials.best is not before

    def _lowest(self) -> float:
        return min((branch.bound for branch in self._branches), default=math.inf)

    def _target(self) -> float:
        """A branch whose bound reaches this needs no more work."""
        return self._trials.cutoff * (1 - 0.98 * self._options.gap)

    def _is_proven(self) -> bool:
        return self._trials.best is not None and self._trials.keeps_bound and self._lowest() >= self._target()

    def _is_tired(self, multiple: float = 1.0) -> bool:
        best = self._trials.best
        if best and self._options.any_plan_will_do:
            return True
        # Larger plans get more, since each bound and each solve takes longer.
        size = max([best.plan.k if best else 0, *(branch.actions for branch in self._branches[:1])])
        return self._effort.spent > multiple * self._options.patience * (1 + size / 300)

    def _report(self) -> None:
        if self._options.progress:
            best = self._trials.best
            found = f"best so far: k = {best.plan.k}, cost {best.cost:.8g}" if best else "no plan yet"
            self._options.progress(f"{found}; lower bound {self._lowest():.8g}" if self._trials.keeps_bound else found)
