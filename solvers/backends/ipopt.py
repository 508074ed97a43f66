"""Ipopt in this process, through CasADi; Bonmin on top of it when some variables are integers."""

import contextlib
import io
from typing import Any

import casadi

from leasepm.solvers.backends.program import Outcome, Program, Settings
from leasepm.solvers.backends.symbolic import Symbolic

_IPOPT = {
    "sb": "yes",
    "tol": 1e-10,
    "constr_viol_tol": 1e-9,
    "acceptable_tol": 1e-8,
    "acceptable_constr_viol_tol": 1e-9,
    "max_iter": 300,
    "bound_relax_factor": 0.0,  # t^(β−1) has no derivative at 0, and no value below it
    "nlp_scaling_method": "none",
}
_WARM = {"mu_init": 1e-8, "bound_push": 1e-8, "bound_frac": 1e-8, "bound_mult_init_method": "mu-based"}
_COLD = {"mu_init": 1e-4, "bound_push": 1e-5, "bound_frac": 1e-5, "bound_mult_init_method": "mu-based"}
_BONMIN = {
    "sb": "yes",
    "bound_relax_factor": 0.0,
    "node_limit": 500,
    "integer_tolerance": 1e-7,
    "allowable_fraction_gap": 1e-8,
    "cutoff_decr": 1e-9,
    "nlp_failure_behavior": "fathom",
}
_QUIET = {"print_time": False, "show_eval_warnings": False, "calc_lam_p": False, "no_nlp_grad": True}


def solve(program: Program, settings: Settings) -> Outcome:
    nlp = Symbolic(program)
    if nlp.impossible:
        return Outcome()
    seconds = min(max(settings.seconds, 1e-3), 1e9)
    options: dict[str, Any]
    if program.has_integers:
        discrete = [not variable.is_continuous() for variable in program.variables]
        name, options = "bonmin", {"discrete": discrete, "bonmin": {**_BONMIN, "time_limit": seconds}}
    else:
        tuning = {**_IPOPT, **(_WARM if settings.warm else _COLD), "max_wall_time": seconds}
        name, options = "ipopt", {"ipopt": {**tuning, "print_level": 5 if settings.verbose else 0}}
    # Bonmin has no switch that silences it, but CasADi prints through Python.
    silence = name == "bonmin" and not settings.verbose
    with contextlib.redirect_stdout(io.StringIO()) if silence else contextlib.nullcontext():
        solver = casadi.nlpsol("plan", name, {"x": nlp.x, "f": nlp.f, "g": nlp.g}, _QUIET | options)
        try:
            found = solver(x0=nlp.start, lbx=nlp.x_low, ubx=nlp.x_high, lbg=nlp.low, ubg=nlp.high)
        except RuntimeError:  # Bonmin throws where a relaxation defeats it
            return Outcome()
    stats = solver.stats()
    point = found["x"].full().ravel()
    has_point = name == "ipopt" or stats["return_status"] in ("SUCCESS", "LIMIT_EXCEEDED")
    if has_point and abs(point).max() < 1e100:
        program.store(point)
    work = stats.get("n_call_nlp_hess_l", 0) * (3e-4 + 3e-6 * len(point))
    if name == "bonmin" or not stats["success"]:
        return Outcome(work=work)
    return Outcome(duals=nlp.duals(found["lam_g"].full().ravel(), found["lam_x"].full().ravel()), work=work)
