"""Judging the plan that a user's formula claims against the best plan, which was found without it."""

import reprlib
import traceback
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from leasepm.models.audience import addressed_to, option
from leasepm.models.constraints import TOLERANCE
from leasepm.models.errors import InputError, SolverError, suggest
from leasepm.models.keys.scenario import Scenario
from leasepm.models.problem import Problem
from leasepm.solvers.backends import SOLVER_LOCK
from leasepm.solvers.evaluate import Evaluation, evaluation_of
from leasepm.solvers.given_plan import BrokenRuleError, GivenPlan, given_plan
from leasepm.solvers.local.candidate import Candidate
from leasepm.solvers.options import Options
from leasepm.solvers.result import Result
from leasepm.solvers.search.subproblems import Subproblems
from leasepm.solvers.work import WorkLimit
from leasepm.studies.excess import relative_excess

Claim = Callable[[Scenario, int | None], Any]

VERDICTS = ("confirmed", "beaten", "not_feasible", "undecided")
UNJUDGED = dict.fromkeys(("claim_k", "claim_cost", "regret", "max_time_error")) | {
    "verdict": "undecided",
    "claim_times": None,
}
"""The fields that a claim adds to a row."""
_ARGUMENTS = ("times", "reductions", "rejuvenation", "levels", "clip")


def judge(
    claim: Claim, problem: Problem, best: Result, options: Options, limit: Callable[[], WorkLimit], where: str
) -> dict[str, Any]:
    """The fields of UNJUDGED that are known, and a `message`. `where` names the point."""
    try:
        with addressed_to("python"):  # a claim is Python, even if a command runs it
            arguments = _ask(claim, problem, options.k)
            if arguments is None:
                return {"message": "nothing is claimed here"}
            with SOLVER_LOCK:
                given = given_plan(problem, **arguments)
        with SOLVER_LOCK:
            found = evaluation_of(
                problem, given if options.extra else _settled_if_plain(problem, given), options, limit
            )
    except BrokenRuleError as error:
        if options.extra and _is_loosened(problem, options, len(arguments["times"]) if arguments else 0):
            return {"message": f"the claim at {where} breaks a rule that the hook may have lifted: {error}"}
        return {"verdict": "not_feasible", "message": f"the claim at {where} breaks a rule: {error}"}
    except (InputError, SolverError) as error:
        return {"message": f"the claim at {where} failed: {error}"}
    plan, claimed = given.plan, found.finding.best
    fields = {"claim_k": plan.k, "claim_times": plan.times.tolist(), "claim_cost": claimed.cost if claimed else None}
    fields["max_time_error"] = plan.time_error(best._plan) if best.has_plan else None
    if found.status == "infeasible":
        broken = f"the claim at {where} breaks {', '.join(found.conflict)}"
        return fields | {"verdict": "not_feasible", "message": ". ".join([broken, *found.notes[:1]])}
    verdict, reason, regret = _verdict(found, best, options.gap)
    return fields | {"verdict": verdict, "regret": regret, "message": "; ".join(filter(None, [reason, *given.notes]))}


def _verdict(found: Evaluation, best: Result, gap: float) -> tuple[str, str, float | None]:
    """With the reason if it is undecided, and the regret."""
    claimed = found.finding.best
    if claimed is None:
        return "undecided", "no way was found to complete the claimed plan, and none is ruled out", None
    if best.cost is None:
        return "undecided", f"the claimed plan is feasible, but the solve ended as {best.status}", None
    size = Candidate(best._plan, best.breakdown).size
    excess, regret = claimed.cost - best.cost, relative_excess(claimed.cost, best.cost, size)
    if best.status == "optimal" and abs(excess) <= gap * size:
        return "confirmed", "", regret
    # However fine the gap, a plan that uses the check's tolerance is no counterexample.
    margin = max(gap, TOLERANCE) * size
    if excess > margin:
        # Where reductions or a hook's variables were chosen for the claim, no other choice may save it.
        least = found.finding.bound
        if least >= claimed.cost - gap * claimed.size or least > best.cost + margin:
            return "beaten", "", regret
        return "undecided", "the claim costs more, but what it leaves open is not proven to be chosen best", regret
    if excess < -margin:
        return "undecided", "the claim is cheaper than the best plan that the solve found", regret
    is_proven = best.status == "optimal"
    unproven = (
        f"the optimum is not proven; a {option('time_limit')} lets the proof go on, "
        f"and a larger {option('gap')} needs less"
    )
    return "undecided", "the costs differ only by rounding" if is_proven else unproven, regret


def _ask(claim: Claim, problem: Problem, k: int | None) -> dict[str, Any] | None:
    """What it returns, as arguments of `given_plan`."""
    try:
        answer = claim(problem.scenario, k)
        if answer is None:
            return None
        if isinstance(answer, Result):
            names = ["times", "rejuvenation", "levels", *["reductions"] * (not problem.share)]
            answer = {name: getattr(answer, name) for name in names if answer.k is not None}
        named = answer if isinstance(answer, Mapping) else {"times": answer}
        arguments = {name: list(value) if isinstance(value, Iterator) else value for name, value in named.items()}
    except (Exception, SystemExit) as error:  # the user's code may raise anything, and the other points must go on
        frames = traceback.extract_tb(error.__traceback__)
        own = [frame for frame in frames if frame.filename != frames[0].filename]
        lines = [f" in line {frame.lineno}" for frame in own if frame.filename == own[0].filename]
        remedy = lines[-1] if lines else "; it is called as claim(scenario, k)"
        remedy += "; k is None, since it is free" * (k is None and "NoneType" in str(error))
        raise InputError(f"{type(error).__name__}: {error}{remedy}") from None
    for name in arguments:
        if name not in _ARGUMENTS:
            raise InputError(f"it returned the unknown key {reprlib.repr(name)}; {suggest(name, _ARGUMENTS)}")
    if "times" not in arguments:
        raise InputError('it returned no plan; give a dict the key "times", or return None to claim nothing')
    times: Any = arguments["times"]
    if isinstance(times, str) or not hasattr(times, "__len__") or getattr(times, "ndim", 1) != 1:
        raise InputError(f"it returned {reprlib.repr(times)} for the times; return a list of them, or None")
    if k is not None and len(times) != k:
        raise InputError(f"it returned {len(times)} times, but k is {k}; return one for each action")
    return arguments


def _settled_if_plain(problem: Problem, given: GivenPlan) -> GivenPlan:
    """In the paper's own problem the LP in δ needs no solver, which would add half to the time of a sweep.

    A unit of δ_j saves C·(L − t_j) − b, which falls with j. So each action goes as deep as it may, until that is 0.
    """
    has_more = problem.terms or problem.charges or problem.discount_rate or problem.further_keys
    if given.is_settled or has_more or not problem.effect.subtracts:
        return given
    plan = given.plan
    reductions = np.where(plan.times < problem.horizon, plan.reductions, 0.0)
    return GivenPlan(replace(plan, reductions=reductions), is_settled=True)


def _is_loosened(problem: Problem, options: Options, k: int) -> bool:
    with SOLVER_LOCK:
        return Subproblems(problem, options, WorkLimit()).reading(k).is_loosened
