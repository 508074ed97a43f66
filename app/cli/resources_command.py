"""The command that chooses a fleet's crews and spares."""

from typing import Annotated

import typer

import leasepm
from leasepm.cli.arguments import countdown, fleet_from
from leasepm.cli.fleet_commands import FleetFile
from leasepm.cli.options import Jobs, Json, Plot, TimeLimit
from leasepm.cli.outcome import check_plot, finish
from leasepm.cli.terminal import working
from leasepm.reports.resources_report import resources_report


def resources(
    file: FleetFile,
    runs: Annotated[
        int | None, typer.Option(help="Histories of the fleet for each estimate; by default enough for about 1%.")
    ] = None,
    seed: Annotated[int, typer.Option(help="The same seed gives the same figures.")] = 0,
    time_limit: TimeLimit = None,
    jobs: Jobs = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Choose a fleet's repair crews and spares, by simulation."""
    time_left = countdown(time_limit)
    check_plot(plot)
    with fleet_from(file) as given, working() as progress:
        result = leasepm.resources(given, runs=runs, seed=seed, time_limit=time_left(), jobs=jobs, progress=progress)
    finish(result, resources_report, as_json, plot)
