"""Time to prove the best prices, by the number of free options and of segments, in seeded synthetic markets."""

import statistics
import time
from collections.abc import Iterator
from typing import Any

import numpy as np

import leasepm

SIZES = ((2, 2), (4, 3), (6, 4), (8, 5), (4, 20), (12, 5), (50, 1))
TASTES = (200, 800, 2000)
"""How far an option's worth to a segment strays from that segment's mean. Like options are the hardest."""
SEEDS = 3


def market(options: int, segments: int, taste: float, seed: int) -> dict[str, Any]:
    """Every option has the same plan, so that the time is that of the prices."""
    random = np.random.default_rng(seed)
    margins = random.uniform(1500, 9000, segments)
    worths = 7400 + margins + random.normal(0, 400, (options, 1)) + random.normal(0, taste, (options, segments))
    lessees, spreads = random.uniform(50, 900, segments) * 3000 / margins, random.uniform(300, 900, segments)
    section = {
        "option": [{"name": f"option {i}", "worth": worth, "capital_cost": 5000} for i, worth in enumerate(worths)],
        "segment": [{"name": f"segment {s}", "lessees": lessees[s], "spread": spreads[s]} for s in range(segments)],
    }
    return leasepm.example("paper").replace({"penalties": None}).as_given() | {"market": section}


def prices() -> Iterator[tuple[Any, ...]]:
    yield "options", "segments", "proven to 1e-6", "largest gap", "median CPU", "longest CPU", "median / first row's"
    leasepm.price("example:market")  # loads the libraries
    medians = []
    for size in SIZES:
        seconds, results = [], []
        for taste, seed in np.ndindex(len(TASTES), SEEDS):
            start = time.process_time()
            results.append(leasepm.price(market(*size, TASTES[taste], seed), jobs=1))
            seconds.append(time.process_time() - start)
        medians.append(statistics.median(seconds))
        yield (
            *size,
            f"{sum(result.status == 'optimal' for result in results)} of {len(results)}",
            f"{max(result.gap for result in results):.0e}",
            f"{medians[-1]:.1f} s",
            f"{max(seconds):.1f} s",
            f"{medians[-1] / medians[0]:.1f}",
        )
