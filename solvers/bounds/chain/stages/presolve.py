"""Simplifying a graph so that its terms involve few variables, each with finite bounds. No plan is lost."""

import copy
import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import Self

from leasepm.models.constraints import TOLERANCE
from leasepm.models.constraints.limits import SAME_TIME
from leasepm.models.maths.algebra import Array
from leasepm.solvers.bounds.chain.enclosures.ranges import Ranges, tighten
from leasepm.solvers.bounds.chain.expressions import elementary
from leasepm.solvers.bounds.chain.expressions.graph import Graph, Row, Variable
from leasepm.solvers.bounds.chain.expressions.jumps import Jump
from leasepm.solvers.bounds.chain.expressions.linear import Atom, Linear, Op, fingerprint, finite_size
from leasepm.solvers.bounds.chain.expressions.tangents import Point
from leasepm.solvers.bounds.chain.stages.choices import merge_choices
from leasepm.solvers.bounds.chain.stages.comparisons import range_within, tightest
from leasepm.solvers.bounds.chain.stages.poles import remove_poles
from leasepm.solvers.bounds.chain.stages.shifted_times import shifted_times
from leasepm.solvers.bounds.chain.stages.windows import settled

NEIGHBOURHOOD = 4
"""Places in t_1, D_1, t_2, … that are less than this far apart belong to neighbouring actions."""
_MOST_SHARED = 5
"""Each variable that all stages share multiplies every table, so any further ones are dualised instead."""
_MOST_IN_A_TERM = 6
_ABOVE_EVERY_COST = 1e-6
"""A share of the costs that is far more than the rounding in a bound."""


