"""A lower bound on one stage's dualised cost, on each of its boxes."""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from leasepm.models.maths.algebra import Array
from leasepm.solvers.bounds.chain.enclosures.affine import Boxes, Form, weighted_sum
from leasepm.solvers.bounds.chain.expressions.linear import Atom, Op
from leasepm.solvers.bounds.chain.stages.cells import Cells
from leasepm.solvers.bounds.chain.stages.layout import Layout
from leasepm.solvers.bounds.chain.stages.tilts import Multipliers

UNBOUNDED = -1e200
"""It stands for −inf, which would give NaN beside the inf of a dead end."""


class _RowOnBoxes(NamedTuple):
    """A row as value + Σ slopes·e ≤ 0 for e in [−1, 1], on the boxes where that can bind."""

    boxes: Array
    columns: list[int]
    value: Array
    slopes: Array
    multiplier: Array


class _Grids:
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

    def __init__(self, scope: tuple[int, ...], numbers: Array, grids: _Grids) -> None:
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


class StageBounds:
    def __init__(self, layout: Layout, cells: dict[int, Cells], multipliers: Multipliers, tracked: list[int]) -> None:
        self._layout, self._multipliers, self._tracked = layout, multipliers, tracked
        self._grids = _Grids(cells)

    def of(self, s: int, numbers: Array, given: Array) -> StageForms:
        """`given` has slopes from the stage before."""
        stage, multipliers = self._layout.stages[s], self._multipliers
        boxes, live, rows = _OfCells(stage.variables, numbers, self._grids), np.ones(numbers.shape[1], bool), []
        for n in stage.rows + stage.repeated_rows:
            form = boxes.form(self._layout.rows[n].body)
            moves = {v: slope * boxes.radius(v) for v, slope in form.slopes.items()}
            reach: Any = sum(map(np.abs, moves.values()))
            live &= ~np.greater(form.low, reach)
            if moves:
                rows.append((form.low, moves, reach, multipliers.rows[n] if n in stage.rows else 0.0))
        kept = np.flatnonzero(live)
        found = StageForms(
            kept, np.zeros(len(kept)), given.take(kept, axis=1), np.zeros((len(self._tracked), len(kept)))
        )
        if kept.size == 0:
            return found
        numbers = numbers.take(kept, axis=1)
        boxes = boxes if len(kept) == len(live) else _OfCells(stage.variables, numbers, self._grids)
        parts = {n: boxes.form(part) for n, part in stage.parts.items() if multipliers.rows[n] or n in self._tracked}
        for place, n in enumerate(self._tracked):
            if n in parts:
                found.tracked[place] = np.fmax(parts[n].low - boxes.reach(parts[n]), UNBOUNDED)
        dualised = [(form, multipliers.rows[n]) for n, form in parts.items() if multipliers.rows[n]]
        cost = weighted_sum([(boxes.form(stage.cost), 1.0), *dualised])
        value, slopes = found.value, found.slopes
        value += cost.low
        for column, v in enumerate(stage.variables):
            tilt = multipliers.tilts[s][column]
            slopes[column] += (cost.slopes.get(v, 0.0) + tilt) * boxes.radius(v)
            if tilt:
                cells = self._grids.cells[v]
                value += (tilt * ((cells.low + cells.high) / 2 - multipliers.origin[v])).take(boxes.numbers[v])
        binding = [row for each in rows if (row := _binding(*each, kept, stage.variables))]
        _ascend(value, slopes, binding)
        is_finite = np.isfinite(value + slopes.sum(axis=0))
        if not is_finite.all():
            # Only a cost that is surely infinite rules a box out. Anything else that is not finite bounds nothing.
            value[~is_finite] = np.where(
                np.broadcast_to(cost.low == np.inf, value.shape)[~is_finite], np.inf, UNBOUNDED
            )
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
