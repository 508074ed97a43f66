"""Ratios whose denominator a row keeps away from 0, as constraint (2) does λ₀(t_j) − D_j + c.

A box across that row may still hold the pole, and then has no bound. So 1/x is replaced by a function that equals it
for every plan that meets the row, and has no pole. A ratio that can be 0/0, as δ_j/λ₀(t_j) is at t = 0, is instead held
to the range that the order of the actions and the rows allow it.
"""

import math
from collections import defaultdict

from leasepm.solvers.bounds.chain.enclosures.ranges import Ranges
from leasepm.solvers.bounds.chain.expressions import elementary
from leasepm.solvers.bounds.chain.expressions.graph import Graph
from leasepm.solvers.bounds.chain.expressions.linear import Atom, Linear, Op, atoms_in
from leasepm.solvers.bounds.chain.stages.comparisons import is_nonnegative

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

    graph.rewrite(without_pole)
    _clip_ratios(graph)


def _clip_ratios(graph: Graph) -> None:
    ranges, memo, sides = Ranges(graph), dict[Atom, Linear](), defaultdict[Atom, list[Linear]](list)
    for side in (side for row in graph.rows for side in row.sides):
        for atom in side.terms:
            sides[atom].append(side)

    def most(numerator: Linear, denominator: Linear) -> float:
        """A number c for which some row shows that numerator ≤ c·denominator. The largest rests on the weakest row."""
        found = []
        for atom, weight in numerator.terms.items():
            for side in (side for side in sides[atom] if side.terms[atom] * weight > 0):
                above = numerator - side * (weight / side.terms[atom])
                factors = {above.terms.get(term, 0.0) / own for term, own in denominator.terms.items()}
                found += [c for c in factors if c > 0 and is_nonnegative(ranges, denominator * c - above)]
        return max(found, default=math.inf)

    def clipped(atom: Atom) -> Linear | None:
        for factor, reciprocal in (atom.args, atom.args[::-1]) if atom.op is Op.PRODUCT else ():
            (inner, weight), *others = reciprocal.terms.items()
            if others or reciprocal.constant or not _is_ratio(inner) or math.isfinite(sum(ranges.of_atom(inner))):
                continue
            for sign in (sign for sign in (1.0, -1.0) if is_nonnegative(ranges, factor * sign)):
                high = abs(weight) * most(factor * sign, inner.args[0])
                if high < math.inf or is_nonnegative(ranges, inner.args[0]):
                    ratio = graph.apply(Op.PRODUCT, (graph.rewritten(a, clipped, memo) for a in atom.args))
                    sign_of_ratio = sign * math.copysign(1.0, weight)
                    return graph.apply(Op.SHAPE, [ratio * sign_of_ratio], elementary.clipped(0.0, high)) * sign_of_ratio
        return None

    graph.rewrite(clipped)


def _is_ratio(atom: Atom) -> bool:
    return atom.detail is elementary.RECIPROCAL and bool(atom.args[0].terms)
