"""HiGHS, for every LP and MILP."""

import math
from typing import Any

import highspy
import numpy as np

from leasepm.solvers.backends.limits import Limits
from leasepm.solvers.backends.program import Outcome, Program, Settings
from leasepm.solvers.backends.terms import Terms
from leasepm.solvers.backends.trust import is_taken_whole, scaled_bounds

_TOLERANCE = 1e-9
_OPTIONS = {
    "log_to_console": False,
    "mip_rel_gap": 1e-9,
    "mip_abs_gap": 1e-10,
    "mip_feasibility_tolerance": _TOLERANCE,
    "primal_feasibility_tolerance": _TOLERANCE,
    "dual_feasibility_tolerance": _TOLERANCE,
    "small_matrix_value": 1e-12,
    # HiGHS asks about no limit during probing, enumeration and these three heuristics. On a calendar they can take
    # many seconds, and the search is faster without them.
    "presolve_rule_off": 1 << 15 | 1 << 16,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
_STATUS = highspy.HighsModelStatus
_STOPPED = (_STATUS.kTimeLimit, _STATUS.kInterrupt)

# Nominal seconds: a fixed part, and a part for each row, column and nonzero.
_LP_SETUP_WORK = (6e-4, 2e-6)
_MIP_SETUP_WORK = (5e-3, 9e-6)
_ITERATION_WORK = (3e-5, 2.3e-8)

# HiGHS tells its simplex iterations only at the end of a MILP. Until then they are estimated from these.
_ITERATIONS_PER_POLL = (60, 0.02)
_ITERATIONS_PER_NODE = 20


def solve(program: Program, settings: Settings) -> Outcome:
    limits = Limits(program, settings)
    terms = Terms(program)
    if terms.impossible:
        return Outcome(math.inf, work=limits.work)
    highs = highspy.Highs()
    for option, value in (_OPTIONS | {"output_flag": settings.verbose}).items():
        highs.setOptionValue(option, value)  # before loading, which drops small coefficients
    if settings.verbose:
        highs.cbLogging.subscribe(lambda event: print(event.message, end=""))
    lp = _matrices(program, terms)
    if lp is None or highs.passModel(lp) == highspy.HighsStatus.kError:
        return Outcome(work=limits.work)
    if program.has_integers:
        _offer_start(highs, program)
    _run(highs, program.has_integers, limits)
    status, info, solution = highs.getModelStatus(), highs.getInfo(), highs.getSolution()
    if status == _STATUS.kOptimal or info.primal_solution_status == highspy.kSolutionStatusFeasible:
        program.store(solution.col_value)
    bound, duals = -math.inf, {}
    if status == _STATUS.kInfeasible:
        bound = math.inf
    elif program.has_integers:
        if status in (_STATUS.kOptimal, *_STOPPED) and math.isfinite(info.mip_dual_bound):
            bound = info.mip_dual_bound * program.objective_unit
    elif status == _STATUS.kOptimal:
        bound = info.objective_function_value * program.objective_unit
        for (row, _), dual in zip(terms.rows, solution.row_dual, strict=True):
            duals[id(row.source)] = dual * program.objective_unit / row.unit
    return Outcome(bound if is_taken_whole(program, terms, _TOLERANCE) else -math.inf, duals, limits.work)


def _offer_start(highs: Any, program: Program) -> None:
    """HiGHS completes the start's integers to a plan if it can, so that an early stop still leaves one."""
    start = highspy.HighsSolution()
    start.col_value = [(v.value or 0.0) / unit for v, unit in zip(program.variables, program.units, strict=True)]
    highs.setSolution(start)


def _run(highs: Any, has_integers: bool, limits: Limits) -> None:
    """HiGHS polls at the same points of every run, so a limit on the count of polls is deterministic."""
    size = highs.getNumCol() + highs.getNumRow() + highs.getNumNz()

    def for_size(rate: tuple[float, float]) -> float:
        return rate[0] + rate[1] * size

    limits.work += for_size(_MIP_SETUP_WORK if has_integers else _LP_SETUP_WORK)
    before, polls = limits.work, 0

    def poll(event: Any) -> None:
        nonlocal polls
        progress = event.data_out
        if has_integers:
            polls += math.isfinite(progress.mip_dual_bound)  # those before the first LP cost little
            iterations = polls * for_size(_ITERATIONS_PER_POLL) + progress.mip_node_count * _ITERATIONS_PER_NODE
        else:
            iterations = progress.simplex_iteration_count
        limits.work = before + iterations * for_size(_ITERATION_WORK)
        if limits.reached():
            event.interrupt()

    (highs.cbMipInterrupt if has_integers else highs.cbSimplexInterrupt).subscribe(poll)
    highs.setOptionValue("time_limit", limits.seconds_left)
    with limits.polled():
        highs.run()
    limits.work = before + max(highs.getInfo().simplex_iteration_count, 0) * for_size(_ITERATION_WORK)


def _matrices(program: Program, terms: Terms) -> Any:
    """The scaled program, or None if a number in it is undefined."""
    units = np.array(program.units, dtype=float)
    lp = highspy.HighsLp()
    lp.num_col_, lp.num_row_ = len(units), len(terms.rows)
    lp.col_lower_, lp.col_upper_ = zip(*map(scaled_bounds, program.variables, program.units), strict=True)
    if program.has_integers:
        kinds = highspy.HighsVarType
        lp.integrality_ = [kinds.kContinuous if v.is_continuous() else kinds.kInteger for v in program.variables]
    costs = np.zeros(len(units))
    costs[[terms.column[id(variable)] for variable in terms.objective.linear_vars]] = terms.objective.linear_coefs
    lp.col_cost_ = costs * units / program.objective_unit
    lp.offset_ = terms.objective.constant / program.objective_unit
    lp.row_lower_ = [(row.low - parts.constant) / row.unit for row, parts in terms.rows]
    lp.row_upper_ = [(row.high - parts.constant) / row.unit for row, parts in terms.rows]
    columns = [terms.column[id(variable)] for _, parts in terms.rows for variable in parts.linear_vars]
    values = units[columns] * [value / row.unit for row, parts in terms.rows for value in parts.linear_coefs]
    matrix = lp.a_matrix_
    matrix.format_ = highspy.MatrixFormat.kRowwise
    matrix.start_ = np.cumsum([0, *(len(parts.linear_vars) for _, parts in terms.rows)])
    matrix.index_, matrix.value_ = columns, values
    constants = [lp.offset_, *(parts.constant for _, parts in terms.rows)]
    return lp if np.isfinite(np.concatenate([costs, values, constants])).all() else None
