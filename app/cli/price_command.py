"""The command that prices a market."""

from pathlib import Path
from typing import Annotated

import typer

import leasepm
from leasepm.cli.arguments import countdown, sections_from
from leasepm.cli.options import Gap, Jobs, Json, Plot, Scheduler, TimeLimit
from leasepm.cli.outcome import check_plot, finish
from leasepm.cli.terminal import working
from leasepm.reports.price_report import price_report


def price(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A market in TOML, or - for standard input.")],
    gap: Gap = 1e-6,
    time_limit: TimeLimit = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Price a range of leases, alone or against rivals."""
    time_left = countdown(time_limit)
    check_plot(plot)
    with sections_from(file) as market, working() as progress:
        result = leasepm.price(
            market, gap=gap, time_limit=time_left(), jobs=jobs, scheduler=scheduler, progress=progress
        )
    finish(result, price_report, as_json, plot)
