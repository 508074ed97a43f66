"""Narrowing a proven infeasibility down to the constraints that cause it."""

from collections.abc import Callable
from dataclasses import replace

from leasepm.models.constraints.calendar import Calendar
from leasepm.models.errors import InputError
from leasepm.models.problem import Problem
from leasepm.solvers.backends import takes_nonlinear
from leasepm.solvers.local.subproblem import DEFAULT_SOLVER
from leasepm.solvers.options import Options
from leasepm.solvers.search.finding import Finding
from leasepm.solvers.search.loop import search
from leasepm.solvers.work import WorkLimit

EXTRA = "extra"

_WORK_IN_ALL = 4.0
"""Nominal seconds, shared out among the constraints."""


def minimal_conflict(names: list[str], attempt: Callable[[list[str]], Finding | None]) -> tuple[list[str], list[str]]:
    """Drop each name whose absence leaves the rest provably infeasible. Returns the conflict and its notes."""
    conflict, unsure = list(names), []
    for name in reversed(names):
        rest = [other for other in conflict if other != name]
        finding = attempt(rest)
        if finding and finding.is_infeasible:
            conflict = rest
        elif not (finding and finding.best):
            unsure.append(name)
    notes = [f"The conflict might not be minimal: without {name}, no plan was found or ruled out." for name in unsure]
    return conflict, notes


def search_conflict(problem: Problem, options: Options, work: WorkLimit) -> tuple[list[str], list[str]]:
    # Without its dates a model is no longer linear.
    solver = options.solver if takes_nonlinear(options.solver) else DEFAULT_SOLVER
    quick = replace(options, solver=solver, any_plan_will_do=True)
    everything = [term.name for term in problem.terms] + [EXTRA] * options.is_edited

    def attempt(names: list[str]) -> Finding | None:
        terms = tuple(term for term in problem.terms if term.name in names)
        chosen = quick if EXTRA in names else replace(quick, extra=None, model=None)
        # A calendar is built into an edited model, and cannot be taken out again.
        built_in = chosen.model and any(isinstance(term, Calendar) and term not in terms for term in problem.terms)
        own = work.afterwards(_WORK_IN_ALL / len(everything))
        if built_in or own.seconds_left <= 0:
            return None
        try:
            return search(problem.with_terms(terms), chosen, own)
        except InputError:  # too many actions, once a limit on them is gone
            return None

    conflict, notes = minimal_conflict(everything, attempt)
    return conflict, notes + ([] if options.k is None else [f"The conflict is for k = {options.k}, as asked."])