class Presolved:
    """`rows` are each body ≤ 0. `eliminated` gives the variables that equalities have removed."""

    def __init__(self, graph: Graph, cutoff: float) -> None:
        self.graph = graph
        self.eliminated: dict[int, Linear] = {}
        self.dropped: list[str] = []
        """The rows that are left out, in whole or in part."""
        remove_poles(graph)
        self._replace(merge_choices(graph, NEIGHBOURHOOD))
        self.shared = self._shared_variables()
        self._eliminate()
        self.shifts_times = bool(times := shifted_times(graph))
        self._replace(times)
        is_possible = self._tighten(cutoff)
        self._add_variables_for_wide_terms()
        self._finish(is_possible)

    def within(self, limits: Array) -> Self:
        """For the plans within a row of lows and one of highs. The variables keep their numbers."""
        part, ends = copy.copy(self), zip(self.graph.variables, *limits.tolist(), strict=True)
        graph = part.graph = replace(self.graph, variables=[replace(x, low=low, high=high) for x, low, high in ends])
        graph.rewrite(partial(settled, graph, Ranges(graph)))
        part.dropped = []
        part._finish(tighten(graph, (side for row in graph.rows for side in row.sides)))
        return part

    def _finish(self, is_possible: bool) -> None:
        graph, ranges = self.graph, Ranges(self.graph)
        self.cost = self._finite(graph.cost, graph.cost.error, ranges, lambda: "cost")
        lowest, highest = ranges.of(graph.cost)
        self.ceiling = highest + (_ABOVE_EVERY_COST * max(abs(highest), finite_size(lowest)) or 1.0)
        """With no plan to beat, a bound that reaches this shows that there is none."""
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
        rows, graph.rows, definitions = graph.rows, [], dict[int, Linear]()
        for row in graph.in_time(rows):
            body = graph.substituted(row.body, definitions, {}) if row.is_equality and definitions else row.body
            pivot = self._pivot(body) if row.is_equality else None
            if pivot is None:
                graph.rows.append(row)
                continue
            v, variable = pivot.detail, graph.variables[pivot.detail]
            definitions = graph.defining(pivot, body, definitions)
            if variable.place is not None:
                others = definitions[v].variables - self.shared
                self.shared |= {w for w in others if abs((graph.variables[w].place or 0) - variable.place) > 2}
            graph.add_rows(variable.low, graph.variable(v), variable.high, row.name)
            if variable.segments is not None and len(variable.segments[0]):
                # Rounding in a multiple of a period must not take it off its date.
                distance = graph.apply(Op.SHAPE, [graph.variable(v)], elementary.distance_to(*variable.segments))
                graph.add_rows(-math.inf, distance, SAME_TIME * variable.segments[1][-1], row.name)
        self._ease_settled_rows({v: body.constant for v, body in definitions.items() if not body.terms})
        self._replace(definitions)

    def _ease_settled_rows(self, pinned: dict[int, float]) -> None:
        """A row whose variables are all pinned to numbers is judged as the final check would judge it."""
        point = Point([pinned.get(v, math.nan) for v in range(len(self.graph.variables))])
        for n, row in enumerate(self.graph.rows if pinned else ()):
            if row.body.variables <= pinned.keys():
                moves = [abs(slope * pinned[v]) for v, slope in point.tangent(row.body)[1].items()]
                self.graph.rows[n] = replace(row, body=row.body.widened(TOLERANCE * sum(filter(math.isfinite, moves))))

    def _replace(self, definitions: dict[int, Linear]) -> None:
        if definitions:
            graph, memo = self.graph, dict[Atom, Linear]()
            rows = graph.in_time(graph.rows)
            graph.rows = [replace(row, body=graph.substituted(row.body, definitions, memo)) for row in rows]
            graph.implied = [graph.substituted(side, definitions, memo) for side in graph.implied]
            graph.cost = graph.substituted(graph.cost, definitions, memo)
            earlier = {v: graph.substituted(body, definitions, memo) for v, body in self.eliminated.items()}
            self.eliminated = earlier | definitions

    def _pivot(self, body: Linear) -> Atom | None:
        """A variable that the equality defines, if putting the definition in its place widens no table."""
        variables = self.graph.variables
        unshared = body.variables - self.shared
        own = [v for v in unshared if variables[v].place is None]
        if len(own) > 1 or (not own and len(unshared) > 2):
            return None
        wanted = (
            own[0] if own else max(unshared or body.variables, key=lambda v: (variables[v].place or 0, v), default=None)
        )
        return next((atom for atom in self.graph.pivots(body) if atom.detail == wanted), None)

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

        bodies = [graph.cost, *(side for row in rows for side in row.sides)]
        held_up = {atom for body in bodies for atom, weight in body.terms.items() if weight < 0}
        """Terms that gain from being large. A variable that is only held above such a maximum would say nothing."""
        limits = cache(lambda: tightest(graph.implied + bodies[1:]))

        def stand_in(expression: Linear) -> Linear:
            if expression.variables <= self.shared:
                return narrowed(expression)
            if (key := fingerprint(expression)) not in stand_ins:
                narrow, by_rows = narrowed(expression), range_within(limits(), ranges, expression)
                lows, highs = zip(ranges.of(expression), ranges.in_order(narrow), by_rows, strict=True)
                rounding = ranges.rounding(expression)
                stand_ins[key] = graph.add_variable(Variable(max(lows) - rounding, min(highs) + rounding, expression))
                graph.add_rows(0.0, narrow - stand_ins[key], 0.0, lambda: "a term over many actions")
            return stand_ins[key]

        def rule(atom: Atom) -> Linear | None:
            places, unshared = self._places(atom.variables), atom.variables - self.shared
            is_narrow = (
                len(unshared) <= _MOST_IN_A_TERM and max(places, default=0) - min(places, default=0) <= NEIGHBOURHOOD
            )
            if is_narrow:
                return Linear({atom: 1.0})
            if atom.op is Op.MAX and not (atom in held_up and len(atom.args) == 2):
                return above_each(atom)
            if atom.op in (Op.GROUP, Op.COUNT):
                return narrowed(atom.args[0])
            if atom.op is Op.JUMP:
                return graph.apply(Op.JUMP, [stand_in(atom.args[0])], replace(atom.detail, written=None))
            args = [stand_in(argument) for argument in atom.args]
            if atom.op is Op.CHOICE:  # a stand-in for a condition need not be 0 or 1
                args[0] = graph.apply(Op.JUMP, [args[0] - 0.5], Jump())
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
        for row in graph.in_time(rows):
            graph.rows.append(replace(row, body=narrowed(row.body)))
        graph.cost = narrowed(graph.cost)

    def _one_sided(self, ranges: Ranges) -> list[Row]:
        """The rows that can fail, each eased by its rounding error."""
        rows = {}
        for row in self.graph.in_time(self.graph.rows):
            for side in row.sides:
                rounding = ranges.rounding(side)
                if not ranges.of(side)[1] <= 2 * rounding:
                    body = self._finite(side, rounding, ranges, row.name)
                    if body.constant > (-math.inf if body.terms else 0.0):
                        rows[fingerprint(body)] = Row(body, row.name)
        return list(rows.values())

    def _finite(self, expression: Linear, rounding: float, ranges: Ranges, name: Callable[[], str]) -> Linear:
        """Less its rounding, and with terms that cannot be cut into cells replaced by their least value."""
        variables, terms, least = self.graph.variables, {}, expression.constant - rounding
        for (atom, weight), low in zip(expression.terms.items(), ranges.lows(expression), strict=True):
            if atom.variables and all(math.isfinite(variables[v].high - variables[v].low) for v in atom.variables):
                terms[atom] = weight
                continue
            least += low
            if atom.variables or low == -math.inf:
                self.dropped.append(name())
        return Linear(terms, -math.inf if math.isnan(least) else least)
