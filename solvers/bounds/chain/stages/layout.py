"""Dealing a graph's terms out to a chain of stages, each of which involves few variables.

A variable belongs to consecutive stages, so the least total over the stages is a shortest path. A row that fits in one
stage is kept whole there. Any other is a sum of terms that do, and is dualised.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from leasepm.solvers.bounds.chain.expressions.graph import Row, Variable
from leasepm.solvers.bounds.chain.expressions.linear import ROUNDING, Atom, Linear, Op, atoms_in
from leasepm.solvers.bounds.chain.stages.presolve import NEIGHBOURHOOD, Presolved

_TYPICAL_CELLS = 40
"""A variable with this many values or more counts as a whole dimension of a table."""
_MOST_PLAN_DIMENSIONS = 3.6
"""The paper's own stages have three: (t_(j−1), D_(j−1), t_j) and (D_(j−1), t_j, D_j)."""
_MOST_DIMENSIONS = 5.5
_FEW_KNOTS, _EFFORT_ACROSS_KNOTS = 8, 5
"""With more knots than this, most boxes span one, and a shape takes this many times as long to enclose."""


@dataclass
class Stage:
    variables: tuple[int, ...]
    cost: Linear = field(default_factory=lambda: Linear({}))
    rows: list[int] = field(default_factory=list)
    """The numbers of the rows that are kept whole here."""
    repeated_rows: list[int] = field(default_factory=list)
    """Rows of the stage before that involve only this one's variables."""
    parts: dict[int, Linear] = field(default_factory=dict)
    """This stage's terms of each dualised row."""
    size: int = 0
    """How many atoms and rows it takes to bound it."""


