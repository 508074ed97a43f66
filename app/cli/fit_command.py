"""The command that fits a failure log."""

import sys
from pathlib import Path
from typing import Annotated

import typer

import leasepm
from leasepm.cli.options import Json, Plot
from leasepm.cli.outcome import check_plot, finish
from leasepm.reports.fit_report import fit_report

_ROLES = "Which column is the system, time, event, start, end, count or in_service; A+B joins two. Repeat for more."
_WHERE = "Keep only the rows with this value, or with COLUMN!=VALUE those without it. Repeat for more."
_ONCE = "A system's failures with one value in this column, such as a work order, count once."
_KINDS = "What an event word means: failure, pm, start, end or ignore. Repeat for more."


def fit(
    log: Annotated[Path, typer.Argument(metavar="LOG", help="A CSV file or a workbook, or - for standard input.")],
    family: Annotated[str | None, typer.Option(help="weibull or gompertz; by default the lower AIC.")] = None,
    effect: Annotated[
        str | None, typer.Option(help="What PM lowers: age, intensity or none; by default by AIC.")
    ] = None,
    memory: Annotated[str | None, typer.Option(help="all or last; by default by AIC.")] = None,
    covariate: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Fit this column's Cox coefficient. Repeat for more.")
    ] = None,
    column: Annotated[list[str] | None, typer.Option(metavar="ROLE=NAME", help=_ROLES)] = None,
    event: Annotated[list[str] | None, typer.Option(metavar="WORD=KIND", help=_KINDS)] = None,
    where: Annotated[list[str] | None, typer.Option(metavar="COLUMN=VALUE", help=_WHERE)] = None,
    once: Annotated[str | None, typer.Option(metavar="COLUMN", help=_ONCE)] = None,
    wide: Annotated[
        bool | None, typer.Option("--wide/--no-wide", help="Every column from the time column on is a failure.")
    ] = None,
    gaps: Annotated[
        bool | None, typer.Option("--gaps/--no-gaps", help="Times are between failures; by default as the header says.")
    ] = None,
    grouped: Annotated[
        bool, typer.Option("--grouped", help="A count is of the failures since the row before.")
    ] = False,
    in_service: Annotated[str | None, typer.Option(metavar="DATE", help="When the systems were new.")] = None,
    since: Annotated[str | None, typer.Option(metavar="DATE|AGE", help="When the records begin.")] = None,
    until: Annotated[str | None, typer.Option(metavar="DATE|AGE", help="When observation ended.")] = None,
    unit: Annotated[
        str | None, typer.Option(help="For dates and durations: hours, days (default), weeks, months or years.")
    ] = None,
    date_order: Annotated[str | None, typer.Option(help="dmy, mdy or ymd, where the dates leave it open.")] = None,
    sheet: Annotated[str | None, typer.Option(help="The workbook's sheet; by default the one that fits.")] = None,
    encoding: Annotated[str | None, typer.Option(help="The text's code page, such as cp1251 or gbk.")] = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Fit an intensity, and the effect of PM, to a failure log."""
    check_plot(plot)
    found = leasepm.fit(
        sys.stdin.buffer if str(log) == "-" else log,
        family,
        effect=effect,
        memory=memory,
        covariates=covariate,
        columns=column,
        events=event,
        gaps=gaps,
        grouped=grouped,
        in_service=in_service,
        until=until,
        unit=unit,
        date_order=date_order,
        sheet=sheet,
        since=since,
        where=where,
        once=once,
        wide=wide,
        encoding=encoding,
    )
    finish(found, fit_report, as_json, plot)
