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
from leasepm.solvers.bounds.chain.enclosures.ranges import Ranges
from leasepm.solvers.bounds.chain.expressions.graph import Graph, Row
from leasepm.solvers.bounds.chain.expressions.linear import Atom, Linear, Op, atoms_in, constant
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
        self._least = [{key: self._by_window(key, part) for key, part in each.items()} for each in waiting.values()]
        self.relaxed = [row for n, row in enumerate(rows) if n not in waiting]
        """All the rows, with the terms that wait at their least."""
        for (n, groups), by_key in zip(waiting.items(), self._least, strict=True):
            body = groups[frozenset()] + sum(float(least.min()) for key, least in by_key.items() if key)
            if math.isfinite(body.constant) and self._ranges.of(body)[1] > 0:
                self.relaxed.append(replace(rows[n], body=body))

    @cached_property
    def shares(self) -> dict[int, Array]:
        """For each window of a variable and each row, the least that being there adds to the row's least value."""
        shares = {v: np.zeros((len(windows.low), len(self.rows))) for v, windows in self.windows.items()}
        for column, by_key in enumerate(self._least):
            for (v,), least in (item for item in by_key.items() if len(item[0]) == 1):
                shares[v][:, column] = least - least.min()
        return shares

    @property
    def room(self) -> Array:
        """How far each row's least value is below its limit."""
        return -np.array([sum(least.min() for least in by_key.values()) for by_key in self._least])

    def _grouped(self, body: Linear) -> dict[frozenset[int], Linear]:
        """Its terms, by the variables whose windows they depend on."""
        groups = defaultdict[frozenset[int], Linear](lambda: Linear({}))
        groups[frozenset()] = Linear({}, body.constant)
        for atom, weight in body.terms.items():
            indicators = self._indicators.intersection(atoms_in([Linear({atom: 1.0})]))
            groups[frozenset(v for each in indicators for v in each.variables)].terms[atom] = weight
        return groups

    def _by_window(self, key: frozenset[int], part: Linear) -> Array:
        if len(key) != 1:
            return np.array([self._lowest(part, {})])
        indicators = self.windows[min(key)].indicators
        own = [atom for atom in atoms_in([part]) if atom in indicators]
        cases = list(zip(*(indicators[atom].tolist() for atom in own), strict=True))
        least = {case: self._lowest(part, dict(zip(own, case, strict=True))) for case in set(cases)}
        return np.array([least[case] for case in cases])

    def _lowest(self, part: Linear, values: dict[Atom, float]) -> float:
        memo = {atom: constant(value) for atom, value in values.items()}
        known = self._graph.rewritten(part, partial(settled, self._graph, self._ranges), memo)
        return self._ranges.in_order(known)[0] - self._ranges.rounding(known)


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
        if windows := _between_steps(Cells.whole(variables[v], cuts).split(1, at=cuts)[0], atoms):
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
