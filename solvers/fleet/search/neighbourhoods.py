"""A better schedule by planning some of the items again, in the room that the others leave."""

import itertools

import numpy as np

from leasepm.models.fleet.schedule import ItemPlan, Usage
from leasepm.models.maths.algebra import Array
from leasepm.solvers.fleet.pricing.pricer import Solves
from leasepm.solvers.fleet.search.dive import offer_dive
from leasepm.solvers.fleet.search.master import Master
from leasepm.solvers.fleet.search.relaxation import relax
from leasepm.solvers.fleet.search.scope import Node
from leasepm.solvers.fleet.search.state import State

SIZES = (300, 100, 30)
_TOLERANCE = 0.01
"""In money units."""
_ROUNDS = 15
_SECONDS_PER_ITEM = 2e-5


class Neighbourhoods:
    def __init__(self, state: State) -> None:
        self._state, self._random = state, np.random.default_rng(0)
        self._sizes = itertools.cycle([size for size in SIZES if size < len(state.everyone)])

    def step(self) -> None:
        state, plans = self._state, self._state.plans
        if plans is not None:
            items = self._choose(plans, next(self._sizes))
            replan(state, items, plans, Usage(state.problem, plans).visits)
        state.work.spend(_SECONDS_PER_ITEM * len(state.everyone))

    def _choose(self, plans: list[ItemPlan], size: int) -> Array:
        """At random, and the likelier the more an item's plan costs beyond its best at the dates' multipliers."""
        state = self._state
        regret = np.zeros(len(plans))
        if state.best_duals:
            values = [p.cost + state.budget_multiplier * p.spend + state.date_multipliers[p.dates].sum() for p in plans]
            regret = np.maximum(values - state.best_duals[1].priced.value, 0.0)
        odds = regret + (regret.mean() or 1.0)
        return np.sort(self._random.choice(len(plans), size, replace=False, p=odds / odds.sum()))


def master_on_visits(state: State, items: Array, plans: list[ItemPlan]) -> tuple[Master, list[ItemPlan]]:
    """A master for these items in which visits are given, not chosen, and the plans that the other items keep."""
    chosen = set(items.tolist())
    kept = [plan for plan in plans if plan.item not in chosen]
    others = Usage(state.problem, kept)
    master = Master(state, state.scope(items, others, np.ones_like(others.visits)))
    master.add(plan for plan in plans if plan.item in chosen)
    return master, kept


def on_visits(master: Master, visits: Array) -> Node:
    """Pay for these visits, and confine the items to them."""
    scope, node = master.scope, master.scope.root()
    scope.pay_for(visits)
    if scope.problem.setup_cost:
        node.allowed[:] &= (visits | scope.others.visits)[scope.sites]
    return node


def replan(state: State, items: Array, plans: list[ItemPlan], visits: Array) -> None:
    master, kept = master_on_visits(state, items, plans)
    node, duals = on_visits(master, visits), master.scope.duals_from(state.date_multipliers, state.budget_multiplier)
    tolerance, cutoff = _TOLERANCE * state.money_unit, min(state.cost, state.ceiling)
    found = relax(
        state, master, node, duals, tolerance=tolerance, cutoff=cutoff, solves=Solves.WITHOUT_PLAN, rounds=_ROUNDS
    )
    offer_dive(state, master, node, found, kept)
