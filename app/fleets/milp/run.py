"""HiGHS on the fleet's MILP. Ctrl-C and the time limit leave its best point in the model's variables."""

import copy
import math
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from leasepm.fleets import highs
from leasepm.models.errors import InputError
from leasepm.solvers.backends.interrupts import watching_ctrl_c
from leasepm.solvers.backends.program import Program
from leasepm.solvers.backends.terms import Terms
from leasepm.solvers.backends.trust import is_taken_whole, scaled_bounds
from leasepm.solvers.work import OutOfTime, WorkLimit

_STATUS = highspy.HighsModelStatus
_NODES_TIMES_COLUMNS, _FEWEST_NODES = 2e7, 20
"""The limit on branching when there is none on time."""
_UNSTOPPABLE_STEPS_OFF = {"presolve_rule_off": 1 << 15 | 1 << 16}
"""Probing and enumeration heed no limit."""


@dataclass
class Answer:
    bound: float = -math.inf
    """inf if there is proof that no point exists."""
    has_point: bool = False
    duals: dict[int, float] = field(default_factory=dict)
    """Of the LP relaxation, by id of the row."""
    interrupted: bool = False
    is_out_of_time: bool = False
    is_out_of_nodes: bool = False


def run_highs(program: Program, terms: Terms, gap: float, work: WorkLimit, start: dict[int, float]) -> Answer:
    """`start` gives values for some integers, by id."""
    if terms.impossible:
        return Answer(math.inf)
    try:
        is_trusted, solver = _is_trusted(program, terms, work), _loaded(program, terms, gap, work)
    except OutOfTime:
        return Answer(is_out_of_time=True)
    answer, unit = Answer(), program.objective_unit
    if not work.has_time_limit:
        solver.setOptionValue("mip_max_nodes", max(_FEWEST_NODES, int(_NODES_TIMES_COLUMNS / len(program.variables))))
    integers = np.flatnonzero([not variable.is_continuous() for variable in program.variables]).astype(np.int32)
    with suppress(KeyboardInterrupt), watching_ctrl_c(defer=True) as pressed:

        def poll(event: Any) -> None:
            answer.interrupted = pressed()
            if answer.interrupted or work.seconds_left <= 0:
                event.interrupt()

        def report(event: Any) -> None:
            poll(event)
            if work.progress and math.isfinite(event.data_out.mip_primal_bound):
                try:
                    work.progress(
                        f"HiGHS; cost {unit * event.data_out.mip_primal_bound:.8g}, gap {event.data_out.mip_gap:.1e}"
                    )
                except KeyboardInterrupt:  # it cannot pass through HiGHS
                    event.interrupt()

        solver.cbSimplexInterrupt.subscribe(poll)
        solver.cbMipInterrupt.subscribe(report)
        highs.limit_time(solver, work.seconds_left)
        solver.run()
        if solver.getModelStatus() == _STATUS.kOptimal:
            duals = zip(terms.rows, solver.getSolution().row_dual, strict=True)
            answer.duals = {id(row.source): dual * unit / row.unit for (row, _), dual in duals}
            answer.bound = unit * solver.getInfo().objective_function_value
        if integers.size and answer.duals and not pressed():
            solver.changeColsIntegrality(len(integers), integers, np.ones(len(integers), np.uint8))
            solver.clearSolver()
            known = [column for column in integers.tolist() if id(program.variables[column]) in start]
            values = np.array([start[id(program.variables[column])] for column in known], float)
            if known:
                solver.setSolution(len(known), np.array(known, np.int32), values)
            solver.setOptionValue("time_limit", max(work.seconds_left, 0.01))
            solver.run()
            if solver.getModelStatus() in (
                _STATUS.kOptimal,
                _STATUS.kTimeLimit,
                _STATUS.kInterrupt,
                _STATUS.kSolutionLimit,
            ):
                answer.bound = max(answer.bound, unit * solver.getInfo().mip_dual_bound)
            answer.has_point = solver.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
        else:
            answer.has_point = bool(answer.duals) and not integers.size
        answer.interrupted = pressed()
    status = solver.getModelStatus()
    if status in (_STATUS.kUnbounded, _STATUS.kUnboundedOrInfeasible):
        raise InputError("leaves the cost without a lower limit, or nothing feasible; bound its variables", "extra")
    answer.is_out_of_time = status in (_STATUS.kTimeLimit, _STATUS.kInterrupt) and work.seconds_left <= 0.01
    answer.interrupted |= status == _STATUS.kInterrupt and not answer.is_out_of_time
    answer.is_out_of_nodes = status == _STATUS.kSolutionLimit
    if answer.has_point:
        program.store(solver.getSolution().col_value)
    if status == _STATUS.kInfeasible:
        answer.bound = math.inf
    if not is_trusted:
        answer.bound = -math.inf
    return answer


def _is_trusted(program: Program, terms: Terms, work: WorkLimit) -> bool:
    timed: Any = copy.copy(terms)  # its rows and the variables are read just once
    variables: Any = work.in_time(program.variables)
    timed.rows = work.in_time(terms.rows)
    return is_taken_whole(replace(program, variables=variables), timed, highs.INTEGRALITY_TOLERANCE)


def _loaded(program: Program, terms: Terms, gap: float, work: WorkLimit) -> Any:
    units, rows = np.array(program.units), terms.rows
    limits = np.array(
        [((row.low - parts.constant) / row.unit, (row.high - parts.constant) / row.unit) for row, parts in rows]
    )
    least, most = limits.reshape(-1, 2).T.copy()
    solver = highs.empty_program(least, most, mip_rel_gap=gap, **_UNSTOPPABLE_STEPS_OFF)
    columns = [terms.column[id(variable)] for _, parts in work.in_time(rows) for variable in parts.linear_vars]
    values = units[columns] * [value / row.unit for row, parts in work.in_time(rows) for value in parts.linear_coefs]
    starts = np.cumsum([0, *(len(parts.linear_vars) for _, parts in rows)])
    costs = np.zeros(len(units))
    costs[[terms.column[id(variable)] for variable in terms.objective.linear_vars]] = terms.objective.linear_coefs
    low, high = np.array(list(map(scaled_bounds, work.in_time(program.variables), program.units))).T.copy()
    matrix = sparse.csr_array((values, columns, starts), (len(rows), len(units)))
    highs.add_columns(solver, costs * units / program.objective_unit, low, high, matrix)
    solver.changeObjectiveOffset(terms.objective.constant / program.objective_unit)
    return solver
