"""From a problem to a result: run the search, judge its status, and add the comparisons that explain it."""

from leasepm.models.audience import argument
from leasepm.models.errors import InputError
from leasepm.models.problem import Problem
from leasepm.solvers.closed_form import closed_form, obstacle
from leasepm.solvers.explain import alternatives
from leasepm.solvers.explain.conflict import search_conflict
from leasepm.solvers.explain.describe import plan_fields
from leasepm.solvers.explain.notes import plan_notes, scenario_notes, search_notes
from leasepm.solvers.explain.shadow_prices import ShadowPrices
from leasepm.solvers.local.candidate import Candidate
from leasepm.solvers.options import Options
from leasepm.solvers.result import Result
from leasepm.solvers.search.loop import search
from leasepm.solvers.work import WorkLimit


def solve_numerically(problem: Problem, options: Options, work: WorkLimit, explain: bool = True) -> Result:
    """Without `explain` there are no shadow prices, comparisons or conflict."""
    finding = search(problem, options, work)
    work.interruptible = False
    fields, best = finding.verdict(problem, options.gap), finding.best
    notes = search_notes(finding, fields["status"])
    if best:
        fields |= plan_fields(problem, best)
        notes += plan_notes(problem, best)
    if best and explain:
        shadow_prices = ShadowPrices(problem, best)
        fields["constraints"] = shadow_prices.reports()
        if not options.is_edited:
            fields["closed_form"] = alternatives.against_closed_form(problem, best, options.k)
        fields |= alternatives.cost_of_constraints(problem, best, options, work, notes)
        if problem.upgrade and options.model is None:
            fields["upgrade_options"] = alternatives.upgrade_options(problem, finding, options, work)
        if options.model:  # the user's own model is left holding the plan
            shadow_prices.fill(options.model.model)
            best.subproblem.leave_at(best) if best.subproblem else options.model.load(best.plan)
        notes += shadow_prices.notes
    elif explain and finding.is_infeasible:
        fields["conflict"], remarks = search_conflict(problem, options, work)
        notes += remarks
    return Result(
        **fields,
        cost_without_pm=problem.cost_without_pm,
        notes=(*notes, *scenario_notes(problem)),
        warnings=tuple(problem.scenario.intensity.warnings()),
    )


def solve_in_closed_form(problem: Problem, k: int | None) -> Result:
    if reason := obstacle(problem, k):
        raise InputError(f"the closed form does not apply: {reason}; use the default method, nlp", argument("method"))
    plan = closed_form(problem, k)
    found = Candidate(plan, problem.breakdown(plan), "closed-form")
    return Result(
        status="optimal",
        lower_bound=found.cost,
        gap=0.0,
        cost_without_pm=problem.cost_without_pm,
        warnings=tuple(problem.scenario.intensity.warnings()),
        notes=(*plan_notes(problem, found), *scenario_notes(problem)),
        **plan_fields(problem, found),
    )
