"""What a reader of a result should know: its assumptions, its oddities, and why it is not proven."""

from contextlib import suppress

import numpy as np

from leasepm.models.audience import option
from leasepm.models.constraints import TOLERANCE
from leasepm.models.costs.upgrade import SAMPLES
from leasepm.models.errors import InputError
from leasepm.models.problem import Problem
from leasepm.models.wording import runs_of
from leasepm.solvers.local.candidate import Candidate
from leasepm.solvers.search.finding import Finding

_RUNAWAY = 1e6
"""A gain of this many times the cost without PM is taken as a sign of an unbounded model."""


def _stop_and_remedy(stopped_by: str) -> tuple[str, str]:
    fixing = f"fixing {option('k')}"
    stops = {
        "time": ("The time limit ended the search", f"a longer {option('time_limit')}"),
        "work": ("The search ended after its usual count of work", f"{option(time_limit=60)}, which lets it go on"),
        "memory": ("The search reached its limit on memory", fixing),
    }
    at_rest = "The bound can be tightened no further", f"{fixing} if it is free, or finite bounds on your own variables"
    return stops.get(stopped_by, at_rest)


def search_notes(finding: Finding, status: str) -> list[str]:
    best, notes = finding.best, []
    stop, remedy = _stop_and_remedy(finding.stopped_by)
    if finding.refuted_at is not None:
        notes.append(
            f"A checked plan with k = {finding.refuted_at} costs less than the bound allowed, so the bound is "
            "withdrawn and a cheaper plan may exist. Either a limit is met only to within the check's tolerance, "
            "and should be given with more digits, or this is a fault in leasepm."
        )
    elif status == "no_plan_found":
        searched = f"There is no plan with k = {runs_of(finding.ruled_out)}. " if finding.ruled_out else ""
        reason = f": {finding.obstacle}" if finding.obstacle else ""
        notes.append(
            f"{searched}No start led to a feasible plan, and no proof says that there is none. {stop}{reason}. "
            f"Try {remedy}, or loosen a constraint, or set constraints.max_actions."
        )
    elif status == "feasible" and best and best.subproblem and best.subproblem.is_loosened:
        notes.append("A row or bound of the model itself was removed or rewritten, so no lower bound is claimed.")
    elif status == "feasible" and finding.stopped_by == "repeats":
        notes.append("Optimality is not proven, and more time would hardly narrow the gap.")
    elif status == "feasible":
        obstacle = finding.obstacle or "the gap asked for is within rounding error"
        notes.append(f"Optimality is not proven. {stop}: {obstacle}. Try {remedy}, or accept a larger {option('gap')}.")
    if status == "feasible" and best and "repeat_penalty" in best.breakdown:
        notes.append("The cost has the exact repeat penalty, but the bound misses most repeats across an action.")
    if best and best.subproblem is None:
        notes.append(
            "No solver improved on the plan from the bound's grid, so that plan is returned, checked as usual."
        )
    return [*notes, *finding.hook_notes]


def plan_notes(problem: Problem, found: Candidate) -> list[str]:
    plan = found.plan
    notes = [note for term in problem.terms for note in term.notes(problem, plan)]
    if plan.k and plan.times[0] == 0 and plan.reductions[0] > 0:
        notes.append("The first action is at t = 0, before the lease has aged the item.")
        if (
            problem.scenario.maintenance.floor == "zero"
            and not problem.effect.depth_is_age
            and _fails_when_new(problem)
        ):
            notes[-1] += ' floor = "zero" lets PM make it better than new; floor = "best" does not.'
    if (np.diff(plan.times) <= TOLERANCE * problem.length).any():
        notes.append("Two actions coincide; set constraints.min_gap to keep them apart.")
    if idle := int((plan.reductions == 0).sum()):
        notes.append(f"{idle} of the {plan.k} actions remove nothing, yet each pays the fixed cost.")
    if found.cost < -_RUNAWAY * max(problem.cost_unit, problem.fixed_cost):
        notes.append("The cost seems to fall without limit. Check the signs of your costs, and bound your variables.")
    if found.subproblem:
        notes += [dropped_note(term.name) for term in problem.terms if found.subproblem.has_dropped(term)]
    if found.subproblem and (unused := found.subproblem.edits.unused):
        notes.append(f"No row or cost uses {unused[0].name}" + f" or {len(unused) - 1} more" * (len(unused) > 1) + ".")
    return notes


def _fails_when_new(problem: Problem) -> bool:
    with suppress(InputError):  # a used item's λ₀ need not be defined at age 0
        return bool(problem.ageing.rate(np.zeros(1))[0] > 0)
    return True


def dropped_note(name: str) -> str:
    return f"The rows of {name} were removed or rewritten, so the plan need not meet it."


def scenario_notes(problem: Problem) -> list[str]:
    ageing, scenario = problem.ageing, problem.scenario
    notes = scenario.intensity.notes(ageing.oldest)
    with suppress(InputError):  # most intensities show no effect of PM
        used = scenario.resolved_maintenance()
        if any(getattr(used, key) != value for key, value in scenario.intensity.fitted_effect().items()):
            notes.append(
                'The plan does not use the effect of PM that the log shows; maintenance.effect = "fitted" does.'
            )
    if scenario.intensity.is_sampled():
        notes.append(
            f"The intensity is known from samples at a resolution of {ageing.resolution:.2g} in t, refined where it "
            f"varies to a relative error of {ageing.curve.tolerance:.0e}. The floor and the bound assume that no "
            "feature hides between samples."
        )
    if problem.upgrade:
        notes.append(
            f"The fast bound knows the upgrade's cost from {SAMPLES:,} samples or more, and assumes no narrower dip."
        )
    elif scenario.upgrade:
        notes.append("No upgrade is possible, because lease.age or upgrade.max_rejuvenation is 0.")
    return notes
