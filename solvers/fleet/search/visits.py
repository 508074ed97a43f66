"""Which sites to visit on which dates. The master LP is at its slowest and loosest here, so this is a local search.

Once the visits are given, the LP has a row only for each date and is quick. Its duals also give a lower limit on what
any change of one site's visits would cost, so that few changes need trying.
"""

import math

import numpy as np

from leasepm.models.fleet.schedule import ItemPlan, Usage
from leasepm.models.maths.algebra import Array
from leasepm.solvers.fleet.pricing.pricer import Solves
from leasepm.solvers.fleet.search.ascent import Ascent
from leasepm.solvers.fleet.search.dive import offer_dive
from leasepm.solvers.fleet.search.greedy import completed
from leasepm.solvers.fleet.search.master import Master
from leasepm.solvers.fleet.search.neighbourhoods import master_on_visits, on_visits, replan
from leasepm.solvers.fleet.search.relaxation import Relaxation, relax
from leasepm.solvers.fleet.search.state import State

_SCALING_ROUNDS, _STEPS_PER_ROUND, _LEAST_USE, _MADE = 15, 12, 0.3, 0.5
_MOST_ITEMS_AT_ONCE, _MOST_ITEMS_IN_ONE_LP = 250, 2_000
_SWEEPS, _TRIES_PER_SITE = 6, 5
_TEMPERATURE = 0.15
"""As a share of the set-up cost: the mean rise in cost that the first sweep accepts, to get out of local optima."""
_TOLERANCE = 0.02
"""As a share of the set-up cost."""
_SHIFTS = (-2, -1, 1, 2)
_MOST_ESTIMATES = 1_500
"""Items × changes, for one site in one sweep."""
_SECONDS_PER_STEP = 1.0


class VisitSearch:
    def __init__(self, state: State) -> None:
        self._state, self._random, self._has_started = state, np.random.default_rng(0), False

    def step(self) -> None:
        state = self._state
        if not self._has_started:
            self._has_started, visits = True, self._first_visits()
            if len(state.everyone) <= _MOST_ITEMS_IN_ONE_LP:
                replan(state, state.everyone, [], visits)
            state.offer(completed(state, [], Solves.NONE, visits))
        elif state.plans is None:
            state.work.spend(_SECONDS_PER_STEP)
        else:
            self._anneal(state.plans)

    def _first_visits(self) -> Array:
        """Slope scaling: charge each action the visit's cost over its recent use, so that thin visits die out."""
        state, problem = self._state, self._state.problem
        use = np.zeros((len(problem.sites), len(problem.dates)))
        scope = state.scope(state.everyone, paid=use == 0)
        duals = scope.duals_from(state.date_multipliers, state.budget_multiplier)
        if state.best_duals:
            np.add.at(use, problem.site_of, state.best_duals[1].priced.acts)
        use = (use + np.minimum(np.bincount(problem.site_of), problem.capacity)[:, None] / 2) / 2
        for _ in range(_SCALING_ROUNDS):
            setup = problem.visit_cost + scope.shared_multipliers(duals)[1] * problem.setup_cost
            scope.surcharges = (setup / np.maximum(use, _LEAST_USE))[problem.site_of]
            scope.pay_for(use > _MADE)
            ascent = Ascent(state, scope, duals)
            ascent.refine(_STEPS_PER_ROUND, 0.0)
            np.add.at(use, problem.site_of, ascent.mean_actions())
            use, duals = use / 2, ascent.best.duals
        return use > _MADE

    def _anneal(self, plans: list[ItemPlan]) -> None:
        state, problem = self._state, self._state.problem
        sites = self._random.permutation(len(problem.sites))
        sizes = np.bincount(problem.site_of)[sites]
        sites = sites[np.cumsum(sizes) - sizes < _MOST_ITEMS_AT_ONCE]
        items = np.flatnonzero(np.isin(problem.site_of, sites))
        if len(items) > _MOST_ITEMS_IN_ONE_LP:
            items = np.sort(self._random.choice(items, _MOST_ITEMS_AT_ONCE, replace=False))
        master, kept = master_on_visits(state, items, plans)
        visits = Usage(problem, plans).visits
        current = self._relax(
            master, visits, master.scope.duals_from(state.date_multipliers, state.budget_multiplier), math.inf
        )
        for sweep in range(_SWEEPS):
            if current.mixture is None:
                return
            if (current.mixture.cost + self._tolerance * len(sites)) * (1 - state.gap) <= state.bound:
                break
            master = Master(state, master.scope)  # without the plans that have been left behind
            master.add(plan for plan, _ in current.mixture.weights)
            temperature = _TEMPERATURE * float(problem.visit_cost.mean()) * (1 - sweep / (_SWEEPS - 1))
            for site in sites.tolist():
                visits, current = self._change_site(master, site, visits, current, temperature)
        last = self._relax(master, visits, current.duals, state.cost)
        offer_dive(state, master, on_visits(master, visits), last, kept)

    def _change_site(
        self, master: Master, site: int, visits: Array, current: Relaxation, temperature: float
    ) -> tuple[Array, Relaxation]:
        state, scope, problem = self._state, master.scope, self._state.problem
        rows = np.flatnonzero(scope.sites == site)
        if current.mixture is None or not rows.size:
            return visits, current
        options = self._changes(visits[site], scope.allowed[rows].any(axis=0) & ~scope.others.visits[site], len(rows))
        by_date, budget_multiplier = scope.shared_multipliers(current.duals)
        multipliers = np.where(options[:, None] & scope.allowed[rows], by_date, math.inf).reshape(-1, len(by_date))
        priced = state.pricer.price(
            np.tile(scope.items[rows], len(options)), multipliers, budget_multiplier, Solves.NONE
        )
        totals = priced.value.reshape(len(options), -1).sum(axis=1)
        totals += options @ (problem.visit_cost + budget_multiplier * problem.setup_cost)
        if totals[0] == math.inf:
            return visits, current
        least_rise = totals[1:] - totals[0]
        for option in np.argsort(least_rise + temperature * self._random.gumbel(size=len(least_rise)))[
            :_TRIES_PER_SITE
        ]:
            accepted = temperature * self._random.exponential() - self._tolerance
            if least_rise[option] < accepted:
                changed, most = visits.copy(), current.mixture.cost + accepted
                changed[site] = options[option + 1]
                found = self._relax(master, changed, current.duals, most)
                if found.mixture and found.mixture.cost < most:
                    return changed, found
        return visits, current

    def _changes(self, made: Array, changeable: Array, items: int) -> Array:
        """These visits, and then each way to add, drop or move one of them."""
        flips = [[date] for date in np.flatnonzero(changeable).tolist()]
        for date in np.flatnonzero(made & changeable).tolist():
            near = [date + shift for shift in _SHIFTS if 0 <= date + shift < len(made)]
            flips += [[date, other] for other in near if changeable[other] and not made[other]]
        chosen = self._random.permutation(len(flips))[: max(_MOST_ESTIMATES // items, _TRIES_PER_SITE)]
        options = np.tile(made, (len(chosen) + 1, 1))
        for option, flip in zip(options[1:], chosen.tolist(), strict=True):
            option[flips[flip]] ^= True
        return options

    @property
    def _tolerance(self) -> float:
        return _TOLERANCE * float(self._state.problem.visit_cost.mean())

    def _relax(self, master: Master, visits: Array, duals: Array, cutoff: float) -> Relaxation:
        node = on_visits(master, visits)
        return relax(self._state, master, node, duals, tolerance=self._tolerance, cutoff=cutoff, solves=Solves.NONE)
