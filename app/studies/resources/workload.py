"""How much repair work a planned fleet brings, worked out without simulation."""

import math

import numpy as np

from leasepm.models.errors import InputError
from leasepm.models.fleet.definition import Item
from leasepm.models.maths.algebra import Array
from leasepm.studies.resources.planned import PlannedFleet

PERIODS = 20
"""The time in which any lease runs is cut into so many. Much shorter ones would show peaks that a queue absorbs."""


def mean_repair_time(item: Item) -> float:
    distribution = item.scenario.repair.time
    mean = distribution.expected_lateness(0.0) if distribution else 0.0
    if not math.isfinite(mean):
        with item.blamed():
            raise InputError("has a tail so heavy that the mean overflows; check its parameters", "repair.time")
    return mean


def fleet_repair_time(planned: PlannedFleet) -> float:
    """The mean of Y over all failures."""
    pairs = zip(planned.problem.fleet.items, planned.items, strict=True)
    work = math.fsum(mean_repair_time(item) * result.expected_failures for item, result in pairs)
    return work / (planned.expected_failures or 1.0)


def offered_loads(planned: PlannedFleet, time_unit: float) -> Array:
    """The crews that the repairs would keep busy on average, in each period."""
    edges, period = _periods(planned.starts, planned.ends)
    work = np.zeros(PERIODS)
    for twins in planned.twins:
        problem = twins.lease.problem
        maintained, duration = problem.maintained(twins.plan), mean_repair_time(twins.lease.item) * time_unit
        for start, count in zip(*np.unique(planned.starts[twins.items], return_counts=True), strict=True):
            own = np.clip(edges - start, 0.0, problem.length)
            for place in np.flatnonzero(np.diff(own)):
                work[place] += count * duration * maintained.failures(own[place], own[place + 1])
    return np.maximum(work, 0.0) / period


def _periods(starts: Array, ends: Array) -> tuple[Array, float]:
    """Their edges on the fleet's clock, and their length, which leaves out any time between leases."""
    order = np.argsort(starts)
    starts, ends = starts[order], np.maximum.accumulate(ends[order])
    idle_before = np.append(0.0, np.cumsum(np.maximum(starts[1:] - ends[:-1], 0.0)))
    edges, period = np.linspace(starts[0], ends[-1] - idle_before[-1], PERIODS + 1, retstep=True)
    lease = np.searchsorted(np.maximum.accumulate(starts - idle_before), edges, "right") - 1
    return edges + idle_before[lease], float(period)
