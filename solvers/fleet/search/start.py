"""The first step: each item planned alone, which gives a bound, the units, and a first schedule."""

import math

import numpy as np

from leasepm.models.fleet.problem import Lease
from leasepm.solvers.fleet.pricing.pricer import Solves
from leasepm.solvers.fleet.search.greedy import completed
from leasepm.solvers.fleet.search.state import State

_MONEY_UNITS_PER_ITEM = 100
_SAFETY = 2.0
_UPGRADE_SAMPLES = 257


def plan_alone(state: State) -> None:
    """Whatever stops this, the plans known by then are made into a schedule."""
    problem = state.problem
    multipliers = np.where(problem.allowed, 0.0, math.inf)
    state.alone = state.pricer.price(state.everyone, multipliers, 0.0, Solves.NONE)
    try:
        if not state.pricer.paths.covers.all():
            state.pricer.price(state.everyone, multipliers, 0.0, Solves.ALL)
    finally:
        alone = state.alone = (
            state.pricer.price(state.everyone, multipliers, 0.0, Solves.NONE) if state.pricer.own.count else state.alone
        )
        state.bound = float(alone.bound.sum())
        if alone.value.max() < math.inf:
            fixed_costs = np.array([(lease.problem.fixed_cost, lease.present_value) for lease in problem.leases])
            typical = max(alone.cost.mean(), problem.visit_cost.max(initial=0.0), fixed_costs.prod(axis=1).min())
            state.money_unit = float(typical) / _MONEY_UNITS_PER_ITEM
            state.spend_unit = max(alone.spend.sum() / max(alone.acts.sum(), 1), fixed_costs[:, 0].mean())
            state.offer(alone.plans()) or state.offer(completed(state, [], Solves.NONE))
    if state.plans is None:
        visits = len(problem.sites) * float(problem.visit_cost.sum())
        state.ceiling = _SAFETY * (math.fsum(map(_dearest_plan, state.work.in_time(problem.leases))) + visits)


def _dearest_plan(lease: Lease) -> float:
    """More than any plan for this item costs."""
    problem, actions = lease.problem, len(lease.dates)
    oldest = problem.age + problem.length
    # After an action or an upgrade the item may be any age up to its oldest, but each stretch has those ages once.
    ages = np.array([problem.ageing.youngest, oldest])
    failures = (actions + 1) * float(np.diff(problem.ageing.cumulative(ages))[0])
    on_failures = (problem.failure_cost + sum(charge.cost for charge in problem.charges)) * failures
    upgrade = problem.upgrade
    on_upgrade = max(map(upgrade, np.linspace(upgrade.least, upgrade.most, _UPGRADE_SAMPLES))) if upgrade else 0.0
    return lease.present_value * (
        on_failures + problem.fixed_cost * actions + problem.variable_cost * problem.most_depth + on_upgrade
    )
