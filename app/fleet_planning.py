"""The public functions that plan and export a fleet."""

from collections.abc import Callable
from concurrent.futures import Executor
from pathlib import Path
from typing import Any

from leasepm.data.files import check_writable, write_atomically
from leasepm.data.sheets import write_sheet
from leasepm.fleets import Fleet, as_fleet
from leasepm.models.audience import argument, command, either
from leasepm.models.errors import InputError
from leasepm.models.fleet.definition import FleetDefinition
from leasepm.models.fleet.milp import FleetModel
from leasepm.models.fleet.problem import FleetProblem
from leasepm.models.formulation.hooks import Hook
from leasepm.solvers.backends import SOLVER_LOCK
from leasepm.solvers.executors import Workers
from leasepm.solvers.export import Writer, format_of
from leasepm.solvers.fleet.milp.program import fleet_additions, fleet_program
from leasepm.solvers.fleet.result import FleetResult
from leasepm.solvers.fleet.solve import plan_fleet, prepared
from leasepm.solvers.options import checked_limit, checked_options
from leasepm.solvers.result import Record
from leasepm.solvers.work import OutOfTime, WorkLimit

_COLUMNS = ("name", "site", "action", "date", "time", "reduction")


def fleet(
    fleet: Fleet | str | Path,
    *,
    gap: float = 1e-6,
    time_limit: float | None = None,
    jobs: int | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
    extra: Hook | None = None,
    out: str | Path | None = None,
    progress: Callable[[str], None] | None = None,
) -> FleetResult:
    """The cheapest schedule for a fleet. Ctrl-C and the time limit return the best one so far.

    Args:
        fleet: A `Fleet`, or the path of a fleet file.
        gap: The relative gap at which the schedule counts as optimal, and the search ends.
        time_limit: Seconds for the whole call. Without it the search ends after a fixed amount of work, so that
            results repeat.
        jobs: Processes for the items that need a solve of their own; by default one for each core.
        executor: Any `concurrent.futures` executor, instead of `jobs`.
        scheduler: The address of a Dask scheduler, instead of `jobs`.
        extra: A function that adds linear rows, variables or costs to the model of `build_fleet_model`.
        out: A CSV file for the schedule, with a row for each action.
        progress: Receives lines of text.

    Returns:
        The status, cost and bound, each item's plan, and each date's load and shadow price.

    Examples:
        >>> import leasepm
        >>> result = leasepm.fleet("example:fleet")
        >>> result.status, max(date.load for date in result.dates)
        ('optimal', 3)
    """
    options, work = checked_options(gap=gap, extra=extra), checked_limit(time_limit, progress)
    workers = Workers(jobs, executor, scheduler)
    try:
        given = as_fleet(fleet, work.in_time)
        if out is not None:
            _check_out(Path(out), given)
        problem, own_solves = prepared(given, work)
    except OutOfTime:
        note = "The time limit ended the run before every item was prepared."
        return FleetResult(status="no_plan_found", notes=(note,))
    with workers.start(own_solves) as pool:
        result = plan_fleet(problem, pool, work, options.gap, options.extra)
    if given.sharing.repairs:
        note = f"Here every repair starts at once. [fleet.repairs] is for {command('resources')}."
        result = result.model_copy(update={"notes": (*result.notes, note)})
    if out is not None and result.has_plan:
        _write_schedule(Path(out), result)
    return result


def build_fleet_model(fleet: Fleet | str | Path) -> Any:
    """The fleet as one mixed-integer linear program.

    Args:
        fleet: A `Fleet`, or the path of a fleet file.

    Returns:
        A Pyomo ConcreteModel in the fleet's units. docs/fleets.md lists its components.

    Examples:
        >>> import leasepm
        >>> m = leasepm.build_fleet_model("example:fleet")
        >>> m.act["pump-1", 0.5].is_binary()
        True
    """
    with SOLVER_LOCK:
        return FleetModel(FleetProblem(as_fleet(fleet))).model


class FleetExport(Record):
    path: str
    variables: int
    rows: int
    notes: tuple[str, ...]
    warnings: tuple[str, ...] = ()


def export_fleet(fleet: Fleet | str | Path, path: str | Path, *, extra: Hook | None = None) -> FleetExport:
    """Write the fleet's MILP for another solver.

    Args:
        fleet: A `Fleet`, or the path of a fleet file.
        path: A file that ends in .lp or .mps.
        extra: A function that adds to the model first.

    Returns:
        The model's size, and notes on how to read its names and units.

    Examples:
        >>> import leasepm, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     leasepm.export_fleet("example:fleet", f"{folder}/fleet.mps").rows > 0
        True
    """
    checked_options(extra=extra)
    if Path(path).suffix.lower() not in (".lp", ".mps"):
        raise InputError("has no known format for a fleet's model; end it in .lp or .mps", source=str(path))
    check_writable(Path(path))
    with SOLVER_LOCK:
        built = FleetModel(FleetProblem(given := as_fleet(fleet)))
        program, _ = fleet_program(built, fleet_additions(extra, built.model), WorkLimit(), one_depth_unit=True)
        solving = either(python="`leasepm.fleet`", command_line="`leasepm fleet` without --export")
        writer = Writer(program, format_of(Path(path)), f"{solving} names it")
        write_atomically(Path(path), writer)
    return FleetExport(
        path=str(path), variables=writer.variables, rows=writer.rows, notes=tuple(writer.notes), warnings=given.warnings
    )


def _check_out(path: Path, fleet: FleetDefinition) -> None:
    table = Path(fleet.items[0].row.source)
    if path.is_file() and table.is_file() and path.samefile(table):
        raise InputError("is the table of items, which would be lost; name another file", argument("out"), str(path))
    if path.suffix.lower() in (".xlsx", ".xls", ".ods", ".json", ".toml"):
        raise InputError("would be written as CSV; end it in .csv", argument("out"), str(path))
    check_writable(path)


def _write_schedule(path: Path, result: FleetResult) -> None:
    rows = [
        dict(zip(_COLUMNS, (item.name, item.site, action, *values), strict=True))
        for item in result.items
        for action, values in enumerate(zip(item.dates, item.times, item.reductions, strict=True), 1)
    ]
    write_sheet(path, rows, _COLUMNS)
