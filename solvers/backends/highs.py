"""HiGHS, for every Pyomo model that is an LP or a MILP."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from leasepm.models.errors import SolverError
from leasepm.solvers.backends.highs_model import TOLERANCE, HighsModel, Status
from leasepm.solvers.backends.limits import Limits
from leasepm.solvers.backends.program import Outcome, Program, Settings
from leasepm.solvers.backends.terms import Terms
from leasepm.solvers.backends.trust import is_taken_whole, scaled_bounds

# HiGHS asks about no limit during these heuristics. On a calendar they can take many seconds, and do not pay.
_FOR_ONE_ITEM = {f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost")}
_FOR_ONE_ITEM["mip_heuristic_run_feasibility_jump"] = False  # it takes longer than all the rest of a small MILP

# Nominal seconds: a fixed part, and a part for each row, column and nonzero.
_LP_SETUP_WORK = (6e-4, 2e-6)
_MIP_SETUP_WORK = (5e-3, 9e-6)
_ITERATION_WORK = (3e-5, 2.3e-8)

# HiGHS tells its simplex iterations only at the end of a MILP. Until then they are estimated from these.
_ITERATIONS_PER_POLL = (60, 0.02)
_ITERATIONS_PER_NODE = 20


def solve(program: Program, settings: Settings) -> Outcome:
    limits, terms = Limits(program, settings), Terms(program)
    if terms.impossible:
        return Outcome(math.inf, work=limits.work)
    try:
        options = _FOR_ONE_ITEM | {"output_flag": settings.verbose}
        milp = Milp(program, terms, limits, mip_rel_gap=1e-9, mip_abs_gap=1e-10, **options)
    except SolverError:
        return Outcome(work=limits.work)
    milp.require_integers({id(variable): variable.value or 0.0 for variable in program.variables})
    milp.run()
    milp.store()
    return milp.outcome()


class Milp:
    """A program, scaled and loaded. It is its LP relaxation until its integers are required."""

    def __init__(self, program: Program, terms: Terms, limits: Limits, **options: Any) -> None:
        self._program, self._terms, self._limits = program, terms, limits
        self._is_trusted = is_taken_whole(program, terms, TOLERANCE)
        units, rows, objective = np.array(program.units, dtype=float), terms.rows, terms.objective
        costs = np.zeros(len(units))
        costs[[terms.column[id(variable)] for variable in objective.linear_vars]] = objective.linear_coefs
        columns = np.array([terms.column[id(v)] for _, parts in program.in_time(rows) for v in parts.linear_vars], int)
        values = units[columns] * [c / row.unit for row, parts in program.in_time(rows) for c in parts.linear_coefs]
        if not np.isfinite([*costs, *values, objective.constant, *(parts.constant for _, parts in rows)]).all():
            raise SolverError("a number in the model is undefined")
        low = np.array([(row.low - parts.constant) / row.unit for row, parts in rows])
        high = np.array([(row.high - parts.constant) / row.unit for row, parts in rows])
        entries = np.repeat(np.arange(len(rows)), [len(parts.linear_vars) for _, parts in rows]), columns, values
        least, most = np.array(list(map(scaled_bounds, program.in_time(program.variables), program.units))).T
        self._model = HighsModel(low, high, **options)
        self._model.add_columns(costs * units / program.objective_unit, least, most, entries)
        self._model.set_constant(objective.constant / program.objective_unit)
        self._size = len(units) + len(rows) + len(values)

    def require_integers(self, start: dict[int, float]) -> None:
        """`start` has values for some variables, by id."""
        program, column = self._program, self._terms.column
        if program.has_integers:
            scaled = {column[key]: value / program.units[column[key]] for key, value in start.items() if key in column}
            self._model.require_integers(np.flatnonzero([not v.is_continuous() for v in program.variables]), scaled)

    def run(self, report: Callable[[float, float], None] | None = None) -> None:
        """`report` is given a MILP's best cost and gap. Work is counted in polls, so a limit on it is deterministic."""
        model, limits = self._model, self._limits
        limits.work += self._for_size(_MIP_SETUP_WORK if model.has_integers else _LP_SETUP_WORK)
        before, polls, interrupts = limits.work, 0, list[KeyboardInterrupt]()

        def should_stop(state: Any) -> bool:
            nonlocal polls
            iterations = state.simplex_iteration_count
            if model.has_integers:
                polls += math.isfinite(state.mip_dual_bound)  # those before the first LP cost little
                iterations = polls * self._for_size(_ITERATIONS_PER_POLL) + state.mip_node_count * _ITERATIONS_PER_NODE
            limits.work = before + iterations * self._for_size(_ITERATION_WORK)
            try:
                if report and model.has_integers and math.isfinite(state.mip_primal_bound):
                    report(state.mip_primal_bound * self._program.objective_unit, state.mip_gap)
            except KeyboardInterrupt as interrupt:  # it cannot pass through HiGHS
                interrupts.append(interrupt)
            return bool(interrupts) or limits.reached()

        with limits.polled():
            model.run(limits.seconds_left, should_stop)
        counted = before + model.pivots * self._for_size(_ITERATION_WORK)
        # A run that is cut short has spent much of its time on cuts, which the pivots do not show.
        limits.work = max(counted, limits.work) if limits.work >= limits.work_limit else counted
        if interrupts:
            raise interrupts[0]

    def store(self) -> bool:
        """Leave its solution in the model's variables, and say if it has one."""
        if self._model.has_solution:
            self._program.store(self._model.solution()[0])
        return self._model.has_solution

    def outcome(self) -> Outcome:
        model, unit, duals = self._model, self._program.objective_unit, {}
        if model.is_solved and not model.has_integers:
            pairs = zip(self._terms.rows, model.solution()[1].tolist(), strict=True)
            duals = {id(row.source): dual * unit / row.unit for (row, _), dual in pairs}
        return Outcome(model.bound * unit if self._is_trusted else -math.inf, duals, self._limits.work)

    @property
    def ending(self) -> str:
        """Why the last run ended: "solved", "unbounded", "time" or "nodes". For any other reason it is empty."""
        endings = {Status.kOptimal: "solved", Status.kUnbounded: "unbounded", Status.kSolutionLimit: "nodes"}
        endings |= {Status.kUnboundedOrInfeasible: "unbounded", Status.kTimeLimit: "time", Status.kInterrupt: "time"}
        return endings.get(self._model.status, "")

    def _for_size(self, rate: tuple[float, float]) -> float:
        return rate[0] + rate[1] * self._size
