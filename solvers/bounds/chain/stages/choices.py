"""One whole number in place of an action's binaries, and of the variables that follow from them.

A piecewise tariff, a disjunction or "which year" is written with several binaries and weights for each action. Only a
few values of the binaries meet the rows, and under each of these *options* the rows may define the weights. All of that
is read from the rows as they stand, whoever wrote them.
"""

import math
from collections import Counter, defaultdict
from functools import lru_cache
from itertools import product

import numpy as np

from leasepm.models.constraints import TOLERANCE
from leasepm.models.maths.shapes import Shape
from leasepm.solvers.bounds.chain.enclosures.ranges import Ranges
from leasepm.solvers.bounds.chain.expressions.graph import Graph, Row, Variable
from leasepm.solvers.bounds.chain.expressions.jumps import Jump
from leasepm.solvers.bounds.chain.expressions.linear import PLAN_ROUNDING, Linear, Op, constant, fingerprint, total
from leasepm.solvers.bounds.chain.stages.comparisons import Direction, tightest
from leasepm.solvers.bounds.chain.stages.option import Option, held_up_by

_MOST_OPTIONS = 32
"""Each is solved for by itself, which with more takes longer than it saves."""


def merge_choices(graph: Graph, neighbourhood: int) -> dict[int, Linear]:
    """Add the whole numbers and their rows, and give the variables that they replace in terms of them."""
    if not any(map(_is_binary, graph.variables)):
        return {}
    definitions, replaced, ranges = dict[int, Linear](), set[int](), Ranges(graph)
    holds = _holds(graph.rows) + Counter(held_up_by(graph.cost))
    for own, rows in graph.in_time(_groups(graph, neighbourhood)):
        binaries = [v for v in own if _is_binary(graph.variables[v])]
        unknowns = {v for v in own if not graph.variables[v].is_integer}
        rows = [row for row in rows if row.body.variables & unknowns or row.body.variables <= set(binaries)]
        options, here = _options(graph, rows, binaries, unknowns), _holds(rows)
        held_elsewhere = {v for v in unknowns if holds[v] > here[v]}
        for option, v in product(options, sorted(unknowns - held_elsewhere)):
            option.lower(v, ranges)
        defined = [v for v in own if all(_is_defined(v, option, unknowns) for option in options)]
        if options and (len(defined) > len(binaries) or len(options) < 2 ** len(binaries)):
            choice = _Choice(graph, binaries, options)
            definitions |= {v: choice.picked([option.definitions[v] for option in options]) for v in defined}
            graph.rows += [Row(body, rows[0].name) for body in choice.rows(_sides(graph, rows, unknowns), defined)]
            replaced.update(map(id, rows))
    graph.rows = [row for row in graph.rows if id(row) not in replaced]
    return definitions


class _Choice:
    def __init__(self, graph: Graph, binaries: list[int], options: list[Option]) -> None:
        self._graph, self._options = graph, options
        numbers = []
        for n, option in enumerate(options):
            values = [(graph.variable(v), option.definitions[v].constant) for v in binaries]
            misses = total(z * (1 - 2 * value) + value for z, value in values)
            numbers.append(graph.apply(Op.JUMP, [misses * -1.0 + 0.5], Jump()) * n)
        self._number = graph.add_variable(Variable(0, len(options) - 1, total(numbers), is_integer=True))

    def picked(self, values: list[Linear]) -> Linear:
        """The entry of `values` for the option that is chosen."""
        alike = defaultdict(list)
        for n, value in enumerate(values):
            alike[fingerprint(value)].append(n)
        commonest, *others = sorted(alike.values(), key=len, reverse=True)
        picked = values[commonest[0]]
        for numbers in others:
            is_among = self._looked_up([float(n in numbers) for n in range(len(values))])
            picked = self._graph.apply(Op.CHOICE, [is_among, values[numbers[0]], picked])
        return picked.widened(max(map(_rounding, values)))

    def rows(self, sides: list[Linear], defined: list[int]) -> list[Linear]:
        """What is left to hold under each option. Those with the same terms make one row."""
        limits = defaultdict[Direction, dict[int, Linear]](dict)
        for n, option in enumerate(self._options):
            definitions = {v: option.definitions[v] for v in defined}
            if len(definitions) == len(option.definitions):
                left = option.sides
            else:
                left = [self._graph.substituted(side, definitions, {}) for side in sides]
            for direction, side in tightest(left).items():
                limits[direction][n] = side
        return [self._row(by_option) for by_option in limits.values()]

    def _row(self, sides: dict[int, Linear]) -> Linear:
        eased = {n: side.constant - side.error - PLAN_ROUNDING * side.size for n, side in sides.items()}
        numbers = range(len(self._options))
        body = Linear(next(iter(sides.values())).terms) + self._looked_up([eased.get(n, 0.0) for n in numbers])
        return self._graph.apply(Op.CHOICE, [self._looked_up([float(n in sides) for n in numbers]), body, constant(0)])

    def _looked_up(self, values: list[float]) -> Linear:
        if len(set(values)) == 1:
            return constant(values[0])
        return self._graph.apply(Op.SHAPE, [self._number], _table(tuple(values)))


