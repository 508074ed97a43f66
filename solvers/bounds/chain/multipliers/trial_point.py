"""Multipliers from a linear program at one point.

Those of a local optimum cancel the first-order error near it. Where no plan is known, the point moves by linear steps
towards the least cost plus a penalty on broken rows.
"""

import math
from dataclasses import dataclass

import numpy as np

from leasepm.models.maths.algebra import Array
from leasepm.solvers.backends.highs_model import solve_lp
from leasepm.solvers.bounds.chain.expressions.tangents import Point
from leasepm.solvers.bounds.chain.stages.layout import Layout
from leasepm.solvers.bounds.chain.stages.tilts import Multipliers

_AT_A_PLAN = 1e-5
"""The step allowed from a local optimum, as a share of each range. Rows further away than this get no multiplier."""
_FIRST_STEP = 0.05
_ZIGZAG_SHRINKING, _STEADY_GROWTH = 0.5, 1.3
_ON_A_BREAK = 1e-7
_MET = 1e-8
"""A row this close to its limit, relative to how far the variables can move it, is on it."""
_FIRST_PENALTY = 3.0
"""Times the cost, for breaking a row by as much as the variables can move it."""
_KEPT_ROW_PENALTY = 10.0
"""Times that of a dualised row: a stage enforces its own rows, so the point should break the others first."""


@dataclass(frozen=True)
class _Linearised:
    point: Array
    cost: float
    gradient: Array
    values: Array
    entries: tuple[Array, Array, Array]
    """The row, variable and value of each slope of the rows."""


