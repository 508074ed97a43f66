"""The commands. Each reads its arguments, calls the public function of the same name, and shows what comes back."""

import json
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

import leasepm
from leasepm.cli.arguments import countdown, hook_from, numbers, scenario_from, script_errors
from leasepm.cli.fit_command import fit
from leasepm.cli.fleet_commands import fleet
from leasepm.cli.options import (
    Actions,
    Clip,
    Extra,
    File,
    Gap,
    Json,
    Levels,
    Plot,
    Reductions,
    Rejuvenation,
    Solver,
    TimeLimit,
    TimeLimitOfEach,
    Times,
)
from leasepm.cli.outcome import BAD_INPUT, FAILED, NO_PLAN, check_plot, finish
from leasepm.cli.price_command import price
from leasepm.cli.resources_command import resources
from leasepm.cli.stock_command import stock
from leasepm.cli.sweep_command import sweep
from leasepm.cli.terminal import complain, show_parts, working
from leasepm.data.shipped import example_text, examples_by_kind
from leasepm.models.audience import addressed_to
from leasepm.models.errors import InputError, SolverError
from leasepm.reports import study_reports
from leasepm.reports.layout import table, text
from leasepm.reports.plan_report import plan_report

app = typer.Typer(
    help="Find the cheapest preventive maintenance plan for leased equipment.",
    epilog="Try: leasepm example paper > lease.toml, then leasepm solve lease.toml",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"leasepm {leasepm.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    _: Annotated[bool, typer.Option("--version", callback=_print_version, help="Show the version.")] = False,
) -> None:
    pass


@app.command()
def example(name: Annotated[str | None, typer.Argument(metavar="[NAME]")] = None, as_json: Json = False) -> None:
    """List the shipped scenarios, fleets, markets, stocks and tables, or print one."""
    kinds = examples_by_kind()
    if as_json:
        names = {"examples" if kind == "scenario" else f"{kind}s": list(titles) for kind, titles in kinds.items()}
        print(json.dumps({"name": name, "text": example_text(name)} if name else names, indent=2))
    elif name:
        print(example_text(name), end="")
    else:
        tables = [table(("name", kind), titles.items(), names=2) for kind, titles in kinds.items()]
        show_parts([*tables, text("Print one with `leasepm example NAME`.")])


@app.command()
def solve(
    file: File,
    k: Actions = None,
    method: Annotated[str, typer.Option(help="nlp or closed-form.")] = "nlp",
    solver: Solver = "ipopt",
    extra: Extra = None,
    gap: Gap = 1e-6,
    time_limit: TimeLimit = None,
    plot: Plot = None,
    verbose: Annotated[bool, typer.Option("--verbose", help="Let the solver print, on standard error.")] = False,
    as_json: Json = False,
) -> None:
    """Find the best plan."""
    time_left = countdown(time_limit)
    check_plot(plot)
    with scenario_from(file) as scenario, script_errors(extra), working() as progress:
        result = leasepm.solve(
            scenario,
            k=k,
            method=method,
            solver=solver,
            extra=hook_from(extra),
            gap=gap,
            time_limit=time_left(),
            verbose=verbose,
            progress=progress,
        )
    finish(result, plan_report, as_json, plot, scenario=scenario)


