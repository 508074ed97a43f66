"""The general bound's speed, as a ratio to an earlier commit of this repository."""

import io
import json
import os
import statistics
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from proofs import TESTS, TIME_LIMIT, Rows, expected

EARLIER = "bf8d3b9"
"""The last commit that bounded each k by itself."""
_SOLVE = f"""
import json, sys, time
import leasepm, scipy.optimize
from side_constraints import hooks
leasepm.solve(leasepm.example())
scenario, start = leasepm.load(sys.argv[1]), time.process_time()
result = leasepm.solve(scenario, extra=getattr(hooks, sys.argv[2], None), time_limit={TIME_LIMIT})
print(json.dumps([time.process_time() - start, result.status]))
"""


def speed() -> Rows:
    """Both solve each problem in turn, in new processes. Only those that the earlier one proves count."""
    yield (
        "problems",
        "how many",
        f"CPU time of {EARLIER}",
        "CPU time now",
        "geometric mean of the ratios",
        "least",
        "most",
    )
    hooks = [(f"side_constraints/{row['scenario']}", row["hook"]) for row in expected("side_constraints")]
    effects = [(f"cases/{row['case']}", "") for row in expected("cases") if row["case"].startswith("effect-")]
    with tempfile.TemporaryDirectory() as folder:
        _install(EARLIER, Path(folder))
        times = {problem: (_seconds(*problem, folder), _seconds(*problem)) for problem in hooks + effects}
    for name, problems in (("hooks", hooks), ("`effect-` cases", effects), ("both", hooks + effects)):
        pairs = [times[problem] for problem in problems if times[problem][0] is not None]
        if any(now is None for _, now in pairs):
            raise RuntimeError(f"{EARLIER} proves one of the {name} that is now left open")
        totals = (f"{sum(each):.0f} s" for each in zip(*pairs, strict=True))
        ratios = [earlier / now for earlier, now in pairs]
        yield name, len(pairs), *totals, *(f"{of(ratios):.1f}" for of in (statistics.geometric_mean, min, max))


def _install(commit: str, folder: Path) -> None:
    """Lay its four folders out as pip does."""
    for source in ("app", "data", "models", "solvers"):
        command = ["git", "archive", f"{commit}:{source}"]
        archive = subprocess.run(command, cwd=TESTS.parent, check=True, capture_output=True).stdout
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder / "leasepm" / source.removeprefix("app"), filter="data")


def _seconds(scenario: str, hook: str, *first_on_path: str) -> float | None:
    """None if it is not proven."""
    path = os.pathsep.join(filter(None, [*first_on_path, os.environ.get("PYTHONPATH")]))
    command, variables = [sys.executable, "-c", _SOLVE, f"{scenario}.toml", hook], os.environ | {"PYTHONPATH": path}
    output = subprocess.run(command, cwd=TESTS, env=variables, check=True, capture_output=True).stdout
    seconds, status = json.loads(output)
    return seconds if status in ("optimal", "infeasible") else None
