"""Whether a result belongs to a scenario. A result does not hold its own, so its figures are worked out again."""

import math
from collections.abc import Iterator

from leasepm.models.constraints import Policy
from leasepm.models.errors import InputError
from leasepm.models.problem import Problem
from leasepm.solvers.explain.notes import dropped_note
from leasepm.solvers.result import Result

_SAME = 1e-6
"""Of a figure's own scale. It allows for the noise that a result rounds to 0, and for another release's integrals."""


def require_own_scenario(result: Result, problem: Problem) -> None:
    for difference in _differences(result, problem):
        remedy = "give the one that was solved, or cost the plan under this one with evaluate"
        raise InputError(f"is not the result's own, since they differ in {difference}; {remedy}", "scenario")


def _differences(result: Result, problem: Problem) -> Iterator[str]:
    """Each may be looked for only if there was none before it."""
    plan = result._plan
    if result.intervals and not math.isclose(result.intervals[-1].end, problem.length):
        yield "lease.length"
    if plan.rejuvenation > (problem.upgrade.most if problem.upgrade else 0.0):
        yield "the upgrade"
    if plan.k and (max(result.levels, default=0) > problem.level_count or (problem.level_count and not result.levels)):
        yield "the levels of PM"
    parts = problem.breakdown(plan)
    costs = [
        (parts.get(name, 0.0), result.breakdown.get(name, 0.0)) for name in {*parts, *result.breakdown} - {"extra"}
    ]
    size = sum(map(abs, parts.values())) or problem.cost_unit
    if not all(abs(ours - theirs) <= _SAME * size for ours, theirs in costs):
        yield "the plan's cost"
    if not math.isclose(problem.cost_without_pm, result.cost_without_pm, abs_tol=_SAME * problem.cost_unit):
        yield "the cost without PM"
    slacks = {report.name: report.slack for report in result.constraints if report.row is None}
    for term in problem.terms:
        if dropped_note(term.name) in result.notes:
            continue
        if isinstance(term, Policy):
            is_same = not plan.k or term.read(problem, plan)[0].keys() == result.policy.keys()
        else:
            ours, theirs = term.slack(problem, plan), slacks.pop(term.name, math.nan)
            is_same = theirs is None or abs((ours or 0.0) - theirs) <= _SAME * term.scale(problem)
        if not is_same:
            yield term.name
    yield from (name for name, slack in slacks.items() if slack is not None)
    if result.policy and not problem.policy:
        yield "policy"
