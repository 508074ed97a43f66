"""The public function that chooses crews and spares."""

import math
from collections.abc import Callable
from pathlib import Path

from leasepm.fleets import Fleet, as_fleet
from leasepm.models.audience import argument
from leasepm.models.errors import InputError
from leasepm.models.fleet.definition import FleetDefinition
from leasepm.models.fleet.keys import Repairs
from leasepm.models.keys.schema import whole_number
from leasepm.solvers.executors import Workers
from leasepm.solvers.fleet.describe import seconds_to_describe
from leasepm.solvers.fleet.solve import prepared
from leasepm.solvers.options import checked_limit
from leasepm.solvers.work import OutOfTime, WorkLimit
from leasepm.studies.resources.describe import describe
from leasepm.studies.resources.planned import PlannedFleet
from leasepm.studies.resources.planner import Planner
from leasepm.studies.resources.result import ResourcesResult
from leasepm.studies.resources.study import Study
from leasepm.studies.resources.workload import mean_repair_time
from leasepm.studies.sampling import check_draws

_MAX_REPAIR_UNITS = 1e12
"""In the fleet's span. Beyond, a repair's length is lost in rounding when it is added to its time."""
_TIMES_AS_LONG_TO_DESCRIBE = 3
"""As a fleet's schedule, since each item's load on the crews is worked out for every period."""


def resources(
    fleet: Fleet | str | Path,
    *,
    runs: int | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    jobs: int | None = None,
    progress: Callable[[str], None] | None = None,
) -> ResourcesResult:
    """Choose the repair crews and the spares of a fleet, with its PM plan, by simulation.

    Once the choices are being compared, Ctrl-C and the time limit return the best one so far.

    Args:
        fleet: A `Fleet` with `repairs`, or the path of a fleet file with a [fleet.repairs] section.
        runs: How many histories of the whole fleet each estimate takes. By default, as many as give every cost and
            mean wait to about 1%, within the cap that docs/resources.md states.
        seed: The same seed gives the same figures.
        time_limit: Seconds for the whole call. With it the figures may depend on the machine's speed.
        jobs: Processes for the items whose PM needs a solve of its own; by default one for each core.
        progress: Receives lines of text.

    Returns:
        The cheapest crews and spares, the whole cost with its standard error, a row for each choice, and each item's
        PM plan. They are estimates, not a proof.

    Examples:
        >>> import leasepm
        >>> result = leasepm.resources("example:repairs", runs=2000)
        >>> result.crews, result.spares, len(result.rows)
        (1, 3, 18)
    """
    runs = None if runs is None else whole_number(runs, argument("runs"), least=2)
    work = checked_limit(time_limit, progress)
    seed, workers = whole_number(seed, argument("seed")), Workers(jobs)
    try:
        given = as_fleet(fleet, work.in_time)
        repairs, (problem, own_solves) = _checked_repairs(given, work), prepared(given, work)
        work.reserve(_TIMES_AS_LONG_TO_DESCRIBE * seconds_to_describe(problem))
        with workers.start(own_solves) as pool:
            result = _choose(Planner(problem, pool, work), repairs, runs, seed)
        return result.model_copy(update={"warnings": given.warnings})
    except OutOfTime:
        note = "The time limit ended the study before any choice had been estimated."
        return ResourcesResult(status="no_plan_found", seed=seed, notes=(note,))


def _choose(planner: Planner, repairs: Repairs, runs: int | None, seed: int) -> ResourcesResult:
    first_plan = planner.first_plan()
    if not first_plan.has_plan:
        shared = first_plan.model_dump(include={"status", "conflict", "notes"})
        return ResourcesResult(**shared, seed=seed)
    planned = PlannedFleet(planner.problem, first_plan)
    check_draws(runs or 0, max(planned.expected_failures, len(planned.items)))
    study = Study(planned, repairs, runs, seed, planner)
    try:
        study.run()
    except (KeyboardInterrupt, OutOfTime) as stop:
        if not study.has_figures:
            raise
        return describe(study, first_plan, interrupted=isinstance(stop, KeyboardInterrupt))
    return describe(study, first_plan, interrupted=False)


def _checked_repairs(fleet: FleetDefinition, work: WorkLimit) -> Repairs:
    repairs = fleet.sharing.repairs
    if repairs is None:
        raise InputError("is missing; add it, with repair_time_unit and the crews or spares to try", "fleet.repairs")
    for item in work.in_time(fleet.items):
        mean_repair_time(item)
        if repairs.crews and item.scenario.repair.time is None:
            with item.blamed():
                raise InputError("is missing; fleet.repairs.crews needs the repair time's distribution", "repair.time")
    span = max(item.start + item.scenario.lease.length for item in fleet.items) - min(i.start for i in fleet.items)
    if span > _MAX_REPAIR_UNITS * repairs.repair_time_unit or math.isinf(repairs.lead_time / repairs.repair_time_unit):
        remedy = "give the unit of repair.time in the unit of lease.length, such as 0.00274 for days and years"
        raise InputError(
            f"is too small beside the leases and the lead time; {remedy}", "fleet.repairs.repair_time_unit"
        )
    return repairs
