"""The bound: give a multiplier to each row that ties the items together, and let each item plan alone at those."""

import math
from dataclasses import dataclass

import numpy as np

from leasepm.models.maths.algebra import Array
from leasepm.solvers.fleet.pricing.pricer import Priced, Pricer, Solves
from leasepm.solvers.fleet.search.scope import Node, Scope

_ROUNDING = 1e-13
_NEGLIGIBLE_GAIN = 1e-5
"""The bound is for the budget as stated, unless the overspending that the check allows could save this share of it."""


@dataclass(frozen=True)
class Evaluation:
    duals: Array
    priced: Priced
    visits: Array
    """Those whose multipliers outweigh their cost."""
    value: float
    """With the best plans known; inf if some item has none."""
    bound: float
    """No schedule in the node costs less. It holds for any duals of 0 or more, wherever they came from."""


def evaluate(scope: Scope, pricer: Pricer, node: Node, duals: Array, solves: Solves) -> Evaluation:
    multipliers = (duals @ scope.on_actions).reshape(node.allowed.shape) + scope.surcharges
    multipliers[~node.allowed] = math.inf
    forced = node.forced if node.forced.any() or node.settled.any() else None
    priced = pricer.price(scope.items, multipliers, float(duals @ scope.on_spend), solves, forced, node.settled)
    visit_values = scope.visit_cost + duals @ scope.on_visits
    visits = (visit_values < 0) | node.opened
    rest = scope.constant + float(visit_values @ visits) - float(duals @ scope.limits)
    rounding = _ROUNDING * (float(np.abs(visit_values) @ visits) + float(duals @ np.abs(scope.limits)))
    bound = float(priced.bound.sum()) + rest - rounding
    bound -= max(float(duals @ scope.allowed_miss) - _NEGLIGIBLE_GAIN * abs(bound), 0.0)
    return Evaluation(duals, priced, visits, float(priced.value.sum()) + rest, bound)


def excess(scope: Scope, found: Evaluation) -> Array:
    """By how much these plans break each row, which is the slope of the bound in its dual."""
    used = scope.on_actions @ found.priced.acts.ravel() + scope.on_visits @ found.visits
    return used + scope.on_spend * found.priced.spend.sum() - scope.limits
