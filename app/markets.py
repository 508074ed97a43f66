"""The public function that prices a market."""

from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from pathlib import Path
from typing import Any

import leasepm.scenarios  # noqa: F401  (it adds the intensities that read files)
from leasepm.data.scenario_file import opened_section
from leasepm.models.market.definition import Market
from leasepm.solvers.executors import Workers
from leasepm.solvers.market.result import PriceResult
from leasepm.solvers.market.solve import price_market
from leasepm.solvers.options import checked_limit, checked_options


def price(
    market: str | Path | Mapping[str, Any],
    *,
    gap: float = 1e-6,
    time_limit: float | None = None,
    jobs: int | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
    progress: Callable[[str], None] | None = None,
) -> PriceResult:
    """The prices that earn us most, or with rivals who choose theirs too, a Nash equilibrium.

    Args:
        market: The path of a market file, or a dict of its sections. docs/prices.md lists the keys.
        gap: The relative gap at which each option's plan, and each firm's prices, count as optimal.
        time_limit: Seconds for the whole call. Without it the search ends after a fixed amount of work, so that
            results repeat.
        jobs: Processes for the options' plans; by default one for each core, if the plans take long.
        executor: Any `concurrent.futures` executor, instead of `jobs`.
        scheduler: The address of a Dask scheduler, instead of `jobs`.
        progress: Receives lines of text.

    Returns:
        The status, our profit and its bound, each option's price and plan, and what each firm could still gain.

    Examples:
        >>> import leasepm
        >>> options = [{"name": "long", "worth": 6000}, {"name": "short", "worth": 4500, "lease.length": 3}]
        >>> market = {"lessees": 100, "spread": 500, "option": options}
        >>> result = leasepm.price({**leasepm.example("paper").as_given(), "market": market})
        >>> result.status, [round(option.price) for option in result.options]
        ('optimal', [5990, 4968])
    """
    gap, work = checked_options(gap=gap).gap, checked_limit(time_limit, progress)
    workers = Workers(jobs, executor, scheduler)
    with opened_section(market, "market") as keys:
        return price_market(Market(*keys), workers, gap, work)