@app.command()
def evaluate(
    file: File,
    times: Annotated[str, typer.Option(help="The actions' times, as 1,2,3.")],
    reductions: Reductions = None,
    rejuvenation: Rejuvenation = 0.0,
    levels: Levels = None,
    clip: Clip = False,
    extra: Extra = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Work out the cost of a given plan."""
    check_plot(plot)
    t, delta = numbers(times, "--times") or [], numbers(reductions, "--reductions")
    chosen: Any = numbers(levels, "--levels")
    with scenario_from(file) as scenario, script_errors(extra), working():
        hook = hook_from(extra)
        result = leasepm.evaluate(scenario, t, delta, rejuvenation=rejuvenation, levels=chosen, clip=clip, extra=hook)
    finish(result, plan_report, as_json, plot, scenario=scenario)


@app.command()
def compare(
    file: File,
    max_k: Annotated[int | None, typer.Option(help="The last k; by default well past the best.")] = None,
    solver: Solver = "ipopt",
    extra: Extra = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Set a plain NLP beside the true optimum, for each k."""
    check_plot(plot)
    with scenario_from(file) as scenario, script_errors(extra), working() as progress:
        comparison = leasepm.compare(scenario, max_k, solver=solver, extra=hook_from(extra), progress=progress)
    finish(comparison, study_reports.comparison_report, as_json, plot)


@app.command()
def policies(file: File, extra: Extra = None, time_limit: TimeLimitOfEach = None, as_json: Json = False) -> None:
    """Show what the threshold, periodic and phased policies cost."""
    with scenario_from(file) as scenario, script_errors(extra), working() as progress:
        comparison = leasepm.policies(scenario, extra=hook_from(extra), time_limit=time_limit, progress=progress)
    finish(comparison, study_reports.policies_report, as_json)
    if all(row.cost is None for row in comparison.rows):
        raise typer.Exit(NO_PLAN)


@app.command()
def reproduce(as_json: Json = False) -> None:
    """Compute the paper's tables, beside the printed figures."""
    with working() as progress:
        tables = leasepm.reproduce(progress=progress)
    finish(tables, study_reports.reproduction_report, as_json)


@app.command()
def export(
    file: File,
    out: Annotated[Path, typer.Argument(metavar="OUT", help=".nl or .gms; .lp or .mps for a linear model.")],
    k: Actions = None,
    times: Times = None,
    extra: Extra = None,
    as_json: Json = False,
) -> None:
    """Write the model for another solver."""
    if k is None and times is None:
        raise InputError("is missing; give the number of actions, or their --times", "--k")
    with scenario_from(file) as scenario, script_errors(extra), working():
        written = leasepm.export(scenario, out, k=k, times=numbers(times, "--times"), extra=hook_from(extra))
    finish(written, study_reports.export_report, as_json)


@app.command()
def simulate(
    file: File,
    runs: Annotated[int, typer.Option(help="How many leases to draw.")] = 100_000,
    seed: Annotated[int, typer.Option(help="The same seed gives the same figures.")] = 0,
    times: Times = None,
    reductions: Reductions = None,
    rejuvenation: Rejuvenation = 0.0,
    levels: Levels = None,
    clip: Clip = False,
    extra: Extra = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Draw the cost distribution of the best plan, or of --times."""
    from leasepm.solvers.result import NoPlanError

    check_plot(plot)
    t, delta = numbers(times, "--times"), numbers(reductions, "--reductions")
    chosen: Any = numbers(levels, "--levels")
    try:
        with scenario_from(file) as scenario, script_errors(extra), working() as progress:
            hook = hook_from(extra)
            found = leasepm.simulate(
                scenario,
                t,
                delta,
                rejuvenation=rejuvenation,
                levels=chosen,
                clip=clip,
                runs=runs,
                seed=seed,
                extra=hook,
                progress=progress,
            )
    except NoPlanError as error:
        finish(error.result, plan_report, as_json)
    else:
        finish(found, study_reports.simulation_report, as_json, plot)


app.command()(sweep)
app.command()(fit)
app.command()(fleet)
app.command()(resources)
app.command()(price)
app.command()(stock)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a legacy code page has no λ
            stream.reconfigure(errors="replace")
    try:
        with addressed_to("command line"):
            app(prog_name="leasepm")
    except SystemExit as stop:
        sys.exit(FAILED if stop.code == 130 else stop.code)  # Typer's code for Ctrl-C
    except (InputError, SolverError) as error:
        complain(error)
        sys.exit(BAD_INPUT if isinstance(error, InputError) else FAILED)
    except Exception as error:
        complain(f"unexpected {type(error).__name__}: {error}. Please report it; the Python call shows the traceback.")
        sys.exit(FAILED)
