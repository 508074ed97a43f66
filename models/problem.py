"""A scenario worked out into the quantities of the model, and the cost of any plan, computed without a solver."""

import copy
import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, Self

import numpy as np

from leasepm.models import poisson
from leasepm.models.ageing import Ageing
from leasepm.models.algebra import Array, Value, exp, growth_integral
from leasepm.models.baseline import Baseline
from leasepm.models.constraints import POLICIES, Policy, Term, terms_of
from leasepm.models.curve import Curve
from leasepm.models.errors import InputError
from leasepm.models.limits import SAME_TIME, Limits, snap_to
from leasepm.models.plan import Plan
from leasepm.models.scenario import Scenario
from leasepm.models.upgrade import UpgradeCost

MAX_ALLOWANCE = 10**6


@dataclass(frozen=True)
class Charge:
    """A penalty on the failures in [start, end] beyond `free`, at a price already discounted from `end`."""

    name: str
    start: float
    end: float
    free: int
    price: float


class Problem:
    def __init__(self, scenario: Scenario) -> None:
        if not isinstance(scenario, Scenario):
            raise InputError("expected a Scenario; read a file with leasepm.load(path)", "scenario")
        self.scenario = scenario
        lease, maintenance = scenario.lease, scenario.maintenance
        self.length, self.age, self.discount_rate = lease.length, lease.age, lease.discount_rate
        self.fixed_cost, self.variable_cost = maintenance.fixed_cost, maintenance.variable_cost
        self.failure_prices = _failure_prices(scenario)
        self.failure_cost = sum(self.failure_prices.values())
        self.charges = self._charges()
        self.upgrade = _upgrade_cost(scenario)
        self.youngest = self.age - (self.upgrade.most if self.upgrade else 0.0)
        self._floor_is_best = maintenance.floor == "best"
        self.ageing = Ageing(scenario.intensity, 0.0 if self._floor_is_best else self.youngest, self.age + self.length)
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

    @cached_property
    def limits(self) -> Limits:
        limits = Limits(self.length)
        for term in self.terms:
            term.tighten(limits, self)
        if limits.dates is not None:
            limits.dates = self.on_steps(limits.dates)
        if limits.blackouts:
            limits.blackouts = [(start, end) for start, end in self.on_steps(np.array(limits.blackouts)).tolist()]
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
    def highest_end_rate(self) -> float:
        """The most that λ₀ can be at the lease's end, whatever the upgrade."""
        ends = Baseline(self.ageing, self.youngest + self.length, self.age - self.youngest, 0.0)
        return float(max(ends.peak_before(ends.length)[0], ends.rate(ends.length)[0]))

    @property
    def marginal_failure_cost(self) -> float:
        """The most that one more failure can cost."""
        return self.failure_cost + sum(charge.price for charge in self.charges)

    @property
    def horizon(self) -> float:
        """L̃ = L − b/C, after which an action costs more than it can save."""
        price = self.marginal_failure_cost
        return self.length - self.variable_cost / price if price else 0.0

    @property
    def policy(self) -> Policy | None:
        return next((term for term in self.terms if isinstance(term, Policy)), None)

    def floor(self, rejuvenation: float) -> float:
        if not self._floor_is_best:
            return 0.0
        return float(Baseline(self.ageing, 0.0, self.age - rejuvenation + self.length, 0.0).headroom(0.0)[0])

    def discount(self, t: Value) -> Value:
        return exp(-self.discount_rate * t) if self.discount_rate else 1.0

    def time_left(self, t: Value) -> Value:
        """The discounted length of [t, L]; without discounting, L − t."""
        return self.discount(t) * growth_integral(-self.discount_rate, self.length - t, self.length)

    @cached_property
    def discounted_curve(self) -> Curve:
        """λ₀ by age, discounted to the age at which the lease starts without an upgrade."""
        return self.ageing.weighted(lambda ages: self.discount(ages - self.age), self.youngest)

    def discounted_baseline(self, baseline: Baseline) -> float:
        """The present value of the failures without PM, at a price of 1 each."""
        if not self.discount_rate:
            return baseline.failures(0, baseline.length)
        ages = baseline.age + np.array([0, baseline.length])
        totals = self.ageing.integral(self.discounted_curve, ages, self.discount(-self.age))
        return float((totals[1] - totals[0]) * self.discount(self.age - baseline.age))

    def failures(self, plan: Plan, start: float = 0.0, end: float | None = None) -> float:
        """The expected failures in [start, end], by default the whole lease."""
        end = self.length if end is None else end
        avoided = plan.reductions @ exposure(plan.times, start, end)
        return self.baseline(plan.rejuvenation).failures(start, end) - float(avoided)

    def pm_cost(self, plan: Plan) -> float:
        """a·k + b·D_k, undiscounted."""
        return self.fixed_cost * plan.k + self.variable_cost * float(plan.reductions.sum())

    def breakdown(self, plan: Plan) -> dict[str, float]:
        avoided = float(plan.reductions @ self.time_left(plan.times))
        failures = self.discounted_baseline(self.baseline(plan.rejuvenation)) - avoided
        failures = 0.0 if -1e-12 * avoided < failures < 0 else failures
        discounts = np.broadcast_to(self.discount(plan.times), plan.k)
        parts = {name: price * failures for name, price in self.failure_prices.items()}
        parts["pm_fixed"] = self.fixed_cost * float(discounts.sum())
        parts["pm_variable"] = self.variable_cost * float(discounts @ plan.reductions)
        for charge in self.charges:
            beyond = poisson.excess(self.failures(plan, charge.start, charge.end), charge.free)
            parts[charge.name] = parts.get(charge.name, 0.0) + charge.price * beyond
        if self.upgrade:
            parts["upgrade"] = self.upgrade(plan.rejuvenation)
        return parts

    def cost(self, plan: Plan) -> float:
        return math.fsum(self.breakdown(plan).values())

    def deepest(self, times: Array, rejuvenation: float = 0.0) -> Plan:
        """The plan that removes all that it may at each of these times."""
        return Plan.from_levels(times, self.baseline(rejuvenation).headroom(times), rejuvenation)

    def _baseline(self, rejuvenation: float) -> Baseline:
        return Baseline(self.ageing, self.age - rejuvenation, self.length, self.floor(rejuvenation))

    def _charges(self) -> list[Charge]:
        penalties = self.scenario.penalties
        terms = [("window_penalties", w.start, w.end, w.free_failures, w.per_failure) for w in penalties.window]
        if penalties.free_failures:
            terms.append(("failure_penalty", 0.0, self.length, penalties.free_failures, penalties.per_failure))
        if any(free > MAX_ALLOWANCE for *_, free, _ in terms):
            raise InputError(f"may be at most {MAX_ALLOWANCE:,}; lower it", "free_failures")
        return [
            Charge(name, start, end, free, price * float(self.discount(end)))
            for name, start, end, free, price in terms
            if price > 0
        ]


def exposure(t: Array, start: float, end: float) -> Array:
    """For how much of the window [start, end] an action at t has effect."""
    return np.clip(end - t, 0.0, end - start)


def _failure_prices(scenario: Scenario) -> dict[str, float]:
    """The parts of C, which is paid when each failure happens."""
    penalties, lateness = scenario.penalties, 0.0
    if penalties.per_time_late and scenario.repair.time and penalties.repair_limit is not None:
        lateness = scenario.repair.time.expected_lateness(penalties.repair_limit)
        if not math.isfinite(lateness):
            raise InputError("has a tail so heavy that the mean overflows; check its parameters", "repair.time")
    return {
        "repairs": scenario.repair.cost,
        "failure_penalty": 0.0 if penalties.free_failures else penalties.per_failure,
        "lateness_penalty": penalties.per_time_late * lateness,
    }


def _upgrade_cost(scenario: Scenario) -> UpgradeCost | None:
    upgrade, age = scenario.upgrade, scenario.lease.age
    if upgrade is None:
        return None
    most = age if upgrade.max_rejuvenation is None else min(age, upgrade.max_rejuvenation)
    return UpgradeCost(upgrade, age, most) if most > 0 else None
