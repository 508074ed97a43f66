"""Any solver that the user names, reached through Pyomo. Its plans are used; its verdicts are not."""

import math
import signal
import subprocess
from typing import Any

import pyomo.environ as pyo
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition

from leasepm.models.audience import argument, option
from leasepm.models.errors import InputError, SolverError
from leasepm.solvers.backends.limits import Limits
from leasepm.solvers.backends.output import calling_pyomo
from leasepm.solvers.backends.program import Outcome, Program, Settings
from leasepm.solvers.backends.scaled import ScaledCopy

# Pyomo's older interface tells only GLPK, CBC, SCIP and CPLEX's executable of a time limit. It kills the others.
_TIME_OPTIONS = {
    "baron": "MaxTime",
    "bonmin": "bonmin.time_limit",
    "conopt": "maxftime",
    "cplex": "timelimit",
    "gurobi": "TimeLimit",
    "ipopt": "max_cpu_time",
    "knitro": "maxtime",
    "knitroampl": "maxtime",
    "mosek": "dparam.optimizer_max_time",
    "xpress": "maxtime",
}
_INSTALL = {"scip": "pip install pyscipopt and name pyomo:scip_direct", "gurobi": "pip install gurobipy"}

_CALL_WORK = 0.02
"""Nominal seconds for a call that ends by itself. Pyomo passes on no count of a solver's iterations."""


class PyomoSolver:
    def __init__(self, name: str) -> None:
        self.name, self._family = name, name.removeprefix("appsi_").split("_")[0]
        with calling_pyomo():
            try:
                self._modern = name in SolverFactory
                found = SolverFactory(name).available() if self._modern else pyo.SolverFactory(name).available(False)
            except Exception:  # Pyomo's interfaces fail in many ways when their solver is absent
                found = False
        if not found:
            remedy = _INSTALL.get(self._family, "put its executable on PATH or install its Python package")
            remedy += " (`pyomo help --solvers` lists the names), or use the built-in ipopt"
            raise InputError(f"Pyomo cannot reach {name!r}; {remedy}", argument("solver"))

    def __call__(self, program: Program, settings: Settings) -> Outcome:
        limits = Limits(program, settings)
        copy = ScaledCopy(program)
        if copy.terms.impossible:
            return Outcome(math.inf, work=limits.work)
        seconds = min(limits.seconds_left, max(limits.work_limit, _CALL_WORK))
        try:
            with calling_pyomo():
                finished = (self._run if self._modern else self._run_legacy)(copy.model, seconds, settings.verbose)
        except subprocess.TimeoutExpired:
            return Outcome(work=limits.work + seconds)
        except Exception as error:
            remedy = f"leave out {option('solver')} to use the built-in one"
            raise SolverError(f"pyomo:{self.name} failed on this model ({error}); {remedy}") from error
        program.store([variable.value for variable in copy.variables])
        return Outcome(work=limits.work + (_CALL_WORK if finished else seconds))

    def _run(self, model: Any, seconds: float, verbose: bool) -> bool:
        results = SolverFactory(self.name).solve(
            model, tee=verbose, time_limit=seconds, load_solutions=False, raise_exception_on_nonoptimal_result=False
        )
        if results.termination_condition == TerminationCondition.interrupted:
            _pass_on_ctrl_c()
        if results.solution_status in (SolutionStatus.optimal, SolutionStatus.feasible):
            results.solution_loader.load_vars()
        return results.termination_condition != TerminationCondition.maxTimeLimit

    def _run_legacy(self, model: Any, seconds: float, verbose: bool) -> bool:
        whole_seconds = math.ceil(seconds)
        options = {_TIME_OPTIONS[self._family]: whole_seconds} if self._family in _TIME_OPTIONS else {}
        results = pyo.SolverFactory(self.name).solve(
            model, tee=verbose, timelimit=whole_seconds, options=options, load_solutions=False
        )
        ending = results.solver.termination_condition
        if ending == pyo.TerminationCondition.userInterrupt:
            _pass_on_ctrl_c()
        if len(results.solution):
            results.solver.status = pyo.SolverStatus.ok  # Pyomo will not load the plan of a solver that was stopped
            model.solutions.load_from(results)
        stopped = pyo.TerminationCondition
        return ending not in (stopped.maxTimeLimit, stopped.maxIterations, stopped.feasible)


def _pass_on_ctrl_c() -> None:
    """The solver caught the signal itself, and ended as if all were well."""
    signal.raise_signal(signal.SIGINT)
    raise KeyboardInterrupt
