"""Column generation: solve the master LP, price every item at its duals, and add the plans that would lower it."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from leasepm.models.maths.algebra import Array
from leasepm.solvers.fleet.pricing.pricer import Solves
from leasepm.solvers.fleet.search.lagrangian import Evaluation, evaluate
from leasepm.solvers.fleet.search.master import Master, Mixture
from leasepm.solvers.fleet.search.scope import Node
from leasepm.solvers.fleet.search.state import State

_SMOOTHING = (0.7, 0.0)
"""The LP's duals swing wildly, so items are priced this far towards the best duals so far (Wentges, 1997)."""
_FIRST_MARGIN, _MARGIN_GROWTH, _LAST_MARGIN = 0.3, 10.0, 1e10
"""In money units: how far above the starting duals the penalties on broken rows lie."""
_MARGIN_FOR_SOLVES = 100.0
"""An item's cost. While lower penalties leave a row broken, the multipliers are too far off to solve items at them."""
_WORTH_ADDING = 1e-7
"""In money units, and ten times HiGHS's tolerance."""


@dataclass(frozen=True)
class Relaxation:
    bound: float
    duals: Array
    mixture: Mixture | None
    """None if the bound reached the cutoff, or if no mixture was found that meets the rows."""


def relax(
    state: State,
    master: Master,
    node: Node,
    duals: Array,
    *,
    tolerance: float,
    cutoff: float,
    solves: Solves = Solves.ALL,
    rounds: float = math.inf,
    until: float = math.inf,
    on_bound: Callable[[Evaluation], None] | None = None,
) -> Relaxation:
    """Go on until the LP is within `tolerance` of the bound, in money, for so many rounds, or `until` so much work."""
    scope, bound = master.scope, -math.inf

    def price(at: Array, how: Solves) -> Evaluation:
        nonlocal bound
        found = evaluate(scope, state.pricer, node, at, how)
        bound = max(bound, found.bound)
        if on_bound:
            on_bound(found)
        return found

    def add_cheaper(found: Evaluation, mixture: Mixture) -> int:
        priced = found.priced
        multipliers = (mixture.duals @ scope.on_actions).reshape(priced.acts.shape)
        values = priced.cost + (mixture.duals @ scope.on_spend) * priced.spend + (multipliers * priced.acts).sum(axis=1)
        cheaper = values < mixture.item_duals - _WORTH_ADDING * state.money_unit
        return master.add(map(priced.plan, np.flatnonzero(cheaper).tolist()))

    best = price(duals, Solves.NONE if solves is Solves.NONE else Solves.WITHOUT_PLAN)
    if bound >= cutoff or best.value == math.inf:
        return Relaxation(bound, duals, None)
    master.add(best.priced.plans())
    master.confine(node)
    margin = _FIRST_MARGIN
    master.penalise(duals[: scope.elastic_rows] + margin * state.money_unit)
    needs_solves = solves is Solves.ALL and not state.pricer.paths.covers[scope.items].all()
    while bound < cutoff:
        state.work.begin("pricing the dates")
        mixture = master.solve()
        if mixture is None:
            break
        rounds, added = rounds - 1, 0
        if (rounds <= 0 or state.work.spent > until) and not mixture.breaks_rows:
            return Relaxation(bound, best.duals, mixture)
        for share in _SMOOTHING:
            if not added and mixture.cost - best.value > tolerance:
                found = price(share * best.duals + (1 - share) * mixture.duals, Solves.NONE)
                best, added = max(best, found, key=lambda e: e.value), add_cheaper(found, mixture)
        is_worth_solving = needs_solves and (margin >= _MARGIN_FOR_SOLVES or not mixture.breaks_rows)
        if not added and is_worth_solving and mixture.cost - bound > tolerance and bound < cutoff:
            before, best = best.value, price(best.duals, Solves.ALL)
            added = add_cheaper(best, mixture) or int(best.value < before)  # new plans change the next round
        if added:
            continue
        if not mixture.breaks_rows:
            return Relaxation(bound, best.duals, mixture if bound < cutoff else None)
        margin *= _MARGIN_GROWTH
        if margin > _LAST_MARGIN:
            break
        master.penalise(duals[: scope.elastic_rows] + margin * state.money_unit)
    return Relaxation(bound, best.duals, None)