@lru_cache(maxsize=1024)
def _table(values: tuple[float, ...]) -> Shape:
    """Equal tables are one object, so that the stages of different actions and k are alike."""
    return Shape.lookup(np.arange(len(values), dtype=float), np.array(values))


def _rounding(value: Linear) -> float:
    return value.error + PLAN_ROUNDING * value.size * bool(value.terms)


def _options(graph: Graph, rows: list[Row], binaries: list[int], unknowns: set[int]) -> list[Option]:
    """An empty list if there are too many."""
    if not binaries:
        return []
    sides = _sides(graph, rows, unknowns)
    linear = [side for side in sides if side.is_affine and side.variables <= set(binaries)]
    weights = np.array([[side.terms.get(z, 0.0) for side in linear] for v in binaries for z in graph.variable(v).terms])
    least = np.array([[side.constant - side.error - TOLERANCE * side.size for side in linear]])
    least, values = least + np.minimum(weights, 0).sum(axis=0), np.zeros((1, 0))
    for own in weights:
        least = np.vstack([least - np.minimum(own, 0), least + np.maximum(own, 0)])
        values = np.vstack([np.pad(values, [(0, 0), (0, 1)], constant_values=value) for value in (0, 1)])
        least, values = (each[~(least > 0).any(axis=1)] for each in (least, values))
        if len(values) > _MOST_OPTIONS:
            return []
    settings = (dict(zip(binaries, map(constant, each), strict=True)) for each in values.tolist())
    options = (Option(graph, sides, setting, unknowns) for setting in graph.in_time(settings))
    return [option for option in options if option.is_possible]


def _sides(graph: Graph, rows: list[Row], unknowns: set[int]) -> list[Linear]:
    """The rows and the bounds, as expressions that are each 0 or less."""
    sides = [side for row in rows for side in row.sides]
    for v in sorted(unknowns):
        x, low, high = graph.variable(v), graph.variables[v].low, graph.variables[v].high
        sides += [x * -1.0 + low] * math.isfinite(low) + [x - high] * math.isfinite(high)
    return sides


def _holds(rows: list[Row]) -> Counter[int]:
    """How many of the rows could hold each variable up."""
    return Counter(v for row in rows for side in row.sides for v in held_up_by(side))


def _is_defined(v: int, option: Option, unknowns: set[int]) -> bool:
    return v in option.definitions and option.definitions[v].variables.isdisjoint(unknowns)


def _is_binary(variable: Variable) -> bool:
    return variable.is_integer and (variable.low, variable.high) == (0, 1)


def _groups(graph: Graph, neighbourhood: int) -> list[tuple[list[int], list[Row]]]:
    """The user's variables of one action that rows join, and those rows. Any grouping is valid."""
    variables = graph.variables
    own = {v for v, variable in enumerate(variables) if variable.place is None and variable.segments is None}
    rows = [row for row in graph.rows if row.body.variables & own]
    rows.sort(key=lambda row: (not row.is_equality, len(row.body.variables & own)))
    action, count = dict[int, int](), -1
    while count < len(action):
        count = len(action)
        for row in graph.in_time(rows):
            places = [place for v in row.body.variables if (place := variables[v].place)]
            beside = {max(places) // 2} if places else set()
            actions = {action[v] for v in row.body.variables if v in action} or beside
            if len(actions) == 1 and max(places, default=0) - min(places, default=0) <= neighbourhood:
                action |= dict.fromkeys(row.body.variables & own, *actions)
    groups = {v: ({v}, list[Row]()) for v in action}
    for row in rows:
        joined = row.body.variables & own
        if joined <= action.keys() and len({action[v] for v in joined}) == 1:
            parts = {id(groups[v]): groups[v] for v in sorted(joined)}.values()
            group = set().union(*(part[0] for part in parts)), [*(each for part in parts for each in part[1]), row]
            groups |= dict.fromkeys(group[0], group)
    return sorted((sorted(members), rows) for v, (members, rows) in groups.items() if v == min(members))
