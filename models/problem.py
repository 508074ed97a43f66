"""A scenario worked out into the quantities of the model, and the cost of any plan, computed without a solver."""

import copy
import math
from collections.abc import Callable, Mapping
from functools import cached_property, lru_cache
from typing import Any, Self

import numpy as np

from leasepm.models.constraints import POLICIES, Policy, Term, terms_of
from leasepm.models.constraints.limits import SAME_TIME, Limits
from leasepm.models.costs.discounting import Discounting
from leasepm.models.costs.failures import Charge, charges_of, failure_costs_of
from leasepm.models.costs.formulas import AddedCost, ReturnCost
from leasepm.models.costs.repeats import RepeatPenalty, repeat_penalty_of
from leasepm.models.costs.upgrade import UpgradeCost
from leasepm.models.effects import EFFECTS
from leasepm.models.effects.in_numbers import Maintained
from leasepm.models.effects.share import Share
from leasepm.models.errors import InputError
from leasepm.models.intensity.baseline import Baseline
from leasepm.models.intensity.for_bounds import IntensityShapes
from leasepm.models.intensity.resolved import Ageing
from leasepm.models.keys.by_action import CHECKED_ACTIONS, hazard_factors
from leasepm.models.keys.scenario import Scenario
from leasepm.models.maths import poisson
from leasepm.models.maths.algebra import Array, Value, snap_to
from leasepm.models.maths.shapes import Shape
from leasepm.models.plan import Plan

_MOST_DISCOUNTED_AGE = 15.0
"""Of r·A when PM cuts the age: beyond it, the discounted integral from age 0 keeps too few digits."""


