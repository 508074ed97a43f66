"""The problem for k actions as a Pyomo model, in the user's units.

    minimise    J = C·Λ + a·k + b·D_k                      (17)
    where       Λ = Λ₀(L) − Σ δ_j (L − t_j)                (9)
    subject to  0 ≤ t_1 ≤ … ≤ t_k ≤ L,  δ_j ≥ 0,
                D_j = δ_1 + … + δ_j ≤ λ₀(t_j)              (2)

The numbers are those of Jaturonnatee, Murthy and Boondiskulchok (2006). With another effect of PM, only Λ and the
right-hand side of (2) change: see the modules in effects/. Added costs, the repeat penalty and a cost on return
are further terms of J.
"""

import re
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pyomo.environ as pyo

from leasepm.models.costs.failures import Charge
from leasepm.models.effects.in_model import MaintainedModel
from leasepm.models.formulation.builder import Builder
from leasepm.models.formulation.edits import Edits, Snapshot
from leasepm.models.formulation.exact import call
from leasepm.models.formulation.levels import Levels
from leasepm.models.formulation.pieces import Domain, Hold
from leasepm.models.formulation.rejuvenation import Rejuvenation
from leasepm.models.formulation.repeats import repeat_integral
from leasepm.models.formulation.timing import DatedTiming, FreeTiming, Timing
from leasepm.models.maths import poisson
from leasepm.models.maths.algebra import Value, is_numeric
from leasepm.models.plan import Plan
from leasepm.models.problem import Problem

_DEPTH_COMPONENTS = ("delta", "D", "accumulate", "constraint_2", "stay_above_floor", "fixed_share")


