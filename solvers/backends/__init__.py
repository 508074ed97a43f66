"""Solvers by name. A back end is a function from a scaled program to an outcome."""

import math
import threading
from collections.abc import Callable
from functools import cache
from importlib import import_module

from leasepm.models.audience import argument
from leasepm.models.errors import InputError, suggest
from leasepm.models.maths.walks import value_of
from leasepm.solvers.backends.interrupts import watching_ctrl_c
from leasepm.solvers.backends.program import Outcome, Program, Settings

Backend = Callable[[Program, Settings], Outcome]

SOLVER_LOCK = threading.RLock()
"""Pyomo's interfaces and Ipopt are not safe in threads, so one call runs at a time."""

# HiGHS and SCIP are called directly: Pyomo's interfaces to them take over the process's output and hide errors.
_MODULES = {
    "ipopt": "ipopt",
    "slsqp": "slsqp",
    "pyomo:highs": "highs",
    "pyomo:appsi_highs": "highs",
    "pyomo:scip_direct": "scip",
    "pyomo:scip_persistent": "scip",
}
_LINEAR_ONLY = {"cbc", "clp", "cuopt", "glpk", "highs", "sas"}
_QUADRATIC_AT_MOST = {"cplex", "gurobi", "mosek", "xpress"}


@cache
def backend(name: str) -> Backend:
    if name in _MODULES:
        return import_module(f"{__name__}.{_MODULES[name]}").solve
    if name.startswith("pyomo:"):
        from leasepm.solvers.backends.external import PyomoSolver

        return PyomoSolver(name.removeprefix("pyomo:"))
    raise InputError(f"{name!r} is not known; {suggest(name, ['ipopt', 'slsqp', 'pyomo:NAME'])}", argument("solver"))


def takes_nonlinear(name: str) -> bool:
    """Whether the named solver takes any smooth program, and not just linear or quadratic ones."""
    words = _words(name)
    return "minlp" in words or not words & (_LINEAR_ONLY | _QUADRATIC_AT_MOST)


def run(name: str, program: Program, settings: Settings) -> tuple[Outcome, str | None]:
    """Solve with the named solver, and say which one ran: linear programs go to HiGHS unless Pyomo's is named."""
    if not program.variables:
        holds = all(row.holds() for row in program.rows)
        return Outcome(value_of(program.objective) if holds else math.inf), None
    with watching_ctrl_c():
        if not name.startswith("pyomo:") and program.is_linear:
            return backend("pyomo:highs")(program, settings), "highs"
        if not takes_nonlinear(name):
            _refuse_nonlinear(name, program)
        return backend(name)(program, settings), name


def _words(name: str) -> set[str]:
    return set(name.removeprefix("pyomo:").lower().split("_"))


def _refuse_nonlinear(name: str, program: Program) -> None:
    from pyomo.repn import generate_standard_repn

    if program.is_linear:
        return
    kinds = "linear"
    if _words(name) & _QUADRATIC_AT_MOST:
        kinds = "linear and quadratic"
        expressions = [program.objective, *(row.body for row in program.rows)]
        if all(generate_standard_repn(expression).nonlinear_expr is None for expression in expressions):
            return
    raise InputError(f"{name} solves only {kinds} models, and this one is not; use ipopt", argument("solver"))
