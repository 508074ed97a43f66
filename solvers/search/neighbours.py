"""Looking for a better plan at other k, without a bound. A good plan early lets the bounds drop most of their work."""

from collections.abc import Callable

from leasepm.models.problem import Problem
from leasepm.solvers.local.candidate import Start
from leasepm.solvers.local.starts import evenly_spaced, resized
from leasepm.solvers.search.incumbent import Incumbent

_LARGEST_BLIND_K = 128
_CLOSE_CALL = 0.2
"""Neighbours differ by about a/k, and a resized plan is within this share of that of its own optimum."""


def settle_ties(problem: Problem, incumbent: Incumbent, allows: Callable[[int], bool]) -> None:
    """A proof leaves room for k ± 1 to be better by less than the gap, or to tie."""
    for step in (-1, 1):
        while (best := incumbent.best) and allows(k := best.plan.k + step):
            plan = min(resized(problem, best.plan, k), key=problem.cost)
            if problem.cost(plan) <= problem.cost(best.plan) + _CLOSE_CALL * problem.fixed_cost / max(k, 1):
                incumbent.try_start(Start(plan))
            if incumbent.best is best:
                break


def walk_over_k(problem: Problem, incumbent: Incumbent, allows: Callable[[int], bool], first: int) -> None:
    """From `first`, double k until there is a plan, and then take steps for as long as they pay."""
    k, last = max(first, 1), max(4 * first, _LARGEST_BLIND_K)
    while incumbent.best_at(k) is None and allows(k) and k <= last:
        if not incumbent.try_start(Start(evenly_spaced(problem, k), warm=False)):
            k = min(2 * k, last) if k < last else 2 * k
    here = incumbent.best_at(k)
    if here and problem.upgrade and not here.plan.rejuvenation:  # an upgrade's fixed cost holds a local solver at 0
        incumbent.try_start(Start(evenly_spaced(problem, k, problem.upgrade.most / 2), warm=False))
        here = incumbent.best_at(k)
    for direction in (1, -1):
        step = 1
        while here and step and allows(here.plan.k):
            k = here.plan.k + direction * step
            found = k > 0 and allows(k) and incumbent.try_start(Start(resized(problem, here.plan, k)[0], warm=False))
            here, step = (found, 2 * step) if found and found.cost < here.cost else (here, step // 4)
