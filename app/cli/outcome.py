"""How a command ends: its plot, its report and its exit status."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import typer

import leasepm
from leasepm.cli.terminal import show
from leasepm.reports.plan_report import plan_report

BAD_INPUT, NO_PLAN, FAILED = 2, 3, 1


def check_plot(path: Path | None) -> None:
    if path:
        from leasepm.reports.plots import check_plot_path

        check_plot_path(path)


def finish(record: Any, report: Callable[[Any], Any], as_json: bool, plot: Path | None = None, **context: Any) -> None:
    try:  # the plot comes first, since a reader such as `head` may close the pipe
        if plot:
            leasepm.plot(record, plot, **context)
    finally:
        show(record, report, as_json)


def finish_plan(result: Any, as_json: bool, plot: Path | None = None, scenario: Any = None) -> None:
    finish(result, plan_report, as_json, None if result.k is None else plot, scenario=scenario)
    if not result.has_plan:
        raise typer.Exit(NO_PLAN)
