"""Ipopt in this process, through CasADi, with branching on top of it when some variables are integers."""

import math
from typing import Any

import casadi
import numpy as np

from leasepm.models.maths.algebra import Array
from leasepm.solvers.backends.branching import Relaxed, branch_and_bound
from leasepm.solvers.backends.limits import Limits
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
    "expect_infeasible_problem": "yes",  # many k have no plan, and this halves the iterations that it takes to give up
    "min_refinement_steps": 0,  # a step is still refined where its residual asks for it
}
# bound_frac keeps its default: in a narrow range a smaller one rounds to nothing, and a start on a bound crashes MUMPS.
_WARM = {"mu_init": 1e-8, "bound_push": 1e-8, "bound_mult_init_method": "mu-based"}
_COLD = {"mu_init": 1e-4, "bound_push": 1e-5, "bound_mult_init_method": "mu-based"}
# A branch cuts its parent's point off, and often leaves nothing feasible.
_BRANCH = {"tol": 1e-8, "mu_strategy": "adaptive", "mu_oracle": "probing"}
_BRANCH |= {"max_iter": 100, "required_infeasibility_reduction": 0.1}
_QUIET = {"print_time": False, "show_eval_warnings": False, "calc_lam_p": False, "no_nlp_grad": True}

_DIVERGED = 1e100
_LONG_ROW = 100
"""Variables."""

# Nominal seconds: a fixed part, and a part for each variable, row and nonzero derivative.
_SETUP_WORK = (4e-3, 6e-6)
_ITERATION_WORK = (3.7e-4, 3.5e-7)
_WORK_PER_OPERATION = 5e-6
"""For each operand in the nonlinear terms, which are walked several times for one solve."""


def solve(program: Program, settings: Settings) -> Outcome:
    limits = Limits(program, settings)
    nlp = Symbolic(program)
    limits.work += _WORK_PER_OPERATION * nlp.operations
    if nlp.impossible:
        return Outcome(work=limits.work)
    tuning = _BRANCH if program.has_integers else _WARM if settings.warm else _COLD
    duals: dict[int, float] = {}
    with limits.polled():
        ipopt = _Ipopt(nlp, tuning | {"print_level": 5 if settings.verbose else 0}, limits)
        if program.has_integers:
            point = branch_and_bound(ipopt.relax, program, nlp.x_low, nlp.x_high, nlp.start, limits)
        else:
            point, duals = ipopt.minimise()
    if point is not None:
        program.store(point)
    return Outcome(duals=duals, work=limits.work)


class _Ipopt:
    def __init__(self, nlp: Symbolic, tuning: dict[str, Any], limits: Limits) -> None:
        self._nlp, self._limits = nlp, limits
        self._monitor = _Monitor(nlp, limits)
        options = _QUIET | {"ipopt": _IPOPT | tuning, "iteration_callback": self._monitor} | _jacobian_option(nlp)
        self._solver = casadi.nlpsol("plan", "ipopt", {"x": nlp.x, "f": nlp.f, "g": nlp.g}, options)
        nonzeros = self._solver.get_function("nlp_jac_g").nnz_out() + self._solver.get_function("nlp_hess_l").nnz_out()
        size = len(nlp.start) + nonzeros
        limits.work += _SETUP_WORK[0] + _SETUP_WORK[1] * size
        self._monitor.iteration_work = _ITERATION_WORK[0] + _ITERATION_WORK[1] * size

    def minimise(self) -> tuple[Array | None, dict[int, float]]:
        nlp = self._nlp
        found = self._run(nlp.x_low, nlp.x_high, nlp.start)
        if found is None:
            return None, {}
        if self._solver.stats()["success"]:
            return found["x"], nlp.duals(found["lam_g"], found["lam_x"])
        best = self._monitor.best
        return (best.point if best and self._limits.reached() else found["x"]), {}

    def relax(self, low: Array, high: Array, start: Array) -> Relaxed | None:
        found = self._run(low, high, np.clip(start, low, high))
        if found is not None and self._solver.stats()["success"] and self._nlp.is_feasible(found["g"]):
            return Relaxed(float(found["f"][0]), found["x"])
        return self._monitor.best

    def _run(self, low: Array, high: Array, start: Array) -> dict[str, Array] | None:
        """None where Ipopt breaks down, which says nothing about other starts."""
        self._monitor.best = None
        self._limits.work += 2 * self._monitor.iteration_work
        try:
            found = self._solver(x0=start, lbx=low, ubx=high, lbg=self._nlp.low, ubg=self._nlp.high)
        except RuntimeError:
            return None
        arrays = {name: np.array(values.nonzeros()) for name, values in found.items()}
        is_sound = self._solver.stats()["return_status"] != "Invalid_Number_Detected"
        return arrays if is_sound and np.abs(arrays["x"]).max() < _DIVERGED else None


class _Monitor(casadi.Callback):
    """Called at each iteration, to count it, to keep the best feasible iterate, and to stop Ipopt at a limit."""

    def __init__(self, nlp: Symbolic, limits: Limits) -> None:
        super().__init__()
        self._nlp, self._limits = nlp, limits
        self._sizes = {"x": len(nlp.start), "f": 1, "g": len(nlp.low)}
        self.iteration_work = 0.0
        self.best: Relaxed | None = None
        self.construct("monitor", {})

    def get_n_in(self) -> int:
        return casadi.nlpsol_n_out()

    def get_sparsity_in(self, position: int) -> Any:
        size = self._sizes.get(casadi.nlpsol_out(position), 0)
        return casadi.Sparsity.dense(size) if size else casadi.Sparsity(0, 0)

    def has_eval_buffer(self) -> bool:
        return True

    def eval_buffer(self, arguments: list[Any], results: list[Any]) -> int:
        x, (cost,), g = (np.frombuffer(buffer or b"") for buffer in arguments[:3])
        if cost < (self.best.cost if self.best else math.inf) and self._nlp.is_feasible(g):
            self.best = Relaxed(float(cost), x.copy())
        self._limits.work += self.iteration_work
        np.frombuffer(results[0])[0] = self._limits.reached()
        return 0


def _jacobian_option(nlp: Symbolic) -> dict[str, Any]:
    """Long rows are differentiated apart. Beside a variable that is in every row, they would take quadratic time."""
    is_long = np.diff(casadi.jacobian_sparsity(nlp.g, nlp.x).T.colind()) > _LONG_ROW
    if not is_long.any():
        return {}
    long, short = (casadi.jacobian(nlp.g * casadi.DM(1.0 * rows), nlp.x) for rows in (is_long, ~is_long))
    return {"jac_g": casadi.Function("nlp_jac_g", [nlp.x, casadi.SX(0, 1)], [nlp.g, long + short])}
