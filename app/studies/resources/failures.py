"""Random histories of a whole fleet: when each failure comes, and how long its repair takes."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from leasepm.models.errors import InputError
from leasepm.models.maths.algebra import Array
from leasepm.solvers.work import WorkLimit
from leasepm.studies.resources.planned import PlannedFleet
from leasepm.studies.sampling import EVENTS_AT_ONCE, Leases

MAX_FAILURES_IN_A_RUN = 1_000_000
"""A run's failures are sorted together, so they must fit in memory."""
_MOST_EVENTS_AT_ONCE, _MOST_RUNS_AT_ONCE = 2_000_000, 5_000
_LEAST_RUNS_AT_ONCE, _LEAST_EVENTS_PER_SAMPLER = 32, 1_000
"""With fewer, Python's loops over failures and over items take longer than NumPy's work."""


@dataclass(frozen=True)
class Failures:
    """Arrays have a column for each run, with its failures in order of time, and then padding that counts for nothing.

    Times are in the unit of Y, from the first lease's start.
    """

    is_real: Array
    item: Array
    time: Array
    repair_time: Array
    free_wait: Array
    """max(0, τ − Y): the longest wait that adds no lateness."""
    discount: Array
    lateness_cost: Array
    """Of a unit of lateness, discounted to the fleet's 0."""

    def without(self, dropped: Array) -> "Failures":
        order = np.argsort(dropped, axis=0, kind="stable")
        kept = vars(self) | {"is_real": self.is_real & ~dropped, "lateness_cost": self.lateness_cost * ~dropped}
        return Failures(**{name: np.take_along_axis(values, order, axis=0) for name, values in kept.items()})


class FleetSampler:
    def __init__(self, planned: PlannedFleet, time_unit: float, work: WorkLimit) -> None:
        self._planned, self._time_unit, self._work = planned, time_unit, work
        self._samplers = [Leases(twins.lease.problem, twins.plan) for twins in work.in_time(planned.twins)]
        draws = math.fsum(
            sampler.candidates_per_run * len(twins.items)
            for sampler, twins in zip(self._samplers, planned.twins, strict=True)
        )
        if planned.expected_failures > MAX_FAILURES_IN_A_RUN:
            raise InputError(
                f"fail {planned.expected_failures:.3g} times in all, and at most {MAX_FAILURES_IN_A_RUN:,} failures "
                "can be simulated; check the intensity's units, or study fewer items or shorter leases",
                "fleet.items",
            )
        events = max(EVENTS_AT_ONCE, _LEAST_RUNS_AT_ONCE * draws, _LEAST_EVENTS_PER_SAMPLER * len(self._samplers))
        runs = min(events, _MOST_EVENTS_AT_ONCE) / max(draws, len(planned.items))
        self._runs_at_once = int(np.clip(runs, 1, _MOST_RUNS_AT_ONCE))
        scenarios = [lease.item.scenario for lease in planned.problem.leases]
        self._discount_rates = np.array([scenario.lease.discount_rate for scenario in scenarios])
        self._lateness_costs = np.array([scenario.penalties.per_time_late for scenario in scenarios])
        self._limits = np.array([scenario.penalties.repair_limit or 0.0 for scenario in scenarios])

    def batches(self, random: np.random.Generator, runs: int) -> Iterator[Failures]:
        for done in range(0, runs, self._runs_at_once):
            yield self._draw(random, min(self._runs_at_once, runs - done))

    def _draw(self, random: np.random.Generator, runs: int) -> Failures:
        drawn = []
        for sampler, twins in self._work.in_time(zip(self._samplers, self._planned.twins, strict=True)):
            lease, own_time = sampler.failures(random, runs * len(twins.items))
            distribution = twins.lease.item.scenario.repair.time
            repair_time = distribution.sample(random, len(lease)) if distribution else np.zeros(len(lease))
            drawn.append((lease % runs, twins.items[lease // runs], own_time, repair_time))
        run, *columns = map(np.concatenate, zip(*drawn, strict=True))
        starts = self._planned.starts
        order = _in_order(run, (starts - starts.min())[columns[0]] + columns[1], runs)
        is_real = order < len(run)
        item, own_time, repair_time = (np.append(values, 0)[order] for values in columns)
        discount = is_real * np.exp(-self._discount_rates[item] * (starts[item] + own_time))
        return Failures(
            is_real=is_real,
            item=item,
            time=((starts - starts.min())[item] + own_time) / self._time_unit,
            repair_time=repair_time,
            free_wait=np.maximum(self._limits[item] - repair_time, 0.0),
            discount=discount,
            lateness_cost=self._lateness_costs[item] * discount,
        )


def _in_order(run: Array, time: Array, runs: int) -> Array:
    """The position of each run's first failure, its second, and so on; after its last, len(run)."""
    counts = np.bincount(run, minlength=runs)
    positions = np.full((runs, counts.max()), len(run))
    # NumPy sorts 16-bit keys in linear time.
    positions[np.arange(counts.max()) < counts[:, None]] = np.argsort(run.astype(np.int16), kind="stable")
    by_time = np.argsort(np.append(time, np.inf)[positions], axis=1)
    return np.ascontiguousarray(np.take_along_axis(positions, by_time, axis=1).T)
