"""Random leases. Failures are drawn from the intensity alone, and each is charged as the contract says."""

import math

import numpy as np

from leasepm.models.audience import argument
from leasepm.models.errors import InputError
from leasepm.models.maths.algebra import Array
from leasepm.models.maths.panels import smallest_age
from leasepm.models.plan import Plan
from leasepm.models.problem import Problem

EVENTS_AT_ONCE = 250_000
_MAX_DRAWS = 4e9
_MOST_FAILURES_IN_ORDER = 10_000_000
"""Of one lease. The repeat penalty needs them all in memory at once."""
_EVEN_CELLS, _CELLS_TOWARDS_NEW = 256, 400
_SMALLEST_AGE_AFTER_PM = 1e-12
"""Of the lease. A smaller age is lost in rounding when it is added to the time of an action."""


def check_draws(runs: int, draws: float) -> None:
    """Refuse a number of runs that, at so many draws in each, would take hours."""
    if runs * draws > _MAX_DRAWS:
        raise InputError(
            f"would need {runs * draws:.1e} draws, over the limit of {_MAX_DRAWS:.0e}; use fewer", argument("runs")
        )


class Leases:
    """Thinning: draw candidates from a step function above the maintained intensity, and keep each in proportion."""

    def __init__(self, problem: Problem, plan: Plan, added_cost: float = 0.0) -> None:
        self._scenario, self._maintained = problem.scenario, problem.maintained(plan)
        length, maintained = problem.length, self._maintained
        # An intensity may be infinite at age 0, to which an action can bring the item back.
        new = np.append(0.0, plan.times[np.isinf(maintained.after_actions())])
        closest = np.maximum(smallest_age(length), _SMALLEST_AGE_AFTER_PM * length * (new > 0))
        young = [start + np.geomspace(age, length, _CELLS_TOWARDS_NEW) for start, age in zip(new, closest, strict=True)]
        edges = np.unique(np.concatenate([maintained.knots(), np.linspace(0, length, _EVEN_CELLS + 1), *young]))
        self._edges = edges = edges[edges <= length]
        self._intervals = done = np.searchsorted(plan.times, edges[:-1], "right")
        # The intensity is monotone between knots, so its larger end bounds each cell.
        ends = maintained.rate_in(edges[:-1], done), maintained.rate_in(edges[1:], done, "left")
        self._ceiling = np.maximum(np.maximum(*ends), 0.0)
        masses = self._ceiling * np.diff(edges)
        self._is_singular = masses == math.inf
        # Such a cell is a power law, all of whose failures come at its start in effect.
        widths = np.diff(edges)[self._is_singular]
        near, further = problem.ageing.rate(widths), problem.ageing.rate(2 * widths)
        masses[self._is_singular] = near * widths / (1 - np.log2(near / further))
        masses[self._is_singular] *= maintained.factors[done[self._is_singular]]
        self._cumulative = np.cumsum(masses)
        self.candidates_per_run = float(self._cumulative[-1])
        maintenance = self._scenario.maintenance
        visits = maintenance.fixed_cost + maintenance.variable_cost * plan.reductions + problem.added_costs(plan)
        upgrade = problem.upgrade(plan.rejuvenation) if problem.upgrade else 0.0
        self._certain_cost = (
            added_cost + upgrade + problem.paid_on_return(plan) + float(visits @ self._present_value(plan.times))
        )

    def draw(self, random: np.random.Generator, runs: int) -> tuple[Array, Array]:
        """The cost and the number of failures of each of `runs` leases."""
        penalties, length = self._scenario.penalties, self._scenario.lease.length
        costs, counts = np.full(runs, self._certain_cost), np.zeros(runs, int)
        in_windows = np.zeros((len(penalties.window), runs), int)
        # A Poisson process is a sum of thinner ones, which keeps even one enormous run within memory.
        layers = 1 if penalties.repeat else max(1, math.ceil(self.candidates_per_run * runs / EVENTS_AT_ONCE))
        if penalties.repeat and self.candidates_per_run > _MOST_FAILURES_IN_ORDER:
            remedy = f"cannot be simulated with over {_MOST_FAILURES_IN_ORDER:,} failures a lease; shorten the lease"
            raise InputError(remedy, "penalties.repeat")
        for _ in range(layers):
            run, times = self.failures(random, runs, 1 / layers)
            costs += np.bincount(run, self._bills(random, len(times)) * self._present_value(times), runs)
            counts += np.bincount(run, minlength=runs)
            if repeat := penalties.repeat:
                soon = _soon_after_another(run, times, repeat.within)
                costs += repeat.per_failure * np.bincount(run[soon], self._present_value(times[soon]), runs)
            for tally, window in zip(in_windows, penalties.window, strict=True):
                tally += np.bincount(run[(times >= window.start) & (times <= window.end)], minlength=runs)
        if penalties.free_failures:
            costs += (
                penalties.per_failure * np.maximum(counts - penalties.free_failures, 0) * self._present_value(length)
            )
        for tally, window in zip(in_windows, penalties.window, strict=True):
            costs += window.per_failure * np.maximum(tally - window.free_failures, 0) * self._present_value(window.end)
        return costs, counts

    def failures(self, random: np.random.Generator, runs: int, share: float = 1.0) -> tuple[Array, Array]:
        """The run and the time of each failure, at this share of the maintained intensity."""
        run = np.repeat(np.arange(runs), random.poisson(share * self.candidates_per_run, runs))
        if run.size == 0:
            return run, np.empty(0)
        cell = np.searchsorted(self._cumulative, random.random(run.size) * self.candidates_per_run, "right")
        cell = np.minimum(cell, len(self._ceiling) - 1)
        times = self._edges[cell] + random.random(run.size) * (self._edges[cell + 1] - self._edges[cell])
        rates = self._maintained.rate_in(times, self._intervals[cell])
        kept = (random.random(run.size) * self._ceiling[cell] < rates) | self._is_singular[cell]
        return run[kept], times[kept]

    def _bills(self, random: np.random.Generator, count: int) -> Array:
        repair, penalties = self._scenario.repair, self._scenario.penalties
        bills = np.full(count, repair.cost + (0.0 if penalties.free_failures else penalties.per_failure))
        if penalties.per_time_late and repair.time and penalties.repair_limit is not None:
            bills += penalties.per_time_late * np.maximum(repair.time.sample(random, count) - penalties.repair_limit, 0)
        return bills

    def _present_value(self, t: Array | float) -> Array:
        return np.exp(-self._scenario.lease.discount_rate * np.asarray(t))


def _soon_after_another(run: Array, times: Array, within: float) -> Array:
    """The positions of the failures that come less than `within` after another of the same run."""
    order = np.lexsort((times, run))
    return order[1:][(np.diff(run[order]) == 0) & (np.diff(times[order]) < within)]
