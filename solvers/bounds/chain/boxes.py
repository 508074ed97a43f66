"""A lower bound on one stage's priced cost, on each of its boxes."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from leasepm.models.algebra import Array
from leasepm.solvers.bounds.chain.anchor import Prices
from leasepm.solvers.bounds.chain.cells import Cells
from leasepm.solvers.bounds.chain.forms import Boxes, Form, weighted_sum
from leasepm.solvers.bounds.chain.layout import Layout
from leasepm.solvers.bounds.chain.linear import Atom, Op

UNBOUNDED = -1e200
"""It stands for −inf, which would give NaN beside the inf of a dead end."""


class _RowOnBoxes(NamedTuple):
    """A row as value + Σ slopes·e ≤ 0 for e in [−1, 1], on the boxes where that can bind."""

    boxes: Array
    columns: list[int]
    value: Array
    slopes: Array
    multiplier: Array


class _OfCells(Boxes):
    """Boxes made of cells. A function of one variable is worked out once for each cell."""

    def __init__(self, scope: tuple[int, ...], numbers: Array, by_cell: dict[int, Boxes]) -> None:
        super().__init__(self._gathered_ends, numbers.shape[1])
        self._numbers, self._by_cell = dict(zip(scope, numbers.astype(np.intp), strict=True)), by_cell

    def _gathered_ends(self, v: int) -> tuple[Array, Array]:
        low, high = self._by_cell[v].ends(v)
        return low.take(self._numbers[v]), high.take(self._numbers[v])

    def radius(self, v: int) -> Array:
        if v not in self._radii:
            self._radii[v] = self._by_cell[v].radius(v).take(self._numbers[v])
        return self._radii[v]

    def _new_form(self, atom: Atom) -> Form:
        if len(atom.variables) != 1:
            return super()._new_form(atom)
        (v,) = atom.variables
        form = self._by_cell[v].atom_form(atom)
        low = self.gathered(v, form.low)
        high = low if form.low is form.high else self.gathered(v, form.high)
        return Form({own: self.gathered(v, slope) for own, slope in form.slopes.items()}, low, high)

    def _new_interval(self, atom: Atom) -> tuple[Any, Any]:
        if len(atom.variables) != 1 or atom.op is Op.VARIABLE:
            return super()._new_interval(atom)
        (v,) = atom.variables
        low, high = self._by_cell[v].atom_interval(atom)
        return self.gathered(v, low), self.gathered(v, high)

    def gathered(self, v: int, of_cells: Any) -> Any:
        return of_cells.take(self._numbers[v]) if isinstance(of_cells, np.ndarray) and of_cells.ndim else of_cells


class StageForms(NamedTuple):
    """On each box that may hold a plan, the stage's priced cost is at least value + Σ slopes·e, for e in [−1, 1]."""

    kept: Array
    """The positions of those boxes."""
    value: Array
    slopes: Array
    tracked: Array
    """The least value of each tracked row's part."""


class StageBounds:
    def __init__(self, layout: Layout, cells: dict[int, Cells], prices: Prices, tracked: list[int]) -> None:
        self._layout, self._prices, self._tracked = layout, prices, tracked
        self._by_cell = {v: Boxes(partial(_ends, own), len(own)) for v, own in cells.items()}

    def of(self, s: int, numbers: Array, given: Array) -> StageForms:
        """`given` has slopes from the stage before."""
        stage, prices = self._layout.stages[s], self._prices
        boxes, live, rows = _OfCells(stage.variables, numbers, self._by_cell), np.ones(numbers.shape[1], bool), []
        for n in stage.rows + stage.repeated_rows:
            form = boxes.form(self._layout.rows[n].body)
            moves = {v: slope * boxes.radius(v) for v, slope in form.slopes.items()}
            reach: Any = sum(map(np.abs, moves.values()))
            live &= ~np.greater(form.low, reach)
            if moves:
                rows.append((form.low, moves, reach, prices.rows[n] if n in stage.rows else 0.0))
        kept = np.flatnonzero(live)
        found = StageForms(
            kept, np.zeros(len(kept)), given.take(kept, axis=1), np.zeros((len(self._tracked), len(kept)))
        )
        if kept.size == 0:
            return found
        numbers = numbers.take(kept, axis=1)
        boxes = boxes if len(kept) == len(live) else _OfCells(stage.variables, numbers, self._by_cell)
        parts = {n: boxes.form(part) for n, part in stage.parts.items() if prices.rows[n] or n in self._tracked}
        for place, n in enumerate(self._tracked):
            if n in parts:
                found.tracked[place] = np.fmax(parts[n].low - boxes.reach(parts[n]), UNBOUNDED)
        priced = [(form, prices.rows[n]) for n, form in parts.items() if prices.rows[n]]
        cost = weighted_sum([(boxes.form(stage.cost), 1.0), *priced])
        value, slopes = found.value, found.slopes
        value += cost.low
        for column, v in enumerate(stage.variables):
            link = prices.links[s][column]
            slopes[column] += (cost.slopes.get(v, 0.0) + link) * boxes.radius(v)
            if link:
                value += boxes.gathered(v, link * (sum(self._by_cell[v].ends(v)) / 2 - prices.origin[v]))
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


def _ends(cells: Cells, _: int) -> tuple[Array, Array]:
    return cells.low, cells.high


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
