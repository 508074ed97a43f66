"""What the parts of one search share: the plans in question, the trials so far, and the patience left."""

import math

from leasepm.models.plan import MAX_ACTIONS, too_many_actions
from leasepm.models.problem import Problem
from leasepm.solvers.bound.branch import Branch
from leasepm.solvers.bound.region import Region
from leasepm.solvers.effort import Effort
from leasepm.solvers.linear_part import limits_with_edits
from leasepm.solvers.trials import Options, Trials

_PROBES = 3


class Space:
    def __init__(self, problem: Problem, options: Options, effort: Effort) -> None:
        self.problem, self.options, self.effort = problem, options, effort
        self.trials = Trials(problem, options, effort)
        self.limits = (self._after_edits() if options.is_edited else problem).limits
        self.fewest = max(self.limits.min_actions, options.k or 0)
        self.most = min(self.limits.max_actions, math.inf if options.k is None else options.k)
        if MAX_ACTIONS < self.fewest <= self.most:
            raise too_many_actions()
        ages = [(0.0, 0.0), *([(problem.upgrade.least, problem.upgrade.most)] if problem.upgrade else [])]
        self.branches = [self.branch(Region(self.fewest, self.most, *x)) for x in ages if self.fewest <= self.most]
        """Together they hold every plan."""
        self.searched: set[int] = set()
        """The k that have had every start."""

    def allows(self, k: int) -> bool:
        return self.fewest <= k <= min(self.most, MAX_ACTIONS)

    def branch(self, region: Region, bound: float = 0.0) -> Branch:
        limits = self.limits
        if self.options.is_edited and region.fewest == region.most <= MAX_ACTIONS:
            limits = limits_with_edits(self.trials.bench(region.fewest), limits)
        return Branch(self.problem, region, limits, self.effort, bound)

    def split(self, branch: Branch, regions: list[Region]) -> None:
        children = [self.branch(region, branch.bound) for region in regions]
        self.branches.remove(branch)
        self.branches += children

    @property
    def bound(self) -> float:
        return min((branch.bound for branch in self.branches), default=math.inf)

    @property
    def target(self) -> float:
        """A branch whose bound reaches this needs no more work. The rest of the gap is the result's margin."""
        return self.trials.cutoff * (1 - 0.98 * self.options.gap)

    def is_tired(self, share_of_patience: float = 1.0) -> bool:
        best = self.trials.best
        if best and self.options.any_plan_will_do:
            return True
        # Larger plans get more, since each bound and each solve takes longer.
        size = max([best.plan.k if best else 0, *(branch.actions for branch in self.branches[:1])])
        return self.effort.spent > share_of_patience * self.options.patience * (1 + size / 300)

    def report(self) -> None:
        if self.options.progress:
            best = self.trials.best
            found = f"best so far: k = {best.plan.k}, cost {best.cost:.8g}" if best else "no plan yet"
            self.options.progress(f"{found}; lower bound {self.bound:.8g}" if self.trials.keeps_bound else found)

    def _after_edits(self) -> Problem:
        """The first few models show whether a hook works and what it removes, before any bound is trusted."""
        limits, k = self.problem.limits, self.options.k
        first = limits.min_actions if k is None else k
        last = max(first, int(min(first + _PROBES, limits.max_actions, MAX_ACTIONS))) if k is None else k
        benches = [self.trials.bench(count) for count in range(first, last + 1)]
        return self.problem.with_terms(tuple(benches[-1].terms))
