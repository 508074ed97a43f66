"""A change of variables for an upgrade: s_j = t_j − x in place of t_j.

λ₀ is read at A − x + t_j, so x would enter every term, and good plans would lie along a diagonal that boxes fit badly.
With s_j, it enters only the first interval and the last.
"""

from collections import defaultdict

from leasepm.solvers.bounds.chain.enclosures.ranges import Ranges
from leasepm.solvers.bounds.chain.expressions.graph import Graph, Variable
from leasepm.solvers.bounds.chain.expressions.linear import Linear, Op, atoms_in
from leasepm.solvers.bounds.chain.stages.cells import breaks_of


def shifted_times(graph: Graph) -> dict[int, Linear]:
    """Add the new variables, and give each t_j in terms of them. Times that have dates or breaks are left alone."""
    atoms = list(atoms_in([graph.cost, *(row.body for row in graph.rows)]))
    shifts = defaultdict[tuple[int, float], set[int]](set)
    for argument in (atom.args[0] for atom in atoms if atom.op is Op.SHAPE and atom.args[0].is_affine):
        weights = {atom.detail: weight for atom, weight in argument.terms.items()}
        placed = [v for v in weights if graph.variables[v].place is not None]
        if len(weights) == 2 and len(placed) == 1:
            (x,) = weights.keys() - placed
            shifts[x, weights[x] / weights[placed[0]]].add(placed[0])
    if not shifts:
        return {}
    (x, factor), times = max(shifts.items(), key=lambda item: len(item[1]))
    breaks, ranges = breaks_of(atoms, graph.variables), Ranges(graph)
    # All the times move or none does, so that they stay in order.
    all_times = {v for atom in atoms for v in atom.variables if (graph.variables[v].place or 1) % 2 == 0}
    if len(times) < 2 or times != all_times or any(graph.variables[v].is_integer or breaks[v].size > 0 for v in times):
        return {}
    definitions, shift = {}, graph.variable(x) * factor
    for v in sorted(times):
        time, shifted = graph.variables[v], graph.variable(v) + shift
        definitions[v] = graph.add_variable(Variable(*ranges.of(shifted), shifted, place=time.place)) - shift
        graph.add_rows(time.low, definitions[v], time.high, lambda: "the bounds of t")
    return definitions
