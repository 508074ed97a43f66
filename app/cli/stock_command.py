"""The command that plans a stock."""

from pathlib import Path
from typing import Annotated

import typer

import leasepm
from leasepm.cli.arguments import countdown, hook_from, script_errors, sections_from
from leasepm.cli.options import Extra, Gap, Jobs, Json, Plot, Scheduler, TimeLimit
from leasepm.cli.outcome import check_plot, finish
from leasepm.cli.terminal import working
from leasepm.reports.stock_report import stock_report


def stock(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A stock in TOML, or - for standard input.")],
    gap: Gap = 1e-6,
    time_limit: TimeLimit = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    extra: Extra = None,
    export: Annotated[Path | None, typer.Option(help="Also write the MILP as .lp or .mps.")] = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Choose which equipment to buy, lease and sell."""
    time_left = countdown(time_limit)
    check_plot(plot)
    with sections_from(file) as given, script_errors(extra), working():
        result = leasepm.stock(
            given,
            gap=gap,
            jobs=jobs,
            scheduler=scheduler,
            extra=hook_from(extra),
            export=export,
            time_limit=time_left(),
        )
    finish(result, stock_report, as_json, plot)
