"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

File = Annotated[Path, typer.Argument(metavar="FILE", help="A scenario in TOML, or - for standard input.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON value instead of the report.")]
Plot = Annotated[Path | None, typer.Option(help="Save a figure as .png, .svg or .pdf.")]
Solver = Annotated[str, typer.Option(help="ipopt, slsqp or pyomo:NAME.")]
Extra = Annotated[Path | None, typer.Option(help="A Python file to run; its extra(m) adds to the Pyomo model.")]
Actions = Annotated[int | None, typer.Option("--k", help="Exactly this many actions.")]
Times = Annotated[str | None, typer.Option(help="The actions' times, as 1,2,3.")]
Reductions = Annotated[str | None, typer.Option(help="Their reductions; by default the best for those times.")]
Levels = Annotated[str | None, typer.Option(help="Their levels, as 3,2,1, if the scenario lists levels.")]
Clip = Annotated[bool, typer.Option("--clip", help="Cut the reductions to their limits, however far they pass them.")]
Rejuvenation = Annotated[float, typer.Option(help="The age that the upgrade removes.")]
TimeLimit = Annotated[float | None, typer.Option(help="Seconds after which the best answer so far is returned.")]
TimeLimitOfEach = Annotated[float | None, typer.Option(help="Seconds for each solve, not for the whole command.")]
Gap = Annotated[float, typer.Option(help="The relative gap at which a plan counts as optimal.")]
Jobs = Annotated[int | None, typer.Option(help="Processes; by default one for each core.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler.")]
