"""Gathering the k that the quick bounds cannot rule out, so that the general bound takes them together."""

import numpy as np
from pyomo.common.gc_manager import PauseGC

from leasepm.solvers.bounds.chain.node import ChainNode
from leasepm.solvers.bounds.chain.shared_bound import SHORT_PLAN, SharedBound
from leasepm.solvers.bounds.chain.stages.chain import Chain
from leasepm.solvers.bounds.counting import CountingNode
from leasepm.solvers.bounds.node import Goal, Node
from leasepm.solvers.bounds.staircase.node import StaircaseNode
from leasepm.solvers.local.candidate import Candidate, Start
from leasepm.solvers.local.starts import resized
from leasepm.solvers.search.incumbent import Incumbent

QUICK_BOUNDS = (StaircaseNode, CountingNode)
_MOST_ACTIONS = 1000
"""In all the k that are gathered at once. Each model has to be read, and a better plan may yet rule some out."""


@np.errstate(all="ignore")
def next_to_refine(nodes: list[Node], goal: Goal, incumbent: Incumbent) -> Node | None:
    """The lowest of the open nodes. Before that one makes boxes, the quick bounds hand over the other k."""
    nodes = sorted(nodes, key=lambda node: node.bound)
    lowest = next(iter(nodes), None)
    if not isinstance(lowest, ChainNode) or not lowest.has_started or lowest.shared:
        return lowest
    waiting = [node for node in nodes if isinstance(node, ChainNode) and not node.shared]
    waiting = waiting[: 1 + np.count_nonzero(np.cumsum([node.k for node in waiting]) < _MOST_ACTIONS)]
    plans = [found for node in waiting if (found := incumbent.best_at(node.k)) and found.solver]
    if not plans:
        return lowest
    quick = (node for node in nodes if isinstance(node, QUICK_BOUNDS))
    if sum(node.k for node in waiting) < _MOST_ACTIONS and (node := next(quick, None)):
        return node
    with PauseGC():  # a chain is many small objects, and none of them is garbage yet
        chains = {node: chain for node in waiting if (chain := node.read(goal))}
    read = [chain.subproblem for chain in chains.values()]
    if best := min((found for found in plans if found.subproblem in read), key=lambda found: found.cost, default=None):
        shared = SharedBound(list(chains.items()), _long_enough(best, list(chains.values()), incumbent))
        for member in chains:
            member.shared = shared
    return lowest


def _long_enough(best: Candidate, chains: list[Chain], incumbent: Incumbent) -> Candidate:
    """The plan that gives the tilts. One with few actions says too little of how they change over the lease."""
    longer = (chain for chain in chains if chain.subproblem.f.k == 2 * SHORT_PLAN and not chain.layout.dualised)
    if best.plan.k > SHORT_PLAN or (chain := next(longer, None)) is None:
        return best
    found = incumbent.try_start(Start(resized(chain.subproblem.problem, best.plan, 2 * SHORT_PLAN)[0], warm=False))
    return found if found and found.solver and found.subproblem is chain.subproblem else best
