"""Solving at many points, and testing a claim at each."""

import json
import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from leasepm.data.files import check_writable
from leasepm.data.sheets import write_sheet
from leasepm.fitting.draws import draws as drawn_points
from leasepm.models.audience import argument, option
from leasepm.models.errors import InputError, SolverError
from leasepm.models.formulation.hooks import Hook
from leasepm.models.keys.scenario import Scenario
from leasepm.models.keys.schema import whole_number
from leasepm.models.problem import Problem
from leasepm.models.wording import named_values
from leasepm.reports.progress import progress_bar
from leasepm.solvers import executors
from leasepm.solvers.backends import SOLVER_LOCK
from leasepm.solvers.frames import flat_columns
from leasepm.solvers.options import Options, action_count, checked_limit, checked_options
from leasepm.solvers.solve import solve_numerically
from leasepm.studies.claims import UNJUDGED, VERDICTS, Claim, judge
from leasepm.studies.points import Point, Points, scenario_at
from leasepm.studies.sweep_result import Row, Sweep, spread_of, worst_of

FIGURES = ("k", "cost", "expected_failures", "cost_without_pm", "lower_bound", "gap", "rejuvenation")
_LISTS = ("times", "reductions", "levels")


def sweep(
    scenario: Scenario,
    vary: Mapping[str, Iterable[Any]] | Iterable[Mapping[str, Any]] | None = None,
    *,
    claim: Claim | None = None,
    k: int | None = None,
    gap: float = 1e-6,
    draws: int | None = None,
    seed: int = 0,
    out: str | Path | None = None,
    jobs: int | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
    extra: Hook | None = None,
    time_limit: float | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Sweep:
    """Solve at many points, and test a formula or heuristic at each. Ctrl-C returns the finished rows.

    Args:
        scenario: The problem to vary.
        vary: Each dotted key with its values, such as `{"lease.length": [3, 5, 7]}`, for every combination. Or a list
            of points, each a dict such as `{"lease.length": 3}`. The key "k" fixes the number of actions.
        claim: Called as `claim(scenario, k)` with each point's scenario, and its fixed k or None. It returns times, a
            dict of `evaluate`'s arguments, a `Result`, or None where it claims nothing. The solve never sees it.
        k: The number of actions at every point. By default the best is found.
        gap: The relative gap within which a plan counts as optimal, and a claim as confirmed.
        draws: Instead of `vary`, this many points from `leasepm.draws`. The result then has their `spread`.
        seed: Of the draws.
        out: A CSV file for the rows.
        jobs: How many processes to use; by default one for each core.
        executor: Any `concurrent.futures` executor, instead of `jobs`.
        scheduler: The address of a Dask scheduler, instead of `jobs`.
        extra: A hook, as in `solve`. It holds for the claim too.
        time_limit: Seconds for each solve.
        progress: Receives the number of finished points, and the number of all. By default a terminal shows a bar.

    Returns:
        A dict for each point. A bad value gives its row the status "invalid", and a solver's breakdown "error". With a
        claim, each row has a `verdict` and a `regret`, and the result has their counts and the `worst` counterexample.

    Examples:
        >>> import leasepm
        >>> rows = leasepm.sweep(leasepm.example("paper"), {"lease.length": [5, 7]}, jobs=1).rows
        >>> [(row["lease.length"], row["k"]) for row in rows]
        [(5, 9), (7, 13)]
        >>> yearly = lambda scenario, k: [1, 2, 3, 4]
        >>> tested = leasepm.sweep(leasepm.example("paper"), {"k": [4]}, claim=yearly)
        >>> tested.worst["verdict"], round(tested.worst["regret"], 4)
        ('beaten', 0.0016)
    """
    if not isinstance(scenario, Scenario):
        raise InputError("expected a Scenario; read a file with leasepm.load(path)", "scenario")
    if claim is not None and not callable(claim):
        raise InputError("must be a function, as in def claim(scenario, k): ...", "claim")
    if draws is not None and vary is not None:
        raise InputError(f"makes points of its own; leave out {option('vary')}", argument("draws"))
    if draws is None and seed:
        raise InputError(f"has no use without {option('draws')}; give their number too", argument("seed"))
    points = Points(
        vary if draws is None else drawn_points(scenario, whole_number(draws, argument("draws"), least=1), seed)
    )
    if k is not None and "k" in points.keys:
        raise InputError("is both fixed and varied; leave one of them out", argument("k"))
    checked_limit(time_limit)
    task = _Task(scenario, points.keys, checked_options(k=k, gap=gap, extra=extra), time_limit, claim)
    points.refuse_unknown_keys(scenario)
    workers = executors.Workers(jobs, executor, scheduler)
    if out is not None:
        check_writable(Path(out))
    rows: dict[int, Row] = {}
    interrupted = False
    try:
        with (
            progress_bar(progress) as report,
            workers.start(points.count) as pool,
            closing(executors.completed(pool, task.row_at, enumerate(points))) as solved,
        ):
            for number, row in solved:
                rows[number] = row
                report(len(rows), points.count)
    except KeyboardInterrupt:
        interrupted = True
    finally:
        finished = tuple(rows[number] for number in sorted(rows))
        if out is not None and finished:
            _write(Path(out), finished)
    verdicts = Counter(row.get("verdict") for row in finished)
    return Sweep(
        rows=finished,
        points=points.count,
        interrupted=interrupted,
        varied=points.keys,
        verdicts={verdict: verdicts[verdict] for verdict in VERDICTS} if claim else {},
        worst=worst_of(finished),
        spread=spread_of(finished) if draws else {},
        warnings=tuple(scenario.intensity.warnings()),
    )


@dataclass(frozen=True)
class _Task:
    """What a worker needs for any one point."""

    scenario: Scenario
    keys: tuple[str, ...]
    options: Options
    time_limit: float | None
    claim: Claim | None

    def row_at(self, point: Point) -> Row:
        shown = {key: _plain(point.get(key)) for key in self.keys}
        row = dict.fromkeys((*self.keys, "status", *FIGURES, "message")) | shown | (UNJUDGED if self.claim else {})
        row |= {name: [] for name in _LISTS} | {"breakdown": {}, "shadow_prices": {}}
        limit = partial(checked_limit, self.time_limit, executors.stop_if_interrupted)
        try:
            options = self.options if point.get("k") is None else replace(self.options, k=action_count(point["k"], "k"))
            with SOLVER_LOCK:
                work = limit()
                problem = Problem(scenario_at(self.scenario, point))
                best = solve_numerically(problem, options, work)
        except (InputError, SolverError) as error:
            return row | {"status": "invalid" if isinstance(error, InputError) else "error", "message": str(error)}
        row |= {name: value for name in ("status", *FIGURES, "breakdown") if (value := getattr(best, name)) is not None}
        row |= {name: list(getattr(best, name)) for name in _LISTS}
        row["shadow_prices"] = {report.name: report.shadow_price for report in best.constraints}
        conflict = f"conflict: {', '.join(best.conflict)}" if best.conflict else ""
        if self.claim:
            where = named_values({key: shown[key] for key in point}) or "the scenario as it is"
            row |= judge(self.claim, problem, best, options, limit, where)
        return row | {"message": "; ".join(filter(None, [conflict, row["message"]]))}


def _write(path: Path, rows: tuple[Row, ...]) -> None:
    """A list goes in brackets, so that no spreadsheet reads it as one number."""
    columns = flat_columns(rows)
    cells = ([json.dumps(cell) if isinstance(cell, list) else cell for cell in column] for column in columns.values())
    write_sheet(path, [dict(zip(columns, row, strict=True)) for row in zip(*cells, strict=True)], columns)


def _plain(value: Any) -> Any:
    """A value that strict JSON and CSV can both hold; infinity becomes the text "inf"."""
    value = value.item() if hasattr(value, "item") and getattr(value, "ndim", 1) == 0 else value
    is_plain = value is None or isinstance(value, (str, int)) or (isinstance(value, float) and math.isfinite(value))
    return value if is_plain else str(value)
