"""The distribution of a plan's cost, by Monte Carlo."""

from collections import Counter
from collections.abc import Callable, Iterable

import numpy as np
from pydantic import PrivateAttr

from leasepm.models.audience import argument, option
from leasepm.models.errors import InputError
from leasepm.models.formulation.hooks import Hook
from leasepm.models.keys.scenario import Scenario
from leasepm.models.keys.schema import whole_number
from leasepm.models.problem import Problem
from leasepm.planning import evaluate, solve
from leasepm.solvers.result import NoPlanError, Record
from leasepm.studies.sampling import EVENTS_AT_ONCE, Leases, check_draws
from leasepm.studies.tally import Tally

_QUANTILES = (0.01, 0.05, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99)
_RUNS_AT_ONCE = 50_000


class Simulation(Record):
    """What `simulate` returns. `k`, `times`, `reductions`, `levels` and `rejuvenation` are the plan, as in `Result`."""

    runs: int
    """How many leases were simulated."""
    seed: int
    mean: float
    """Their mean cost."""
    standard_error: float
    """Of that mean."""
    expected_cost: float
    """The optimiser's figure for the same plan."""
    quantiles: dict[str, float]
    """Of the cost, with keys from "0.01" to "0.99"."""
    worst_5_percent_mean: float
    """The mean cost of the dearest twentieth of the runs."""
    mean_failures: float
    """In one run."""
    expected_failures: float
    """The optimiser's figure for them."""
    failure_distribution: dict[int, float]
    """The share of runs with each number of failures."""
    k: int
    times: tuple[float, ...]
    reductions: tuple[float, ...]
    levels: tuple[int, ...] = ()
    rejuvenation: float
    notes: tuple[str, ...]
    warnings: tuple[str, ...] = ()
    _costs: tuple[tuple[float, float], ...] = PrivateAttr(())

    def _table(self) -> list[dict[str, float]]:
        return [{"quantile": float(share), "cost": cost} for share, cost in self.quantiles.items()]


def simulate(
    scenario: Scenario,
    times: Iterable[float] | None = None,
    reductions: Iterable[float] | None = None,
    *,
    rejuvenation: float = 0.0,
    levels: Iterable[int] | None = None,
    clip: bool = False,
    runs: int = 100_000,
    seed: int = 0,
    extra: Hook | None = None,
    progress: Callable[[str], None] | None = None,
) -> Simulation:
    """Draw many leases under one plan, to see how its cost is distributed.

    Args:
        scenario: The problem.
        times: When the actions come. By default the best plan is simulated.
        reductions: What each action removes. By default the best for `times` are chosen.
        rejuvenation: The age that an upgrade takes off; only with `times`.
        levels: Each action's level, as in `evaluate`; only with `times`.
        clip: Whether to cut any excess of the reductions, as in `evaluate`.
        runs: How many leases to draw.
        seed: The same seed gives the same figures.
        extra: A hook for the best plan, as in `solve`; not with `times`.
        progress: Receives lines of text.

    Returns:
        The cost's mean and quantiles, and the distribution of the number of failures.

    Raises:
        InputError: If there is no feasible plan to simulate.

    Examples:
        >>> import leasepm
        >>> risk = leasepm.simulate(leasepm.example("paper"), runs=2000)
        >>> abs(risk.mean - risk.expected_cost) < 3 * risk.standard_error
        True
    """
    runs, seed = whole_number(runs, argument("runs"), least=2), whole_number(seed, argument("seed"))
    if times is None and (reductions is not None or levels is not None or rejuvenation or clip):
        others = f"{option('reductions')}, {option('levels')}, {option('clip')} or {option('rejuvenation')}"
        raise InputError(f"are needed with {others}; give them too", argument("times"))
    if times is not None and extra is not None:
        raise InputError("shapes the best plan, so it has no use beside given times; leave one of them out", "extra")
    result = (
        solve(scenario, extra=extra, progress=progress)
        if times is None
        else evaluate(scenario, times, reductions, rejuvenation=rejuvenation, levels=levels, clip=clip)
    )
    if not result.has_plan:
        raise NoPlanError(result)
    leases = Leases(Problem(scenario), result._plan, added_cost=result.breakdown.get("extra", 0.0))
    draws = max(leases.candidates_per_run, 1.0)
    check_draws(runs, draws)
    random, costs, failures = np.random.default_rng(seed), Tally(), Counter[int]()
    batch = int(min(max(EVENTS_AT_ONCE / draws, 1), _RUNS_AT_ONCE))
    for done in range(0, runs, batch):
        if progress:
            progress(f"{done:,} of {runs:,} runs")
        drawn, counts = leases.draw(random, min(batch, runs - done))
        costs.add(drawn)
        failures.update(dict(zip(*(column.tolist() for column in np.unique(counts, return_counts=True)), strict=True)))
    simulation = Simulation(
        runs=runs,
        seed=seed,
        mean=costs.mean,
        standard_error=costs.standard_error,
        expected_cost=result.cost or 0.0,
        quantiles={str(share): costs.quantile(share) for share in _QUANTILES},
        worst_5_percent_mean=costs.mean_of_worst(0.05),
        mean_failures=sum(count * times_seen for count, times_seen in failures.items()) / runs,
        failure_distribution={count: failures[count] / runs for count in sorted(failures)},
        warnings=tuple(scenario.intensity.warnings()),
        notes=result.notes + ("The hook's own cost is paid in full in every run.",) * ("extra" in result.breakdown),
        **{
            name: getattr(result, name)
            for name in ("expected_failures", "k", "times", "reductions", "levels", "rejuvenation")
        },
    )
    simulation._costs = tuple(zip(costs.values.tolist(), (costs.counts / runs).tolist(), strict=True))
    return simulation
