"""Some of the items, with what the others leave them, and the rows that tie them together.

With x[i, d] = 1 if item i acts on date d, and y[v] = 1 if visit v, to one site on one date, is paid for:

    capacity    Σ_i x[i, d] ≤ capacity
    budget      Σ_i spend_i + setup_cost·Σ_v y[v] ≤ budget
    site load   Σ_(i at the site) x[i, d] ≤ capacity·y[v]      implied by the others, but it tightens the bound
    needs visit x[i, d] ≤ y[v]
"""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import sparse

from leasepm.models.fleet.problem import ALLOWED_MISS, FleetProblem
from leasepm.models.fleet.schedule import Usage
from leasepm.models.maths.algebra import Array


@dataclass(frozen=True)
class Node:
    """What branching or diving has decided. The first three have a row for each item in the scope."""

    allowed: Array
    forced: Array
    settled: Array
    """Whether the item is known to have a plan on exactly its forced dates, and may use no others."""
    opened: Array
    """The visits that are paid for, whether used or not."""

    def copy(self) -> Self:
        return replace(self, **{name: array.copy() for name, array in vars(self).items()})


class Scope:
    """The rows are `on_actions`·x + `on_visits`·y + `on_spend`·Σ spend ≤ `limits`, with x flattened."""

    def __init__(self, problem: FleetProblem, items: Array, spend_unit: float, others: Usage, paid: Array) -> None:
        """The visits in `paid`, by site and date, are free to use and have no rows. `pay_for` charges for them."""
        self.problem, self.items, self.spend_unit, self.others = problem, items, spend_unit, others
        self.room = problem.capacity - others.load
        self.allowed = problem.allowed[items] & (self.room > 0)
        self.row_of = np.full(len(problem.leases), -1)
        self.row_of[items] = np.arange(len(items))
        self.sites, dates = problem.site_of[items], len(problem.dates)
        row, date = np.nonzero(self.allowed)
        cell = row * dates + date

        self.crowded = np.flatnonzero(self.allowed.sum(axis=0) > self.room)
        """The dates that have a capacity row. Those rows come first."""
        has_budget = problem.budget < math.inf
        self.budget_row = len(self.crowded) if has_budget else None
        unpaid = ~(paid | others.visits)[self.sites[row], date] if problem.setup_cost else np.zeros(len(row), bool)
        visits, visit_of, candidates = np.unique(
            self.sites[row[unpaid]] * dates + date[unpaid], return_inverse=True, return_counts=True
        )
        self.visit_site, self.visit_date = np.divmod(visits, max(dates, 1))
        self.visit_cost = problem.visit_cost[self.visit_date]
        self.large_visits = np.flatnonzero(candidates > self.room[self.visit_date])
        self.first_site_row = len(self.crowded) + has_budget
        self.elastic_rows = self.first_site_row + len(self.large_visits)
        """How many rows, from the first, a choice of plans can break. Any other is met by paying for a visit."""

        every_visit, links = np.arange(len(visits)), np.arange(len(visit_of))
        blocks = [
            (
                _ones(date, cell, (dates, self.allowed.size))[self.crowded],
                sparse.csr_array((len(self.crowded), len(visits))),
            ),
            (
                sparse.csr_array((int(has_budget), self.allowed.size)),
                sparse.csr_array(np.full((int(has_budget), len(visits)), problem.setup_cost / spend_unit)),
            ),
            (
                _ones(visit_of, cell[unpaid], (len(visits), self.allowed.size))[self.large_visits],
                sparse.csr_array((-self.room[self.visit_date], (every_visit, every_visit)), (len(visits),) * 2)[
                    self.large_visits
                ],
            ),
            (
                _ones(links, cell[unpaid], (len(links), self.allowed.size)),
                -_ones(links, visit_of, (len(links), len(visits))),
            ),
        ]
        self.on_actions = sparse.vstack([block for block, _ in blocks], format="csc")
        self.on_visits = sparse.vstack([block for _, block in blocks], format="csc")
        self.limits, self.on_spend, self.allowed_miss = np.zeros((3, self.on_actions.shape[0]))
        self.limits[: len(self.crowded)] = self.room[self.crowded]
        if has_budget:
            self.on_spend[self.budget_row] = 1 / spend_unit
            self.allowed_miss[self.budget_row] = ALLOWED_MISS * problem.budget / spend_unit
        self.surcharges: Array | float = 0.0
        """Added to each item's multiplier for each date. A bound found with them is none."""
        self._link_shares = 1 / np.minimum(candidates, self.room[self.visit_date])
        self._visit_of = visit_of
        self.pay_for(paid)

    def pay_for(self, visits: Array) -> None:
        problem, count = self.problem, (visits & ~self.others.visits).sum(axis=0)
        self.constant = self.others.cost + float(count @ problem.visit_cost)
        if self.budget_row is not None:
            left = problem.budget - self.others.spend - problem.setup_cost * int(count.sum())
            self.limits[self.budget_row] = left / self.spend_unit

    def root(self) -> Node:
        nothing = np.zeros(self.allowed.shape, bool)
        return Node(self.allowed.copy(), nothing, np.zeros(len(self.items), bool), np.zeros(len(self.visit_cost), bool))

    def shared_multipliers(self, duals: Array) -> tuple[Array, float]:
        """The multiplier of a place on each of the fleet's dates, and of a unit of the budget."""
        by_date = np.zeros(len(self.room))
        # A site that could fill the workshop has a row of its own, whose dual is for both the place and the visit.
        for_visits = (self.visit_cost * self._link_shares)[self.large_visits]
        of_sites = duals[self.first_site_row : self.elastic_rows] - for_visits
        np.maximum.at(by_date, self.visit_date[self.large_visits], of_sites)
        by_date[self.crowded] += duals[: len(self.crowded)]
        return by_date, float(duals @ self.on_spend)

    def duals_from(self, by_date: Array, budget_multiplier: float) -> Array:
        """Duals with these multipliers, and with each visit's cost shared evenly by the items that could use it."""
        duals = np.zeros(len(self.limits))
        duals[: len(self.crowded)] = by_date[self.crowded]
        if self.budget_row is not None:
            duals[self.budget_row] = budget_multiplier * self.spend_unit
        shares = (self.visit_cost + budget_multiplier * self.problem.setup_cost) * self._link_shares
        duals[self.first_site_row : self.elastic_rows] = shares[self.large_visits]
        shares[self.large_visits] = 0.0
        duals[self.elastic_rows :] = shares[self._visit_of]
        return duals

    def place_values(self, duals: Array, visits: Array) -> Array:
        """What one more place on each date would take off the bound, if these visits are made."""
        site, date = self.visit_site[self.large_visits], self.visit_date[self.large_visits]
        of_sites = duals[self.first_site_row : self.elastic_rows] * visits[site, date]
        return np.bincount(
            np.append(self.crowded, date), np.append(duals[: len(self.crowded)], of_sites), len(self.room)
        )


def _ones(rows: Array, columns: Array, shape: tuple[int, int]) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape)