class Problem:
    def __init__(self, scenario: Scenario) -> None:
        if not isinstance(scenario, Scenario):
            raise InputError("expected a Scenario; read a file with leasepm.load(path)", "scenario")
        self.scenario = scenario
        lease, maintenance = scenario.lease, scenario.resolved_maintenance()
        self.length, self.age, self.discount_rate = lease.length, lease.age, lease.discount_rate
        self.fixed_cost, self.variable_cost = maintenance.fixed_cost, maintenance.variable_cost
        self.failure_cost_parts = failure_costs_of(scenario)
        self.failure_cost = sum(self.failure_cost_parts.values())
        self.charges, self.repeat = charges_of(scenario), repeat_penalty_of(scenario)
        self.upgrade = _upgrade_cost(scenario)
        self.effect = EFFECTS[maintenance.effect]
        self._in_numbers: type[Maintained] = self.effect.module.InNumbers
        self.share = Share(maintenance) if maintenance.efficiency or maintenance.level else None
        self.level_count, self.hazard_factor = len(maintenance.level or ()), maintenance.hazard_factor
        if self.effect.depth_is_age and self.discount_rate * self.age > _MOST_DISCOUNTED_AGE:
            remedy = f"times lease.age may be at most {_MOST_DISCOUNTED_AGE:g} when PM cuts the age; check their units"
            raise InputError(remedy, "lease.discount_rate")
        most_rejuvenation = self.upgrade.most if self.upgrade else 0.0
        self.youngest = 0.0 if self.effect.depth_is_age else self.age - most_rejuvenation
        self._floor_is_best = maintenance.floor == "best"
        self.ageing = Ageing(scenario.intensity, 0.0 if self._floor_is_best else self.youngest, self.age + self.length)
        self.shapes = IntensityShapes(self.ageing)
        self.discounting = Discounting(lease, self.ageing, self.youngest)
        self.date_costs: Shape | None = None
        """What acting on each date costs besides, as when a fleet shares a workshop."""
        self.baseline = lru_cache(maxsize=8)(self._baseline)
        self._over_ages = lru_cache(maxsize=8)(self._resolved_over)
        self.terms: tuple[Term, ...] = terms_of(scenario.constraints)
        if scenario.policy:
            self.terms += (POLICIES[scenario.policy.kind](scenario.policy),)
        self._in_numbers.validate(self)
        self.added_cost, self.return_cost = self._added_cost(maintenance.added_cost), self._return_cost()
        self._check_actions()
        self.cost_without_pm = self.cost(Plan())
        self.cost_unit = sum(map(abs, self.breakdown(Plan()).values()))
        """The same, with a gain on return counted as a cost: the size against which costs are judged."""
        if not self.cost_unit < 1e300:
            raise InputError("the cost without PM overflows; check the units of the intensity and the costs")

    def __deepcopy__(self, _: Any) -> Self:
        return self  # Pyomo's clone copies everything that a model refers to

    def with_terms(self, terms: tuple[Term, ...]) -> "Problem":
        other = copy.copy(self)
        other.terms = terms
        vars(other).pop("limits", None)
        return other

    def with_date_costs(self, costs: Mapping[float, float]) -> "Problem":
        other, dates = copy.copy(self), sorted(costs)
        other.date_costs = Shape.lookup(np.array(dates), np.array([costs[date] for date in dates])) if dates else None
        return other

    def with_repeats_as(self, cost: float) -> "Problem":
        """The same with a cost on every failure in place of the repeat penalty."""
        other = copy.copy(self)
        other.repeat, other.failure_cost = None, self.failure_cost + cost
        other.failure_cost_parts = self.failure_cost_parts | {"repeat_penalty": cost}
        return other

    def over_ages(self, youngest: float, oldest: float) -> "Problem":
        """The same with λ₀ resolved at these ages too. Only its `ageing` and its `shapes` reach them."""
        if youngest >= self.youngest and oldest <= self.ageing.oldest:
            return self
        return self._over_ages(min(youngest, self.youngest), max(oldest, self.ageing.oldest))

    def _resolved_over(self, youngest: float, oldest: float) -> "Problem":
        other = copy.copy(self)
        other.youngest, other.ageing = youngest, Ageing(self.scenario.intensity, youngest, oldest)
        other.shapes = IntensityShapes(other.ageing)
        return other

    @cached_property
    def limits(self) -> Limits:
        limits = Limits(self.length)
        for term in self.terms:
            term.tighten(limits, self)
        if limits.dates is not None:
            limits.dates = self.on_steps(limits.dates)
        if limits.blackouts:
            limits.blackouts = [(start, end) for start, end in self.on_steps(np.array(limits.blackouts)).tolist()]
        if not limits.has_room_for_counts():
            limits.max_actions = -1
        return limits

    def on_steps(self, times: Array, rejuvenation: float = 0.0) -> Array:
        """Move times that miss a jump of λ₀ only by rounding onto it, as when age 0.3 + date 1.9 < 2.2."""
        steps = self.baseline(rejuvenation).time_of(self.ageing.knots[self.ageing.jumps])
        steps = steps[(steps >= 0) & (steps <= self.length)]
        return snap_to(steps, times, SAME_TIME * self.length)

    @cached_property
    def typical_rate(self) -> float:
        """The mean of λ₀ over the lease: the unit in which intensities are scaled and judged."""
        return (self.baseline(0.0).failures(0, self.length) or 1.0) / self.length

    @property
    def further_keys(self) -> list[str]:
        """Those in use that make an action differ from the next, or add a cost that the staircase cannot see."""
        keys = {
            "maintenance.level": self.level_count,
            "maintenance.efficiency that changes with j": self.share and self.share.efficiency is None,
            "maintenance.hazard_factor": self.hazard_factor is not None,
            AddedCost.key: self.added_cost,
            ReturnCost.key: self.return_cost,
            RepeatPenalty.key: self.repeat,
        }
        return [key for key, is_used in keys.items() if is_used and not (self.level_count and "efficiency" in key)]

    def rate_range(self, k: float = math.inf) -> tuple[float, float]:
        """Limits on λ under any plan with up to k actions."""
        return self._in_numbers.rate_range(self, k)

    def highest_rate(self, k: int) -> float:
        """More than λ ever is with k actions, but for the first instant if λ₀ is infinite at age 0."""
        factor = self.rate_range(k)[1] / highest if 0 < (highest := self.shapes.rate_range[1]) < math.inf else 1.0
        return self.shapes.lowest_corner.default * max(factor, hazard_factors(self.hazard_factor, k).max())

    def fewest_failures(self, counts: Array) -> Callable[[float], Array]:
        """For a stretch of the lease of any length, a floor on its expected failures with each count of actions."""
        return self._in_numbers.fewest_failures(self, counts)

    @property
    def depth_unit(self) -> float:
        """The size against which reductions are judged."""
        return self.length if self.effect.depth_is_age else self.typical_rate

    @cached_property
    def most_depth(self) -> float:
        """The most that all actions can remove, whatever the upgrade."""
        if self.effect.depth_is_age:
            return self.age + self.length
        ends = Baseline(self.ageing, self.youngest + self.length, self.age - self.youngest, 0.0)
        return float(max(ends.peak_before(ends.length)[0], ends.rate(ends.length)[0]))

    @property
    def marginal_failure_cost(self) -> float:
        """The most that one more failure can cost. It may be a repeat, and make the next failure one."""
        as_repeat = 2 * self.repeat.cost if self.repeat else 0.0
        return self.failure_cost + sum(charge.cost for charge in self.charges) + as_repeat

    @property
    def charges_for_bounds(self) -> list[Charge]:
        """With some that cost no more than the repeat penalty."""
        return self.charges + (self.repeat.block_charges(self.length) if self.repeat else [])

    @property
    def horizon(self) -> float:
        """L̃ = L − b/C, after which an action costs more than it can save. It is L if the saving is not linear."""
        if not self.effect.subtracts:
            return self.length
        cost = self.marginal_failure_cost
        return self.length - self.variable_cost / cost if cost else 0.0

    @property
    def policy(self) -> Policy | None:
        return next((term for term in self.terms if isinstance(term, Policy)), None)

    def floor(self, rejuvenation: float) -> float:
        if not self._floor_is_best:
            return 0.0
        return float(Baseline(self.ageing, 0.0, self.age - rejuvenation + self.length, 0.0).headroom(0.0)[0])

    def discount(self, t: Value) -> Value:
        return self.discounting.factor(t)

    def time_left(self, t: Value) -> Value:
        return self.discounting.time_left(t)

    def room(self, times: Any, rejuvenation: float = 0.0) -> Array:
        """R(t), the most that PM can have removed by each time."""
        return self._in_numbers.room(self.baseline(rejuvenation), times)

    def maintained(self, plan: Plan) -> Maintained:
        return self._in_numbers(self.baseline(plan.rejuvenation), plan, hazard_factors(self.hazard_factor, plan.k))

    def failures(self, plan: Plan, start: float = 0.0, end: float | None = None) -> float:
        """The expected failures in [start, end], by default the whole lease."""
        return self.maintained(plan).failures(start, self.length if end is None else end)

    def repeats(self, plan: Plan) -> float:
        """The present value of the failures that pay the repeat penalty, at a cost of 1 each."""
        maintained = self.maintained(plan)
        return self.repeat.nodes(maintained, maintained.knots(self.shapes.rate.knots)).repeats if self.repeat else 0.0

    def pm_cost(self, plan: Plan) -> float:
        """Undiscounted."""
        paid = self.fixed_cost * plan.k + self.variable_cost * float(plan.reductions.sum())
        return paid + float(self.added_costs(plan).sum())

    def added_costs(self, plan: Plan) -> Array:
        """What each action costs besides a + b·δ_j: by the formula, and by its level."""
        added = self.added_cost.of(plan.times, plan.reductions) if self.added_cost else np.zeros(plan.k)
        return added + self.share.level_costs[self.pm_levels(plan)] if self.share and self.level_count else added

    def pm_levels(self, plan: Plan) -> Array:
        """Each action's place in the list of levels; empty if there is no such list."""
        if self.share and self.level_count:
            return self.share.levels_or_deepest(plan.k, plan.pm_levels)
        return np.empty(0, int)

    def age_on_return(self, rejuvenation: Value, removed: Value) -> Value:
        return self.age - rejuvenation + self.length - (removed if self.effect.depth_is_age else 0.0)

    def paid_on_return(self, plan: Plan) -> float:
        """Discounted. An action at L comes before the return."""
        if self.return_cost is None:
            return 0.0
        age = self.age_on_return(plan.rejuvenation, plan.reductions.sum())
        rate = self.maintained(plan).rate(np.array([self.length]))
        return float(self.discount(self.length) * self.return_cost.of(np.array([age]), rate)[0])

    def breakdown(self, plan: Plan) -> dict[str, float]:
        failures = self.maintained(plan).discounted_failures(self.discounting)
        discounts = np.broadcast_to(self.discount(plan.times), plan.k)
        parts = {name: cost * failures for name, cost in self.failure_cost_parts.items()}
        parts["pm_fixed"] = self.fixed_cost * float(discounts.sum())
        parts["pm_variable"] = self.variable_cost * float(discounts @ plan.reductions)
        if self.added_cost or self.level_count:
            parts["pm_added"] = float(discounts @ self.added_costs(plan))
        if self.return_cost:
            parts["return"] = self.paid_on_return(plan)
        for charge in self.charges:
            beyond = poisson.excess(self.failures(plan, charge.start, charge.end), charge.free)
            parts[charge.name] = parts.get(charge.name, 0.0) + charge.cost * beyond
        if self.repeat:
            parts["repeat_penalty"] = self.repeat.cost * self.repeats(plan)
        if self.upgrade:
            parts["upgrade"] = self.upgrade(plan.rejuvenation)
        if self.date_costs:
            parts["date_costs"] = float(self.date_costs(plan.times).sum())
        return parts

    def cost(self, plan: Plan) -> float:
        return math.fsum(self.breakdown(plan).values())

    def deepest(self, times: Array, rejuvenation: float = 0.0, pm_levels: Array | None = None) -> Plan:
        """The plan that removes all that it may at each of these times: everything, or the fixed share."""
        rooms = self.room(times, rejuvenation)
        removed = self.share.all_removed(rooms, pm_levels) if self.share else rooms
        return Plan.from_levels(times, removed, rejuvenation, pm_levels)

    def _most_room(self, times: Array) -> Array:
        """R(t), whatever the upgrade."""
        is_plain = self.effect.depth_is_age or not self.upgrade
        return self.room(times) if is_plain else np.full(len(times), self.most_depth)

    def _added_cost(self, text: str | None) -> AddedCost | None:
        return None if text is None else AddedCost(text, self.length, self._most_room, self.share)

    def _return_cost(self) -> ReturnCost | None:
        if (text := self.scenario.lease.return_cost) is None:
            return None
        youngest = 0.0 if self.effect.depth_is_age else self.youngest + self.length
        return ReturnCost(text, (youngest, self.age + self.length), self.rate_range(), self.typical_rate)

    def _check_actions(self) -> None:
        """Report a bad value before the solve, at any action that the constraints allow."""
        k = int(max(min(self.limits.max_actions, CHECKED_ACTIONS), 0)) if self.further_keys else 0
        hazard_factors(self.hazard_factor, k)
        if self.share:
            self.share.efficiencies(k)
        if self.added_cost:
            self.added_cost.check(k)

    def _baseline(self, rejuvenation: float) -> Baseline:
        return Baseline(self.ageing, self.age - rejuvenation, self.length, self.floor(rejuvenation))


def _upgrade_cost(scenario: Scenario) -> UpgradeCost | None:
    upgrade, age = scenario.upgrade, scenario.lease.age
    if upgrade is None:
        return None
    most = age if upgrade.max_rejuvenation is None else min(age, upgrade.max_rejuvenation)
    return UpgradeCost(upgrade, age, most) if most > 0 else None
