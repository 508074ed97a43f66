"""From a problem to a result: run the search, judge its status, and add the comparisons that explain it."""

from dataclasses import replace
from typing import Any

import numpy as np

from leasepm.models.constraints import Policy
from leasepm.models.errors import InputError
from leasepm.models.problem import Problem
from leasepm.solvers.bench import Candidate
from leasepm.solvers.closed_form import closed_form, obstacle
from leasepm.solvers.conflict import search_conflict
from leasepm.solvers.describe import plan_fields, plan_notes, scenario_notes
from leasepm.solvers.effort import Effort
from leasepm.solvers.result import Alternative, ClosedFormCheck, Result
from leasepm.solvers.search import Finding, search
from leasepm.solvers.trials import Options


def solve_numerically(problem: Problem, options: Options, effort: Effort, explain: bool = True) -> Result:
    finding = search(problem, options, effort)
    effort.restart()
    fields, best = _verdict(problem, finding, options.gap), finding.best
    notes = _search_notes(finding, fields)
    if best:
        fields |= plan_fields(problem, best)
        notes += plan_notes(problem, best.plan)
        is_edited = bool(best.bench and best.bench.edits) or options.extra is not None
        if explain and not is_edited:
            fields["closed_form"] = _against_closed_form(problem, best, options.k)
        if explain and finding.bound is not None:
            fields |= _cost_of_constraints(problem, best, options, effort, is_edited, notes)
        if explain and problem.upgrade and options.model is None:
            fields["upgrade_options"] = _upgrade_options(problem, finding, options, effort)
        if options.model and best.bench and best.state:  # the user's own model is left holding the plan
            best.bench.restore(best.state)
        if options.model:
            options.model.load(best.plan)
    elif explain and finding.is_infeasible:
        fields["conflict"], remarks = search_conflict(problem, options, effort)
        notes += remarks
    return Result(**fields, cost_without_pm=problem.cost_without_pm, notes=(*notes, *scenario_notes(problem)))


def solve_in_closed_form(problem: Problem, k: int | None) -> Result:
    if reason := obstacle(problem, k):
        raise InputError(f"the closed form does not apply: {reason}; use the default method, nlp", "method")
    plan = closed_form(problem, k)
    found = Candidate(plan, problem.breakdown(plan), "closed-form")
    return Result(
        status="optimal",
        lower_bound=found.cost,
        gap=0.0,
        cost_without_pm=problem.cost_without_pm,
        notes=(*plan_notes(problem, plan), *scenario_notes(problem)),
        **plan_fields(problem, found),
    )


def _verdict(problem: Problem, finding: Finding, gap: float) -> dict[str, Any]:
    best, bound = finding.best, finding.bound
    if best is None:
        return {"status": "infeasible" if finding.is_infeasible else "no_plan_found"}
    if bound is None:
        return {"status": "feasible"}
    # The margin covers rounding in the bound, and the tolerance to which the plan meets its constraints.
    bound = max(0.0, bound - min(1e-8, gap / 100) * best.cost - 2e-15 * problem.cost_without_pm)
    found_gap = (best.cost - bound) / best.cost if best.cost > 0 else 0.0
    return {"status": "optimal" if found_gap <= gap else "feasible", "lower_bound": bound, "gap": found_gap}


def _search_notes(finding: Finding, verdict: dict[str, Any]) -> list[str]:
    best, notes = finding.best, []
    if finding.timed_out:
        notes.append("The time limit ended the search" + ("; this is the best plan so far." if best else "."))
    elif verdict["status"] == "no_plan_found":
        notes.append(
            "No start led to a feasible plan, and no proof says that there is none. Loosen a constraint, or fix k."
        )
    if best and best.bench is None:
        notes.append(
            "No solver improved on the plan from the bound's grid, so that plan is returned, checked as usual."
        )
    if best and finding.bound is None:
        notes.append(
            "The objective was changed or a row was removed, so no bound is claimed and k was searched locally."
        )
    elif verdict["status"] == "feasible" and not finding.timed_out:
        notes.append(
            "Optimality is not proven: the bound relaxes part of this problem. No plan beats it by more than the gap."
        )
    return notes


def _against_closed_form(problem: Problem, best: Candidate, k: int | None) -> ClosedFormCheck | None:
    if obstacle(problem, k):
        return None
    try:
        exact = closed_form(problem, k)
    except InputError:  # its k is just past the limit
        return None
    cost = problem.cost(exact)
    apart = float(np.abs(exact.times - best.plan.times).max(initial=0.0)) if exact.k == best.plan.k else None
    return ClosedFormCheck(k=exact.k, cost=cost, cost_error=abs(best.cost - cost) / (cost or 1.0), max_time_error=apart)


def _cost_of_constraints(
    problem: Problem, best: Candidate, options: Options, effort: Effort, is_edited: bool, notes: list[str]
) -> dict[str, float]:
    policy = tuple(term for term in problem.terms if isinstance(term, Policy))
    if len(policy) == len(problem.terms) and not is_edited:
        return {}
    free = _aside(problem.with_terms(policy), replace(options, extra=None, model=None), effort)
    if free is None or free.best is None:
        notes.append(
            "The plan without constraints was not solved for comparison: it needs too many actions or more time."
        )
        return {}
    cost = min(free.best.cost, best.cost)
    return {
        "unconstrained_cost": cost,
        "cost_of_constraints": best.cost - cost if best.cost > cost * (1 + 1e-10) else 0.0,
    }


def _upgrade_options(problem: Problem, both: Finding, options: Options, effort: Effort) -> list[Alternative]:
    no_upgrade = Problem(problem.scenario.replace({"upgrade": None}))
    hooked = options.extra is not None  # a hook may name m.rejuvenation, so the variable must stay

    def without_upgrade(model: Any) -> Any:
        model.rejuvenation.fix(0.0)
        return options.extra(model) if options.extra else None

    findings = {
        "upgrade alone": _aside(problem, replace(options, k=0), effort),
        "PM alone": _aside(problem, replace(options, extra=without_upgrade), effort)
        if hooked
        else _aside(no_upgrade, options, effort),
        "both": both,
    }
    alternatives = []
    for name, finding in findings.items():
        if finding:
            best, status = finding.best, _verdict(problem, finding, options.gap)["status"]
            k, x, cost = (best.plan.k, best.plan.rejuvenation, best.cost) if best else (None, None, None)
            alternatives.append(Alternative(name=name, status=status, k=k, rejuvenation=x, cost=cost))
    return alternatives


def _aside(problem: Problem, options: Options, effort: Effort) -> Finding | None:
    """A smaller search, for a figure to set beside the answer."""
    if effort.seconds_left <= 0:
        return None
    try:
        finding = search(
            problem, replace(options, solver="ipopt", patience=options.patience / 4, progress=None), effort
        )
    except InputError:  # too many actions
        return None
    return None if finding.timed_out else finding
