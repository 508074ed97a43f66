"""Multipliers by quasi-Newton ascent on the bound, whose work grows only in step with the fleet.

With many items the bound is nearly smooth. It is badly conditioned, though: the least difference in multipliers moves
an action to the next date, while only a large one saves an action altogether. So the dates' multipliers are first
sought as a broken line with few corners, and then with more.
"""

import math
from collections import deque
from collections.abc import Callable

import numpy as np
from scipy import optimize, sparse

from leasepm.models.maths.algebra import Array
from leasepm.solvers.fleet.pricing.pricer import Priced, Solves
from leasepm.solvers.fleet.search.lagrangian import Evaluation, evaluate, excess
from leasepm.solvers.fleet.search.scope import Scope
from leasepm.solvers.fleet.search.state import State

_FEWEST_CORNERS, _REFINEMENT, _COARSE_STEPS = 6, 4, 12
_PLANS_KEPT = 10
_WINDOW = 12
"""Progress is judged over this many evaluations, or over a tenth of them all."""
_HISTORY_CELLS, _LEAST_HISTORY, _MOST_HISTORY = 100_000, 4, 50
"""L-BFGS remembers fewer steps when there are many multipliers, or it would take longer than the pricing."""
_SECONDS_PER_HISTORY_CELL = 1e-8


class _Enough(Exception):
    """Ends SciPy's loop, whose own tests expect a smooth function."""


class Ascent:
    def __init__(
        self, state: State, scope: Scope, duals: Array, on_bound: Callable[[Evaluation], None] | None = None
    ) -> None:
        self._state, self._scope, self._node, self._on_bound = state, scope, scope.root(), on_bound
        self.recent: deque[Priced] = deque(maxlen=_PLANS_KEPT)
        self.steps = 0
        self.best = self._evaluate(duals, Solves.WITHOUT_PLAN)
        self._units = np.full(len(duals), state.money_unit)
        if scope.budget_row is not None:  # its row adds up all the dates, so its slope is large beside the others'
            self._units[scope.budget_row] /= math.sqrt(max(len(scope.room), 1))

    def sketch(self) -> None:
        """The coarse stages, for a start that knows nothing."""
        count = len(self._scope.crowded)
        spacing = count // _FEWEST_CORNERS
        while spacing > 1:
            corners = np.unique(np.append(np.arange(0, count, spacing), count - 1))
            line = np.array([np.interp(np.arange(count), corners, unit) for unit in np.eye(len(corners))]).T
            basis = sparse.block_diag([sparse.csr_array(line), sparse.eye_array(len(self._units) - count)], "csr")
            self._climb(basis, np.append(corners, np.arange(count, len(self._units))), _COARSE_STEPS, 0.0)
            spacing //= _REFINEMENT

    def refine(self, steps: int, gain: float) -> None:
        """Take up to so many steps, and stop once the latest have added less than `gain` to the bound."""
        self._climb(sparse.eye_array(len(self._units), format="csr"), np.arange(len(self._units)), steps, gain)

    def confirm(self) -> None:
        """Solve, at the best multipliers, the items that so far have only chosen among the plans known for them."""
        if not self._state.pricer.paths.covers[self._scope.items].all():
            self.best = self._evaluate(self.best.duals, Solves.ALL)

    def mean_actions(self) -> Array:
        """How often each item took each date, lately."""
        return np.asarray(np.mean([priced.acts for priced in self.recent], axis=0, dtype=np.float32))

    def _evaluate(self, duals: Array, solves: Solves) -> Evaluation:
        found = evaluate(self._scope, self._state.pricer, self._node, duals, solves)
        self.recent.append(found.priced)
        self.steps += 1
        if self._on_bound:
            self._on_bound(found)
        return found

    def _climb(self, basis: sparse.csr_array, corners: Array, steps: int, gain: float) -> None:
        state, values = self._state, list[float]()
        history = int(np.clip(_HISTORY_CELLS // max(len(corners), 1), _LEAST_HISTORY, _MOST_HISTORY))

        def descent(point: Array) -> tuple[float, Array]:
            window = max(_WINDOW, len(values) // 10)
            has_stalled = len(values) > window and values[-1] - values[-1 - window] <= gain
            if len(values) >= steps or has_stalled or (self._on_bound and self.best.value >= state.cutoff):
                raise _Enough
            state.work.begin("pricing the dates")
            state.work.spend(_SECONDS_PER_HISTORY_CELL * history * len(point))
            found = self._evaluate(self._units * (basis @ np.maximum(point, 0.0)), Solves.NONE)
            self.best = max(self.best, found, key=lambda evaluation: evaluation.value)
            values.append(max([found.value, *values[-1:]]))
            return -found.value / state.money_unit, -(
                excess(self._scope, found) * self._units / state.money_unit
            ) @ basis

        if not (corners.size and self.best.value < math.inf):
            return
        try:
            while True:  # a kink can defeat the line search, and a fresh start gets past it
                optimize.minimize(
                    descent,
                    (self.best.duals / self._units)[corners],
                    jac=True,
                    method="L-BFGS-B",
                    bounds=optimize.Bounds(0.0, np.inf),
                    options={"maxcor": history, "ftol": 0.0, "gtol": 0.0},
                )
        except _Enough:
            return
