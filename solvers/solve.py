"""From a problem to a result: run the search, judge its status, and add the comparisons that explain it."""

from typing import Any

from leasepm.models.errors import InputError
from leasepm.models.problem import Problem
from leasepm.solvers import alternatives
from leasepm.solvers.bench import Candidate
from leasepm.solvers.closed_form import closed_form, obstacle
from leasepm.solvers.conflict import search_conflict
from leasepm.solvers.describe import plan_fields, plan_notes, scenario_notes
from leasepm.solvers.effort import Effort
from leasepm.solvers.result import Result
from leasepm.solvers.search import Finding, search
from leasepm.solvers.trials import Options


def solve_numerically(problem: Problem, options: Options, effort: Effort, explain: bool = True) -> Result:
    finding = search(problem, options, effort)
    effort.restart()
    fields, best = finding.verdict(problem, options.gap), finding.best
    notes = _search_notes(finding, fields)
    if best:
        fields |= plan_fields(problem, best)
        notes += plan_notes(problem, best.plan)
        if explain and not options.is_edited:
            fields["closed_form"] = alternatives.against_closed_form(problem, best, options.k)
        if explain and finding.bound is not None:
            fields |= alternatives.cost_of_constraints(problem, best, options, effort, notes)
        if explain and problem.upgrade and options.model is None:
            fields["upgrade_options"] = alternatives.upgrade_options(problem, finding, options, effort)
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
