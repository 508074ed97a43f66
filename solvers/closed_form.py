"""The paper's closed form for a Weibull intensity of any scale, (25) to (27), and renewal for PM that cuts the age."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from leasepm.models.intensity.families.parametric import Weibull
from leasepm.models.plan import MAX_ACTIONS, Plan, too_many_actions
from leasepm.models.problem import Problem


def obstacle(problem: Problem, k: int | None = None) -> str | None:
    """Why the closed form does not apply, or None if it does."""
    intensity = problem.scenario.intensity.underlying()
    if type(intensity) is not Weibull or intensity.shape <= 1:
        return "it needs a Weibull intensity with shape above 1"
    effect, share = problem.effect, problem.scenario.resolved_maintenance().efficiency
    extras = {
        "maintenance.effect": not (effect.subtracts or effect.shifts_age),
        "lease.age": problem.age,
        "lease.discount_rate": problem.discount_rate,
        "penalties.free_failures or penalties.window": problem.charges,
        "maintenance.efficiency": share and not (effect.shifts_age and share == 1),
        "maintenance.variable_cost when PM cuts the age": effect.shifts_age and problem.variable_cost,
        **dict.fromkeys(problem.further_keys, True),
        ", ".join(term.name for term in problem.terms): problem.terms,
    }
    if present := [name for name, value in extras.items() if value]:
        return f"it cannot take {', '.join(present)}"
    return "PM never pays here, so it has no plan with k > 0" if k and problem.horizon <= 0 else None


def closed_form(problem: Problem, k: int | None = None) -> Plan:
    """The best plan with k actions; by default for the best k."""
    shape = problem.scenario.intensity.underlying().shape  # type: ignore[attr-defined]
    if k is None:
        k = _best_renewals(problem, shape) if problem.effect.shifts_age else _best_k(problem, shape)
    if k > MAX_ACTIONS:
        raise too_many_actions()
    if problem.effect.shifts_age:  # depth is free, so each action renews, and Λ₀ is convex, so the intervals are equal
        return problem.deepest(problem.length * np.arange(1, k + 1) / (k + 1))
    ratios = np.array(list(islice(_ratios(shape), k)))
    return problem.deepest(problem.horizon * np.cumprod(ratios[::-1])[::-1])


def _best_renewals(problem: Problem, shape: float) -> int:
    """J = C·(k + 1)·Λ₀(L/(k + 1)) + a·k is convex in k."""
    counts = np.arange(MAX_ACTIONS + 2)
    costs = problem.cost_without_pm * (counts + 1.0) ** (1 - shape) + problem.fixed_cost * counts
    return int(np.argmax(costs <= costs.min() * (1 + 1e-12)))


def _ratios(shape: float) -> Iterator[float]:
    """V_2, V_3, …, where V_(j+1) = (β − 1)/(β − V_j^(β−1)) and V_1 = 0."""
    ratio = 0.0
    while True:
        ratio = (shape - 1) / (shape - ratio ** (shape - 1))
        yield ratio


def _best_k(problem: Problem, shape: float) -> int:
    """The saving is concave in k, so the first action that does not pay for itself ends the search."""
    horizon = problem.horizon
    if horizon <= 0:
        return 0
    whole = problem.failure_cost * horizon * float(problem.baseline(0.0).rate(horizon)[0])
    share = 0.0
    for k, ratio in enumerate(islice(_ratios(shape), MAX_ACTIONS + 1)):
        # The last action, at V·L̃, leaves the same problem on a horizon V times as long.
        larger = ratio ** (shape - 1) * (1 - ratio) + ratio**shape * share
        if whole * (larger - share) <= problem.fixed_cost * (1 + 1e-10):
            return k
        share = larger
    return MAX_ACTIONS + 1
