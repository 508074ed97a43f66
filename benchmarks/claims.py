"""What a claim adds to a sweep of the paper's example, and how time and memory grow with the points."""

from collections.abc import Iterator
from typing import Any

from processes import output_of

POINTS = (250, 1000)

SETUP = """
import gc, math, sys, time, numpy as np, leasepm

def evenly(scenario, k):
    return np.arange(1, 10) * (scenario.lease.length - 50 / (300 + 900 * math.exp(-2))) / 10

def sweep(lengths, claim):
    vary, start = {"lease.length": lengths, "penalties.per_failure": np.linspace(100, 300, 10)}, time.process_time()
    found = leasepm.sweep(leasepm.example("paper"), vary, claim=claim, jobs=1)
    assert all(row["status"] == "optimal" and row.get("regret", 0) is not None for row in found.rows)
    return found, time.process_time() - start

def live_blocks():
    gc.collect()
    return sys.getallocatedblocks()

sweep([3, 7], evenly)
lengths = np.linspace(3, 7, int(sys.argv[1]) // 10)
"""
WHOLE = """
blocks = live_blocks()
found, seconds = sweep(lengths, evenly)
print(seconds, peak_megabytes(), live_blocks() - blocks)
"""
IN_TURNS = """
print(*np.sum([[sweep([length], claim)[1] for claim in (None, evenly)] for length in lengths], axis=0))
"""


def claims() -> Iterator[tuple[Any, ...]]:
    """The two take turns, ten points at a time, so that a change in the machine's speed falls on both."""
    without, claimed = map(float, output_of(SETUP + IN_TURNS, POINTS[-1]).split())
    yield "points", "CPU without a claim", "CPU with one", "ratio"
    yield f"{POINTS[-1]:,}", f"{without:.1f} s", f"{claimed:.1f} s", f"{claimed / without:.2f}"


def long_sweeps() -> Iterator[tuple[Any, ...]]:
    """With a claim, each in a process of its own. The objects are those that outlive it, its rows among them."""
    yield "points", "CPU", "CPU a point", "peak memory", "objects kept a point"
    for points in POINTS:
        seconds, megabytes, blocks = map(float, output_of(SETUP + WHOLE, points).split())
        times = f"{seconds:.1f} s", f"{1000 * seconds / points:.0f} ms"
        yield f"{points:,}", *times, f"{megabytes:.0f} MB", f"{blocks / points:.0f}"
