"""A lower bound on one stage's dualised cost, on each of its boxes."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np

from leasepm.models.maths.algebra import Array
from leasepm.solvers.bounds.chain.enclosures.affine import Boxes, Form, weighted_sum
from leasepm.solvers.bounds.chain.expressions.linear import Atom, Linear, Op
from leasepm.solvers.bounds.chain.stages.cells import Cells
from leasepm.solvers.bounds.chain.stages.layout import Layout
from leasepm.solvers.work import WorkLimit

UNBOUNDED = -1e200
"""It stands for −inf, which would give NaN beside the inf of a dead end."""

_AT_ONCE = 16_384
"""Boxes. Their arrays then stay in the processor's cache."""

_WORK_PER_STAGE = (5e-4, 3e-5)
_WORK_PER_BOX = (1e-7, 9e-9)
"""Nominal seconds: a fixed part, and a part for each term of the stage."""
_USUAL_VARIABLES, _WORK_PER_FURTHER_VARIABLE = 5, 5e-8
"""For each box. A stage that carries a long row of binaries has many variables and few terms."""


class DualisedStage(NamedTuple):
    """All that a stage's bound depends on."""

    variables: tuple[int, ...]
    costs: list[tuple[Linear, float]]
    """Its cost and its parts of the dualised rows, each with its weight."""
    rows: list[tuple[Linear, float]]
    """Those that it keeps whole, each with a first guess at its multiplier."""
    tracked: list[Linear | None]
    size: int

    @classmethod
    def of(cls, layout: Layout, s: int, multipliers: Sequence[float], tracked: Sequence[int] = ()) -> Self:
        stage = layout.stages[s]
        costs = [(stage.cost, 1.0), *((part, multipliers[n]) for n, part in stage.parts.items() if multipliers[n])]
        rows = [(layout.rows[n].body, multipliers[n] * (n in stage.rows)) for n in stage.rows + stage.repeated_rows]
        size = stage.size + 3 * sum(n in stage.parts for n in tracked)
        return cls(stage.variables, costs, rows, [stage.parts.get(n) for n in tracked], size)


class _RowOnBoxes(NamedTuple):
    """A row as value + Σ slopes·e ≤ 0 for e in [−1, 1], on the boxes where that can bind."""

    boxes: Array
    columns: list[int]
    value: Array
    slopes: Array
    multiplier: Array


class Grids:
    """Every combination of some variables' cells, as boxes."""

    def __init__(self, cells: dict[int, Cells]) -> None:
        self.cells = cells
        self._made: dict[frozenset[int], Boxes] = {}

    def shape(self, variables: frozenset[int]) -> list[int]:
        return [len(self.cells[v]) for v in sorted(variables)]

    def of(self, variables: frozenset[int]) -> Boxes:
        if variables not in self._made:
            shape = self.shape(variables)
            numbers = dict(zip(sorted(variables), np.indices(shape).reshape(len(shape), -1), strict=True))
            self._made[variables] = Boxes(partial(_ends, self.cells, numbers), math.prod(shape))
        return self._made[variables]


class _OfCells(Boxes):
    """Boxes made of cells. A term in a few of their variables is worked out once for each combination of those."""

    def __init__(self, scope: tuple[int, ...], numbers: Array, grids: Grids) -> None:
        self.numbers, self._grids = dict(zip(scope, numbers.astype(np.intp), strict=True)), grids
        self._positions = {frozenset([v]): own for v, own in self.numbers.items()}
        super().__init__(partial(_ends, grids.cells, self.numbers), numbers.shape[1])

    def radius(self, v: int) -> Array:
        if v not in self._radii:
            self._radii[v] = self._grids.of(frozenset([v])).radius(v).take(self.numbers[v])
        return self._radii[v]

    def _new_form(self, atom: Atom) -> Form:
        if not self._is_on_a_grid(atom.variables):
            return super()._new_form(atom)
        form, gathered = self._grids.of(atom.variables).atom_form(atom), partial(self._gathered, atom.variables)
        low = gathered(form.low)
        high = low if form.low is form.high else gathered(form.high)
        return Form({v: gathered(slope) for v, slope in form.slopes.items()}, low, high)

    def _new_interval(self, atom: Atom) -> tuple[Any, Any]:
        if atom.op is Op.VARIABLE or not self._is_on_a_grid(atom.variables):
            return super()._new_interval(atom)
        low, high = self._grids.of(atom.variables).atom_interval(atom)
        return self._gathered(atom.variables, low), self._gathered(atom.variables, high)

    def _is_on_a_grid(self, variables: frozenset[int]) -> bool:
        return len(variables) == 1 or (bool(variables) and 2 * math.prod(self._grids.shape(variables)) <= self.size)

    def _gathered(self, variables: frozenset[int], on_grid: Any) -> Any:
        if variables not in self._positions:
            numbers = [self.numbers[v] for v in sorted(variables)]
            self._positions[variables] = np.ravel_multi_index(numbers, self._grids.shape(variables))
        return on_grid.take(self._positions[variables]) if isinstance(on_grid, np.ndarray) and on_grid.ndim else on_grid


