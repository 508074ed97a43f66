"""Figures to set beside a plan: the closed form, the plan without constraints, and the upgrade's options."""

from dataclasses import replace
from typing import Any

from leasepm.models.errors import InputError
from leasepm.models.problem import Problem
from leasepm.solvers.closed_form import closed_form, obstacle
from leasepm.solvers.local.candidate import Candidate
from leasepm.solvers.local.subproblem import DEFAULT_SOLVER
from leasepm.solvers.options import Options
from leasepm.solvers.result import Alternative, ClosedFormCheck
from leasepm.solvers.search.finding import Finding
from leasepm.solvers.search.loop import search
from leasepm.solvers.work import WorkLimit

_WORK_FOR_A_COMPARISON = 1.2
"""Nominal seconds. It is enough to find the best plan, if not always to prove it."""


def against_closed_form(problem: Problem, best: Candidate, k: int | None) -> ClosedFormCheck | None:
    if obstacle(problem, k):
        return None
    try:
        exact = closed_form(problem, k)
    except InputError:  # its k is just past the limit
        return None
    cost = problem.cost(exact)
    apart = exact.time_error(best.plan)
    return ClosedFormCheck(k=exact.k, cost=cost, cost_error=abs(best.cost - cost) / (cost or 1.0), max_time_error=apart)


def cost_of_constraints(
    problem: Problem, best: Candidate, options: Options, work: WorkLimit, notes: list[str]
) -> dict[str, float]:
    policy = (problem.policy,) if problem.policy else ()
    edits = best.subproblem.edits if best.subproblem else None
    is_other_problem = edits is not None and (edits.extra_cost is not None or edits.loosened)
    if is_other_problem or (len(policy) == len(problem.terms) and not options.is_edited):
        return {}
    free = _aside(problem.with_terms(policy), replace(options, extra=None, model=None), work)
    if free is None or free.best is None:
        notes.append(
            "The plan without constraints was not solved for comparison: it needs too many actions or more time."
        )
        return {}
    if free.verdict(problem, options.gap)["status"] != "optimal":
        notes.append("The cost without constraints is that of the best plan found in a short search; it is not proven.")
    cost = min(free.best.cost, best.cost)
    return {
        "unconstrained_cost": cost,
        "cost_of_constraints": best.cost - cost if best.cost > cost + 1e-10 * abs(cost) else 0.0,
    }


def upgrade_options(problem: Problem, both: Finding, options: Options, work: WorkLimit) -> list[Alternative]:
    def without_upgrade(model: Any) -> Any:
        model.rejuvenation.fix(0.0)
        return options.extra(model) if options.extra else None

    if options.extra:  # a hook may name m.rejuvenation, so the variable must stay
        pm_alone = _aside(problem, replace(options, extra=without_upgrade), work)
    else:
        pm_alone = _aside(Problem(problem.scenario.replace({"upgrade": None})), options, work)
    findings = {
        "upgrade alone": _aside(problem, replace(options, k=0), work),
        "PM alone": pm_alone,
        "both": both,
    }
    alternatives = []
    for name, finding in findings.items():
        if finding:
            best, status = finding.best, finding.verdict(problem, options.gap)["status"]
            k, x, cost = (best.plan.k, best.plan.rejuvenation, best.cost) if best else (None, None, None)
            alternatives.append(Alternative(name=name, status=status, k=k, rejuvenation=x, cost=cost))
    return alternatives


def _aside(problem: Problem, options: Options, work: WorkLimit) -> Finding | None:
    """A smaller search, for a figure to set beside the answer."""
    own = work.afterwards(_WORK_FOR_A_COMPARISON)
    if own.seconds_left <= 0:
        return None
    try:
        finding = search(problem, replace(options, solver=DEFAULT_SOLVER, is_aside=True), own)
    except InputError:  # too many actions
        return None
    return None if finding.stopped_by == "time" else finding
