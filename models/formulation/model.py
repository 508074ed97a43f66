"""The problem for k actions as a Pyomo model, in the user's units.

    minimise    J = C·Λ + a·k + b·D_k                      (17)
    where       Λ = Λ₀(L) − Σ δ_j (L − t_j)                (9)
    subject to  0 ≤ t_1 ≤ … ≤ t_k ≤ L,  δ_j ≥ 0,
                D_j = δ_1 + … + δ_j ≤ λ₀(t_j)              (2)

The numbers are those of Jaturonnatee, Murthy and Boondiskulchok (2006).
"""

import re
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pyomo.environ as pyo

from leasepm.models import poisson
from leasepm.models.algebra import Value
from leasepm.models.formulation.edits import Edits, Snapshot
from leasepm.models.formulation.intensity import DatedIntensity, HeldIntensity
from leasepm.models.formulation.pieces import Domain, Hold, Pieces
from leasepm.models.formulation.rejuvenation import Rejuvenation
from leasepm.models.formulation.timing import DatedTiming, FreeTiming
from leasepm.models.plan import Plan
from leasepm.models.problem import Charge, Problem


class Formulation:
    """Builds the model, and moves plans into and out of it. `model.formulation` leads back here."""

    def __init__(self, problem: Problem, k: int, choose_dates: bool = True) -> None:
        self.problem, self.k = problem, k
        self.units: dict[str, float] = {}
        """The typical size of each variable and row, by component name. Solvers see them divided by it."""
        self.policy_variables: dict[str, Any] = {}
        self.term_rows: dict[str, Any] = {}
        self._window_failures: list[tuple[Any, Value]] = []
        m = self.model = pyo.ConcreteModel("leasepm")
        m.formulation = self
        a, b, L = problem.fixed_cost, problem.variable_cost, problem.length

        m.actions = pyo.RangeSet(1, k)
        m.t = pyo.Var(m.actions, bounds=(0, L), doc="t_j, the time of action j")
        m.delta = pyo.Var(m.actions, within=pyo.NonNegativeReals, doc="δ_j, its reduction of the intensity")
        m.D = pyo.Var(m.actions, doc="D_j = δ_1 + … + δ_j; a variable, so that the model stays sparse")
        self._add_parts(choose_dates)

        m.in_order = pyo.Constraint(range(2, k + 1), rule=lambda m, j: m.t[j - 1] <= m.t[j])
        m.accumulate = pyo.Constraint(m.actions, rule=lambda m, j: m.D[j] == m.formulation.level(j - 1) + m.delta[j])
        m.constraint_2 = pyo.Constraint(m.actions, rule=lambda m, j: m.D[j] <= m.intensity[j] - m.floor)
        # (2) is enough only if λ₀ never falls: no later dip may take the intensity below the floor either.
        m.stay_above_floor = self.constraints(self.level(j) <= dip - m.floor for j, dip in self.intensity.later_dips())

        m.expected_failures = pyo.Expression(expr=self.failures(0.0, L))
        m.pm_cost = pyo.Expression(expr=a * k + b * self.level(k))
        m.cost = pyo.Objective(expr=self._running_cost() + self._charges() + self.rejuvenation.cost)

        self._add_terms()
        self._snapshot = Snapshot(m, self.pieces)

    def level(self, j: int) -> Value:
        """D_j, with D_0 = 0."""
        return self.model.D[j] if j else 0.0

    def failures(self, start: float, end: float) -> Value:
        """The expected failures in [start, end]; over the whole lease, (9)."""
        return self.rejuvenation.baseline_failures(start, end) - self.timing.failures_avoided(start, end)

    def maintained_peaks(self) -> Iterator[Value]:
        """Expressions whose largest is the highest maintained intensity of the lease."""
        for j in range(1, self.k + 2):
            for peak in self.intensity.peaks_before(j):
                yield peak - self.level(j - 1)

    def _running_cost(self) -> Value:
        """C·Λ + a·k + b·D_k, with each payment discounted from when it falls due."""
        m, p = self.model, self.problem
        if not p.discount_rate:
            return p.failure_cost * m.expected_failures + m.pm_cost
        failures = self.rejuvenation.discounted_baseline() - self.timing.sum_with_delta(p.time_left)
        visits, depth = self.timing.sum(p.discount), self.timing.sum_with_delta(p.discount)
        return p.failure_cost * failures + p.fixed_cost * visits + p.variable_cost * depth

    def _charges(self) -> Value:
        """Σ price·E[max(0, N − η)] over the allowance and the penalty windows."""
        return sum(charge.price * self._excess(n, charge) for n, charge in enumerate(self.problem.charges, 1))

    def _excess(self, n: int, charge: Charge) -> Value:
        failures, free = self.failures(charge.start, charge.end), charge.free
        if free == 0:
            return failures
        mean = self.add(f"charged_failures_{n}", pyo.Var(within=pyo.NonNegativeReals, initialize=0), free)
        self.add(f"count_charged_failures_{n}", pyo.Constraint(expr=mean == failures), free)
        self._window_failures.append((mean, failures))
        if free <= poisson.terms_needed(free):
            return poisson.excess_series(mean, free, mean_is_above=True)
        side = self.pieces.hold(f"charged_failures_{n}", mean, Domain.between(np.array([0, free, np.inf])), free)
        return self.pieces.switch("excess", n, partial(_excess_on_side, side, free))

    def _add_parts(self, choose_dates: bool) -> None:
        problem = self.problem
        self.pieces = Pieces(self.model)
        self.rejuvenation = Rejuvenation(self)
        left_limits = any(term.needs_left_limits for term in problem.terms)
        dated = choose_dates and self.k > 0 and problem.limits.dates is not None
        self.timing = DatedTiming(self) if dated else FreeTiming(self, left_limits)
        self.intensity: DatedIntensity | HeldIntensity
        if isinstance(self.timing, DatedTiming) and not problem.upgrade:
            self.intensity = DatedIntensity(self, self.timing)
        else:
            self.intensity = HeldIntensity(self, left_limits)
        self.units.update(t=problem.length, in_order=problem.length)

    def _add_terms(self) -> None:
        for term in self.problem.terms:
            name = re.sub(r"\W+", "_", term.name).strip("_")
            self.term_rows[term.name] = self.add(name, self.constraints(term.rows(self)), term.row_scale(self.problem))

    def add(self, name: str, component: Any, unit: float = 1.0) -> Any:
        self.model.add_component(name, component)
        self.units[name] = unit
        return component

    def constraints(self, relations: Iterable[Any]) -> Any:
        """An indexed constraint from Pyomo relations. A plain True is left out, and False becomes 0 ≥ 1."""
        rows = {}
        for position, relation in enumerate(relations, 1):
            if not isinstance(relation, (bool, np.bool_)):
                rows[position] = relation
            elif not relation:
                if self.model.component("zero") is None:
                    self.model.zero = pyo.Expression(expr=0.0)
                rows[position] = self.model.zero >= 1
        return pyo.Constraint(list(rows), rule=rows) if rows else pyo.Constraint([])

    def policy_variable(self, name: str, unit: float) -> Any:
        self.policy_variables[name] = self.add(f"policy_{name}", pyo.Var(bounds=(0, None), initialize=0), unit)
        return self.policy_variables[name]

    def load(self, plan: Plan) -> None:
        """Give the variables the plan's values, and hold each to the smooth piece in which it then lies."""
        m = self.model
        for variables, values in ((m.t, plan.times), (m.delta, plan.reductions), (m.D, plan.levels)):
            for variable, value in zip(variables.values(), values.tolist(), strict=True):
                self.pieces.set(variable, value)
        self.rejuvenation.load(plan.rejuvenation)
        self.timing.load()
        self.pieces.select()
        if self.problem.policy and self.k:
            self.problem.policy.align(self, plan)
        for mean, failures in self._window_failures:
            self.pieces.set(mean, pyo.value(failures))
        if self._window_failures:
            self.pieces.select()
        room = float(self.problem.baseline(plan.rejuvenation).headroom(self.problem.length)[0])
        depth = max(float(plan.reductions.sum()), 1e-3 * min(room, self.problem.typical_rate))
        for name in ("delta", "D", "accumulate", "constraint_2", "stay_above_floor", *self.timing.depth_components):
            self.units[name] = depth or self.problem.typical_rate

    def plan(self) -> Plan:
        m = self.model
        times, reductions = (np.array([v.value for v in x.values()], dtype=float) for x in (m.t, m.delta))
        return Plan(times, reductions, self.rejuvenation.value())

    def edits(self) -> Edits:
        """What has been done to the model since it was built."""
        return self._snapshot.compare(self.model, self.pieces)


def _excess_on_side(side: Hold, free: int) -> Value:
    return poisson.excess_series(side.argument, free, mean_is_above=side.index == 1)
