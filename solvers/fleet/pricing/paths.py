"""The items whose best plan is a path over dates.

Where a reduction is worth less the later it comes, each action removes all that it may, or nothing once that has
stopped paying. A share of the headroom with memory = "last" fixes the level too, and so it does when PM cuts the
age. Then the level after an action depends on its date alone, and a plan's cost is a sum over consecutive actions.
"""

import math

import numpy as np

from leasepm.models.fleet.linear_cost import PATH_TERMS, lease_wide_key, linear_cost, predecessors
from leasepm.models.fleet.problem import FleetProblem, Lease
from leasepm.models.maths.algebra import Array
from leasepm.solvers.fleet.pricing.age_arcs import AgeArcs, has_ages_by_date
from leasepm.solvers.fleet.pricing.shortest_path import Graphs, cheapest_paths
from leasepm.solvers.work import WorkLimit

_CELLS_AT_ONCE = 60_000
"""Items × dates in one pass: enough to hide NumPy's overhead, and few enough to stay in the cache."""
_SECONDS_PER_DATE, _SECONDS_PER_CELL, _SECONDS_PER_ARC, _SECONDS_PER_AGE_ARC = 2e-5, 1e-7, 5e-10, 3e-9


def may_be_path(lease: Lease) -> bool:
    """Whether its effect and every one of its terms are known to leave the best plan a path."""
    problem, share = lease.problem, lease.problem.share
    if lease_wide_key(lease) or any(term.key not in PATH_TERMS for term in problem.terms):
        return False
    if problem.effect.subtracts:
        return not share or share.of_last or share.efficiency == 1
    return problem.effect.shifts_age and has_ages_by_date(lease)


