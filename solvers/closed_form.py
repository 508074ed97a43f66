"""The paper's closed form for a Weibull intensity of any scale: equations (25) to (27)."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from leasepm.models.intensities.parametric import Weibull
from leasepm.models.plan import MAX_ACTIONS, Plan, too_many_actions
from leasepm.models.problem import Problem


def obstacle(problem: Problem, k: int | None = None) -> str | None:
    """Why the closed form does not apply, or None if it does."""
    intensity = problem.scenario.intensity.underlying()
    if type(intensity) is not Weibull or intensity.shape <= 1:
        return "it needs a Weibull intensity with shape above 1"
    extras = {
        "lease.age": problem.age,
        "lease.discount_rate": problem.discount_rate,
        "penalties.free_failures or penalties.window": problem.charges,
        ", ".join(term.name for term in problem.terms): problem.terms,
    }
    if present := [name for name, value in extras.items() if value]:
        return f"it cannot take {', '.join(present)}"
    return "PM never pays here, so it has no plan with k > 0" if k and problem.horizon <= 0 else None


def closed_form(problem: Problem, k: int | None = None) -> Plan:
    """The best plan with k actions; by default for the best k."""
    shape = problem.scenario.intensity.underlying().shape  # type: ignore[attr-defined]
    k = _best_k(problem, shape) if k is None else k
    if k > MAX_ACTIONS:
        raise too_many_actions()
    ratios = np.array(list(islice(_ratios(shape), k)))
    return problem.deepest(problem.horizon * np.cumprod(ratios[::-1])[::-1])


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
