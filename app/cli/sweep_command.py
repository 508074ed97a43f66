"""The command that solves at many points, and tests a claim at each."""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated, Any

import typer

import leasepm
from leasepm.cli.arguments import function_from, hook_from, scenario_from, script_errors, variations
from leasepm.cli.options import Actions, Extra, File, Gap, Jobs, Json, Plot, Scheduler, TimeLimitOfEach
from leasepm.cli.outcome import check_plot, finish
from leasepm.cli.terminal import remark
from leasepm.models.errors import InputError, UnknownKeyError
from leasepm.reports.sweep_report import sweep_report

_VARY = "A key and its values, as lease.length=3,5,7 or k=1,2. Repeat for more keys."
_POINTS = "A CSV or .xlsx table with a column for each key, or a .json list: these points only."
_CLAIM = "A Python file to run; its claim(scenario, k) gives the times to test at each point."


def sweep(
    file: File,
    vary: Annotated[list[str] | None, typer.Option(help=_VARY)] = None,
    points: Annotated[Path | None, typer.Option(help=_POINTS)] = None,
    draws: Annotated[int | None, typer.Option(help="This many points from a fitted intensity's uncertainty.")] = None,
    seed: Annotated[int, typer.Option(help="The same seed gives the same draws.")] = 0,
    claim: Annotated[Path | None, typer.Option(help=_CLAIM)] = None,
    k: Actions = None,
    gap: Gap = 1e-6,
    out: Annotated[Path | None, typer.Option(help="Write the rows to this CSV file.")] = None,
    plot: Plot = None,
    y: Annotated[str | None, typer.Option("--y", help="The column to plot; by default regret, or else cost.")] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    extra: Extra = None,
    time_limit: TimeLimitOfEach = None,
    as_json: Json = False,
) -> None:
    """Solve at many points, and test a formula at each."""
    if sum(given is not None for given in (vary or None, points, draws)) != 1:
        raise InputError("give one of --vary, --points and --draws, as in --vary lease.length=3,5,7")
    if y and not plot:
        raise InputError("chooses what is plotted; give --plot too", "--y")
    for source in (file, points, claim, extra):
        if out and source and out.exists() and source.exists() and out.samefile(source):
            raise InputError("is one of the inputs, which would be lost; name another file", "--out", str(out))
    check_plot(plot)
    given = variations(vary) if vary else _points_from(points) if points else None
    if plot:
        from leasepm.reports.sweep_plot import check_before_solving

        check_before_solving(given, y, has_claim=claim is not None)
    # What a claim or a hook prints must not spoil the JSON.
    with scenario_from(file) as scenario, redirect_stdout(sys.stderr):
        with script_errors(claim):
            proposed = function_from(claim, "claim", "scenario, k")
        try:
            with script_errors(extra):
                done = leasepm.sweep(
                    scenario,
                    given,
                    claim=proposed,
                    k=k,
                    gap=gap,
                    draws=draws,
                    seed=seed,
                    out=out,
                    jobs=jobs,
                    scheduler=scheduler,
                    extra=hook_from(extra),
                    time_limit=time_limit,
                )
        except UnknownKeyError as error:
            error.source = error.source or str(points or "")
            raise
    finish(done, sweep_report, as_json, plot if done.rows else None, y=y)


def _points_from(path: Path) -> Any:
    from leasepm.cli.points_file import read_points

    found, notes = read_points(path)
    for note in notes:
        remark(f"Note: {path}: {note}")
    return found
