"""The cost of a given plan. Without reductions, the paper's first stage picks them: an LP in δ."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from leasepm.models.constraints.calendar import Calendar
from leasepm.models.formulation.hooks import Hook
from leasepm.models.formulation.model import Formulation
from leasepm.models.plan import Plan
from leasepm.models.problem import Problem
from leasepm.solvers.explain.conflict import EXTRA, minimal_conflict
from leasepm.solvers.explain.describe import plan_fields
from leasepm.solvers.explain.notes import plan_notes, scenario_notes
from leasepm.solvers.explain.shadow_prices import ShadowPrices
from leasepm.solvers.given_plan import GivenPlan
from leasepm.solvers.hooked_plan import HookedPlan
from leasepm.solvers.local.candidate import Candidate, Start
from leasepm.solvers.local.subproblem import Subproblem
from leasepm.solvers.options import Options
from leasepm.solvers.result import Result
from leasepm.solvers.search.finding import Finding
from leasepm.solvers.search.loop import search
from leasepm.solvers.verify.plans import broken_terms
from leasepm.solvers.work import WorkLimit


@dataclass(frozen=True)
class Evaluation:
    finding: Finding
    """Its bound holds whatever is chosen for the parts of the plan that were not given."""
    conflict: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def status(self) -> Any:
        is_infeasible = self.conflict or self.finding.is_infeasible
        return "infeasible" if is_infeasible else "feasible" if self.finding.best else "no_plan_found"


def evaluation_of(
    problem: Problem, given: GivenPlan, options: Options, limit: Callable[[], WorkLimit] = WorkLimit
) -> Evaluation:
    """`options` give the hook and the gap, and `limit` makes the limit of each search."""
    plan, hook = given.plan, options.extra
    if (hook or not given.is_settled) and (broken := off_calendar(problem, plan)):  # no model has such times
        return Evaluation(Finding(None, math.inf), tuple(broken), ("The times themselves break the calendar.",))
    hooked = HookedPlan(problem, given, options, limit) if hook else None
    if given.is_settled:
        return _of_settled(problem, plan, hooked)

    def attempt(names: list[str]) -> Finding:
        fewer = problem.with_terms(tuple(term for term in problem.terms if term.name in names))
        return hooked.best(fewer) if hooked and EXTRA in names else _best_reductions(fewer, plan, options.gap, limit())

    names = [term.name for term in problem.terms] + [EXTRA] * bool(hooked)
    if not (finding := attempt(names)).is_infeasible:
        return Evaluation(finding)
    conflict, notes = minimal_conflict(names, attempt)
    chosen = "levels" if problem.level_count else "reductions"
    note = f"No {chosen} at these times meet the constraints."
    note = f"The hook allows no {chosen} at these times, or not this k." if list(conflict) == [EXTRA] else note
    return Evaluation(finding, tuple(conflict), (note, *notes))


def evaluate_plan(problem: Problem, given: GivenPlan, hook: Hook | None = None) -> Result:
    options = Options(extra=hook)
    found = evaluation_of(problem, given, options)
    best, notes = found.finding.best, [*given.notes, *found.notes]
    fields: dict[str, Any] = {}
    if best:
        fields = plan_fields(problem, best) | {"constraints": ShadowPrices(problem, best).reports()}
        if found.conflict:
            notes.insert(0, "This plan breaks the constraints in the conflict; its cost is shown all the same.")
        elif best.cost - found.finding.bound > options.gap * best.size:
            notes.append("What the plan leaves open was chosen by a search that did not prove its choice the best.")
        notes += plan_notes(problem, best)
    return Result(
        status=found.status,
        cost_without_pm=problem.cost_without_pm,
        conflict=found.conflict,
        notes=(*notes, *scenario_notes(problem)),
        warnings=tuple(problem.scenario.intensity.warnings()),
        **fields,
    )


def at_fixed_times(problem: Problem, start: Plan) -> Formulation:
    """The model in δ alone. The calendar has no say in that, and is left out."""
    f = Formulation(problem.with_terms(tuple(t for t in problem.terms if not isinstance(t, Calendar))), start.k)
    f.load(start)
    f.model.t.fix()
    if problem.upgrade:
        f.model.rejuvenation.fix()
    return f


def off_calendar(problem: Problem, plan: Plan) -> list[str]:
    """The blackouts and dates that the plan's times break."""
    return [term.name for term in broken_terms(problem, plan, problem.terms) if isinstance(term, Calendar)]


def _of_settled(problem: Problem, plan: Plan, hooked: HookedPlan | None) -> Evaluation:
    broken = broken_terms(problem, plan, hooked.terms if hooked else problem.terms)
    conflict = tuple(term.name for term in broken)
    if hooked is None:
        found = Candidate(plan, problem.breakdown(plan))
        return Evaluation(Finding(found, found.cost), conflict)
    # The terms have been checked, with a tolerance that a bound on their rows would not allow.
    finding = hooked.best(problem.with_terms(()))
    if not finding.is_infeasible:
        return Evaluation(finding, conflict)
    return Evaluation(Finding(hooked.as_it_is(), math.inf), (*conflict, EXTRA), (hooked.what_is_broken(),))


def _best_reductions(problem: Problem, start: Plan, gap: float, work: WorkLimit) -> Finding:
    f = at_fixed_times(problem, start)
    # The cost is convex in δ if the failures are linear in it, and then a local optimum is enough.
    is_convex = problem.effect.subtracts and not problem.further_keys
    found = Subproblem(f, f.problem, WorkLimit()).solve_from(Start(start)) if is_convex else None
    return Finding(found, found.cost) if found else search(f.problem, Options(k=f.k, gap=gap, model=f), work)
