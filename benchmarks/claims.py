"""What a claim adds to a sweep of the paper's example, and how time and memory grow with the points."""

from collections.abc import Iterator
from typing import Any

from processes import output_of

POINTS = (250, 1000)

MEASURE = """
import gc, math, sys, time, numpy as np, leasepm

def evenly(scenario, k):
    return np.arange(1, 10) * (scenario.lease.length - 50 / (300 + 900 * math.exp(-2))) / 10

def sweep(points):
    vary = {"lease.length": np.linspace(3, 7, points // 10), "penalties.per_failure": np.linspace(100, 300, 10)}
    return leasepm.sweep(leasepm.example("paper"), vary, claim=evenly if sys.argv[2] == "True" else None, jobs=1)

def live_blocks():
    gc.collect()
    return sys.getallocatedblocks()

sweep(20)
blocks, start = live_blocks(), time.process_time()
found = sweep(int(sys.argv[1]))
seconds = time.process_time() - start
assert all(row["status"] == "optimal" and row.get("regret", 0) is not None for row in found.rows)
print(seconds, peak_megabytes(), live_blocks() - blocks)
"""


def claims() -> Iterator[tuple[Any, ...]]:
    """Each sweep has a process of its own. The objects are those of Python that outlive it, its rows among them."""
    yield "points", "claim", "CPU", "CPU / without", "CPU a point", "peak memory", "objects kept a point"
    for points in POINTS:
        without, claimed = ([*map(float, output_of(MEASURE, points, has).split())] for has in (False, True))
        for name, (seconds, megabytes, blocks) in (("no", without), ("yes", claimed)):
            times = f"{seconds:.1f} s", f"{seconds / without[0]:.2f}", f"{1000 * seconds / points:.0f} ms"
            yield f"{points:,}", name, *times, f"{megabytes:.0f} MB", f"{blocks / points:.0f}"
