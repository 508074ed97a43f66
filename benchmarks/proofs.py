"""What gets proven, and how fast: the reference cases, the hooks, random contracts, and SCIP beside the hooks.

Two costs are below the best known. In `one-placing` only one placing of four actions meets the limit, so the check's
tolerance shows in the cost. On monthly steps, `fraction` finds a cheaper plan than the separate search did, and a test
checks that plan with the oracle.
"""

import csv
import statistics
import sys
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyomo.environ as pyo
from processes import output_of

import leasepm

TESTS = Path(__file__).parent.parent / "tests"
sys.path.insert(0, str(TESTS))

import draws  # noqa: E402
import oracle  # noqa: E402
from everyday import hooks as EVERYDAY  # noqa: E402
from side_constraints import hooks as HOOKS  # noqa: E402

TIME_LIMIT = 60
CONTRACTS = 60
SCIP_SECONDS = 40

Rows = Iterator[tuple[Any, ...]]


def hooks() -> Rows:
    yield "hook", "k", "status", "gap", "target", "cost over the best known", "time"
    tight = []
    for row in expected("side_constraints"):
        scenario = leasepm.load(TESTS / "side_constraints" / f"{row['scenario']}.toml")
        seconds, result = _timed_solve(scenario, extra=getattr(HOOKS, row["hook"]))
        tight += [seconds] * (row["gap"] == "1e-6")
        name = f"`{row['hook']}`" + f" on {row['scenario']}" * (row["scenario"] != "paper")
        yield name, *_outcome(result), row["gap"], _excess(result, row["cost"]), f"{seconds:.1f} s"
    yield f"median of the {len(tight)} at 1e-6", *[""] * 5, f"{statistics.median(tight):.1f} s"


def cases() -> Rows:
    yield "cases", "how many", "optimal or infeasible", "worst cost over the best known", "median time", "slowest"
    groups: dict[str, list[tuple[float, str, Any, str]]] = {}
    for row in expected("cases"):
        seconds, result = _timed_solve(leasepm.load(TESTS / "cases" / f"{row['case']}.toml"))
        groups.setdefault(row["case"].split("-")[0], []).append((seconds, row["case"], result, row["cost"]))
    for kind, runs in groups.items():
        worst = max(result.cost / float(known) - 1 for _, _, result, known in runs if result.has_plan)
        settled = sum(result.status in ("optimal", "infeasible") for _, _, result, _ in runs)
        (longest, slowest, *_), median = max(runs), statistics.median(run[0] for run in runs)
        yield f"`{kind}-`", len(runs), settled, f"{worst:.0e}", f"{median:.2f} s", f"`{slowest}`, {_seconds(longest)}"


def every_k() -> Rows:
    """With default options."""
    return _each_case("every_k", None)


def kinds() -> Rows:
    return _each_case("kinds", TIME_LIMIT)


def repeats() -> Rows:
    """With default options."""
    return _each_case("repeats", None)


def _each_case(folder: str, time_limit: float | None) -> Rows:
    yield "case", "k", "status", "gap", "cost over the best known", "time"
    times = []
    for row in expected(folder):
        seconds, result = _timed_solve(leasepm.load(TESTS / folder / f"{row['case']}.toml"), time_limit=time_limit)
        times.append(seconds)
        yield f"`{row['case']}`", *_outcome(result), _excess(result, row["cost"]), _seconds(seconds)
    yield "median", *[""] * 4, _seconds(statistics.median(times))


def everyday() -> Rows:
    """With default options."""
    yield "hooks", "at the best known cost", "optimal", "median time", "slowest", "left open"
    times, at_best, left_open = {}, 0, []
    for row in expected("everyday"):
        scenario, name = leasepm.load(TESTS / "everyday" / f"{row['scenario']}.toml"), f"`{row['hook']}`"
        options = {"extra": getattr(EVERYDAY, row["hook"]), "k": int(row["k"]) if row["k"] else None}
        times[name, row["scenario"]], result = _timed_solve(scenario, time_limit=None, **options)
        at_best += result.has_plan and result.cost <= float(row["cost"]) * (1 + 1e-6)
        left_open += [name] * (result.status != "optimal")
    slowest = max(times, key=times.__getitem__)
    median, longest = _seconds(statistics.median(times.values())), f"{slowest[0]}, {_seconds(times[slowest])}"
    yield len(times), at_best, len(times) - len(left_open), median, longest, ", ".join(left_open)


