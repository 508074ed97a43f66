"""Long rows whose terms count only while an action is in some window, such as a budget for each year.

A multiplier does little for such a row, since a mix of plans can meet it with one and a half actions in the window.
So it waits, with those terms at their least, until a branch has settled which window each action is in.
"""

import math
from collections import defaultdict
from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from leasepm.models.maths.algebra import Array
from leasepm.solvers.bounds.chain.enclosures.affine import Boxes
from leasepm.solvers.bounds.chain.enclosures.ranges import Ranges, tighten
from leasepm.solvers.bounds.chain.expressions.graph import Graph, Row
from leasepm.solvers.bounds.chain.expressions.linear import Atom, Linear, Op, atoms_in, constant, total
from leasepm.solvers.bounds.chain.stages.cells import Cells, breaks_of

_MOST_VALUES = 64
"""A whole number with more is no choice of a window."""


class Windows(NamedTuple):
    """The stretches of one variable's range on which no waiting row changes its form."""

    low: Array
    high: Array
    indicators: dict[Atom, Array]
    """The value that each takes in each window."""


class WaitingRows:
    def __init__(self, graph: Graph, rows: list[Row], dualised: list[int]) -> None:
        self._graph, self._ranges = graph, Ranges(graph)
        self.windows = _windows(graph, rows, [rows[n].body for n in dualised])
        self._indicators = {atom for windows in self.windows.values() for atom in windows.indicators}
        waiting = {n: groups for n in dualised if self.windows and any(groups := self._grouped(rows[n].body))}
        self.rows = [rows[n] for n in waiting]
        self.shares = {v: np.zeros((len(each.low), len(waiting))) for v, each in self.windows.items()}
        """For each window of a variable and each row, the least that being there adds to the row's body."""
        self.excesses = {v: [dict[int, Linear]() for _ in each.low] for v, each in self.windows.items()}
        """What exactly it adds, where that has variables."""
        self.bodies = [self._at_least(n, groups) for n, groups in enumerate(graph.in_time(waiting.values()))]
        """With the terms that wait at their least."""
        self.room = -np.array([self._lowest(body) for body in self.bodies])
        self.relaxed = [row for n, row in enumerate(rows) if n not in waiting] + [
            replace(row, body=body)
            for row, body in zip(self.rows, self.bodies, strict=True)
            if math.isfinite(body.constant) and self._ranges.of(body)[1] > 0
        ]
        """All the rows, as they stand until then."""

    def in_window(self, limits: Array, v: int, window: int) -> Array | None:
        """Narrower limits, if any value is left. No checked plan has its times out of order, even by rounding."""
        low, high = limits = limits.copy()
        low[v], high[v] = max(low[v], self.windows[v].low[window]), min(high[v], self.windows[v].high[window])
        low[self._times] = np.maximum.accumulate(low[self._times])
        return None if (low > high).any() else limits

    def narrow(self, limits: Array, bodies: list[Linear]) -> bool:
        """Tighten the limits from body ≤ 0 for each body. False if no value is left."""
        variables, involved = list(self._graph.variables), {v for body in bodies for v in body.variables}
        for v in involved:
            variables[v] = replace(variables[v], low=float(limits[0, v]), high=float(limits[1, v]))
        is_possible = not bodies or tighten(replace(self._graph, variables=variables), bodies)
        for v in involved:
            limits[:, v] = variables[v].low, variables[v].high
        return is_possible

    def are_settled_within(self, limits: Array) -> bool:
        """Whether the rows only count actions, and the limits leave out every window in which they could fail."""
        if not self.only_count:
            return False
        left = {v: (each.low <= limits[1, v]) & (each.high >= limits[0, v]) for v, each in self.windows.items()}
        most = sum(self.shares[v][kept].max(axis=0, initial=0.0) for v, kept in left.items())
        return bool((most <= self.room).all()) and not all(kept.all() for kept in left.values())

    @cached_property
    def only_count(self) -> bool:
        return not any(body.terms for body in self.bodies) and not any(map(any, self.excesses.values()))

    @cached_property
    def _times(self) -> list[int]:
        """Those that have windows, in order."""
        return [v for v in self.windows if self._graph.variables[v].place]

    def _grouped(self, body: Linear) -> dict[frozenset[int], Linear]:
        """Its terms, by the variables whose windows they depend on."""
        groups = defaultdict[frozenset[int], Linear](lambda: Linear({}))
        groups[frozenset()] = Linear({}, body.constant)
        for atom, weight in body.terms.items():
            indicators = self._indicators.intersection(atoms_in([Linear({atom: 1.0})]))
            groups[frozenset(v for each in indicators for v in each.variables)].terms[atom] = weight
        return groups

    def _at_least(self, n: int, groups: dict[frozenset[int], Linear]) -> Linear:
        """The body of row n. What each window adds to it is noted."""
        parts = [self._known(groups.pop(frozenset()), {})]
        for (v, *others), part in groups.items():
            cases = [(part, self._lowest(part))] if others else self._by_window(v, part)
            least = min(lowest for _, lowest in cases)
            parts.append(constant(least))
            for window, (known, lowest) in enumerate(cases if math.isfinite(least) and not others else ()):
                self.shares[v][window, n] = lowest - least
                if known.terms:
                    self.excesses[v][window][n] = known - least
        return total(parts)

    def _by_window(self, v: int, part: Linear) -> list[tuple[Linear, float]]:
        """What the part is in each window, and its least value there."""
        indicators, found = self.windows[v].indicators, {}
        own = [atom for atom in atoms_in([part]) if atom in indicators]
        cases = list(zip(*(indicators[atom].tolist() for atom in own), strict=True))
        for case in dict.fromkeys(cases):
            known = self._known(part, dict(zip(own, map(constant, case), strict=True)))
            found[case] = known, self._lowest(known)
        return [found[case] for case in cases]

    def _known(self, part: Linear, values: dict[Atom, Linear]) -> Linear:
        """With these values put in, and any that the bounds settle."""
        return self._graph.rewritten(part, partial(settled, self._graph, self._ranges), values)

    def _lowest(self, expression: Linear) -> float:
        return self._ranges.in_order(expression)[0] - self._ranges.rounding(expression)


