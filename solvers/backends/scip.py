"""SCIP, a global solver, through PySCIPOpt and an .nl file that Pyomo writes."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from pyomo.repn.plugins.nl_writer import NLWriter

from leasepm.models.audience import argument, option
from leasepm.models.errors import InputError, SolverError
from leasepm.solvers.backends.limits import Limits
from leasepm.solvers.backends.output import without_pyomo_log
from leasepm.solvers.backends.program import Outcome, Program, Settings
from leasepm.solvers.backends.scaled import ScaledCopy
from leasepm.solvers.backends.trust import is_taken_whole

try:
    import pyscipopt
except ImportError:
    raise InputError(
        "SCIP is not installed; pip install pyscipopt, or use the built-in ipopt", argument("solver")
    ) from None

_TOLERANCE = 1e-8
_OPTIONS = {"numerics/feastol": _TOLERANCE, "limits/gap": 1e-7, "misc/catchctrlc": False}
_EVENT = pyscipopt.SCIP_EVENTTYPE
_POLLED_EVENTS = [_EVENT.PRESOLVEROUND, _EVENT.NODEFOCUSED, _EVENT.LPEVENT, _EVENT.ROWADDEDSEPA, _EVENT.SOLFOUND]

# Nominal seconds: a fixed part, and a part for each row and variable.
_SETUP_WORK = (0.03, 1e-3)
_NODE_WORK = (2e-4, 6e-6)
_SIMPLEX_WORK = (3.5e-5, 2e-7)


def solve(program: Program, settings: Settings) -> Outcome:
    limits = Limits(program, settings)
    copy = ScaledCopy(program)
    if copy.terms.impossible:
        return Outcome(math.inf, work=limits.work)
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.setParams(_OPTIONS)
    try:
        with _log_shown(scip) if settings.verbose else nullcontext():
            return _solve(scip, program, copy, limits)
    finally:
        scip.freeProb()  # the event handler refers to the model, so its tree would otherwise wait for the collector


@contextmanager
def _log_shown(scip: Any) -> Iterator[None]:
    """Through a file: PySCIPOpt's own relay to Python crashes a solve that lets other threads run."""
    with TemporaryDirectory() as folder:
        path = Path(folder, "log")
        scip.setLogfile(str(path))
        try:
            yield
        finally:
            scip.setLogfile(None)
            print(path.read_text(errors="replace"), end="")


def _solve(scip: Any, program: Program, copy: ScaledCopy, limits: Limits) -> Outcome:
    columns = _load(scip, copy)
    try:
        _run(scip, len(program.variables) + len(program.rows), limits)
    except Exception:  # PySCIPOpt raises a bare Exception for numerical trouble, which proves nothing
        return Outcome(work=limits.work)
    if scip.getNSols():
        best = scip.getBestSol()
        program.store([best[columns[id(v)]] if id(v) in columns else None for v in copy.variables])
    bound = scip.getDualbound()
    bound = math.inf if scip.getStatus() == "infeasible" else -math.inf if scip.isInfinity(abs(bound)) else bound
    is_proof = is_taken_whole(program, copy.terms, _TOLERANCE)
    return Outcome(bound * program.objective_unit if is_proof else -math.inf, work=limits.work)


def _load(scip: Any, copy: ScaledCopy) -> dict[int, Any]:
    """SCIP's variables, by id of the copy's."""
    try:
        with TemporaryDirectory() as folder, without_pyomo_log():
            path = Path(folder, "model.nl")
            with path.open("w", newline="") as file:
                written = NLWriter().write(copy.model, file, linear_presolve=False, scale_model=False)
            scip.readProblem(str(path))
    except Exception as error:  # Pyomo and SCIP each refuse some functions, in their own ways
        raise SolverError(f"SCIP cannot read this model ({error}); try {option(solver='ipopt')}") from error
    in_file_order = sorted(scip.getVars(), key=lambda variable: variable.getIndex())
    return {id(ours): theirs for ours, theirs in zip(written.variables, in_file_order, strict=False)}


def _run(scip: Any, size: int, limits: Limits) -> None:
    before = limits.work + _SETUP_WORK[0] + _SETUP_WORK[1] * size
    limits.work = before

    def poll(model: Any, _: Any) -> None:
        if model.getStage() == pyscipopt.SCIP_STAGE.SOLVING:
            nodes = model.getNTotalNodes() * (_NODE_WORK[0] + _NODE_WORK[1] * size)
            limits.work = before + nodes + model.getNLPIterations() * (_SIMPLEX_WORK[0] + _SIMPLEX_WORK[1] * size)
        if limits.reached() and model.getStage() in (pyscipopt.SCIP_STAGE.PRESOLVING, pyscipopt.SCIP_STAGE.SOLVING):
            model.interruptSolve()

    scip.attachEventHandlerCallback(poll, _POLLED_EVENTS)
    scip.setParam("limits/time", min(limits.seconds_left, scip.infinity()))
    with limits.polled():
        scip.optimizeNogil()
