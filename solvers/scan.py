"""Looking for a better plan at other k, near the best one."""

import math

from leasepm.solvers import starts
from leasepm.solvers.bound.branch import Branch
from leasepm.solvers.bound.region import Region
from leasepm.solvers.space import Space

_LARGEST_BLIND_K = 128
_PATIENCE = 2.0
"""A scan may go on after the branch and bound has used up its own share."""


def check_neighbours(space: Space) -> None:
    """A proof leaves room for k ± 1 to be better by less than the gap, or to tie."""
    trials, problem = space.trials, space.problem
    for step in (-1, 1):
        while (best := trials.best) and space.allows(k := best.plan.k + step):
            start = min(starts.resized(problem, best.plan, k), key=problem.cost)
            # Neighbours differ by about a/k, and a resized plan is within a small part of that of its optimum.
            if problem.cost(start) <= best.cost + 0.2 * problem.fixed_cost / max(k, 1):
                trials.attempt(start, novelty=0.0)
            if trials.best is best:
                break


def scan(space: Space) -> None:
    """Where nothing is proven, the cost may be uneven in k, and small k infeasible."""
    trials = space.trials
    if space.bound == math.inf and not trials.loosened:
        return
    if trials.best is None or not trials.keeps_bound:
        _climb_ladder(space)
    reach = 2 if trials.keeps_bound else 4
    while (best := trials.best) and not space.is_tired(_PATIENCE):
        for offset in (sign * size for size in range(reach + 1) for sign in (-1, 1)):
            while _improves(space, best.plan.k + offset) and offset:
                offset *= 2
        if trials.best is best:
            return


def _climb_ladder(space: Space) -> None:
    """Try k in doubling steps, for a first plan or for where a changed objective is lowest."""
    trials = space.trials
    free = Branch(space.problem, Region(space.fewest, space.most), space.limits, space.effort)
    free.tighten(math.inf, space.options.gap)
    preferred = max(free.actions, 1)
    top = int(min(max(4 * preferred, _LARGEST_BLIND_K), space.most))
    rungs = {space.fewest, top, *(base * 2**power for base in (1, preferred) for power in range(top.bit_length()))}
    for k in [preferred, *sorted(k for k in rungs if k <= top)]:
        if trials.best and (trials.keeps_bound or k > 2 * max(trials.best.plan.k, preferred)):
            return
        _improves(space, k, thorough=False)


def _improves(space: Space, k: int, thorough: bool = True) -> bool:
    """Search k actions unless a bound rules that out, and say whether the best plan improved."""
    trials, before = space.trials, space.trials.best
    if k in space.searched or not space.allows(k) or space.is_tired(_PATIENCE):
        return False
    space.report()
    x = before.plan.rejuvenation if before else 0.0
    branch = space.branch(Region(k, k, x, x))
    # The bound for one x, or for a model that was loosened, gives starts but rules nothing out.
    only_guides = bool(trials.loosened or space.problem.upgrade)
    cutoff = trials.cutoff if trials.keeps_bound and not only_guides else math.inf
    while branch.bound < cutoff and branch.rounds < 2:
        branch.tighten(cutoff, space.options.gap)
    if branch.bound < cutoff or only_guides:
        trials.search(k, branch.plans(), x, thorough)
    if thorough:
        space.searched.add(k)
    return trials.best is not before