class Paths:
    """Arrays have a row for each of the fleet's items, and a column for each of its dates."""

    def __init__(self, problem: FleetProblem, work: WorkLimit) -> None:
        self._work = work
        items, dates = problem.allowed.shape
        self.covers = np.zeros(items, bool)
        self._fixed, self._worth, self._level = (np.zeros((items, dates)) for _ in range(3))
        self._earliest = np.zeros((items, dates + 1), np.int16)
        self._latest = np.tile(np.arange(dates, dtype=np.int16), (items, 1))
        self._without_pm, self._a, self._b, self._least, self._most = np.zeros((5, items))
        self._is_free, self._worth_falls = np.zeros((2, items), bool)
        candidates = [item for item, lease in enumerate(work.in_time(problem.leases)) if may_be_path(lease)]
        self._ages = AgeArcs(problem, [i for i in candidates if problem.leases[i].problem.effect.shifts_age], work)
        for item in work.in_time(candidates):
            if self._ages.covers[item] or problem.leases[item].problem.effect.subtracts:
                self._add(item, problem.leases[item])
        spans = np.array([lease.dates[[0, -1]] if lease.dates.size else (0, 0) for lease in problem.leases])
        self._rank = np.argsort(np.lexsort(spans.T[::-1]))

    def best_dates(
        self, items: Array, multipliers: Array, budget_multiplier: float, forced: Array | None
    ) -> tuple[Array, Array]:
        """The dates of each item's cheapest plan, and whether it has one. A multiplier of inf forbids a date."""
        taken, exists = np.zeros(multipliers.shape, bool), np.zeros(len(items), bool)
        rows = np.argsort(self._rank[items], kind="stable")  # leases that span the same dates go together
        least, most = np.zeros(len(items)), np.full(len(items), math.inf)
        layers = 1
        for _ in range(2):  # counting actions is dear, so it is left to the items whose plans turn out to need it
            cells = len(rows) * layers * multipliers.shape[1]
            for part in np.array_split(rows, min(cells // _CELLS_AT_ONCE + 1, len(rows))) if rows.size else ():
                dates, graphs = self._graphs(items[part], multipliers[part], budget_multiplier, forced, part)
                taken[np.ix_(part, dates)], exists[part] = cheapest_paths(graphs, least[part], most[part], self._work)
                per_arc = _SECONDS_PER_AGE_ARC if graphs.between else _SECONDS_PER_ARC
                per_date = len(part) * layers * (_SECONDS_PER_CELL + len(dates) * per_arc)
                self._work.spend((len(dates) + 10) * (_SECONDS_PER_DATE + per_date))
            least, most, counts = self._least[items], self._most[items], taken.sum(axis=1)
            rows = rows[(exists & ((counts < least) | (counts > most)))[rows]]
            layers = int(np.where(most < multipliers.shape[1], most, least)[rows].max(initial=0)) + 2
        return taken, exists

    def actions(self, items: Array, taken: Array, budget_multiplier: float) -> tuple[Array, Array, Array]:
        """For plans on these dates: the reductions, row after row, and each plan's cost and spend."""
        row, date = np.nonzero(taken)
        item = items[row]
        level, worth = self._level[item, date], self._worth[item, date]
        reductions = np.where(np.diff(row, prepend=-1) > 0, level, np.diff(level, prepend=0.0))
        reductions[self._is_free[item] & (worth <= budget_multiplier * self._b[item])] = 0.0
        cost = self._without_pm[items] + np.bincount(row, self._fixed[item, date] - reductions * worth, len(items))
        cost += self._ages.along(items, taken)
        return reductions, cost, np.bincount(row, self._a[item] + self._b[item] * reductions, len(items))

    def _graphs(
        self, items: Array, multipliers: Array, budget_multiplier: float, forced: Array | None, rows: Array
    ) -> tuple[Array, Graphs]:
        dates = np.flatnonzero((multipliers < math.inf).any(axis=0))
        cells = np.ix_(items, dates)
        worth = self._worth[cells] - budget_multiplier * self._b[items, None]
        np.maximum(worth, np.where(self._is_free[items], 0.0, -math.inf)[:, None], out=worth)
        level = np.zeros((len(items), len(dates) + 1))
        level[:, 1:] = self._level[cells]
        step = (
            self._fixed[cells] + budget_multiplier * self._a[items, None] + multipliers[:, dates] - level[:, 1:] * worth
        )
        earliest: Array = self._earliest[items]
        if forced is not None:  # no arc may pass over a forced date
            nodes = np.arange(1, multipliers.shape[1] + 1, dtype=np.int16)
            earliest[:, 1:] = np.maximum(earliest[:, 1:], np.maximum.accumulate(forced[rows] * nodes, axis=1))
        kept, every_node = np.append(0, dates + 1), np.arange(multipliers.shape[1] + 2)
        earliest = np.searchsorted(kept, every_node)[earliest[:, np.append(dates, -1)]]
        latest = (np.searchsorted(kept, every_node, "right") - 1)[self._latest[cells]]
        worth_falls = bool(self._worth_falls[items].all())
        return dates, Graphs(step, level, worth, earliest, latest, worth_falls, self._ages.on_dates(items, dates))

    def _add(self, item: int, lease: Lease) -> None:
        problem, cost = lease.problem, linear_cost(lease)
        is_free = problem.effect.subtracts and not problem.share
        worth = np.maximum(cost.worth, 0.0) if is_free else cost.worth
        worth_falls = problem.effect.subtracts and bool((np.diff(worth) <= 0).all())
        if is_free and not worth_falls:
            return
        self.covers[item], self._is_free[item], self._worth_falls[item] = True, is_free, worth_falls
        self._without_pm[item] = cost.without_pm
        self._a[item], self._b[item] = problem.fixed_cost, problem.variable_cost
        self._least[item], self._most[item] = problem.limits.min_actions, problem.limits.max_actions
        earliest, latest = predecessors(lease)
        nodes = np.append(0, lease.dates + 1)
        self._earliest[item, np.append(lease.dates, -1)] = np.append(nodes, self._latest.shape[1] + 1)[earliest]
        if lease.dates.size:
            # A date that the item cannot use copies the one before, so that level, worth and gaps stay in order.
            own = np.maximum(np.searchsorted(lease.dates, np.arange(self._latest.shape[1]), "right") - 1, 0)
            self._fixed[item], self._worth[item] = cost.fixed[own], cost.worth[own]
            share = problem.share.efficiency if problem.share else 1.0
            self._level[item] = share * np.maximum.accumulate(cost.headroom)[own]
            if problem.limits.min_gap:
                self._latest[item] = nodes[latest][own]
