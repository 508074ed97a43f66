"""How long failures wait, first for a spare and then for a crew, in many runs at once."""

from collections.abc import Iterator, Sequence

import numpy as np

from leasepm.models.maths.algebra import Array
from leasepm.solvers.work import WorkLimit
from leasepm.studies.resources.failures import Failures

Stock = int | None
"""A number of crews or of spares. None is as many as are needed."""

_CELLS_AT_ONCE = 50_000
"""Enough to hide NumPy's overhead, and few enough to stay in the cache."""


def totals(
    failures: Failures, crews: Sequence[Stock], spares: Sequence[Stock], lead_time: float, work: WorkLimit
) -> Array:
    """What waiting adds to the lateness penalty, and the sum of the waits. Each is by crews, spares and run."""
    runs = failures.time.shape[1]
    costs, waited = sums = np.zeros((2, len(crews), len(spares), runs))
    plenty, weights = _crews_that_suffice(failures, lead_time), failures.is_real.astype(float)
    for place, given in enumerate(crews):
        count = None if given is None or given >= plenty else given
        together = max(1, _CELLS_AT_ONCE // (runs * (count or 1)))
        for first in range(0, len(spares), together):
            some = slice(first, first + together)
            for rows, wait in work.in_time(waits(failures, count, spares[some], lead_time)):
                waited[place, some] += np.einsum("isr,ir->sr", wait, weights[rows])
                costs[place, some] += np.einsum(
                    "isr,ir->sr", lateness(failures, rows, wait), failures.lateness_cost[rows]
                )
    return sums


def penalties(failures: Failures, crews: Stock, spares: Stock, lead_time: float, work: WorkLimit) -> Array:
    """What waiting adds to the lateness penalty of each failure."""
    added = np.zeros(failures.time.shape)
    count = None if crews is None or crews >= _crews_that_suffice(failures, lead_time) else crews
    for rows, wait in work.in_time(waits(failures, count, [spares], lead_time)):
        added[rows] = lateness(failures, rows, wait)[:, 0] * failures.lateness_cost[rows]
    return added


def lateness(failures: Failures, rows: slice, wait: Array) -> Array:
    """max(0, wait + Y − τ) − max(0, Y − τ)."""
    return np.maximum(wait - failures.free_wait[rows, None], 0.0)


def waits(failures: Failures, crews: Stock, spares: Sequence[Stock], lead_time: float) -> Iterator[tuple[slice, Array]]:
    """Some rows of `failures` at a time, with their waits by failure, spares and run."""
    length, runs = failures.time.shape
    free = np.zeros((crews or 0, len(spares), runs))
    step = max(1, _CELLS_AT_ONCE // (len(spares) * runs))
    for first in range(0, length, step):
        rows = slice(first, min(first + step, length))
        begins = np.stack([_has_spare(failures.time, rows, stock, lead_time) for stock in spares], axis=1)
        if crews:
            _queue_for_crews(begins, failures.repair_time[rows], free)
        yield rows, begins - failures.time[rows, None]


def _has_spare(time: Array, rows: slice, stock: Stock, lead_time: float) -> Array:
    """With a base stock S, failure i takes the spare that failure i − S ordered. So the failures keep their order."""
    ready = time[rows].copy()
    if stock is not None and stock < rows.stop:
        first = max(rows.start, stock)
        from_orders = ready[first - rows.start :]
        np.maximum(from_orders, time[first - stock : rows.stop - stock] + lead_time, out=from_orders)
    return ready


def _queue_for_crews(begins: Array, repair_times: Array, free: Array) -> None:
    """Kiefer and Wolfowitz's recursion, in place. `free` is when each crew is next free, in rising order."""
    later = np.empty_like(free)
    soonest, others, all_but_last, later_but_last = free[0], free[1:], free[:-1], later[:-1]
    for begin, repair_time in zip(begins, repair_times, strict=True):
        np.maximum(begin, soonest, out=begin)
        np.maximum(free, begin + repair_time, out=later)
        # The first crew's time leaves the list, and the repair's end takes its place in the order.
        all_but_last[:] = np.minimum(later_but_last, others, out=later_but_last)
        free[-1] = later[-1]


def _crews_that_suffice(failures: Failures, lead_time: float) -> int:
    """With so many nothing queues, whatever the stock: a failure is then over by its time + the lead time + Y."""
    times = np.where(failures.is_real, failures.time, np.inf).T
    ends = np.sort(times + lead_time + failures.repair_time.T, axis=1)
    crews = 1
    while (ends[:, :-crews] > times[:, crews:]).any():
        crews *= 2
    return crews
