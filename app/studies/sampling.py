"""Random leases. Failures are drawn from the intensity alone, and each is charged as the contract says."""

import math

import numpy as np

from leasepm.models.algebra import Array
from leasepm.models.curve import smallest_age
from leasepm.models.plan import Plan
from leasepm.models.problem import Problem

EVENTS_AT_ONCE = 250_000


class Leases:
    """Thinning: draw candidates from a step function above the maintained intensity, and keep each in proportion."""

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self._scenario, self._baseline = problem.scenario, problem.baseline(plan.rejuvenation)
        length, baseline = problem.length, self._baseline
        tiny = smallest_age(length)
        towards_zero = np.geomspace(tiny, length, 400)
        self._edges = np.unique(np.concatenate([baseline.knots, plan.times, np.linspace(0, length, 257), towards_zero]))
        self._removed = plan.level_at(self._edges[:-1])
        # The intensity is monotone between knots, so its larger end bounds each cell.
        highest = np.maximum(baseline.rate(self._edges[:-1]), baseline.rate(self._edges[1:], "left"))
        self._ceiling = np.maximum(highest - self._removed, 0.0)
        masses = self._ceiling * np.diff(self._edges)
        self._is_singular = bool(masses[0] == math.inf)
        if self._is_singular:  # the first cell is a power law, all of whose failures come at t = 0 in effect
            near, further = baseline.rate(self._edges[1] * np.array([1.0, 2.0]))
            masses[0] = near * self._edges[1] / (1 - math.log2(near / further))
        self._cumulative = np.cumsum(masses)
        self.candidates_per_run = float(self._cumulative[-1])
        maintenance = self._scenario.maintenance
        visits = maintenance.fixed_cost + maintenance.variable_cost * plan.reductions
        upgrade = problem.upgrade(plan.rejuvenation) if problem.upgrade else 0.0
        self._certain_cost = upgrade + float(visits @ self._present_value(plan.times))

    def draw(self, random: np.random.Generator, runs: int) -> tuple[Array, Array]:
        """The cost and the number of failures of each of `runs` leases."""
        penalties, length = self._scenario.penalties, self._scenario.lease.length
        costs, counts = np.full(runs, self._certain_cost), np.zeros(runs, int)
        in_windows = np.zeros((len(penalties.window), runs), int)
        # A Poisson process is a sum of thinner ones, which keeps even one enormous run within memory.
        layers = max(1, math.ceil(self.candidates_per_run * runs / EVENTS_AT_ONCE))
        for _ in range(layers):
            run, times = self.failures(random, runs, 1 / layers)
            costs += np.bincount(run, self._bills(random, len(times)) * self._present_value(times), runs)
            counts += np.bincount(run, minlength=runs)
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
        kept = random.random(run.size) * self._ceiling[cell] < self._baseline.rate(times) - self._removed[cell]
        kept |= (cell == 0) & self._is_singular
        return run[kept], times[kept]

    def _bills(self, random: np.random.Generator, count: int) -> Array:
        repair, penalties = self._scenario.repair, self._scenario.penalties
        bills = np.full(count, repair.cost + (0.0 if penalties.free_failures else penalties.per_failure))
        if penalties.per_time_late and repair.time and penalties.repair_limit is not None:
            bills += penalties.per_time_late * np.maximum(repair.time.sample(random, count) - penalties.repair_limit, 0)
        return bills

    def _present_value(self, t: Array | float) -> Array:
        return np.exp(-self._scenario.lease.discount_rate * np.asarray(t))
