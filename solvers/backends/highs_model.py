"""A linear program in HiGHS, given by arrays. It can be changed and solved again, as a master problem is."""

import math
from collections.abc import Callable
from typing import Any

import highspy
import numpy as np

from leasepm.models.errors import SolverError
from leasepm.models.maths.algebra import Array
from leasepm.solvers.backends.limits import SHORTEST_SECONDS

TOLERANCE = 1e-9
_OPTIONS = {
    "output_flag": False,
    "log_to_console": False,
    "small_matrix_value": 1e-12,
    "primal_feasibility_tolerance": TOLERANCE,
    "dual_feasibility_tolerance": TOLERANCE,
    "mip_feasibility_tolerance": TOLERANCE,
    "presolve_rule_off": 1 << 15 | 1 << 16,  # probing and enumeration heed no limit
}
_FOR_SMALL_PROGRAMS = {"presolve": "off", "primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
_PRIMAL_SIMPLEX, _DUAL_SIMPLEX = 4, 1

Status = highspy.HighsModelStatus
Entries = tuple[Array, Array, Array]
"""The rows, columns and values of a matrix's nonzeros."""


class HighsModel:
    def __init__(self, low: Array, high: Array, **options: Any) -> None:
        """It has these rows, and no columns yet."""
        self._highs, self.has_integers = highspy.Highs(), False
        self.set_options(**_OPTIONS | options)  # before loading, which drops small coefficients
        if options.get("output_flag"):
            self._highs.cbLogging.subscribe(lambda event: print(event.message, end=""))
        _checked(self._highs.addRows(len(low), low, high, 0, np.zeros(len(low), np.int32), [], []))

    def set_options(self, **options: Any) -> None:
        for name, value in options.items():
            _checked(self._highs.setOptionValue(name, value))

    def add_columns(self, costs: Array, low: Array, high: Array, entries: Entries) -> None:
        order = np.lexsort(entries[:2])
        rows, columns, values = (part[order] for part in entries)
        starts = np.searchsorted(columns, np.arange(len(costs)))
        _checked(self._highs.addCols(len(costs), costs, low, high, len(rows), starts, rows, values))

    def set_constant(self, constant: float) -> None:
        self._highs.changeObjectiveOffset(constant)

    def set_costs(self, columns: Array, costs: Array) -> None:
        self._highs.changeColsCost(len(columns), columns, costs)

    def set_bounds(self, columns: Array, low: Array, high: Array) -> None:
        self._highs.changeColsBounds(len(columns), columns, low, high)

    def set_upper_limit(self, row: int, limit: float) -> None:
        self._highs.changeRowBounds(row, -math.inf, limit)

    def require_integers(self, columns: Array, start: dict[int, float]) -> None:
        """HiGHS completes the start, by column, to a solution if it can, so that an early stop still leaves one."""
        self._highs.changeColsIntegrality(len(columns), columns, np.ones(len(columns), np.uint8))
        self._highs.clearSolver()
        if start:
            self._highs.setSolution(len(start), np.array(list(start)), np.array(list(start.values()), float))
        self.has_integers = True

    def run(self, seconds: float = math.inf, should_stop: Callable[[Any], bool] | None = None) -> None:
        """`should_stop` is shown HiGHS's progress, at the same points of every run."""
        highs = self._highs
        polls = highs.cbMipInterrupt if self.has_integers else highs.cbSimplexInterrupt
        if should_stop:
            polls.subscribe(lambda event: event.interrupt(should_stop(event.data_out)))
        # An LP's limit counts the earlier runs too.
        self.set_options(time_limit=highs.getRunTime() * (not self.has_integers) + max(seconds, SHORTEST_SECONDS))
        highs.run()
        polls.clear()

    def run_again(self, seconds: float, is_still_feasible: bool) -> None:
        """From the last basis, and from the beginning if that fails."""
        self.set_options(simplex_strategy=_PRIMAL_SIMPLEX if is_still_feasible else _DUAL_SIMPLEX)
        self.run(seconds)
        if self.status not in (Status.kOptimal, Status.kTimeLimit):
            self._highs.clearSolver()
            self.set_options(simplex_strategy=_DUAL_SIMPLEX)
            self.run(seconds)

    @property
    def status(self) -> Any:
        return self._highs.getModelStatus()

    @property
    def is_solved(self) -> bool:
        return self.status == Status.kOptimal

    @property
    def has_solution(self) -> bool:
        return self.is_solved or self._highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible

    @property
    def bound(self) -> float:
        """On the objective; inf if there is no solution, and −inf if nothing is proven."""
        info, stopped = self._highs.getInfo(), (Status.kTimeLimit, Status.kInterrupt, Status.kSolutionLimit)
        if self.has_integers and (self.is_solved or self.status in stopped) and math.isfinite(info.mip_dual_bound):
            return info.mip_dual_bound
        if self.is_solved and not self.has_integers:
            return info.objective_function_value
        return math.inf if self.status == Status.kInfeasible else -math.inf

    @property
    def pivots(self) -> int:
        return max(self._highs.getInfo().simplex_iteration_count, 0)

    def solution(self) -> tuple[Array, Array]:
        """The columns' values, and the slope of the objective in each row's limit."""
        solution = self._highs.getSolution()
        return np.array(solution.col_value), np.array(solution.row_dual)


def solve_lp(costs: Array, bounds: tuple[Array, Array], entries: Entries, tops: Array) -> tuple[Array, Array] | None:
    """Minimise costs·x within its bounds, with A·x ≤ tops. Gives x and the rows' multipliers, or None if that fails."""
    try:
        lp = HighsModel(np.full(len(tops), -math.inf), tops, **_FOR_SMALL_PROGRAMS)
        lp.add_columns(costs, *bounds, entries)
    except SolverError:
        return None
    lp.run()
    values, duals = lp.solution()
    return (values, np.maximum(-duals, 0.0)) if lp.is_solved else None


def _checked(status: Any) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused a program; check for costs that differ by a factor of 1e15 or more")
