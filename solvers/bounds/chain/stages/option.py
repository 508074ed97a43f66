"""What some rows say once their binaries have values: which variables they define, and what is left to hold."""

import math

from leasepm.models.constraints import TOLERANCE
from leasepm.solvers.bounds.chain.expressions.graph import Graph
from leasepm.solvers.bounds.chain.expressions.linear import PLAN_ROUNDING, Atom, Linear

Direction = frozenset[tuple[Atom, float]]
"""The terms of a row, scaled so that the largest weight is 1 or −1."""


class Option:
    def __init__(self, graph: Graph, sides: list[Linear], values: dict[int, Linear], unknowns: set[int]) -> None:
        """Each of the `sides` is 0 or less. The binaries have these `values`, and the `unknowns` are continuous."""
        self._graph, self._unknowns = graph, unknowns
        self.definitions = dict(values)
        self._allowed = [TOLERANCE * side.size for side in sides]
        self.sides = [graph.substituted(side, values, {}) for side in sides]
        while self.is_possible and self._define_more():
            pass

    @property
    def is_possible(self) -> bool:
        """A row decides between whole numbers here, so it is allowed the check's tolerance."""
        pairs = zip(self.sides, self._allowed, strict=True)
        return not any(side.constant > side.error + allowed for side, allowed in pairs if not side.terms)

    def _define_more(self) -> bool:
        """Two rows that leave no room between them are an equality, as are 0 ≤ x and x ≤ M·z for z = 0."""
        graph, limits, found = self._graph, tightest(self.sides), dict[int, Linear]()
        for direction, side in limits.items():
            opposite = limits.get(frozenset((atom, -weight) for atom, weight in direction))
            if opposite is None or side.variables.isdisjoint(self._unknowns - found.keys()):
                continue
            room, rounding = -side.constant - opposite.constant, side.error + opposite.error
            if room <= rounding + PLAN_ROUNDING * abs(side.constant):
                equality = graph.substituted(side.widened(max(room, 0.0) + opposite.error), found, {})
                if pivot := next((atom for atom in graph.pivots(equality) if atom.detail in self._unknowns), None):
                    found = graph.defining(pivot, equality, found)
        memo = dict[Atom, Linear]()
        self.sides = [graph.substituted(side, found, memo) for side in self.sides]
        self.definitions = {v: graph.substituted(body, found, memo) for v, body in self.definitions.items()} | found
        return bool(found)


def tightest(sides: list[Linear]) -> dict[Direction, Linear]:
    """Of the rows that differ only in their scale and their constant, one that implies the others."""
    found = dict[Direction, Linear]()
    for side in (side for side in sides if side.terms and side.constant > -math.inf):
        largest = max(map(abs, side.terms.values()))
        scaled = side * (1 / largest)
        direction = frozenset((atom, weight / largest) for atom, weight in side.terms.items())
        if direction not in found or scaled.constant > found[direction].constant:
            found[direction] = scaled
    return found
