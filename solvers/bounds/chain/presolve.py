"""Simplifying a graph so that its terms involve few variables, each with finite bounds. No plan is lost."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

from leasepm.solvers.bounds.chain import elementary
from leasepm.solvers.bounds.chain.ages import shifted_times
from leasepm.solvers.bounds.chain.graph import Atom, Graph, Linear, Op, Row, Variable, constant, fingerprint
from leasepm.solvers.bounds.chain.ranges import Ranges, tighten

NEIGHBOURHOOD = 4
"""Places in t_1, D_1, t_2, … that are less than this far apart belong to neighbouring actions."""
_MOST_SHARED = 5
"""Each variable that all stages share multiplies every table, so any further ones are priced instead."""
_MOST_IN_A_TERM = 6


class Presolved:
    """`rows` are each body ≤ 0. `eliminated` gives the variables that equalities have removed."""

    def __init__(self, graph: Graph, cutoff: float) -> None:
        self.graph = graph
        self.eliminated: dict[int, Linear] = {}
        self.dropped: list[str] = []
        """The rows that are left out, in whole or in part."""
        self.shared = self._shared_variables()
        self._eliminate()
        self.shifts_times = bool(times := shifted_times(graph))
        self._replace(times)
        is_possible = self._tighten(cutoff)
        self._add_variables_for_wide_terms()
        ranges = Ranges(graph)
        self.cost = self._finite(graph.cost, ranges, lambda: "cost")
        self.highest_cost = ranges.of(graph.cost)[1]
        self.rows = self._one_sided(ranges) if is_possible else []
        self.is_infeasible = not is_possible or any(not row.body.terms for row in self.rows)

    def _places(self, variables: frozenset[int]) -> list[int]:
        places = (self.graph.variables[v].place for v in variables - self.shared)
        return [place for place in places if place is not None]

    def _shared_variables(self) -> set[int]:
        """Those that meet actions far apart, such as a policy's period."""
        graph, met = self.graph, defaultdict[int, list[int]](list)
        self.shared = set[int]()
        bodies = [graph.cost, *(row.body for row in graph.rows)]
        groups = [row.body.variables for row in graph.rows] + [atom.variables for body in bodies for atom in body.terms]
        for variables in groups:
            places = self._places(variables)
            if places and max(places) - min(places) <= NEIGHBOURHOOD:
                for v in variables:
                    met[v].append(max(places))
        last = max((variable.place or 0 for variable in graph.variables), default=0)
        # With very few actions, meeting the first and the last is as far apart as it gets.
        far = min(NEIGHBOURHOOD, max(last - 4, 0))
        own = [v for v in sorted(met) if graph.variables[v].place is None and max(met[v]) - min(met[v]) >= far]
        return set(sorted(own, key=lambda v: -len(met[v]))[:_MOST_SHARED])

    def _eliminate(self) -> None:
        graph = self.graph
        rows, graph.rows = graph.rows, []
        for row in rows:
            body = self._substituted(row.body, {}) if row.is_equality and self.eliminated else row.body
            pivot = self._pivot(body) if row.is_equality else None
            if pivot is None:
                graph.rows.append(row)
                continue
            v, variable = pivot.detail, graph.variables[pivot.detail]
            definition = self.eliminated[v] = (body - Linear({pivot: body.terms[pivot]})) * (-1 / body.terms[pivot])
            if variable.place is not None:
                others = definition.variables - self.shared
                self.shared |= {w for w in others if abs((graph.variables[w].place or 0) - variable.place) > 2}
            graph.add_rows(variable.low, definition, variable.high, row.name)
            if variable.segments is not None and len(variable.segments[0]):
                # Rounding in a multiple of a period must not take it off its date.
                distance = graph.apply(Op.SHAPE, [definition], elementary.distance_to(*variable.segments))
                graph.add_rows(-math.inf, distance, 1e-12 * variable.segments[1][-1], row.name)
        self._replace(self.eliminated)

    def _replace(self, definitions: dict[int, Linear]) -> None:
        if definitions:
            graph, memo = self.graph, dict[Atom, Linear]()
            self.eliminated |= definitions
            graph.rows = [replace(row, body=self._substituted(row.body, memo)) for row in graph.rows]
            graph.cost = self._substituted(graph.cost, memo)
            self.eliminated = {v: self._substituted(body, memo) for v, body in self.eliminated.items()}

    def _pivot(self, body: Linear) -> Atom | None:
        """A variable that the equality defines, if putting the definition in its place widens no table."""
        variables = self.graph.variables
        nonlinear = {v for atom in body.terms if atom.op is not Op.VARIABLE for v in atom.variables}
        free = [a for a in body.terms if a.op is Op.VARIABLE and a.detail not in nonlinear]
        free = [atom for atom in free if not variables[atom.detail].is_integer]
        unshared = body.variables - self.shared
        own = [v for v in unshared if variables[v].place is None]
        if any(atom.op is Op.UNKNOWN for atom in body.atoms(set())) or len(own) > 1 or (not own and len(unshared) > 2):
            return None
        wanted = (
            own[0] if own else max(unshared or body.variables, key=lambda v: (variables[v].place or 0, v), default=None)
        )
        return next((atom for atom in free if atom.detail == wanted), None)

    def _substituted(self, expression: Linear, memo: dict[Atom, Linear]) -> Linear:
        def rule(atom: Atom) -> Linear | None:
            if atom.variables.isdisjoint(self.eliminated):
                return Linear({atom: 1.0})
            return self._substituted(self.eliminated[atom.detail], memo) if atom.op is Op.VARIABLE else None

        return self.graph.rewritten(expression, rule, memo)

    def _tighten(self, cutoff: float) -> bool:
        """A variable that only costs money is bounded by the cost of the best plan."""
        graph = self.graph
        bodies = [body for row in graph.rows for body in row.sides]
        own = {
            a: w for a, w in graph.cost.terms.items() if a.op is Op.VARIABLE and graph.variables[a.detail].place is None
        }
        self.assumes_cutoff = bool(own) and math.isfinite(cutoff)
        return tighten(graph, bodies + [graph.cost - cutoff] * self.assumes_cutoff)

    def _add_variables_for_wide_terms(self) -> None:
        graph, memo, stand_ins = self.graph, dict[Atom, Linear](), dict[object, Linear]()
        ranges, rows = Ranges(graph), graph.rows

        def stand_in(expression: Linear) -> Linear:
            if expression.variables <= self.shared:
                return narrowed(expression)
            if (key := fingerprint(expression)) not in stand_ins:
                narrow = narrowed(expression)
                lows, highs = zip(ranges.of(expression), ranges.in_order(narrow), strict=True)
                stand_ins[key] = graph.add_variable(Variable(max(lows), min(highs), source=expression))
                graph.add_rows(0.0, narrow - stand_ins[key], 0.0, lambda: "a term over many actions")
            return stand_ins[key]

        def rule(atom: Atom) -> Linear | None:
            places, unshared = self._places(atom.variables), atom.variables - self.shared
            is_narrow = (
                len(unshared) <= _MOST_IN_A_TERM and max(places, default=0) - min(places, default=0) <= NEIGHBOURHOOD
            )
            if atom.op is Op.MAX:
                return None if is_narrow else above_each(atom)
            if atom.op is Op.GROUP or is_narrow:
                return None if is_narrow else narrowed(atom.args[0])
            args = [stand_in(argument) for argument in atom.args]
            if atom.op is Op.CHOICE:  # a stand-in for a condition need not be 0 or 1
                args[0] = graph.apply(Op.SHAPE, [args[0] - 0.5], elementary.STEP)
            return graph.apply(atom.op, args, atom.detail)

        def above_each(atom: Atom) -> Linear:
            largest = graph.add_variable(Variable(*ranges.of_atom(atom), source=Linear({atom: 1.0})))
            if len(self.shared) < _MOST_SHARED:
                self.shared |= largest.variables
            for argument in atom.args:
                graph.add_rows(-math.inf, narrowed(argument) - largest, 0.0, lambda: "a maximum")
            return largest

        def narrowed(expression: Linear) -> Linear:
            return graph.rewritten(expression, rule, memo)

        graph.rows = []
        for row in rows:
            graph.rows.append(replace(row, body=narrowed(row.body)))
        graph.cost = narrowed(graph.cost)

    def _one_sided(self, ranges: Ranges) -> list[Row]:
        """The rows that can fail, each eased by its rounding error."""
        rows = {}
        for row in self.graph.rows:
            for side in row.sides:
                rounding = ranges.rounding(side)
                if not ranges.of(side)[1] <= 2 * rounding:
                    body = self._finite(side - rounding, ranges, row.name)
                    if body.constant > (-math.inf if body.terms else 0.0):
                        rows[fingerprint(body)] = Row(body, row.name)
        return list(rows.values())

    def _finite(self, expression: Linear, ranges: Ranges, name: Callable[[], str]) -> Linear:
        """Terms that cannot be cut into cells are replaced by their least value."""
        variables, relaxed = self.graph.variables, constant(expression.constant)
        for (atom, weight), low in zip(expression.terms.items(), ranges.lows(expression), strict=True):
            if atom.op is Op.UNKNOWN or any(math.isinf(variables[v].high - variables[v].low) for v in atom.variables):
                self.dropped.append(name())
                relaxed = relaxed + low
            else:
                relaxed.terms[atom] = weight
        return relaxed
