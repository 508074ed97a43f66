"""Ratios whose denominator a row keeps away from 0, as constraint (2) does λ₀(t_j) − D_j + c.

A box across that row may still hold the pole, and then has no bound. So 1/x is replaced by a function that equals it
for every plan that meets the row, and has no pole.
"""

from collections import defaultdict
from dataclasses import replace

from leasepm.solvers.bounds.chain.expressions import elementary
from leasepm.solvers.bounds.chain.expressions.graph import Graph
from leasepm.solvers.bounds.chain.expressions.linear import Atom, Linear, Op, atoms_in

_CLEAR_OF_ZERO = 1e-4
"""A share of the denominator's size. It is far more than a checked plan may miss a row by."""


def remove_poles(graph: Graph) -> None:
    if not any(map(_is_ratio, atoms_in([graph.cost, *(row.body for row in graph.rows)]))):
        return
    sides, memo = defaultdict[frozenset[Atom], list[Linear]](list), dict[Atom, Linear]()
    for side in (side for row in graph.rows for side in row.sides):
        sides[frozenset(side.terms)].append(side)

    def without_pole(atom: Atom) -> Linear | None:
        for side in sides[frozenset(atom.args[0].terms)] if _is_ratio(atom) else ():
            term, weight = next(iter(side.terms.items()))
            factor = atom.args[0].terms[term] / weight
            edge, sign = atom.args[0] - side * factor, -1.0 if factor > 0 else 1.0  # its value where the row binds
            if not edge.terms and sign * edge.constant > edge.error + _CLEAR_OF_ZERO * atom.args[0].size:
                positive = graph.rewritten(atom.args[0], without_pole, memo) * sign
                return graph.apply(Op.SHAPE, [positive], elementary.reciprocal_above(abs(edge.constant) / 2)) * sign
        return None

    graph.cost = graph.rewritten(graph.cost, without_pole, memo)
    graph.rows = [replace(row, body=graph.rewritten(row.body, without_pole, memo)) for row in graph.in_time(graph.rows)]


def _is_ratio(atom: Atom) -> bool:
    return atom.detail is elementary.RECIPROCAL and bool(atom.args[0].terms)
