"""The master LP: a mixture of known plans for each item that meets the shared rows. Its duals are multipliers."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from leasepm.models.fleet.schedule import ItemPlan
from leasepm.models.maths.algebra import Array
from leasepm.solvers.backends import SOLVER_LOCK
from leasepm.solvers.backends.highs_model import HighsModel
from leasepm.solvers.fleet.search.scope import Node, Scope
from leasepm.solvers.fleet.search.state import State

WHOLE = 1e-7
"""A weight this close to 0 or 1 counts as whole."""
_SECONDS_PER_SOLVE, _SECONDS_PER_COLUMN, _SECONDS_PER_PIVOT_AND_COLUMN = 1e-3, 1.5e-6, 1.2e-8


@dataclass(frozen=True)
class Mixture:
    cost: float
    """With the penalties on rows that are broken."""
    duals: Array
    item_duals: Array
    weights: list[tuple[ItemPlan, float]]
    visits: Array
    breaks_rows: bool


class Master:
    """Columns are the visits, then a penalised excess for each row that can be broken, then the plans."""

    def __init__(self, state: State, scope: Scope) -> None:
        self._state, self.scope = state, scope
        self._plans: list[ItemPlan] = []
        self._known: set[object] = set()
        self._cells = self._owners = self._rows = np.empty(0, int)
        self._usable = np.empty(0, bool)
        self._base = np.full(len(scope.items), math.nan)
        """Each item's first cost. HiGHS sees only the differences from it."""
        items, rows, elastic, visits = len(scope.items), len(scope.limits), scope.elastic_rows, len(scope.visit_cost)
        low, high = np.append(np.ones(items), np.full(rows, -math.inf)), np.append(np.ones(items), scope.limits)
        self._lp = HighsModel(low, high, presolve="off", dual_feasibility_tolerance=1e-8)
        self._first_plan = visits + elastic
        matrix = sparse.hstack([scope.on_visits, -sparse.eye_array(rows, elastic)], "coo")
        self._lp.add_columns(
            np.append(scope.visit_cost / state.money_unit, np.zeros(elastic)),
            np.zeros(self._first_plan),
            np.append(np.ones(visits), np.full(elastic, math.inf)),
            (items + matrix.row, matrix.col, matrix.data),
        )
        self._is_still_feasible = False
        """Whether the last solution is, as it stays when plans are added."""

    def add(self, plans: Iterable[ItemPlan]) -> int:
        """Add the plans that are new, and say how many were."""
        scope = self.scope
        new = list({plan.key: plan for plan in plans if plan.key not in self._known}.values())
        if not new:
            return 0
        self._known.update(plan.key for plan in new)
        rows, columns = scope.row_of[[plan.item for plan in new]], np.arange(len(new))
        owners = np.repeat(columns, [len(plan.dates) for plan in new])
        cells = rows[owners] * len(scope.room) + np.concatenate([plan.dates for plan in new])
        cost, spend = np.array([(plan.cost, plan.spend) for plan in new]).T
        self._base[rows] = np.where(np.isnan(self._base[rows]), cost, self._base[rows])
        entries = scope.on_actions[:, cells].tocoo()
        items = len(scope.items)
        parts = [(np.ones(len(new)), rows, columns), (entries.data, items + entries.row, owners[entries.col])]
        if scope.budget_row is not None:
            parts.append((spend / scope.spend_unit, np.full(len(new), items + scope.budget_row), columns))
        values, in_rows, in_columns = (np.concatenate(part) for part in zip(*parts, strict=True))
        scaled = (cost - self._base[rows]) / self._state.money_unit
        self._lp.add_columns(scaled, np.zeros(len(new)), np.full(len(new), math.inf), (in_rows, in_columns, values))
        self._cells, self._owners = np.append(self._cells, cells), np.append(self._owners, owners + len(self._plans))
        self._rows, self._usable = np.append(self._rows, rows), np.append(self._usable, np.ones(len(new), bool))
        self._plans += new
        return len(new)

    def confine(self, node: Node) -> None:
        """Switch off the plans that the node rules out."""
        count = len(self._plans)
        forbidden = np.bincount(self._owners, ~node.allowed.ravel()[self._cells], count)
        forced = np.bincount(self._owners, node.forced.ravel()[self._cells], count)
        usable = (forbidden == 0) & (forced == node.forced.sum(axis=1)[self._rows])
        changed, visits = np.flatnonzero(usable != self._usable), np.arange(len(node.opened))
        low = np.append(node.opened, np.zeros(len(changed)))
        high = np.append(np.ones(len(visits)), np.where(usable[changed], math.inf, 0.0))
        self._lp.set_bounds(np.append(visits, self._first_plan + changed), low, high)
        if (row := self.scope.budget_row) is not None:
            self._lp.set_upper_limit(len(self._base) + row, self.scope.limits[row])
        self._usable, self._is_still_feasible = usable, False

    def penalise(self, penalties: Array) -> None:
        """The cost of each unit of excess, which is also the most that the row's dual can be."""
        self._lp.set_costs(np.arange(len(self.scope.visit_cost), self._first_plan), penalties / self._state.money_unit)

    def solve(self) -> Mixture | None:
        """None if HiGHS does not finish. Nothing that is claimed rests on its answer."""
        lp, unit, work = self._lp, self._state.money_unit, self._state.work
        with SOLVER_LOCK:
            lp.run_again(work.seconds_left, self._is_still_feasible)
        self._is_still_feasible, items, visits = True, len(self._base), len(self.scope.visit_cost)
        size = len(self._plans) + 4 * (items + len(self.scope.limits))
        work.spend(_SECONDS_PER_SOLVE + size * (_SECONDS_PER_COLUMN + lp.pivots * _SECONDS_PER_PIVOT_AND_COLUMN))
        if not lp.is_solved:
            return None
        values, duals = lp.solution()
        excess, weights = values[visits : self._first_plan], values[self._first_plan :]
        return Mixture(
            cost=unit * lp.bound + float(self._base.sum()) + self.scope.constant,
            duals=np.maximum(-unit * duals[items:], 0.0),
            item_duals=unit * duals[:items] + self._base,
            weights=[(self._plans[column], weights[column]) for column in np.flatnonzero(weights > 1e-12).tolist()],
            visits=values[:visits],
            breaks_rows=bool((excess > 1e-9 + self.scope.allowed_miss[: len(excess)]).any()),
        )
