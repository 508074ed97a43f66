"""What plain interval arithmetic says about a user's edits, without laying out a chain."""

import math
from typing import Any

from leasepm.solvers.bounds.chain.graph import Graph
from leasepm.solvers.bounds.chain.ranges import Ranges, tighten
from leasepm.solvers.bounds.chain.reader import Reader
from leasepm.solvers.local.subproblem import Subproblem

_FIRST_ACTIONS = 4


def lowest_added_cost(subproblem: Subproblem) -> float:
    edits = subproblem.edits
    if edits.extra_cost is None:
        return 0.0
    reader = Reader(subproblem.f, edits)
    added = reader.read(edits.extra_cost)
    lowest = Ranges(reader.graph).of(added)[0]
    if lowest >= 0 or not added.terms:
        return lowest
    # The rows may hold it up, as when δ_j add up to D_k or a variable is held above them.
    reader = Reader(subproblem.f, edits)
    graph = reader.read_model(subproblem.left_out)
    added = reader.read(edits.extra_cost)
    if not tighten(graph, (side for row in graph.rows for side in row.sides)):
        return math.inf
    return max(lowest, Ranges(graph).of(added)[0])


def least_violation(subproblem: Subproblem) -> float:
    """By how much the worst row fails at best. Rows without variables, such as a plain False, do not count."""
    graph = _graph(subproblem)
    ranges = Ranges(graph)
    sides = [side for row in graph.rows for side in row.sides if side.terms]
    return max((ranges.of(side)[0] - ranges.rounding(side) for side in sides), default=-math.inf)


def contradiction_in_first_actions(subproblem: Subproblem) -> Any:
    """The numbers of the rows on the first few actions if those cannot hold together, or else None."""
    graph = _graph(subproblem)
    early = {v for v, variable in enumerate(graph.variables) if (variable.place or 0) < 2 * (_FIRST_ACTIONS + 1)}
    sides = [side for row in graph.rows for side in row.sides if side.terms and side.variables <= early]
    numbers = [(side.constant, *side.terms.values()) for side in sides]
    numbers += [(graph.variables[v].low, graph.variables[v].high) for v in sorted(early)]
    return None if tighten(graph, sides) else numbers


def _graph(subproblem: Subproblem) -> Graph:
    return Reader(subproblem.f, subproblem.edits).read_model(subproblem.left_out)
