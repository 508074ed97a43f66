"""What some rows say once their binaries have values: which variables they define, and what is left to hold."""

from leasepm.models.constraints import TOLERANCE
from leasepm.solvers.bounds.chain.enclosures.ranges import Ranges
from leasepm.solvers.bounds.chain.expressions.graph import Graph
from leasepm.solvers.bounds.chain.expressions.linear import PLAN_ROUNDING, Atom, Linear, Op, constant
from leasepm.solvers.bounds.chain.stages.comparisons import is_nonnegative, tightest


class Option:
    def __init__(self, graph: Graph, sides: list[Linear], values: dict[int, Linear], unknowns: set[int]) -> None:
        """Each of the `sides` is 0 or less. The binaries have these `values`, and the `unknowns` are continuous."""
        self._graph, self._unknowns, self._allowed = graph, unknowns, [TOLERANCE * side.size for side in sides]
        self.sides, self.definitions = sides, dict[int, Linear]()
        while values and self.is_possible:
            self._define(values)
            values = self._forced_to_zero() or self._solved_for()

    @property
    def is_possible(self) -> bool:
        """A row decides between whole numbers here, so it is allowed the check's tolerance."""
        pairs = zip(self.sides, self._allowed, strict=True)
        return not any(side.constant > side.error + allowed for side, allowed in pairs if not side.terms)

    def lower(self, v: int, ranges: Ranges) -> None:
        """Put a variable that nothing else holds up at the least that these rows allow. No plan then costs more."""
        graph, holding = self._graph, [side for side in self.sides if v in held_up_by(side)]
        (x,), floors = graph.variable(v).terms, list[Linear]()
        if not holding or any(v in body.variables for body in self.definitions.values()):
            return
        if any(side.variables & self._unknowns != {v} or x not in graph.pivots(side) for side in holding):
            return
        for floor in (graph.defining(x, side, {})[v] for side in holding):
            if not any(is_nonnegative(ranges, other - floor) for other in floors):
                floors = [other for other in floors if not is_nonnegative(ranges, floor - other)] + [floor]
        self.sides = [constant(0.0) if side in holding else side for side in self.sides]
        highest = graph.apply(Op.MAX, floors) if len(floors) > 1 else floors[0]
        self._define({v: highest.widened(max(floor.error for floor in floors))})

    def _define(self, found: dict[int, Linear]) -> None:
        graph, memo = self._graph, dict[Atom, Linear]()
        graph.rows_solved += len(self.sides)
        self.sides = [graph.substituted(side, found, memo) for side in self.sides]
        self.definitions = {v: graph.substituted(body, found, memo) for v, body in self.definitions.items()} | found

    def _forced_to_zero(self) -> dict[int, Linear]:
        """Weights that are 0 or more, and add up to 0 or less."""
        variables, found = self._graph.variables, dict[int, Linear]()
        for side in (side for side in self.sides if side.is_affine and side.variables <= self._unknowns):
            are_weights = all(weight > 0 and variables[atom.detail].low == 0 for atom, weight in side.terms.items())
            if are_weights and side.constant == 0 and not side.error:
                found |= dict.fromkeys(sorted(side.variables), constant(0.0))
        return found

    def _solved_for(self) -> dict[int, Linear]:
        """Two rows that leave no room between them are an equality, as a pair with a big M is for one value of z."""
        graph, limits, found = self._graph, tightest(self.sides), dict[int, Linear]()
        for direction, side in limits.items():
            opposite = limits.get(frozenset((atom, -weight) for atom, weight in direction))
            if opposite is None or side.variables.isdisjoint(self._unknowns):
                continue
            room, rounding = -side.constant - opposite.constant, side.error + opposite.error
            if room <= rounding + PLAN_ROUNDING * abs(side.constant):
                equality = graph.substituted(side.widened(max(room, 0.0) + opposite.error), found, {})
                if pivot := next((atom for atom in graph.pivots(equality) if atom.detail in self._unknowns), None):
                    found = graph.defining(pivot, equality, found)
        return found


def held_up_by(expression: Linear) -> set[int]:
    """The variables whose fall could raise it."""
    terms = expression.terms.items()
    return {v for atom, weight in terms if weight < 0 or atom.op is not Op.VARIABLE for v in atom.variables}