def settled(graph: Graph, ranges: Ranges, atom: Atom) -> Linear | None:
    """The value of a whole number, or of a function of one variable, if the bounds leave it only one."""
    if len(atom.variables) != 1 or (atom.op is Op.VARIABLE and not graph.variables[atom.detail].is_integer):
        return None
    low, high = ranges.of_atom(atom)
    return constant(low) if low == high and math.isfinite(low) else None


def _windows(graph: Graph, rows: list[Row], bodies: list[Linear]) -> dict[int, Windows]:
    """An indicator is a function of one time that takes two values, or of a whole number that a row ties to a time."""
    variables = graph.variables
    times = {v for v, variable in enumerate(variables) if (variable.place or 1) % 2 == 0}
    pairs = (row.body.variables for row in rows if len(row.body.variables) == 2)
    tied = {v for pair in pairs if pair & times for v in pair - times if variables[v].is_integer}
    tied = {v for v in tied if variables[v].high - variables[v].low < _MOST_VALUES}
    candidates = defaultdict(list)
    for atom in atoms_in(bodies):
        if len(atom.variables) == 1 and atom.op in (Op.JUMP, Op.SHAPE):
            (v,) = atom.variables
            if v in tied or (v in times and (atom.op is Op.JUMP or variables[v].segments is not None)):
                candidates[v].append(atom)
    breaks = breaks_of((atom for atoms in candidates.values() for atom in atoms), variables)
    found = {}
    for v, atoms in sorted(candidates.items()):
        cuts = np.arange(variables[v].low, variables[v].high + 1) if v in tied else breaks[v]
        cells = Cells.whole(variables[v], cuts)  # there are none if the rows leave it only a blackout
        if len(cells) and (windows := _between_steps(cells.split(1, at=cuts)[0], atoms)):
            found[v] = windows
    return found


def _between_steps(cells: Cells, atoms: list[Atom]) -> Windows | None:
    boxes, values = Boxes(lambda _: (cells.low, cells.high), len(cells)), {}
    for atom in atoms:
        low, high = boxes.atom_interval(atom)
        if (low == high).all() and np.isfinite(low).all() and len(np.unique(low)) == 2:
            values[atom] = low
    if not values:
        return None
    changes = np.flatnonzero(np.diff(list(values.values())).any(axis=0))
    first, last = np.append(0, changes + 1), np.append(changes, -1)
    return Windows(cells.low[first], cells.high[last], {atom: each[first] for atom, each in values.items()})
