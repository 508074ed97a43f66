"""The commands that plan a fleet."""

from pathlib import Path
from typing import Annotated

import typer

import leasepm
from leasepm.cli.arguments import countdown, fleet_from, hook_from, script_errors
from leasepm.cli.options import Extra, Gap, Jobs, Json, Plot, Scheduler, TimeLimit
from leasepm.cli.outcome import check_plot, finish
from leasepm.cli.terminal import working
from leasepm.models.errors import InputError
from leasepm.reports.fleet_report import export_report, fleet_report

FleetFile = Annotated[Path, typer.Argument(metavar="FILE", help="A fleet in TOML, or - for standard input.")]


def fleet(
    file: FleetFile,
    gap: Gap = 1e-6,
    time_limit: TimeLimit = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    extra: Extra = None,
    out: Annotated[Path | None, typer.Option(help="Write the schedule to this CSV file.")] = None,
    export: Annotated[
        Path | None, typer.Option(help="Write the fleet's MILP as .lp or .mps, and do not solve.")
    ] = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Plan a fleet that shares a workshop, visits and a budget."""
    time_left = countdown(time_limit)
    check_plot(plot)
    if export:
        if out or plot:
            raise InputError("writes the model without solving it; leave out --out and --plot", "--export")
        with fleet_from(file) as given, script_errors(extra), working():
            written = leasepm.export_fleet(given, export, extra=hook_from(extra))
        finish(written, export_report, as_json)
        return
    if out and out.exists() and file.exists() and out.samefile(file):
        raise InputError("is the fleet's file, which would be lost; name another file", "--out", str(out))
    with fleet_from(file) as given, script_errors(extra), working() as progress:
        result = leasepm.fleet(
            given,
            gap=gap,
            jobs=jobs,
            scheduler=scheduler,
            extra=hook_from(extra),
            time_limit=time_left(),
            out=out,
            progress=progress,
        )
    finish(result, fleet_report, as_json, plot)
