"""Solvers by name. A back end is a function from a scaled program to an outcome."""

import threading
from collections.abc import Callable
from functools import cache

from leasepm.models.errors import InputError, suggest
from leasepm.solvers.backends.program import Outcome, Program, Settings, value_of

Backend = Callable[[Program, Settings], Outcome]

SOLVER_LOCK = threading.RLock()
"""Pyomo's interfaces and Ipopt are not safe in threads, so one call runs at a time."""


@cache
def backend(name: str) -> Backend:
    if name == "ipopt":
        from leasepm.solvers.backends import ipopt

        return ipopt.solve
    if name == "slsqp":
        from leasepm.solvers.backends import slsqp

        return slsqp.solve
    if name.startswith("pyomo:"):
        from leasepm.solvers.backends.external import PyomoSolver

        return PyomoSolver(name.removeprefix("pyomo:"))
    raise InputError(f"{name!r} is not known; {suggest(name, ['ipopt', 'slsqp', 'pyomo:NAME'])}", "solver")


def run(name: str, program: Program, settings: Settings) -> tuple[Outcome, str]:
    """Solve with the named solver, and say which one ran: linear programs go to HiGHS unless Pyomo's is named."""
    if not program.variables:
        holds = all(row.holds() for row in program.rows)
        return Outcome(holds, value_of(program.objective) if holds else float("inf")), name
    if not name.startswith("pyomo:") and program.is_linear:
        return backend("pyomo:highs")(program, settings), "highs"
    return backend(name)(program, settings), name
