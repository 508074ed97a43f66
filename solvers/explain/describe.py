"""A checked plan's figures, as fields of a result."""

from typing import Any

import numpy as np

from leasepm.models.errors import InputError
from leasepm.models.keys.formula import LARGEST
from leasepm.models.plan import Plan
from leasepm.models.problem import Problem
from leasepm.solvers.explain.shadow_prices import without_noise
from leasepm.solvers.local.candidate import Candidate
from leasepm.solvers.result import Interval

_OVERFLOW = LARGEST * 1e-30
"""A formula's value is cut off at LARGEST, and may since have been discounted, so such a cost is not the true one."""


def plan_fields(problem: Problem, found: Candidate) -> dict[str, Any]:
    plan = found.plan
    policy = problem.policy
    if problem.further_keys and abs(found.cost) > _OVERFLOW:
        remedy = "scale down the formulas in added_cost, hazard_factor and return_cost, or limit the plan"
        raise InputError(f"the cost of the plan is infinite, or too large to work out; {remedy}")
    fields = {
        "k": plan.k,
        "times": plan.times.tolist(),
        "reductions": plan.reductions.tolist(),
        "levels": (problem.pm_levels(plan) + 1).tolist(),
        "cost": found.cost,
        "breakdown": found.breakdown,
        "expected_failures": without_noise(problem.failures(plan), 1e-6 * problem.typical_rate * problem.length),
        "rejuvenation": plan.rejuvenation,
        "solver": found.solver,
        "intervals": _intervals(problem, plan),
        "policy": policy.read(problem, plan)[0] if policy and plan.k else {},
    }
    if found.subproblem:
        edits = found.subproblem.edits
        unused = {variable.name: variable.value for variable in edits.unused if variable.value is not None}
        fields["variables"] = {variable.name: found.values[id(variable)] for variable in edits.variables} | unused
    return fields


def _intervals(problem: Problem, plan: Plan) -> list[Interval]:
    edges = np.concatenate([[0.0], plan.times, [problem.length]])
    without = np.diff(problem.baseline(0.0).cumulative(edges))
    maintained = problem.maintained(plan).interval_failures(0.0, problem.length)
    maintained = np.where(np.abs(maintained) < 1e-12 * without, 0.0, maintained)
    columns = (edges[:-1].tolist(), edges[1:].tolist(), without.tolist(), maintained.tolist())
    return [Interval(start=a, end=b, without_pm=c, with_pm=d) for a, b, c, d in zip(*columns, strict=True)]
