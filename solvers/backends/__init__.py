"""Solvers by name. A back end is a function from a scaled program to an outcome."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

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


def run(name: str, program: Program, settings: Settings) -> tuple[Outcome, str | None]:
    """Solve with the named solver, and say which one ran: linear programs go to HiGHS unless Pyomo's is named."""
    if not program.variables:
        holds = all(row.holds() for row in program.rows)
        return Outcome(value_of(program.objective) if holds else float("inf")), None
    if not name.startswith("pyomo:") and program.is_linear:
        return backend("pyomo:highs")(program, settings), "highs"
    with _keeping_ctrl_c():
        return backend(name)(program, settings), name


@contextmanager
def _keeping_ctrl_c() -> Iterator[None]:
    """CasADi swallows a KeyboardInterrupt, or turns it into another error. Raise it again afterwards."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    pressed = False

    def interrupt(*_: Any) -> None:
        nonlocal pressed
        pressed = True
        raise KeyboardInterrupt

    signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        if pressed:
            raise KeyboardInterrupt