class StageForms(NamedTuple):
    """On each box that may hold a plan, the stage's dualised cost is at least value + Σ slopes·e, for e in [−1, 1]."""

    kept: Array
    """The positions of those boxes."""
    value: Array
    slopes: Array
    tracked: Array
    """The least value of each tracked row's part."""


def bound_stage(stage: DualisedStage, grids: Grids, numbers: Array, given: Array, work: WorkLimit) -> StageForms:
    """`given` has slopes to add to the cost, a row for each variable."""
    fixed, each = (first + second * stage.size for first, second in (_WORK_PER_STAGE, _WORK_PER_BOX))
    each += _WORK_PER_FURTHER_VARIABLE * max(len(stage.variables) - _USUAL_VARIABLES, 0)
    work.spend(fixed + each * numbers.shape[1])
    pieces = []
    for start in work.in_time(range(0, max(numbers.shape[1], 1), _AT_ONCE)):
        found = _bound_some(stage, grids, numbers[:, start : start + _AT_ONCE], given[:, start : start + _AT_ONCE])
        pieces.append(found._replace(kept=found.kept + start))
    return pieces[0] if len(pieces) == 1 else StageForms(*map(np.hstack, zip(*pieces, strict=True)))


def _bound_some(stage: DualisedStage, grids: Grids, numbers: Array, given: Array) -> StageForms:
    boxes, live, rows = _OfCells(stage.variables, numbers, grids), np.ones(numbers.shape[1], bool), []
    for body, multiplier in stage.rows:
        form = boxes.form(body)
        moves = {v: slope * boxes.radius(v) for v, slope in form.slopes.items()}
        reach: Any = sum(map(np.abs, moves.values()))
        live &= ~np.greater(form.low, reach)
        if moves:
            rows.append((form.low, moves, reach, multiplier))
    kept = np.flatnonzero(live)
    found = StageForms(kept, np.zeros(len(kept)), given.take(kept, axis=1), np.zeros((len(stage.tracked), len(kept))))
    if kept.size == 0:
        return found
    boxes = boxes if len(kept) == len(live) else _OfCells(stage.variables, numbers.take(kept, axis=1), grids)
    for place, part in enumerate(stage.tracked):
        if part:
            form = boxes.form(part)
            found.tracked[place] = np.fmax(form.low - boxes.reach(form), UNBOUNDED)
    cost = weighted_sum((boxes.form(part), weight) for part, weight in stage.costs)
    value, slopes = found.value, found.slopes
    value += cost.low
    for column, v in enumerate(stage.variables):
        if v in cost.slopes:
            slopes[column] += cost.slopes[v] * boxes.radius(v)
    binding = [row for each in rows if (row := _binding(*each, kept, stage.variables))]
    _ascend(value, slopes, binding)
    is_finite = np.isfinite(value + slopes.sum(axis=0))
    if not is_finite.all():
        # Only a cost that is surely infinite rules a box out. Anything else that is not finite bounds nothing.
        value[~is_finite] = np.where(np.broadcast_to(cost.low == np.inf, value.shape)[~is_finite], np.inf, UNBOUNDED)
        slopes[:, ~is_finite] = 0.0
    return found


def _ends(cells: dict[int, Cells], numbers: dict[int, Array], v: int) -> tuple[Array, Array]:
    return cells[v].low.take(numbers[v]), cells[v].high.take(numbers[v])


def _binding(
    value: Array, slopes: dict[int, Array], reach: Array, multiplier: float, kept: Array, scope: tuple[int, ...]
) -> _RowOnBoxes | None:
    where = np.flatnonzero((value > -reach).take(kept))
    if where.size == 0:
        return None
    source = kept.take(where)
    matrix = np.array([slope.take(source) for slope in slopes.values()])
    return _RowOnBoxes(
        where, list(map(scope.index, slopes)), value.take(source), matrix, np.full(len(where), multiplier)
    )


def _ascend(value: Array, slopes: Array, rows: list[_RowOnBoxes]) -> None:
    """Add each row with a multiplier of the box's own. Any that is 0 or more is valid; each is made best in turn."""
    for row in rows:
        if row.multiplier[0]:
            value[row.boxes] += row.multiplier * row.value
            for column, own in zip(row.columns, row.slopes, strict=True):
                slopes[column][row.boxes] += row.multiplier * own
    for row in rows + rows[-2::-1]:
        now = np.array([slopes[column].take(row.boxes) for column in row.columns])
        # The bound is concave in the multiplier, and bends where it cancels a slope.
        best_step, best = np.zeros(len(row.boxes)), -np.abs(now).sum(axis=0)
        for step in (-row.multiplier, *np.fmax(-now / row.slopes, -row.multiplier)):
            bound = step * row.value - np.abs(now + step * row.slopes).sum(axis=0)
            is_better = (bound > best) & (bound < np.inf)
            best_step, best = np.where(is_better, step, best_step), np.where(is_better, bound, best)
        row.multiplier[:] += best_step
        value[row.boxes] += best_step * row.value
        for column, changed in zip(row.columns, now + best_step * row.slopes, strict=True):
            slopes[column][row.boxes] = changed
