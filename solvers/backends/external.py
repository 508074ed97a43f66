"""Solvers reached through Pyomo: HiGHS for every LP and MILP, and any that the user names."""

import math
from typing import Any

import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition

from leasepm.models.errors import InputError, SolverError
from leasepm.solvers.backends.program import Outcome, Program, Settings
from leasepm.solvers.backends.scaled import ScaledCopy

LONGEST_SOLVE = 10.0
"""Seconds for one call when no time limit is given: a global solver may never finish."""

_OPTIONS: dict[str, dict[str, Any]] = {
    "highs": {
        "mip_rel_gap": 1e-9,
        "mip_abs_gap": 1e-10,
        "mip_feasibility_tolerance": 1e-9,
        "primal_feasibility_tolerance": 1e-9,
        "dual_feasibility_tolerance": 1e-9,
        "small_matrix_value": 1e-12,
        "mip_max_nodes": 3000,
    },
    # With any display, SCIP can fill Pyomo's pipe and hang.
    "scip": {"display/verblevel": 0, "numerics/feastol": 1e-8, "limits/gap": 1e-7},
}
_INSTALL = {"scip": "pip install pyscipopt", "highs": "pip install highspy", "gurobi": "pip install gurobipy"}


class PyomoSolver:
    def __init__(self, name: str) -> None:
        self.name, self._family = name, name.split("_")[0]
        with LoggingIntercept(module="pyomo"):
            try:
                self._modern = name in SolverFactory
                found = SolverFactory(name).available() if self._modern else pyo.SolverFactory(name).available(False)
            except Exception:  # Pyomo's interfaces fail in many ways when their solver is absent
                found = False
        if not found:
            remedy = _INSTALL.get(self._family, "put its executable on PATH or install its Python package")
            remedy += " (`pyomo help --solvers` lists the names), or use the built-in ipopt"
            raise InputError(f"Pyomo cannot reach {name!r}; {remedy}", "solver")

    def __call__(self, program: Program, settings: Settings) -> Outcome:
        copy = ScaledCopy(program)
        if copy.impossible:
            return Outcome(math.inf)
        if self._family == "highs" and not program.is_linear:
            raise InputError("HiGHS solves only linear models, and this one is not; use ipopt", "solver")
        seconds = max(settings.seconds, 0.01) if settings.seconds < math.inf else LONGEST_SOLVE
        try:
            with LoggingIntercept(module="pyomo"):
                outcome = (self._run if self._modern else self._run_legacy)(copy, program, seconds, settings.verbose)
        except Exception as error:
            raise SolverError(f"{self.name} failed on this model ({error}); try --solver ipopt") from error
        program.store([variable.value for variable in copy.variables])
        return outcome

    def _run(self, copy: ScaledCopy, program: Program, seconds: float, verbose: bool) -> Outcome:
        results = SolverFactory(self.name).solve(
            copy.model,
            tee=verbose,
            time_limit=seconds,
            load_solutions=False,
            raise_exception_on_nonoptimal_result=False,
            solver_options=_OPTIONS.get(self._family, {}),
        )
        is_global = self._family in _OPTIONS
        if results.termination_condition == TerminationCondition.provenInfeasible:
            return Outcome(math.inf if is_global else -math.inf)
        known = is_global and results.objective_bound is not None and abs(results.objective_bound) < 1e19
        bound = results.objective_bound * program.objective_unit if known else -math.inf
        converged = results.termination_condition == TerminationCondition.convergenceCriteriaSatisfied
        work = 2e-4 * len(copy.variables) * program.has_integers if converged else LONGEST_SOLVE / 3
        if results.solution_status not in (SolutionStatus.optimal, SolutionStatus.feasible):
            return Outcome(bound, work=work)
        results.solution_loader.load_vars()
        duals = {}
        if converged and self._family == "highs" and not program.has_integers and copy.rows:
            found = results.solution_loader.get_duals()
            duals = {id(row.source): found[own] * program.objective_unit / row.unit for row, own in copy.rows}
        return Outcome(bound, duals, work)

    def _run_legacy(self, copy: ScaledCopy, _: Program, seconds: float, verbose: bool) -> Outcome:
        solver = pyo.SolverFactory(self.name)
        results = solver.solve(copy.model, tee=verbose, timelimit=math.ceil(seconds), load_solutions=False)
        if len(results.solution):
            copy.model.solutions.load_from(results)
        return Outcome()
