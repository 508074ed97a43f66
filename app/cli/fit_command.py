"""The command that fits a failure log."""

from pathlib import Path
from typing import Annotated

import typer

import leasepm
from leasepm.cli.options import Json, Plot
from leasepm.cli.outcome import check_plot, finish
from leasepm.reports.fit_report import fit_report


def fit(
    log: Annotated[
        Path, typer.Argument(metavar="LOG.csv", help="Columns: system, time, event and, optionally, start.")
    ],
    family: Annotated[str | None, typer.Option(help="weibull or gompertz; by default the lower AIC.")] = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Fit an intensity to a failure log."""
    check_plot(plot)
    finish(leasepm.fit(log, family), fit_report, as_json, plot)
