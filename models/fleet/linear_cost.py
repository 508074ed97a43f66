"""An item's cost where it is linear in the reductions: J = J₀ + Σ_j (fixed_j − δ_j·worth_j)."""

from dataclasses import dataclass

import numpy as np

from leasepm.models.effects.in_numbers import exposure
from leasepm.models.fleet.problem import ALLOWED_MISS, Lease
from leasepm.models.maths.algebra import Array

PATH_TERMS = frozenset({"min_actions", "max_actions", "min_gap", "max_gap", "blackouts", "allowed_times", "every"})
"""The terms that only say which dates may follow which, and how many."""


@dataclass(frozen=True)
class LinearCost:
    """Arrays run over the item's dates. Money is discounted to the fleet's 0."""

    without_pm: float
    fixed: Array
    worth: Array
    """What one unit of reduction saves, less what it costs."""
    headroom: Array


def nonlinear_key(lease: Lease) -> str | None:
    """The key, if any, that makes the cost nonlinear once the dates are chosen."""
    return lease_wide_key(lease) if lease.problem.effect.subtracts else "maintenance.effect"


def lease_wide_key(lease: Lease) -> str | None:
    """The key, if any, that keeps the cost from being a sum over the intervals between actions."""
    problem, scenario = lease.problem, lease.item.scenario
    if problem.upgrade:
        return "upgrade"
    if any(charge.free for charge in problem.charges):
        return "penalties.free_failures" if scenario.penalties.free_failures else "penalties.window.free_failures"
    return None


def linear_cost(lease: Lease) -> LinearCost:
    """The failures are left out if the effect of PM makes them nonlinear."""
    problem, t = lease.problem, lease.times
    discount = np.broadcast_to(problem.discount(t), t.shape)
    without_pm, worth = 0.0, -problem.variable_cost * discount
    if problem.effect.subtracts:
        without_pm, worth = problem.cost_without_pm, worth + problem.failure_cost * problem.time_left(t)
        worth += sum(charge.cost * exposure(t, charge.start, charge.end) for charge in problem.charges)
    scale = lease.present_value
    return LinearCost(scale * without_pm, scale * problem.fixed_cost * discount, scale * worth, problem.room(t))


def predecessors(lease: Lease) -> tuple[Array, Array]:
    """What the gaps allow, where node 0 is the lease's start and node j the item's j-th date.

    For each date and then for the end, the first node that may come just before it. For each date, the last.
    """
    limits, t = lease.problem.limits, lease.times
    ends = np.append(t, lease.problem.length)
    earliest = np.searchsorted(np.append(0.0, t), ends - limits.max_gap * (1 + ALLOWED_MISS))
    latest = np.searchsorted(t, t - limits.min_gap * (1 - ALLOWED_MISS), "right")
    return earliest, np.minimum(latest, np.arange(len(t)))
