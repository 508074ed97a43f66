"""A scenario worked out into the quantities of the model, and the cost of any plan, computed without a solver."""

import copy
import math
from collections.abc import Mapping
from functools import cached_property, lru_cache
from typing import Any, Self

import numpy as np

from leasepm.models.constraints import POLICIES, Policy, Term, terms_of
from leasepm.models.constraints.limits import SAME_TIME, Limits
from leasepm.models.costs.discounting import Discounting
from leasepm.models.costs.failures import charges_of, failure_costs_of
from leasepm.models.costs.upgrade import UpgradeCost
from leasepm.models.effects import EFFECTS
from leasepm.models.effects.in_numbers import Maintained, Share
from leasepm.models.errors import InputError
from leasepm.models.intensity.baseline import Baseline
from leasepm.models.intensity.for_bounds import IntensityShapes
from leasepm.models.intensity.resolved import Ageing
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
        self.charges = charges_of(scenario)
        self.upgrade = _upgrade_cost(scenario)
        self.effect = EFFECTS[maintenance.effect]
        self._in_numbers: type[Maintained] = self.effect.module.InNumbers
        self.share = Share(maintenance.efficiency, maintenance.memory == "last") if maintenance.efficiency else None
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
        self.terms: tuple[Term, ...] = terms_of(scenario.constraints)
        if scenario.policy:
            self.terms += (POLICIES[scenario.policy.kind](scenario.policy.kind),)
        self.cost_without_pm = self.cost(Plan())
        if not self.cost_without_pm < 1e300:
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
    def highest_rate(self) -> float:
        """More than λ₀ ever is, but for the first instant if it is infinite at age 0."""
        return self.shapes.lowest_corner.default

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
        """The most that one more failure can cost."""
        return self.failure_cost + sum(charge.cost for charge in self.charges)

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
        return self._in_numbers(self.baseline(plan.rejuvenation), plan)

    def failures(self, plan: Plan, start: float = 0.0, end: float | None = None) -> float:
        """The expected failures in [start, end], by default the whole lease."""
        return self.maintained(plan).failures(start, self.length if end is None else end)

    def pm_cost(self, plan: Plan) -> float:
        """a·k + b·D_k, undiscounted."""
        return self.fixed_cost * plan.k + self.variable_cost * float(plan.reductions.sum())

    def breakdown(self, plan: Plan) -> dict[str, float]:
        failures = self.maintained(plan).discounted_failures(self.discounting)
        discounts = np.broadcast_to(self.discount(plan.times), plan.k)
        parts = {name: cost * failures for name, cost in self.failure_cost_parts.items()}
        parts["pm_fixed"] = self.fixed_cost * float(discounts.sum())
        parts["pm_variable"] = self.variable_cost * float(discounts @ plan.reductions)
        for charge in self.charges:
            beyond = poisson.excess(self.failures(plan, charge.start, charge.end), charge.free)
            parts[charge.name] = parts.get(charge.name, 0.0) + charge.cost * beyond
        if self.upgrade:
            parts["upgrade"] = self.upgrade(plan.rejuvenation)
        if self.date_costs:
            parts["date_costs"] = float(self.date_costs(plan.times).sum())
        return parts

    def cost(self, plan: Plan) -> float:
        return math.fsum(self.breakdown(plan).values())

    def deepest(self, times: Array, rejuvenation: float = 0.0) -> Plan:
        """The plan that removes all that it may at each of these times: everything, or the fixed share."""
        rooms = self.room(times, rejuvenation)
        return Plan.from_levels(times, self.share.levels(rooms) if self.share else rooms, rejuvenation)

    def _baseline(self, rejuvenation: float) -> Baseline:
        return Baseline(self.ageing, self.age - rejuvenation, self.length, self.floor(rejuvenation))


def _upgrade_cost(scenario: Scenario) -> UpgradeCost | None:
    upgrade, age = scenario.upgrade, scenario.lease.age
    if upgrade is None:
        return None
    most = age if upgrade.max_rejuvenation is None else min(age, upgrade.max_rejuvenation)
    return UpgradeCost(upgrade, age, most) if most > 0 else None