class Formulation(Builder):
    """Builds the model, and moves plans into and out of it. `model.formulation` leads back here."""

    def __init__(self, problem: Problem, k: int, choose_dates: bool = True) -> None:
        super().__init__(problem, k)
        self.policy_variables: dict[str, Any] = {}
        self.term_rows: dict[str, Any] = {}
        self._failures: dict[tuple[float, float], Value] = {}
        m = self.model
        m.formulation = self
        a, b, L, level = problem.fixed_cost, problem.variable_cost, problem.length, self.level

        m.actions = pyo.RangeSet(1, k)
        m.t = pyo.Var(m.actions, bounds=(0, L), doc="t_j, the time of action j")
        m.delta = pyo.Var(m.actions, within=pyo.NonNegativeReals, doc="δ_j, its reduction of the intensity or the age")
        m.D = pyo.Var(m.actions, doc="D_j = δ_1 + … + δ_j; a variable, so that the model stays sparse")
        effect = self._add_parts(choose_dates)

        m.in_order = pyo.Constraint(range(2, k + 1), rule=lambda m, j: m.t[j - 1] <= m.t[j])
        m.accumulate = self.constraints(m.D[j] == level(j - 1) + m.delta[j] for j in m.actions)
        m.constraint_2 = self.constraints(m.D[j] <= effect.limit(j) for j in m.actions)
        # (2) is enough only if λ₀ never falls: no later dip may take the intensity below the floor either.
        m.stay_above_floor = self.constraints(m.D[j] <= limit for j, limit in effect.later_limits())
        if share := problem.share:
            rho, room = self.levels.efficiencies(share), [0.0, *map(effect.room, m.actions)]
            m.fixed_share = self.constraints(
                m.D[j] == share.removed(rho[j], room[j], room[j - 1], level(j - 1)) for j in m.actions
            )

        m.expected_failures = pyo.Expression(expr=self.failures(0.0, L))
        m.pm_cost = pyo.Expression(expr=a * k + b * level(k) + sum(map(self.added_cost, m.actions)))
        penalties = self._charges() + self._repeat_penalty()
        m.cost = pyo.Objective(expr=self._running_cost() + penalties + self.rejuvenation.cost + self._on_return())

        for term in problem.terms:
            name = re.sub(r"\W+", "_", term.name).strip("_")
            self.term_rows[term.name] = self.add(name, self.constraints(term.rows(self)), term.row_scale(problem))
        self._snapshot = Snapshot(
            m, (hold.row for hold in self.pieces.holds), (m.expected_failures, m.pm_cost, m.floor)
        )
        self.variables = self._snapshot.variables
        """The built-in variables."""
        self.pieces.close()

    def failures(self, start: float, end: float) -> Value:
        if (start, end) not in self._failures:
            value, exact = self.effect.failures(start, end), partial(self.effect.failures_by_interval, start, end)
            self._failures[start, end] = self.pieces.named("failures_in", (start, end), value, exact)
        return self._failures[start, end]

    def is_before(self, j: int, t: float) -> Value:
        return self.timing.is_before(j, t) if 0 < j <= self.k else float(j == 0)

    def actions_in(self, start: float, end: float) -> Value:
        return self.timing.sum(partial(self.timing.inside, start, end))

    def depth_in(self, start: float, end: float) -> Value:
        return self.timing.sum_with_delta(partial(self.timing.inside, start, end))

    def added_in(self, start: float, end: float) -> Value:
        costs = ((self.added_cost(j), t) for j, t in self.model.t.items())
        return sum(cost * self.timing.inside(start, end, t) for cost, t in costs if not is_numeric(cost) or cost)

    def added_cost(self, j: int) -> Value:
        m, formula = self.model, self.problem.added_cost
        return (formula.algebra(j, m.t[j], m.delta[j]) if formula else 0.0) + self.levels.cost(j)

    def maintained_peaks(self) -> Iterator[Value]:
        return (peak for j in range(self.k + 1) for peak in self.effect.peaks(j))

    def intensity_before(self, j: int, side: str = "right") -> Value:
        return self.effect.before(j, side)

    def intensity_after(self, j: int) -> Value:
        return self.effect.after(j)

    def policy_variable(self, name: str, unit: float, most: float) -> Any:
        self.policy_variables[name] = self.add(f"policy_{name}", pyo.Var(bounds=(0, most), initialize=0), unit)
        return self.policy_variables[name]

    def policy_choice(self, name: str, least: int, most: int) -> Any:
        variable = self.policy_variable(name, 1.0, most)
        variable.domain, variable.lb = pyo.Integers, least
        return variable

    def _running_cost(self) -> Value:
        """C·Λ + a·k + b·D_k, with each payment discounted from when it falls due."""
        m, p = self.model, self.problem
        if not p.discount_rate:
            return p.failure_cost * m.expected_failures + m.pm_cost
        exact = partial(self.effect.failures_by_interval, 0.0, p.length, discounted=True)
        failures = self.pieces.named("discounted_failures", None, self.effect.discounted_failures(), exact)
        visits, depth = self.timing.sum(p.discount), self.timing.sum_with_delta(p.discount)
        added = (
            sum(self.added_cost(j) * p.discount(t) for j, t in m.t.items()) if p.added_cost or p.level_count else 0.0
        )
        return p.failure_cost * failures + p.fixed_cost * visits + p.variable_cost * depth + added

    def _on_return(self) -> Value:
        """r(age, λ(L)), discounted from L."""
        p, formula = self.problem, self.problem.return_cost
        if formula is None:
            return 0.0
        age = p.age_on_return(self.rejuvenation.x, self.level(self.k))
        intensity = self.intensity_before(self.k + 1) if formula.uses_intensity else 0.0
        return float(p.discount(p.length)) * formula.algebra(age, intensity)

    def _charges(self) -> Value:
        """Σ cost·E[max(0, N − η)] over the allowance and the penalty windows, and the dates' own costs."""
        problem = self.problem
        total = sum(charge.cost * self._excess(n, charge) for n, charge in enumerate(problem.charges, 1))
        if problem.date_costs:
            total += sum(self.timing.on_date(j, problem.date_costs(self.timing.dates)) for j in self.model.actions)
        return total

    def _repeat_penalty(self) -> Value:
        """c·∫ λ(t)·(1 − exp(−[Λ(t) − Λ(max(t − w, 0))]))·e^(−rt) dt."""
        if (repeat := self.problem.repeat) is None:
            return 0.0
        _, ages, shifts = zip(*map(self.effect.course, range(self.k + 1)), strict=True)
        integral = repeat_integral(self.problem, (*self.model.t.values(), *ages, *shifts))
        self.has_conditions = True
        return repeat.cost * self.pieces.named("repeat_failures", None, integral, None)

    def _excess(self, n: int, charge: Charge) -> Value:
        failures, free = self.failures(charge.start, charge.end), charge.free
        if free == 0:
            return failures
        mean = self.define(f"charged_failures_{n}", None, failures, free)
        sides = [0, np.inf] if free <= poisson.terms_needed(free) else [0, free, np.inf]
        side = self.pieces.hold(f"charged_failures_{n}", mean, Domain.between(np.array(sides)), free, implied=True)
        exact = partial(call, poisson.excess_shape(free), mean)
        return self.pieces.switch("excess", n, partial(_excess_on_side, side, free), exact)

    def _add_parts(self, choose_dates: bool) -> MaintainedModel:
        problem = self.problem
        self.rejuvenation, self.levels = Rejuvenation(self), Levels(self)
        left_limits = any(term.needs_left_limits for term in problem.terms)
        dated = choose_dates and self.k > 0 and problem.limits.dates is not None
        self.timing: Timing = DatedTiming(self) if dated else FreeTiming(self, left_limits)
        effect: type[MaintainedModel] = problem.effect.module.InModel.suited_to(self, self.timing)
        self.effect = effect(self, self.rejuvenation, self.timing, left_limits)
        self.units.update(t=problem.length, in_order=problem.length)
        return self.effect

    def load(self, plan: Plan) -> None:
        """Give the variables the plan's values, and hold each to the smooth piece in which it then lies."""
        m, problem = self.model, self.problem
        self.pieces.set_all(m.delta, plan.reductions)
        self.pieces.set_all(m.D, plan.levels)
        self.pieces.set_all(m.t, self.timing.load(plan.times))
        self.rejuvenation.load(plan.rejuvenation)
        self.levels.load(plan)
        # A defined variable may pick a piece, and may itself be defined by one.
        for _ in range(2 if self.definitions else 0):
            self.pieces.select()
            for variable, expression in self.definitions:
                self.pieces.set(variable, pyo.value(expression))
        self.pieces.select()
        if problem.policy and self.k:
            for name, value in problem.policy.variable_values(problem, self.plan()).items():
                if name in self.policy_variables:
                    self.pieces.set(self.policy_variables[name], value)
        room = float(problem.room(problem.length, plan.rejuvenation)[0])
        depth = max(float(plan.reductions.sum()), 1e-3 * min(room, problem.depth_unit))
        for name in (*_DEPTH_COMPONENTS, *self.timing.depth_components):
            self.units[name] = problem.length if problem.effect.depth_is_age else depth or problem.depth_unit

    def settled_by_shares(self) -> tuple[list[Any], list[Any]]:
        """The variables that a share of 0 or 1 holds at 0, and the rows that then only repeat others."""
        m, share, zeros, rows = self.model, self.problem.share, [], []
        if share is None or not all(variable.fixed for variable in self.levels.variables):
            return [], []
        removes_all = True
        for j, rho in self.levels.efficiencies(share).items():
            removes_all = pyo.value(rho) == 1 and (removes_all or not share.of_last)
            if removes_all:
                rows.append(m.constraint_2[j])
            if removes_all and m.component("age_after") is not None:
                zeros.append(m.age_after[j])
                rows.append(m.define_age_after[j])
            if pyo.value(rho) == 0:
                zeros.append(m.delta[j])
                rows.append(m.fixed_share[j])
        return zeros, rows

    @property
    def has_free_dates(self) -> bool:
        """Whether actions fall on dates that no variable of the model chooses."""
        return self.timing.dates is not None and not isinstance(self.timing, DatedTiming)

    def plan(self) -> Plan:
        m = self.model
        times, reductions = (np.array([v.value for v in x.values()], dtype=float) for x in (m.t, m.delta))
        return Plan(times, reductions, self.rejuvenation.value(), self.levels.chosen())

    def edits(self) -> Edits:
        """What has been done to the model since it was built."""
        self.pieces.refuse_edits()
        return self._snapshot.compare(self.model, self.pieces.later_holds)


def _excess_on_side(side: Hold, free: int) -> Value:
    return poisson.excess_series(side.argument, free, mean_is_above=side.bounds[1] == np.inf)
