"""The public function that plans a stock."""

from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import leasepm.scenarios  # noqa: F401 (it registers the families of intensity that read files)
from leasepm.data.files import check_writable, write_atomically
from leasepm.data.scenario_file import opened_section
from leasepm.models.errors import InputError
from leasepm.models.formulation.hooks import Hook
from leasepm.models.stock.definition import Stock
from leasepm.reports.progress import progress_bar
from leasepm.solvers.executors import Workers
from leasepm.solvers.export import Writer, format_of
from leasepm.solvers.options import checked_limit, checked_options
from leasepm.solvers.stock.flow import Flow
from leasepm.solvers.stock.result import StockResult
from leasepm.solvers.stock.solve import plan_stock


def stock(
    stock: str | Path | Mapping[str, Any],
    *,
    gap: float = 1e-6,
    time_limit: float | None = None,
    jobs: int | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
    extra: Hook | None = None,
    export: str | Path | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> StockResult:
    """Choose which equipment to buy, to lease to whom, and when to sell it. Ctrl-C returns the best plan so far.

    Args:
        stock: The path of a stock file, or a dict of the same sections. docs/stock.md lists the keys.
        gap: The relative gap between profit and bound at which the plan counts as optimal.
        time_limit: Seconds for the whole call. Without it the search ends after a fixed amount of work, so that
            results repeat.
        jobs: Processes for the leases' own solves; by default one for each core.
        executor: Any `concurrent.futures` executor, instead of `jobs`.
        scheduler: The address of a Dask scheduler, instead of `jobs`.
        extra: A function that adds linear rows, variables or costs to the Pyomo model. It is called again for the
            bound, on a model whose `lease_cost` holds the leases' lower bounds.
        export: A .lp or .mps file, to which the MILP is written before it is solved. It minimises −profit.
        progress: Receives the number of solved leases, and the number of all. By default a terminal shows a bar.

    Returns:
        The status, profit and bound, what is bought, leased and sold in each period, and each lease's plan of PM.

    Examples:
        >>> import leasepm
        >>> pump = {"name": "pump", "price": 5000, "resale": [4000, 2500]}
        >>> year = {"name": "year", "periods": 1, "price": 2500, "leases": 2}
        >>> keys = {"period": 1, "periods": 3, "model": [pump], "demand": [year]}
        >>> result = leasepm.stock({**leasepm.example("paper").as_given(), "stock": keys})
        >>> result.status, [period.bought for period in result.periods]
        ('optimal', [2, 2, 2, 0])
    """
    options, work = checked_options(gap=gap, extra=extra), checked_limit(time_limit)
    workers = Workers(jobs, executor, scheduler)
    if export is not None:
        if Path(export).suffix.lower() not in (".lp", ".mps"):
            raise InputError("has no known format for a stock's model; end it in .lp or .mps", source=str(export))
        check_writable(Path(export))
    written: list[str] = []
    with opened_section(stock, "stock") as keys, progress_bar(progress) as report:
        write = None if export is None else partial(_write, Path(export), written)
        result = plan_stock(Stock(*keys), options, workers, work, report, write)
    if export is not None and not written:
        written = [f"The run ended before the MILP was built, so {export} was not written."]
    return result.model_copy(update={"notes": (*result.notes, *written)})


def _write(path: Path, notes: list[str], flow: Flow) -> None:
    # A copy, since the writer chooses its own unit of money.
    writer = Writer(replace(flow.program), format_of(path), "without the export, the result names it", "extra")
    write_atomically(path, writer)
    size = f"{writer.variables:,} variables and {writer.rows:,} rows"
    notes[:] = [f"Wrote the MILP, with {size}, to {path}. It minimises −profit.", *writer.notes]
