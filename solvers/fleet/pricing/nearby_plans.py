"""Plans one step from a known one. Costing them is far quicker than a solve, though it proves nothing."""

from collections.abc import Iterator

import numpy as np

from leasepm.models.fleet.problem import Lease
from leasepm.models.fleet.schedule import ItemPlan
from leasepm.models.maths.algebra import Array
from leasepm.solvers.work import WorkLimit


def nearby_plans(lease: Lease, plan: ItemPlan, work: WorkLimit) -> Iterator[ItemPlan]:
    """Those that meet the item's terms, with one action dropped, moved by a date, or added between two."""
    x = plan.rejuvenation
    for places, wanted in _changes(np.searchsorted(lease.dates, plan.dates), plan.reductions, len(lease.dates)):
        if work.seconds_left <= 0:
            return
        dates = lease.dates[places]
        deepest = lease.problem.deepest(lease.plan(dates, wanted, x).times, x)
        depths = [deepest.reductions] if lease.problem.share else [deepest.reductions, _within(wanted, deepest.levels)]
        allowed = (depth for depth in depths if lease.meets_terms(lease.plan(dates, depth, x)))
        plans = [ItemPlan.costed(plan.item, lease, dates, depth, x) for depth in allowed]
        if plans:
            yield min(plans, key=lambda plan: plan.cost)


def _changes(places: Array, reductions: Array, count: int) -> Iterator[tuple[Array, Array]]:
    edges = [-1, *places.tolist(), count]
    for j, place in enumerate(places.tolist()):
        yield np.delete(places, j), np.delete(reductions, j)
        for moved in (place - 1, place + 1):
            if edges[j] < moved < edges[j + 2]:
                yield np.where(places == place, moved, places), reductions
    for j in range(len(edges) - 1):
        if edges[j + 1] - edges[j] > 1:
            middle = (edges[j] + edges[j + 1]) // 2
            yield np.insert(places, j, middle), np.insert(reductions, j, reductions.max(initial=0.0))


def _within(reductions: Array, rooms: Array) -> Array:
    """Each reduction, cut to what there is to remove."""
    levels = [0.0]
    for reduction, room in zip(reductions.tolist(), rooms.tolist(), strict=True):
        levels.append(min(levels[-1] + reduction, room))
    return np.diff(levels)
