"""Every benchmark, in one run: python benchmarks/run.py [SECTION ...]. It prints Markdown tables."""

import math
import os
import platform
import statistics
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

import handwritten
import numpy as np
from claims import claims, long_sweeps
from fleets import fleets
from logs import logs, workbooks
from prices import prices
from processes import output_of
from proofs import cases, contracts, every_k, everyday, hooks, kinds, memory, renewals, repeats, scip
from resources import resources
from speed import speed
from stock import stock

import leasepm

ROOT = Path(__file__).parent.parent
PAPER = leasepm.example("paper")

Rows = Iterator[tuple[Any, ...]]


def timed(work: Callable[[], Any], repeats: int) -> tuple[float, Any]:
    """The median time, and the last result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return statistics.median(times), result


def parameters(scenario: leasepm.Scenario) -> dict[str, float]:
    shape, length, maintenance = scenario.intensity.shape, scenario.lease.length, scenario.maintenance
    price = leasepm.evaluate(scenario, []).cost / length**shape
    return {
        "shape": shape,
        "length": length,
        "failure_cost": price,
        "a": maintenance.fixed_cost,
        "b": maintenance.variable_cost,
    }


def baseline() -> Rows:
    yield "work", "hand-written", "its cost error", "leasepm", "its cost error", "its proven gap", "ratio"
    changes = {"intensity.shape": 3, "lease.length": 7, "penalties.per_failure": 300, "penalties.repair_limit": 1}
    for name, scenario, tries_all in (("the paper's example", PAPER, True), ("k = 49", PAPER.replace(changes), False)):
        exact = leasepm.solve(scenario, method="closed-form")
        last_k = math.ceil(exact.cost_without_pm / scenario.maintenance.fixed_cost) if tries_all else None
        values = parameters(scenario)
        theirs, cost = timed(lambda k=last_k, values=values: handwritten.best_cost(k, **values), 3)
        ours, result = timed(lambda scenario=scenario: leasepm.solve(scenario), 21)
        errors = [f"{abs(found / exact.cost - 1):.0e}" for found in (cost, result.cost)]
        yield (
            name,
            f"{theirs:.2f} s",
            errors[0],
            f"{ours:.3f} s",
            errors[1],
            f"{result.gap:.0e}",
            f"{theirs / ours:.0f}",
        )


def actions() -> Rows:
    yield "a", "k", "status", "time", "ratio", "the process's peak memory"
    first = None
    for a in (2.5, 0.025):
        changes = {"intensity.shape": 2.5, "maintenance.fixed_cost": a}
        seconds, result = timed(lambda changes=changes: leasepm.solve(PAPER.replace(changes)), 5)
        first = first or seconds
        script = f"import leasepm; leasepm.solve(leasepm.example().replace({changes})); print(round(peak_megabytes()))"
        memory = f"{output_of(script).strip()} MB"
        yield a, result.k, result.status, f"{seconds:.2f} s", f"{seconds / first:.1f}", memory


def command() -> Rows:
    yield "command", "time", "ratio"
    commands = {
        "import pyomo.environ, casadi": ("-c", "import pyomo.environ, casadi"),
        "leasepm solve, the paper's example": ("-m", "leasepm", "solve", str(ROOT / "data/examples/paper.toml")),
        "leasepm --help": ("-m", "leasepm", "--help"),
    }
    # Interleaved, so that a busy moment falls on all of them.
    rounds = [[timed(lambda given=given: python(*given), 1)[0] for given in commands.values()] for _ in range(7)]
    medians = np.median(rounds, axis=0)
    for name, seconds in zip(commands, medians, strict=True):
        yield name, f"{seconds:.2f} s", f"{seconds / medians[0]:.2f}"


def tables() -> Rows:
    yield "rows of the table", "time", "peak memory"
    with tempfile.TemporaryDirectory() as folder:
        for rows in (10_000, 100_000):
            work = _table_work(Path(folder) / f"{rows}.csv", rows)
            yield f"{rows:,}", f"{timed(work, 3)[0]:.2f} s", f"{_peak_memory(work) / 2**20:.0f} MB"


def simulation() -> Rows:
    yield "runs", "time", "peak memory"
    for runs in (200_000, 2_000_000):
        seconds = timed(lambda runs=runs: leasepm.simulate(PAPER, runs=runs), 1)[0]
        peak = _peak_memory(lambda runs=runs: leasepm.simulate(PAPER, runs=runs))
        yield f"{runs:,}", f"{seconds:.2f} s", f"{peak / 2**20:.0f} MB"


def python(*arguments: str) -> str:
    return subprocess.run([sys.executable, *arguments], check=True, capture_output=True, text=True).stdout


def _table_work(path: Path, rows: int) -> Callable[[], Any]:
    t = np.linspace(0, 5, rows)
    values = 2 * t + np.sin(3 * t) ** 2 + 0.01 * np.random.default_rng(0).random(rows)
    np.savetxt(path, np.column_stack([t, values]), "%.9f", ",", header="time,value", comments="")
    return lambda: leasepm.solve(PAPER.replace({"intensity": {"family": "table", "file": path}}))


def _peak_memory(work: Callable[[], Any]) -> int:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main() -> None:
    every = (
        baseline,
        actions,
        command,
        tables,
        simulation,
        claims,
        long_sweeps,
        cases,
        hooks,
        everyday,
        every_k,
        kinds,
        repeats,
        renewals,
        speed,
        contracts,
        scip,
        memory,
        logs,
        workbooks,
        fleets,
        resources,
        prices,
        stock,
    )
    sections = {section.__name__: section for section in every}
    if unknown := set(sys.argv[1:]) - set(sections):
        sys.exit(f"unknown section {unknown.pop()!r}; choose from {', '.join(sections)}")
    print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores")
    import_module("scipy.optimize")
    leasepm.solve(PAPER)  # imports are measured by the section `command`
    for name in sys.argv[1:] or sections:
        header, *rows = sections[name]()
        print(f"\n## {name}\n")
        for row in (header, ["---"] * len(header), *rows):
            print("| " + " | ".join(map(str, row)) + " |", flush=True)


if __name__ == "__main__":
    main()
