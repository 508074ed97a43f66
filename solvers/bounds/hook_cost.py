"""What plain interval arithmetic says about a user's edits, without laying out a chain."""

import math

from leasepm.models.formulation.edits import Edits
from leasepm.solvers.bounds.chain.enclosures.ranges import Ranges, tighten
from leasepm.solvers.bounds.chain.expressions.graph import Graph
from leasepm.solvers.bounds.chain.expressions.linear import Linear, Op
from leasepm.solvers.bounds.chain.expressions.model_reader import ModelReader
from leasepm.solvers.bounds.chain.stages.poles import remove_poles
from leasepm.solvers.bounds.node import CostFloor
from leasepm.solvers.local.subproblem import Subproblem

_ROUNDING = 1e-14
_LEAST_SHARE = 1e-6
"""A smaller share of J bounds next to nothing."""
_WORK_PER_PART = 4e-5
"""Nominal seconds for each atom and each row of a graph, to read it or to tighten it."""


def cost_floor(subproblem: Subproblem) -> CostFloor:
    edits = subproblem.edits
    if edits.extra_cost is None:
        return CostFloor()
    reader = ModelReader(subproblem)
    reader.take_failures_whole()
    share = _share_of_j(reader, edits)
    rest = _beyond_share(reader, edits, share)
    lowest = Ranges(reader.graph).of(rest)[0]
    subproblem.work.spend_on_reading(_work_on(reader.graph))
    if lowest == -math.inf:  # a row may keep a denominator from 0
        graph = reader.read_model()
        graph.cost = rest
        remove_poles(graph)
        subproblem.work.spend_on_reading(_work_on(graph))
        lowest = Ranges(graph).of(graph.cost)[0]
    if lowest >= 0 or not rest.terms:
        return CostFloor(lowest, share)
    # The rows may hold it up, as when δ_j add up to D_k or a variable is held above them.
    reader = ModelReader(subproblem)
    reader.take_failures_whole()
    graph = reader.read_model()
    rest = _beyond_share(reader, edits, share)
    subproblem.work.spend_on_reading(2 * _work_on(graph))
    if not tighten(graph, (side for row in graph.rows for side in row.sides)):
        return CostFloor(math.inf)
    ranges = Ranges(graph)  # an objective such as J over the uptime is bounded far better whole than beside J
    return CostFloor(max(lowest, ranges.of(rest)[0]), share, ranges.of(graph.cost)[0] - ranges.rounding(graph.cost))


def _work_on(graph: Graph) -> float:
    return _WORK_PER_PART * (graph.size + len(graph.rows))


def _share_of_j(reader: ModelReader, edits: Edits) -> float:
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


def _beyond_share(reader: ModelReader, edits: Edits, share: float) -> Linear:
    """The objective less share·J."""
    added = reader.read(edits.extra_cost)
    if share == 1:
        return added
    j = reader.read(edits.objective) - added
    rest = added + j * (1 - share)
    terms = {a: w for a, w in rest.terms.items() if abs(w) > _ROUNDING * abs(j.terms.get(a, 0.0))}
    return Linear(terms, rest.constant)
