"""How a command ends: its plot, its report and its exit status."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import typer

import leasepm
from leasepm.cli.terminal import show

BAD_INPUT, NO_PLAN, FAILED = 2, 3, 1


def check_plot(path: Path | None) -> None:
    if path:
        from leasepm.reports.plots import check_plot_path

        check_plot_path(path)


def finish(record: Any, report: Callable[[Any], Any], as_json: bool, plot: Path | None = None, **context: Any) -> None:
    has_plan = getattr(record, "has_plan", True)
    try:  # the plot comes first, since a reader such as `head` may close the pipe
        if plot and (has_plan or getattr(record, "cost", None) is not None):  # as one that breaks a constraint has
            leasepm.plot(record, plot, **context)
    finally:
        show(record, report, as_json)
    if getattr(record, "interrupted", False):
        raise typer.Exit(FAILED)
    if not has_plan:
        raise typer.Exit(NO_PLAN)
