"""A plan that someone else made: its numbers checked, and its reductions cut to what the model allows."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from leasepm.models.audience import argument, option
from leasepm.models.constraints.limits import SAME_TIME, TOLERANCE
from leasepm.models.errors import InputError
from leasepm.models.keys.schema import number
from leasepm.models.maths.algebra import Array
from leasepm.models.plan import MAX_ACTIONS, Plan
from leasepm.models.problem import Problem
from leasepm.solvers.verify.plans import broken_terms

_PRINTED_ROUNDING = 1e-3
"""Of the total depth. A plan that is printed with four digits misses its limits by less."""


class BrokenRuleError(InputError):
    """The plan is well formed, but the model itself does not allow it."""


@dataclass(frozen=True)
class GivenPlan:
    plan: Plan
    """Without reductions, each action goes as deep as it may."""
    is_settled: bool
    """Whether no reduction and no level is left to choose."""
    notes: tuple[str, ...] = ()


def given_plan(
    problem: Problem,
    times: Iterable[float],
    reductions: Iterable[float] | None = None,
    rejuvenation: float = 0.0,
    levels: Iterable[int] | None = None,
    clip: bool = False,
) -> GivenPlan:
    if not isinstance(clip, (bool, np.bool_)):
        raise InputError("must be True or False", argument("clip"))
    most, length = problem.upgrade.most if problem.upgrade else 0.0, problem.length
    (x,) = _numbers(
        [rejuvenation], argument("rejuvenation"), most, f"from 0 to {most:g}, which [upgrade] allows"
    ).tolist()
    t = problem.on_steps(_numbers(times, argument("times"), length, f"within the lease, from 0 to {length:g}"), x)
    if len(t) > MAX_ACTIONS:
        raise InputError(f"has more than {MAX_ACTIONS:,} actions, which is the limit", argument("times"))
    for j in np.flatnonzero(np.diff(t) < -SAME_TIME * length)[:1]:
        raise InputError(f"{t[j + 1]:.15g} follows {t[j]:.15g}; list them in increasing order", argument("times"))
    t = np.maximum.accumulate(t)  # two that are equal on paper may be out of order by rounding
    places = _levels(problem, levels, len(t), has_reductions=reductions is not None)
    deepest = problem.deepest(t, x, places)
    if reductions is None:
        return GivenPlan(deepest, bool(problem.share) and not (problem.level_count and len(t) and places is None))
    plan = Plan(t, _numbers(reductions, argument("reductions"), math.inf, "finite, and 0 or more"), x, places)
    if len(plan.reductions) != plan.k:
        raise InputError(
            f"has {len(plan.reductions)} entries for {plan.k} times; give one each", argument("reductions")
        )
    excess = plan.levels - deepest.levels
    if (np.abs(excess) if problem.share else excess).max(initial=0.0) <= TOLERANCE * problem.depth_unit:
        return GivenPlan(plan, True)
    return _on_share(plan, deepest, clip) if problem.share else _cut(problem, plan, deepest, clip)


def within_limits(plan: Plan, deepest: Plan) -> Plan:
    """Each action removes what the plan says, or all that is left if that is less. None makes up for an earlier cut."""
    cut_so_far = np.maximum.accumulate(np.maximum(plan.levels - deepest.levels, 0.0))
    return replace(plan, reductions=np.maximum(plan.reductions - np.diff(cut_so_far, prepend=0.0), 0.0))


def _cut(problem: Problem, plan: Plan, deepest: Plan, clip: bool) -> GivenPlan:
    excess, total = plan.levels - deepest.levels, plan.levels[-1]
    too_deep = np.flatnonzero(excess > _PRINTED_ROUNDING * total)
    for j in () if clip else too_deep[:1]:
        raise BrokenRuleError(
            f"by action {j + 1} they add up to {plan.levels[j]:.8g}, but constraint (2) and the floor allow "
            f"{deepest.levels[j]:.8g}; lower them, use {option(clip=True)} to have them cut, "
            "or leave them out to have them chosen",
            argument("reductions"),
        )
    # Rounding errors go both ways, so cutting only the totals D_j gives back the plan that was printed.
    cut = Plan.from_levels(plan.times, np.minimum(plan.levels, deepest.levels), plan.rejuvenation)
    if too_deep.size or broken_terms(problem, cut, problem.terms):
        cut = within_limits(plan, deepest)
    most = f"{excess.max():.3g}, or {excess.max() / total:.2g} of their total"
    return GivenPlan(cut, True, (f"The reductions passed constraint (2) or the floor by up to {most}, and were cut.",))


def _on_share(plan: Plan, deepest: Plan, clip: bool) -> GivenPlan:
    """An efficiency leaves no choice, so a plan may miss it on either side."""
    for j in (
        () if clip else np.flatnonzero(np.abs(plan.levels - deepest.levels) > _PRINTED_ROUNDING * plan.levels[-1])[:1]
    ):
        raise BrokenRuleError(
            f"action {j + 1} removes {plan.reductions[j]:.8g}, but its efficiency makes that "
            f"{deepest.reductions[j]:.8g}; leave them out, since the times settle them",
            argument("reductions"),
        )
    apart = np.abs(plan.reductions - deepest.reductions).max()
    return GivenPlan(deepest, True, (f"The reductions were moved by up to {apart:.3g}, to those of the efficiency.",))


def _levels(problem: Problem, levels: Iterable[int] | None, k: int, has_reductions: bool) -> Array | None:
    """Each action's place in the scenario's list of levels."""
    count = problem.level_count
    if levels is None:
        if count and k and has_reductions:
            raise InputError(
                f"are needed with {option('reductions')}, since the scenario lists levels; give one each",
                argument("levels"),
            )
        return None
    if isinstance(levels, str) or not isinstance(levels, Iterable):
        raise InputError("must be a list of whole numbers", argument("levels"))
    levels = list(levels)
    if not count:
        if levels:
            raise InputError("have no meaning without [[maintenance.level]]; leave them out", argument("levels"))
        return None
    if len(levels) != k:
        raise InputError(f"has {len(levels)} entries for {k} times; give one each", argument("levels"))
    wanted = f"whole numbers from 1 to {count}, in the order of maintenance.level"
    return (
        np.array([number(level, wanted, range(1, count + 1).__contains__, argument("levels")) for level in levels], int)
        - 1
    )


def _numbers(given: Any, key: str, most: float, wanted: str) -> Array:
    """From 0 to `most`. A formula's k·L/k may pass L by rounding."""
    if isinstance(given, (str, bytes, Mapping)) or not isinstance(given, Iterable) or getattr(given, "ndim", 1) == 0:
        raise InputError("must be a list of numbers", key)
    values = np.array([number(value, wanted, math.isfinite, key) for value in given], dtype=float)
    rounding = SAME_TIME * (most if most < math.inf else values.max(initial=0.0))
    for value in values[(values < -rounding) | (values > most + rounding)][:1]:
        raise BrokenRuleError(f"must be {wanted}, not {value:.15g}", key)
    return np.clip(values, 0.0, most)
