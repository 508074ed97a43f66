"""An item's cost where it is linear in the reductions: J = J₀ + Σ_j (fixed_j − δ_j·worth_j)."""

from dataclasses import dataclass

import numpy as np

from leasepm.fleets.problem import GAP_TOLERANCE, Lease
from leasepm.models.algebra import Array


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
    problem, scenario = lease.problem, lease.item.scenario
    if scenario.resolved_maintenance().effect != "intensity":
        return "maintenance.effect"
    if problem.upgrade:
        return "upgrade"
    if any(charge.free for charge in problem.charges):
        return "penalties.free_failures" if scenario.penalties.free_failures else "penalties.window.free_failures"
    return None


def linear_cost(lease: Lease) -> LinearCost:
    problem, t = lease.problem, lease.times
    discount = np.broadcast_to(problem.discount(t), t.shape)
    worth = problem.failure_cost * problem.time_left(t) - problem.variable_cost * discount
    for charge in problem.charges:
        worth = worth + charge.price * time_in_window(t, charge.start, charge.end)
    scale = lease.present_value
    headroom = problem.baseline(0.0).headroom(t)
    return LinearCost(scale * problem.cost_without_pm, scale * problem.fixed_cost * discount, scale * worth, headroom)


def time_in_window(t: Array, start: float, end: float) -> Array:
    """For how much of [start, end] an action at t has effect."""
    return np.clip(end - t, 0.0, end - start)


def predecessors(lease: Lease) -> tuple[Array, Array]:
    """What the gaps allow, where node 0 is the lease's start and node j the item's j-th date.

    For each date and then for the end, the first node that may come just before it. For each date, the last.
    """
    limits, t = lease.problem.limits, lease.times
    ends = np.append(t, lease.problem.length)
    earliest = np.searchsorted(np.append(0.0, t), ends - limits.max_gap * (1 + GAP_TOLERANCE))
    latest = np.searchsorted(t, t - limits.min_gap * (1 - GAP_TOLERANCE), "right")
    return earliest, np.minimum(latest, np.arange(len(t)))
