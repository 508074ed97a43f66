"""Time and memory to choose crews and spares for 200 items."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from processes import output_of

DEPOT = Path(__file__).parent.parent / "tests" / "fleets" / "depot.toml"
TARGET_SECONDS = 60
RUNS = (None, 2_000, 20_000)

MEASURE = """
import sys, time, leasepm
start = time.perf_counter()
found = leasepm.resources(sys.argv[1], runs=int(sys.argv[2]) or None)
peak = peak_megabytes()
print(time.perf_counter() - start, time.process_time(), peak)
print(found.to_json())
"""


def resources() -> Iterator[tuple[Any, ...]]:
    from leasepm import ResourcesResult

    yield "runs", "choices", "crews", "spares", "cost", "mean wait", "gain", "time", "CPU", "memory", "time / target"
    for runs in RUNS:
        usage, _, saved = output_of(MEASURE, DEPOT, runs or 0).partition("\n")
        (seconds, cpu, megabytes), found = map(float, usage.split()), ResourcesResult.from_json(saved)
        again = found.replanning
        yield (
            f"{runs:,}" if runs else f"default ({found.comparison_runs:,})",
            len(found.rows),
            found.crews,
            found.spares,
            f"{found.cost:,.0f} ± {found.standard_error:.0f}",
            f"{found.mean_wait:.4f} ± {found.mean_wait_error:.4f}",
            f"{again.gain:.0f} ± {again.standard_error:.0f}" if again else "–",
            f"{seconds:.0f} s",
            f"{cpu:.0f} s",
            f"{megabytes:.0f} MB",
            "–" if runs else f"{seconds / TARGET_SECONDS:.2f}",
        )
