"""What failures cost between two consecutive actions, when each action sets the age by its date alone.

Node 0 is the lease's start, and node j an item's j-th date. Each item has a triangle of costs, with a row for each date
and one for the lease's end, and in it an entry for each node before.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from leasepm.models.fleet.problem import FleetProblem, Lease
from leasepm.models.maths.algebra import Array
from leasepm.solvers.work import WorkLimit

MAX_ARCS = 250_000_000
"""2 GB. The items beyond it get solves of their own."""
_ARCS_AT_ONCE = 100_000
"""Enough to hide NumPy's overhead, and few enough to heed a time limit."""


def has_ages_by_date(lease: Lease) -> bool:
    """A share may fix the age. With the depth free and costless, an intensity that never falls is best renewed."""
    problem, ageing = lease.problem, lease.problem.ageing
    if problem.share:
        return problem.share.of_last or problem.share.efficiency == 1
    rates = np.column_stack([ageing.from_left, ageing.from_right]).ravel()[1:-1]
    return not problem.variable_cost and bool((rates[1:] >= rates[:-1]).all())


class AgeArcs:
    """The triangles, end to end in one array whose first entry, 0, serves every item that has none."""

    def __init__(self, problem: FleetProblem, items: Sequence[int], work: WorkLimit) -> None:
        count, dates = problem.allowed.shape
        self.covers = np.zeros(count, bool)
        self._row, self._entry = np.zeros((2, count if items else 0, dates + 1), np.int32)
        """By the fleet's dates and the end, where the row starts; by the fleet's nodes, the place in a row."""
        offsets, size = dict[tuple[int, float], tuple[int, Lease]](), 1
        for item in work.in_time(items):
            lease = problem.leases[item]
            kind, own = (id(lease.problem), lease.item.start), len(lease.dates)
            if kind not in offsets and size + _arcs_before(own + 1) <= MAX_ARCS:
                offsets[kind], size = (size, lease), size + _arcs_before(own + 1)
            if kind in offsets:
                self.covers[item] = True
                earlier = np.searchsorted(lease.dates, np.arange(dates + 1))
                self._row[item], self._entry[item] = offsets[kind][0] + _arcs_before(earlier), earlier
        self._costs = np.zeros(size)
        for offset, lease in offsets.values():
            rows = np.arange(len(lease.dates) + 1)
            for part in work.in_time(np.array_split(rows, _arcs_before(len(rows)) // _ARCS_AT_ONCE + 1)):
                self._costs[offset + _arcs_before(part[0]) : offset + _arcs_before(part[-1] + 1)] = _rows(lease, part)

    def on_dates(self, items: Array, dates: Array) -> Callable[[int, slice], Array] | None:
        """With these dates alone: the costs from a span of nodes to the j-th date, or with j = −1 to the end."""
        if not self.covers[items].any():
            return None
        rows, entries = self._row[np.ix_(items, np.append(dates, -1))], self._entry[items][:, np.append(0, dates + 1)]
        return lambda j, span: self._costs.take(rows[:, j, None] + entries[:, span])

    def along(self, items: Array, taken: Array) -> Array | float:
        """The sum over each item's arcs, when it acts on these dates."""
        if not self.covers[items].any():
            return 0.0
        row, date = np.nonzero(np.column_stack([taken, np.ones(len(items), bool)]))
        node = np.where(np.diff(row, prepend=-1) > 0, 0, np.roll(date, 1) + 1)
        return np.bincount(row, self._costs[self._row[items[row], date] + self._entry[items[row], node]], len(items))


def _arcs_before(row: Any) -> Any:
    return row * (row + 1) // 2


def _rows(lease: Lease, rows: Array) -> Array:
    """These consecutive rows of its triangle, end to end."""
    problem, ageing = lease.problem, lease.problem.ageing
    starts, ends = np.append(0.0, lease.times), np.append(lease.times, problem.length)
    removed = np.append(0.0, (problem.share.efficiency if problem.share else 1.0) * problem.room(lease.times))
    row, node = np.nonzero(np.arange(len(ends)) <= rows[:, None])
    end = rows[row]

    def integral(cumulative: Callable[[Array], Array], low: float, high: float) -> Array:
        first, last = (
            cumulative(np.clip(problem.age + np.clip(t, low, high) - cut, 0.0, ageing.oldest))
            for t, cut in ((starts, removed), (ends[end], removed[node]))
        )
        return last - first[node]

    cumulative = problem.discounting.cumulative if problem.discount_rate else ageing.cumulative
    costs = problem.failure_cost * problem.discount(removed[node]) * integral(cumulative, 0.0, problem.length)
    for charge in problem.charges:
        costs += charge.cost * integral(ageing.cumulative, charge.start, charge.end)
    return lease.present_value * costs
