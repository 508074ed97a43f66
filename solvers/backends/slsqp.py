"""SciPy's SLSQP: an independent second opinion. It is dense, so it suits small k."""

import math
from typing import Any

import casadi
import numpy as np
from scipy import optimize

from leasepm.models.audience import argument
from leasepm.models.errors import InputError
from leasepm.models.maths.algebra import Array
from leasepm.solvers.backends.limits import Limits
from leasepm.solvers.backends.program import Outcome, Program, Settings
from leasepm.solvers.backends.symbolic import Symbolic

MAX_VARIABLES = 1500

_SETUP_WORK = 2e-3


def solve(program: Program, settings: Settings) -> Outcome:
    if program.has_integers:
        raise InputError("slsqp cannot keep variables whole; use ipopt or pyomo:scip_direct", argument("solver"))
    if len(program.variables) > MAX_VARIABLES:
        raise InputError(f"slsqp is dense and takes at most {MAX_VARIABLES:,} variables; use ipopt", argument("solver"))
    limits = Limits(program, settings)
    nlp = Symbolic(program)
    if nlp.impossible:
        return Outcome(work=limits.work)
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
    cost = _with_derivative(nlp, nlp.f)
    rows = casadi.Function("rows", [nlp.x], [nlp.g])
    best, least = None, math.inf
    limits.work += _SETUP_WORK

    def after_iteration(x: Array) -> None:
        nonlocal best, least
        values, here = rows(x).full().ravel(), cost["fun"](x)[0]
        if here < least and nlp.is_feasible(values):
            best, least = x.copy(), here
        limits.work += _iteration_work(len(x), len(values))
        if limits.reached():
            raise _LimitReached

    # An active-set method lands on its bounds, where a derivative may be infinite.
    low = np.where((nlp.x_low == 0) & (nlp.x_high > 0), 1e-14, nlp.x_low)
    try:
        with limits.polled():
            point = optimize.minimize(
                lambda x: cost["fun"](x)[0],
                np.maximum(nlp.start, low),
                jac=lambda x: cost["jac"](x)[0],
                method="SLSQP",
                bounds=optimize.Bounds(low, nlp.x_high),
                constraints=constraints,
                callback=after_iteration,
                options={"ftol": 1e-14, "maxiter": 500, "disp": settings.verbose},
            ).x
    except (_LimitReached, RuntimeError, ValueError):  # a breakdown says nothing about other starts
        point = best
    if point is not None and np.isfinite(point).all():
        program.store(point)
    return Outcome(work=limits.work)


class _LimitReached(Exception):
    pass


def _iteration_work(variables: int, rows: int) -> float:
    """Nominal seconds for one dense least-squares step."""
    return 5e-4 + 6e-10 * variables**2 * (variables + rows)


def _with_derivative(nlp: Symbolic, expression: Any) -> dict[str, Any]:
    value = casadi.Function("value", [nlp.x], [expression])
    jacobian = casadi.Function("jacobian", [nlp.x], [casadi.jacobian(expression, nlp.x)])

    def values(x: Array) -> Array:
        return value(x).full().ravel()

    return {"fun": values, "jac": lambda x: jacobian(x).full()}
