"""Whole plans from the master LP: settle what it is surest of, let it plan the rest again, and repeat."""

import math
from collections.abc import Sequence

import numpy as np

from leasepm.models.fleet.schedule import ItemPlan
from leasepm.solvers.fleet.pricing.pricer import Solves
from leasepm.solvers.fleet.search.greedy import completed
from leasepm.solvers.fleet.search.master import WHOLE, Master, Mixture
from leasepm.solvers.fleet.search.relaxation import Relaxation, relax
from leasepm.solvers.fleet.search.rounding import Choice, likeliest_choices, rounded
from leasepm.solvers.fleet.search.scope import Node
from leasepm.solvers.fleet.search.state import State

_SHARE_AT_ONCE = 0.1
"""Of the items or visits that are still split."""
_ROUNDS = 4
_WORK_BETWEEN_OFFERS = 1.0
"""Nominal seconds."""
_TOLERANCE = 0.01
"""In money units."""


def offer_dive(state: State, master: Master, start: Node, found: Relaxation, kept: Sequence[ItemPlan] = ()) -> None:
    """Dive for the master's items, mend what does not fit, and offer that with the plans `kept` for the others.

    A long dive makes such offers on the way too, so that a time limit finds a good schedule.
    """
    if found.mixture is None:
        return
    node, mixture, duals, offered = start.copy(), found.mixture, found.duals, state.work.spent

    def offer() -> None:
        state.offer(completed(state, [*kept, *rounded(state, mixture)], Solves.WITHOUT_PLAN))

    while _open_visits(node, mixture) or _settle_items(state, master, node, likeliest_choices(mixture)):
        found = relax(
            state,
            master,
            node,
            duals,
            tolerance=_TOLERANCE * state.money_unit,
            cutoff=state.ceiling,
            solves=Solves.WITHOUT_PLAN,
            rounds=_ROUNDS,
        )
        if found.mixture is None:
            break
        mixture, duals = found.mixture, found.duals
        if state.work.spent > offered + _WORK_BETWEEN_OFFERS:
            offer()
            offered = state.work.spent
            if state.is_done:
                return
    offer()


def _open_visits(node: Node, mixture: Mixture) -> bool:
    split = np.flatnonzero((mixture.visits > WHOLE) & (mixture.visits < 1 - WHOLE) & ~node.opened)
    surest = split[np.argsort(-mixture.visits[split], kind="stable")]
    node.opened[surest[: math.ceil(_SHARE_AT_ONCE**2 * len(split))]] = True
    return bool(split.size)


def _settle_items(state: State, master: Master, node: Node, choices: list[Choice]) -> bool:
    scope = master.scope
    split = [choice for choice in choices if choice.weight < 1 - WHOLE]
    load, settled = node.forced.sum(axis=0), 0
    quota = math.ceil(_SHARE_AT_ONCE * len(split))
    for choice in split:
        row, dates = scope.row_of[choice.plans[0].item], choice.plans[0].dates
        if settled < quota and (load[dates] < scope.room[dates]).all():
            node.forced[row, dates], node.settled[row] = True, True
            node.allowed[row] = node.forced[row]
            load[dates] += 1
            settled += 1
    node.allowed[np.ix_(~node.settled, load >= scope.room)] = False
    return bool(settled)
