"""Solving every combination of some keys' values."""

import math
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from contextlib import closing
from functools import partial
from itertools import islice, product
from pathlib import Path
from typing import Any

from leasepm.data.files import check_writable
from leasepm.data.sheets import write_sheet
from leasepm.models.errors import InputError, SolverError, UnknownKeyError
from leasepm.models.formulation.hooks import Hook
from leasepm.models.keys.scenario import Scenario
from leasepm.planning import solve
from leasepm.solvers import executors
from leasepm.solvers.result import Record

MAX_POINTS = 1_000_000
_FIELDS = ("status", "k", "cost", "expected_failures", "cost_without_pm", "lower_bound", "gap", "rejuvenation")

Row = dict[str, Any]


class Sweep(Record):
    """What `sweep` returns."""

    rows: tuple[Row, ...]
    """The varied keys, the result's main fields and `message`, with the last key varying fastest."""
    points: int
    """How many combinations there are."""
    interrupted: bool
    """Whether Ctrl-C stopped it, so that `rows` holds only those that had finished."""


def sweep(
    scenario: Scenario,
    vary: Mapping[str, Iterable[Any]],
    *,
    out: str | Path | None = None,
    jobs: int | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
    extra: Hook | None = None,
    time_limit: float | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Sweep:
    """Solve at every combination of some keys' values. Ctrl-C returns the finished rows.

    Args:
        scenario: The problem to vary.
        vary: Each dotted key with its values, such as `{"lease.length": [3, 5, 7]}`.
        out: A CSV file for the rows.
        jobs: How many processes to use; by default one for each core.
        executor: Any `concurrent.futures` executor, instead of `jobs`.
        scheduler: The address of a Dask scheduler, instead of `jobs`.
        extra: A hook, as in `solve`.
        time_limit: Seconds for each solve.
        progress: Receives the number of finished points, and the number of all.

    Returns:
        A dict for each combination. A bad value gives its row the status "invalid", and a solver's breakdown "error".

    Examples:
        >>> import leasepm
        >>> rows = leasepm.sweep(leasepm.example("paper"), {"lease.length": [5, 7]}, jobs=1).rows
        >>> [(row["lease.length"], row["k"]) for row in rows]
        [(5, 9), (7, 13)]
    """
    axes = _axes(scenario, vary)
    total = math.prod(map(len, axes.values()))
    workers = executors.Workers(jobs, executor, scheduler)
    if out is not None:
        check_writable(Path(out))
    task = partial(_solve_point, scenario, extra, time_limit)
    points = enumerate(dict(zip(axes, values, strict=True)) for values in product(*axes.values()))
    rows: dict[int, Row] = {}
    interrupted = False
    try:
        with workers.start(total) as pool, closing(executors.completed(pool, task, points)) as solved:
            for number, row in solved:
                rows[number] = row
                if progress:
                    progress(len(rows), total)
    except KeyboardInterrupt:
        interrupted = True
    finally:
        finished = tuple(rows[number] for number in sorted(rows))
        if out is not None and finished:
            write_sheet(Path(out), finished, [*axes, *_FIELDS, "message"])
    return Sweep(rows=finished, points=total, interrupted=interrupted)


def _axes(scenario: Scenario, vary: Mapping[str, Iterable[Any]]) -> dict[str, list[Any]]:
    if not vary:
        raise InputError("is empty; name a key and its values, as in lease.length=3,5,7", "vary")
    axes = {}
    for key, values in vary.items():
        axes[key] = [] if isinstance(values, str) or not isinstance(values, Iterable) else list(values)
        if not axes[key]:
            raise InputError("needs a list of one or more values", key)
    if math.prod(map(len, axes.values())) > MAX_POINTS:
        raise InputError(f"has more than {MAX_POINTS:,} combinations; use fewer values", "vary")
    _refuse_unknown_keys(scenario, axes)
    return axes


def _refuse_unknown_keys(scenario: Scenario, axes: dict[str, list[Any]]) -> None:
    """A misspelt key would spoil every row, so it is an error. A bad value spoils only its own."""
    unknown = None
    for values in islice(product(*axes.values()), 200):
        try:
            scenario.replace(dict(zip(axes, values, strict=True)))
            return
        except UnknownKeyError as error:
            unknown = error
        except InputError:
            continue
    if unknown:
        raise unknown


def _solve_point(scenario: Scenario, extra: Hook | None, time_limit: float | None, point: Row) -> Row:
    row = {key: _plain(value) for key, value in point.items()} | dict.fromkeys(_FIELDS)
    try:
        result = solve(
            scenario.replace(point), extra=extra, time_limit=time_limit, progress=executors.stop_if_interrupted
        )
    except (InputError, SolverError) as error:
        return row | {"status": "invalid" if isinstance(error, InputError) else "error", "message": str(error)}
    conflict = f"conflict: {', '.join(result.conflict)}" if result.conflict else ""
    return row | {field: getattr(result, field) for field in _FIELDS} | {"message": conflict}


def _plain(value: Any) -> Any:
    """A value that strict JSON and CSV can both hold; infinity becomes the text "inf"."""
    value = value.item() if hasattr(value, "item") and getattr(value, "ndim", 1) == 0 else value
    is_plain = value is None or isinstance(value, (str, int)) or (isinstance(value, float) and math.isfinite(value))
    return value if is_plain else str(value)
