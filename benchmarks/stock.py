"""Time to plan a synthetic stock of 5 models, 10 ages, 5 demands and 40 periods."""

import time
from collections.abc import Iterator
from typing import Any

import numpy as np

import leasepm

MODELS, AGES, DEMANDS, PERIODS = 5, 10, 5, 40
TARGET_SECONDS = 60
BUDGETS = {"none": float("inf"), "loose": 400_000, "tight": 120_000, "too small for the promises": 30_000}


def synthetic_stock(budget: float, seed: int = 0) -> dict[str, Any]:
    random = np.random.default_rng(seed)
    prices = random.integers(80, 200, MODELS) * 100
    models = [
        {
            "name": f"model {number}",
            "price": price,
            "resale": np.round(0.9 * price * random.uniform(0.84, 0.9) ** np.arange(1, AGES + 1)),
            "holding_cost": 0.02 * price,
            "owned": random.integers(0, 3, AGES),
            "intensity.scale": price / 12_000,
        }
        for number, price in enumerate(prices, 1)
    ]
    demands = [
        {
            "name": f"demand {periods}",
            "periods": periods,
            "price": np.round(periods * random.uniform(2_800, 3_600) * 0.98 ** np.arange(AGES - periods + 1)),
            "leases": random.integers(2, 12, PERIODS),
            "min_leases": 2,
            "penalties.per_failure": random.integers(0, 600),
        }
        for periods in range(1, DEMANDS + 1)
    ]
    return {
        "lease": {"discount_rate": 0.06},
        "intensity": {"family": "weibull", "shape": 2.5, "scale": 1},
        "repair": {"cost": 150},
        "maintenance": {"fixed_cost": 100, "variable_cost": 50},
        "stock": {"period": 0.5, "periods": PERIODS, "budget": budget, "model": models, "demand": demands},
    }


def stock() -> Iterator[tuple[Any, ...]]:
    yield "budget", "leases solved", "status", "profit", "gap", "time", "time / target"
    for name, budget in BUDGETS.items():
        start = time.perf_counter()
        found = leasepm.stock(synthetic_stock(budget))  # a terminal shows its bar over the leases
        seconds = time.perf_counter() - start
        figures = (f"{found.profit:,.0f}", f"{found.gap:.0e}") if found.has_plan else ("–", "–")
        yield name, len(found.offers), found.status, *figures, f"{seconds:.0f} s", f"{seconds / TARGET_SECONDS:.2f}"
