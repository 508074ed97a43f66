"""SciPy's SLSQP: an independent second opinion. It is dense, so it suits small k."""

import time
from typing import Any

import casadi
import numpy as np
from scipy import optimize

from leasepm.models.algebra import Array
from leasepm.models.errors import InputError
from leasepm.solvers.backends.program import Outcome, Program, Settings
from leasepm.solvers.backends.symbolic import Symbolic

MAX_VARIABLES = 1500


def solve(program: Program, settings: Settings) -> Outcome:
    if program.has_integers:
        raise InputError("slsqp cannot keep variables whole; use ipopt or pyomo:scip_direct", "solver")
    if len(program.variables) > MAX_VARIABLES:
        raise InputError(f"slsqp is dense and takes at most {MAX_VARIABLES:,} variables; use ipopt", "solver")
    nlp = Symbolic(program)
    if nlp.impossible:
        return Outcome()
    equal = nlp.low == nlp.high
    groups = [
        ("eq", equal, 1, nlp.low),
        ("ineq", ~equal & np.isfinite(nlp.low), 1, nlp.low),
        ("ineq", ~equal & np.isfinite(nlp.high), -1, nlp.high),
    ]
    constraints = [
        {"type": kind, **_with_derivative(nlp, sign * (nlp.g[np.flatnonzero(rows).tolist(), 0] - limit[rows]))}
        for kind, rows, sign, limit in groups
        if rows.any()
    ]
    deadline = time.monotonic() + settings.seconds

    def stop_in_time(intermediate_result: Any) -> None:
        if time.monotonic() > deadline:
            raise StopIteration

    cost = _with_derivative(nlp, nlp.f)
    # An active-set method lands on its bounds, where a derivative may be infinite.
    low = np.where((nlp.x_low == 0) & (nlp.x_high > 0), 1e-14, nlp.x_low)
    found = optimize.minimize(
        lambda x: cost["fun"](x)[0],
        np.maximum(nlp.start, low),
        jac=lambda x: cost["jac"](x)[0],
        method="SLSQP",
        bounds=optimize.Bounds(low, nlp.x_high),
        constraints=constraints,
        callback=stop_in_time,
        options={"ftol": 1e-14, "maxiter": 500, "disp": settings.verbose},
    )
    if np.isfinite(found.x).all():
        program.store(found.x)
    return Outcome(work=found.get("nit", 0) * (5e-4 + 1e-7 * len(low) ** 2))


def _with_derivative(nlp: Symbolic, expression: Any) -> dict[str, Any]:
    value = casadi.Function("value", [nlp.x], [expression])
    jacobian = casadi.Function("jacobian", [nlp.x], [casadi.jacobian(expression, nlp.x)])

    def values(x: Array) -> Array:
        return value(x).full().ravel()

    return {"fun": values, "jac": lambda x: jacobian(x).full()}
