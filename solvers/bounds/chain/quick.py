"""What plain interval arithmetic says about a user's edits, without laying out a chain."""

import math
from typing import Any

from leasepm.models.formulation.edits import Edits
from leasepm.solvers.bounds.chain.graph import Graph, Linear, Op
from leasepm.solvers.bounds.chain.ranges import Ranges, tighten
from leasepm.solvers.bounds.chain.reader import Reader
from leasepm.solvers.bounds.node import CostFloor
from leasepm.solvers.local.subproblem import Subproblem

_FIRST_ACTIONS = 4
_ROUNDING = 1e-14
_LEAST_SHARE = 1e-6
"""A smaller share of J bounds next to nothing."""
_WORK_PER_ATOM = 1e-4


def cost_floor(subproblem: Subproblem) -> CostFloor:
    edits = subproblem.edits
    if edits.extra_cost is None:
        return CostFloor()
    reader = Reader(subproblem.f, edits)
    reader.take_failures_whole()
    share = _share_of_j(reader, edits)
    rest = _beyond_share(reader, edits, share)
    if (lowest := Ranges(reader.graph).of(rest)[0]) >= 0 or not rest.terms:
        return CostFloor(lowest, share)
    # The rows may hold it up, as when δ_j add up to D_k or a variable is held above them.
    reader = Reader(subproblem.f, edits)
    reader.take_failures_whole()
    graph = reader.read_model(subproblem.left_out)
    rest = _beyond_share(reader, edits, share)
    subproblem.work.spend(_WORK_PER_ATOM * graph.size)
    if not tighten(graph, (side for row in graph.rows for side in row.sides)):
        return CostFloor(math.inf)
    return CostFloor(max(lowest, Ranges(graph).of(rest)[0]), share)


def _share_of_j(reader: Reader, edits: Edits) -> float:
    """A rebate on failures is bounded far better as a share of J than by the most failures that there can be."""
    added, variables = reader.read(edits.extra_cost), reader.graph.variables
    j = reader.read(edits.objective) - added
    shares = [
        1 + added.terms.get(atom, 0.0) / weight
        for atom, weight in j.terms.items()
        if atom.op is not Op.VARIABLE or variables[atom.detail].source is None
    ]
    share = min([1.0, *shares])
    return share if share > _LEAST_SHARE else 1.0


def _beyond_share(reader: Reader, edits: Edits, share: float) -> Linear:
    """The objective less share·J."""
    added = reader.read(edits.extra_cost)
    if share == 1:
        return added
    j = reader.read(edits.objective) - added
    rest = added + j * (1 - share)
    terms = {a: w for a, w in rest.terms.items() if abs(w) > _ROUNDING * abs(j.terms.get(a, 0.0))}
    return Linear(terms, rest.constant)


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
    graph = Reader(subproblem.f, subproblem.edits).read_model(subproblem.left_out)
    subproblem.work.spend(_WORK_PER_ATOM * graph.size)
    return graph
