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
        if not _is_ratio(atom):
            return None
        (denominator,) = atom.args
        for side in sides[frozenset(denominator.terms)]:
            term, weight = next(iter(side.terms.items()))
            factor = denominator.terms[term] / weight
            at_limit = denominator - side * factor  # its value where the row binds
            sign = -1.0 if factor > 0 else 1.0  # side ≤ 0, so a positive factor caps it
            if not at_limit.terms and sign * at_limit.constant > at_limit.error + _CLEAR_OF_ZERO * denominator.size:
                positive = graph.rewritten(denominator, without_pole, memo) * sign
                return graph.apply(Op.SHAPE, [positive], elementary.reciprocal_above(abs(at_limit.constant) / 2)) * sign
        return None

    graph.cost = graph.rewritten(graph.cost, without_pole, memo)
    graph.rows = [replace(row, body=graph.rewritten(row.body, without_pole, memo)) for row in graph.in_time(graph.rows)]


def _is_ratio(atom: Atom) -> bool:
    return atom.detail is elementary.RECIPROCAL and bool(atom.args[0].terms)