class TrialPoint:
    def __init__(self, layout: Layout, breaks: dict[int, Array], limits: Array, point: Array, is_plan: bool) -> None:
        """`limits` has a row of lows and one of highs. With `is_plan`, the point is a verified local optimum."""
        self._layout, self._breaks, self._limits, self.is_plan = layout, breaks, limits, is_plan
        widths = np.array([variable.high - variable.low for variable in layout.variables])
        self._widths = np.where(np.isin(np.arange(len(widths)), layout.used), widths, 0.0)
        self._here = here = self._linearise(np.clip(point, *limits))
        rows, columns, slopes = here.entries
        moves = np.bincount(rows, np.abs(slopes) * self._widths[columns], len(layout.rows))
        self._row_units = np.where(moves > 0, moves, np.maximum(np.abs(here.values), 1e-300))
        self._cost_unit = max(abs(here.cost), float(np.abs(here.gradient) @ self._widths) / 100) or 1.0
        self._penalties = np.full(len(layout.rows), _KEPT_ROW_PENALTY * _FIRST_PENALTY * self._cost_unit)
        self._penalties[layout.dualised] /= _KEPT_ROW_PENALTY
        self._step = _AT_A_PLAN if is_plan else _FIRST_STEP
        self._shares, self._last_move = np.ones(len(widths)), np.zeros(len(widths))
        self._multipliers = self._solve()[1]

    @property
    def point(self) -> Array:
        return self._here.point

    @property
    def merit(self) -> float:
        return self._here.cost if self.is_plan else self._merit(self._here)

    @property
    def breaks_a_row(self) -> bool:
        return not self.is_plan and bool((self._here.values > 1e-6 * self._row_units).any())

    @property
    def steepness(self) -> float:
        """The highest multiplier of a row, as a multiple of its penalty."""
        return float((self._multipliers * self._row_units / self._penalties).max(initial=0.0))

    @property
    def pays_a_penalty(self) -> bool:
        return self.breaks_a_row or self.steepness > 1 - _MET

    def raise_penalties(self, factor: float) -> None:
        self._penalties, self._step = factor * self._penalties, max(self._step, _FIRST_STEP / 10)

    def improve(self, steps: int) -> int:
        """Take up to this many steps, and say how many it took."""
        for taken in range(steps):
            move, self._multipliers = self._solve()
            if self.is_plan or self._step < _AT_A_PLAN or not move.any():
                return taken
            trial = self._linearise(np.clip(self.point + move, *self._limits))
            if self._merit(trial) < self.merit:
                # A variable that zigzags is in a valley, and must not hold back those that move along it.
                change = np.where(move * self._last_move < 0, _ZIGZAG_SHRINKING, _STEADY_GROWTH)
                self._here, self._shares, self._last_move = trial, np.minimum(self._shares * change, 1.0), move
            else:
                self._step /= 3
        return steps

    def multipliers(self) -> Multipliers:
        """With the slopes that each stage has here, which the tilts then cancel."""
        layout, point, multipliers, slopes = self._layout, Point(self.point.tolist()), self._multipliers.tolist(), []
        for stage in layout.stages:
            own = dict.fromkeys(stage.variables, 0.0)
            rows = [(n, layout.rows[n].body) for n in stage.rows] + list(stage.parts.items())
            for weight, body in [(1.0, stage.cost), *((multipliers[n], body) for n, body in rows if multipliers[n])]:
                for v, slope in point.tangent(body)[1].items():
                    own[v] += weight * slope if math.isfinite(slope) else 0.0
            slopes.append(own)
        return Multipliers(multipliers, slopes, self.point)

    def lagrangian(self, x: Array) -> float:
        """The dualised cost at a point. A row that a stage keeps counts only if it is broken."""
        point, layout = Point(x.tolist()), self._layout
        total, dualised = point.tangent(layout.model.cost)[0], set(layout.dualised)
        for n in np.flatnonzero(self._multipliers).tolist():
            value = point.tangent(layout.rows[n].body)[0]
            total += self._multipliers[n] * (value if n in dualised else max(value, 0.0))
        return float(total)

    def _merit(self, at: _Linearised) -> float:
        return at.cost + float(self._penalties @ np.maximum(at.values / self._row_units, 0.0))

    def _linearise(self, x: Array) -> _Linearised:
        point, gradient = Point(x.tolist()), np.zeros(len(x))
        cost, slopes = point.tangent(self._layout.model.cost)
        gradient[list(slopes)] = list(slopes.values())
        tangents = [point.tangent(row.body) for row in self._layout.rows]
        entries = [(n, v, slope) for n, (_, slopes) in enumerate(tangents) for v, slope in slopes.items()]
        rows, columns, values = np.array(entries).reshape(-1, 3).T
        gradient, values, at = (_finite(part) for part in (gradient, values, np.array([v for v, _ in tangents])))
        return _Linearised(
            x, cost if math.isfinite(cost) else 1e300, gradient, at, (rows.astype(int), columns.astype(int), values)
        )

    def _solve(self) -> tuple[Array, Array]:
        """The best linear step, and the rows' multipliers. The program is in units of the step."""
        here, count, reach = self._here, len(self._layout.rows), self._step * self._widths
        rows, columns, slopes = here.entries
        slack = -here.values / self._row_units
        slack = np.where(slack < _MET, 0.0, slack) if self.is_plan else slack
        matrix = (
            np.append(rows, np.arange(count)),
            np.append(columns, len(reach) + np.arange(count)),
            np.append(slopes * self._widths[columns] / self._row_units[rows], -np.ones(count)),
        )
        costs = np.append(here.gradient * self._widths, self._penalties) / self._cost_unit
        room = np.where(reach > 0, (self._room() - here.point) / np.where(reach > 0, reach, 1.0), 0.0)
        low, high = np.clip(room, -self._shares, self._shares)
        excess = np.full(count, 0.0 if self.is_plan else np.inf)
        solved = solve_lp(costs, (np.append(low, np.zeros(count)), np.append(high, excess)), matrix, slack / self._step)
        if solved is None:
            return np.zeros(len(reach)), np.zeros(count)
        return solved[0][: len(reach)] * reach, solved[1] * self._cost_unit / self._row_units

    def _room(self) -> Array:
        """A variable may not leave its whole number or its stretch, nor cross a break that it is on."""
        room = self._limits.copy()
        for v in self._layout.used:
            variable, x, near = self._layout.variables[v], self.point[v], _ON_A_BREAK * self._widths[v]
            if variable.is_integer:
                room[:, v] = x
            elif variable.segments is not None:
                stretch = np.argmin(np.abs(np.clip(x, *variable.segments) - x))
                room[:, v] = np.clip(room[:, v], *(ends[stretch] for ends in variable.segments))
            before, after = np.searchsorted(self._breaks[v], [x - near, x + near])
            for cut in self._breaks[v][before:after]:
                room[int(cut > x), v] = x
        return np.array([np.minimum(room[0], self.point), np.maximum(room[1], self.point)])


def _finite(values: Array) -> Array:
    return np.where(np.isfinite(values), values, 0.0)