def renewals() -> Rows:
    yield "periods", "k", "status", "CPU time", "ratio", "the process's peak memory"
    script = (
        "import sys, time, leasepm, scipy.optimize; leasepm.solve(leasepm.example()); s = leasepm.load(sys.argv[1]); "
        "s = s.replace({'lease.length': s.lease.length * int(sys.argv[2])}); start = time.process_time(); "
        "r = leasepm.solve(s); print(r.k, r.status, time.process_time() - start, round(peak_megabytes()))"
    )
    runs = {times: output_of(script, TESTS / "every_k" / "renewals.toml", times).split() for times in (1, 10)}
    for times, (k, status, seconds, peak) in runs.items():
        ratio = float(seconds) / float(runs[1][2])
        yield f"{100 * times:,}", k, status, f"{float(seconds):.2f} s", f"{ratio:.1f}", f"{peak} MB"


def contract(seed: int) -> dict[str, Any]:
    """Any intensity, two to four constraints near the free plan's own figures, extensions, and perhaps a policy."""
    random = np.random.default_rng([seed, 1])
    keys = draws.with_extensions(random, draws.plain(random))
    free = leasepm.solve(leasepm.Scenario(**{name: keys[name] for name in keys if name != "upgrade"}))
    keys["constraints"] = draws.constraints(random, free, least=2, most=4)
    if random.random() < 0.25:
        keys["policy"] = {"kind": str(random.choice(["threshold", "periodic", "phased"]))}
    return keys


def contracts() -> Rows:
    """Each plan is checked by the tests' oracle."""
    yield "contracts", "optimal", "infeasible", "feasible", "no plan found", "median time", "over 15 s"
    statuses, times = Counter[str](), []
    for keys in map(contract, range(CONTRACTS)):
        seconds, result = _timed_solve(leasepm.Scenario(**keys))
        if result.lower_bound is not None:
            oracle.check(keys, result)
        statuses[result.status] += 1
        times.append(seconds)
    counts = (statuses[name] for name in ("optimal", "infeasible", "feasible", "no_plan_found"))
    yield CONTRACTS, *counts, f"{statistics.median(times):.1f} s", sum(seconds > 15 for seconds in times)


def scip() -> Rows:
    """SCIP gets the model that leasepm builds for one k, with the hook applied."""
    from pyomo.contrib.solver.common.factory import SolverFactory

    yield "hook", "k", "leasepm's time", "its gap", "SCIP's time", "its gap", "ratio"
    for name, k in (("depth_by_time", 11), ("fraction", 13), ("recovery", 6)):
        hook, paper = getattr(HOOKS, name), leasepm.example("paper")
        ours, result = _timed_solve(paper, k=k, extra=hook)
        model = leasepm.build_model(paper, k)
        model.own = pyo.ConstraintList()
        for row in hook(model):
            model.own.add(row)
        start = time.process_time()
        found = SolverFactory("scip_direct").solve(
            model,
            time_limit=SCIP_SECONDS,
            solver_options={"display/verblevel": 0, "limits/gap": 1e-6},
            raise_exception_on_nonoptimal_result=False,
            load_solutions=False,
        )
        theirs, gap = time.process_time() - start, 1 - found.objective_bound / result.cost
        yield (
            f"`{name}`",
            k,
            f"{ours:.1f} s",
            f"{result.gap:.0e}",
            f"{theirs:.1f} s",
            f"{gap:.0e}",
            f"{theirs / ours:.0f}",
        )


def memory() -> Rows:
    """A proof that does not close keeps the most boxes."""
    yield "work", "status", "gap", "the process's peak memory"
    script = (
        "import proofs, leasepm; "
        f"r = leasepm.solve(leasepm.example(), extra=proofs.HOOKS.yearly_budget, time_limit={TIME_LIMIT}); "
        "print(r.status, f'{r.gap:.0e}', round(peak_megabytes()))"
    )
    status, gap, peak = output_of(script).split()
    yield "`yearly_budget` at a gap of 1e-6", status, gap, f"{peak} MB"


def expected(folder: str) -> list[dict[str, str]]:
    return list(csv.DictReader((TESTS / folder / "expected.csv").read_text().splitlines()))


def _timed_solve(scenario: leasepm.Scenario, **options: Any) -> tuple[float, leasepm.Result]:
    start = time.process_time()
    result = leasepm.solve(scenario, **{"time_limit": TIME_LIMIT} | options)
    return time.process_time() - start, result


def _outcome(result: leasepm.Result) -> tuple[Any, ...]:
    return "" if result.k is None else result.k, result.status, "" if result.gap is None else f"{result.gap:.0e}"


def _excess(result: leasepm.Result, known: str) -> str:
    return "" if result.cost is None else f"{result.cost / float(known) - 1:.0e}"


def _seconds(seconds: float) -> str:
    return "under 0.1 s" if seconds < 0.05 else f"{seconds:.1f} s"
