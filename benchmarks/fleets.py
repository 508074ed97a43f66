"""Fleets of up to 10,000 items, and HiGHS on the same fleets as one MILP."""

import csv
import json
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from processes import output_of

FLEETS = Path(__file__).parent.parent / "tests" / "fleets"
SECONDS = 60
"""For each side of the comparison with HiGHS. The other runs have no time limit, so their results repeat."""
SCALING_SIZES, MILP_SIZES = (1_000, 10_000), (20, 200, 1_000)
WEEK, QUARTER = 0.02, 0.25
ACTIONS_PER_ITEM_AND_YEAR = 0.8
"""The workshop of weekly-1000."""

MEASURE = """
import json, sys, time, highspy, leasepm
route, path, gap, seconds = sys.argv[1], sys.argv[2], float(sys.argv[3]), json.loads(sys.argv[4])
leasepm.fleet
if route == "HiGHS":
    solver = highspy.Highs()
    for option, value in {"output_flag": False, "mip_rel_gap": gap, "time_limit": float(seconds)}.items():
        solver.setOptionValue(option, value)
    solver.readModel(leasepm.export_fleet(path, path + ".mps").path)
    start = time.process_time()
    solver.run()
    info = solver.getInfo()
    found = solver.modelStatusToString(solver.getModelStatus()).lower(), info.objective_function_value, info.mip_gap
else:
    start = time.process_time()
    result = leasepm.fleet(path, gap=gap, time_limit=seconds)
    found = result.status, result.cost, result.gap
peak = peak_megabytes()
print(json.dumps([*found, time.process_time() - start, peak]))
"""


def fleets() -> Iterator[tuple[Any, ...]]:
    yield "fleet", "by", "gap asked", "status", "cost", "gap", "CPU seconds", "MB", "compared"
    for expected in csv.DictReader((FLEETS / "expected.csv").read_text().splitlines()):
        found = _measure("leasepm", FLEETS / f"{expected['fleet']}.toml", 1e-6)
        error = abs(found["cost"] / float(expected["cost"]) - 1)
        yield _row(expected["fleet"], found, f"{error:.0e} from the expected cost")
    for name, gap in (("weekly-1000", 1e-3), ("weekly-1000", 1e-4), ("sites-200", 1e-2)):
        yield _row(name, _measure("leasepm", FLEETS / f"{name}.toml", gap))
    with tempfile.TemporaryDirectory() as folder:
        small, large = (_measure("leasepm", _synthetic(Path(folder), size, WEEK), 1e-3) for size in SCALING_SIZES)
        yield _row(f"{SCALING_SIZES[0]:,} items, weekly", small)
        yield _row(f"{SCALING_SIZES[1]:,} items, weekly", large, f"{large['seconds'] / small['seconds']:.1f} × as long")
        for size in MILP_SIZES:
            path, name = _synthetic(Path(folder), size, QUARTER), f"{size:,} items, quarterly"
            ours, theirs = (_measure(route, path, 1e-4, SECONDS) for route in ("leasepm", "HiGHS"))
            yield _row(name, ours)
            ratio = f"{theirs['seconds'] / ours['seconds']:.1f} × as long"
            yield _row(name, theirs, ratio if theirs["status"] == "optimal" else f"stopped after {SECONDS} s")


def _synthetic(folder: Path, size: int, every: float) -> Path:
    """Each column of weekly-1000 is drawn anew, so hardly any two items are alike."""
    header, *rows = csv.reader((FLEETS / "weekly-1000.csv").read_text().splitlines())
    random = np.random.default_rng(0)
    columns = [random.choice(column, size) for column in list(zip(*rows, strict=True))[1:]]
    with (folder / "items.csv").open("w", newline="") as file:
        csv.writer(file).writerows([header, *zip((f"unit-{n}" for n in range(size)), *columns, strict=True)])
    defaults = (FLEETS / "weekly-1000.toml").read_text().split("[fleet]")[0]
    capacity, path = round(ACTIONS_PER_ITEM_AND_YEAR * size * every), folder / "fleet.toml"
    path.write_text(f'{defaults}[fleet]\nitems = "items.csv"\nevery = {every}\ncapacity = {capacity}\n')
    return path


def _measure(route: str, path: Path, gap: float, seconds: float | None = None) -> dict[str, Any]:
    figures = json.loads(output_of(MEASURE, route, path, gap, json.dumps(seconds)))
    names = ("status", "cost", "gap", "seconds", "megabytes")
    return dict(zip(names, figures, strict=True), route=route, asked=gap)


def _row(name: str, found: dict[str, Any], compared: str = "") -> tuple[str, ...]:
    has_schedule = found["cost"] not in (None, np.inf)
    outcome = (f"{found['cost']:,.2f}", f"{found['gap']:.1e}") if has_schedule else ("none", "")
    effort = f"{found['seconds']:.1f}", f"{found['megabytes']:.0f}"
    return name, found["route"], f"{found['asked']:.0e}", found["status"], *outcome, *effort, compared