class Layout:
    def __init__(self, model: Presolved, rows: list[Row]) -> None:
        self.model, self.variables, self.rows = model, model.graph.variables, rows
        bodies = [model.cost, *(row.body for row in self.rows)]
        atoms = list(dict.fromkeys(atom for body in bodies for atom in body.terms))
        self.used = sorted({v for atom in atoms for v in atom.variables})
        self._first = self._order(atoms)
        self._last = dict(self._first)
        # The dimensions of each step's table: of the plan's own variables, and of all.
        self._dimensions = np.zeros((2, len(self.used) + 1))
        for v, step in self._first.items():
            self._dimensions[:, step] += self._size(v)
        for atom in atoms:
            self._extend(atom.variables, force=True)
        by_width = sorted(range(len(self.rows)), key=lambda n: self._width(self.rows[n]))
        kept = {n for n in model.graph.in_time(by_width) if self._extend(self.rows[n].body.variables, force=False)}
        for n in model.graph.in_time(_equalities(rows, [n for n in by_width if n not in kept])):
            kept |= {n} if self._extend(rows[n].body.variables, force=False, spare=1.0) else set()
        self.dualised = [n for n in range(len(self.rows)) if n not in kept]
        self.stages = self._stages(kept)
        self.atoms = list(atoms_in(bodies))
        self.nonlinear = {v for atom in atoms if atom.op is not Op.VARIABLE for v in atom.variables}

    def constant(self, multipliers: Sequence[float]) -> float:
        """The part of the dualised cost that is in no stage, rounded down."""
        constants = [self.model.cost.constant, *(multipliers[n] * self.rows[n].body.constant for n in self.dualised)]
        return math.fsum(constants) - ROUNDING * sum(map(abs, constants))

    def _order(self, atoms: list[Atom]) -> dict[int, int]:
        """The step at which each variable enters: shared ones first, and a user's own just after its action's."""
        shared, variables = self.model.shared, self.variables
        home: dict[int, int] = {v: place for v in self.used if v not in shared and (place := variables[v].place)}
        groups = defaultdict(list)
        for group in [atom.variables for atom in atoms] + [row.body.variables for row in self.rows]:
            for v in group - shared:
                groups[v].append(group - shared)

        def homes_beside(v: int) -> list[int]:
            places = ([home[w] for w in group if w in home] for group in groups[v])
            return [max(found) for found in places if found and max(found) - min(found) <= NEIGHBOURHOOD]

        waiting = [v for v in self.used if v not in shared and v not in home]
        while waiting:
            found = {v: min(places) for v in waiting if (places := homes_beside(v))}
            home |= found or {waiting[0]: max(home.values(), default=0) + 2 * NEIGHBOURHOOD}
            waiting = [v for v in waiting if v not in home]
        order = sorted(self.used, key=lambda v: (home.get(v, 0), variables[v].place is None, v))
        return {v: step for step, v in enumerate(order)}

    def _size(self, v: int) -> tuple[float, float]:
        size = min(1.0, math.log(max(_count_of_values(self.variables[v]), 1), _TYPICAL_CELLS))
        return size * (self.variables[v].place is not None and v not in self.model.shared), size

    def _step(self, variables: frozenset[int]) -> int:
        return max((self._first[v] for v in variables), default=0)

    def _width(self, row: Row) -> int:
        steps = [self._first[v] for v in row.body.variables - self.model.shared]
        return max(steps, default=0) - min(steps, default=0)

    def _extend(self, variables: frozenset[int], force: bool, spare: float = 0.0) -> bool:
        """Carry the variables on to the step of the last of them, unless that makes a table too large."""
        step = self._step(variables)
        short = [v for v in variables if self._last[v] < step]
        start = min((self._last[v] + 1 for v in short), default=step + 1)
        trial = self._dimensions[:, start : step + 1].copy()
        for v in short:
            trial[:, self._last[v] + 1 - start :] += np.array(self._size(v))[:, None]
        grown = trial > self._dimensions[:, start : step + 1]
        if not force and (grown & (trial - spare > [[_MOST_PLAN_DIMENSIONS], [_MOST_DIMENSIONS]])).any():
            return False
        self._dimensions[:, start : step + 1] = trial
        self._last |= dict.fromkeys(short, step)
        return True

    def _stages(self, kept: set[int]) -> list[Stage]:
        """A step whose variables all go on to the next needs no table of its own."""
        stages, stage_of, present = list[Stage](), list[int](), list[int]()
        for v, step in self._first.items():
            present.append(v)
            stage_of.append(len(stages))
            if any(self._last[w] == step for w in present):
                stages.append(Stage(tuple(present)))
                present = [w for w in present if self._last[w] > step]
        if not stages:
            return []
        for atom, weight in self.model.cost.terms.items():
            stages[stage_of[self._step(atom.variables)]].cost.terms[atom] = weight
        for n, row in enumerate(self.rows):
            if n in kept:
                own = stage_of[self._step(row.body.variables)]
                stages[own].rows.append(n)
                if row.body.variables - self.model.shared:
                    for following in stages[own + 1 : own + 2]:
                        following.repeated_rows += [n] * (row.body.variables <= set(following.variables))
                continue
            for atom, weight in row.body.terms.items():
                stages[stage_of[self._step(atom.variables)]].parts.setdefault(n, Linear({})).terms[atom] = weight
        for stage in self.model.graph.in_time(stages):
            rows = [self.rows[n].body for n in stage.rows + stage.repeated_rows]
            atoms = atoms_in([stage.cost, *rows, *stage.parts.values()])
            stage.size = 3 * len(rows) + sum(_effort(atom, stage) for atom in atoms)
        return stages


def _equalities(rows: list[Row], among: list[int]) -> list[int]:
    """Rows whose opposite is a row too. Only the boxes along an equality stay live, so it takes a dimension away."""
    terms = {frozenset(rows[n].body.terms.items()) for n in among}
    return [n for n in among if frozenset((atom, -weight) for atom, weight in rows[n].body.terms.items()) in terms]


def _effort(atom: Atom, stage: Stage) -> int:
    """A function of one variable is worked out once for each cell, and any other for each box."""
    if len(atom.variables) == 1 < len(stage.variables):
        return 1
    if atom.op is not Op.SHAPE:
        return 3
    return 3 * atom.detail.effort * (_EFFORT_ACROSS_KNOTS if len(atom.detail.knots) > _FEW_KNOTS else 1)


def _count_of_values(variable: Variable) -> float:
    if variable.low == variable.high:
        return 1
    if variable.segments is not None and (variable.segments[0] == variable.segments[1]).all():
        return len(variable.segments[0])
    return variable.high - variable.low + 1 if variable.is_integer else math.inf
