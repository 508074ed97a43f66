"""A solve at date prices, by trying every set of dates."""

from itertools import combinations
from typing import Any

from leasepm.models.errors import InputError
from leasepm.planning import evaluate


def solve_at_date_prices(scenario: Any, prices: Any, *, gap: float, time_limit: float | None) -> Any:
    if len(prices) > 8:
        raise InputError("has keys that a fleet supports only with at most 8 dates")
    best: Any = None
    for k in range(len(prices) + 1):
        for times in combinations(prices, k):
            result = evaluate(scenario, times)
            if result.has_plan:
                cost = (result.cost or 0.0) + sum(prices[t] for t in times)
                if best is None or cost < best.cost:
                    best = result.model_copy(update={"cost": cost, "lower_bound": cost})
    return best or result
