"""A formulation as the smooth, scaled program that solvers take."""

import math
from dataclasses import replace
from typing import Any

import pyomo.environ as pyo

from leasepm.models.formulation.edits import Edits
from leasepm.models.formulation.model import Formulation
from leasepm.models.formulation.pieces import LATER_PIECES
from leasepm.models.formulation.repeat_quadrature import quadrature
from leasepm.models.maths.algebra import Value
from leasepm.solvers.backends.program import Program, Row, row_of
from leasepm.solvers.local.branches import Branches
from leasepm.solvers.local.parts import Parts
from leasepm.solvers.local.repeat_steps import RepeatSteps
from leasepm.solvers.local.scales import Slopes, own_units
from leasepm.solvers.work import WorkLimit

_BESIDE_A_JUMP = 1e-9
"""How far, in its unit, a condition is kept from its jump, since a solver meets its rows only nearly."""


class Programs:
    def __init__(self, f: Formulation, edits: Edits, left_out: set[int], work: WorkLimit) -> None:
        """`left_out` has the ids of components whose rows do not apply."""
        self._f, self._edits, self._left_out, self._in_time = f, edits, left_out, work.in_time
        self._own_units: dict[int, float] | None = None
        self._extra_cost_unit = 0.0
        self._scratch: Any = None
        self._parts = Parts()
        self.repeat_steps = RepeatSteps(work)
        self._may_branch = True
        """False once the user's expressions have been found to be smooth."""
        self.has_jumps = False
        """Whether the last program was kept away from a jump that it could have stood on."""
        self.is_partial = False
        """Whether the last program covers only some of the plans with its k."""

    def build(self, onto_jumps: bool = False, for_export: bool = False) -> Program:
        """An exported program is solved only once, so it gets the repeat penalty whole, and not as a polynomial."""
        f, edits = self._f, self._edits
        variables = [*f.variables, *edits.variables]
        units = self._built_in_units()
        units |= self._units_of_edits(units) if edits else {}
        rows = []
        for component in f.model.component_objects(pyo.Constraint, active=True):
            if id(component) not in self._left_out:
                unit = f.units.get(component.local_name, 1.0)
                rows += [row_of(row, units.get(id(row), unit)) for row in component.values() if row.active]
        objective = self._shorten(rows, variables, units) if edits else edits.objective
        free = [variable for variable in variables if not variable.fixed]
        program = Program(
            free,
            [units[id(variable)] if variable.is_continuous() else 1.0 for variable in free],
            rows,
            objective,
            max(self._cost_unit(), self._extra_cost_unit),
            [variable for variable in variables if variable.fixed],
            self._in_time,
        )
        self.is_partial, self.has_jumps = bool(f.pieces.holds or f.problem.repeat), False
        if f.has_conditions or f.pieces.later_holds or edits.rows or edits.extra_cost is not None or edits.loosened:
            steps, cost = self.repeat_steps, program.objective_unit
            branches = Branches(quadrature if for_export else lambda integral: (steps.polynomial(integral, cost), []))
            self._keep_to_branches(program, branches, units, onto_jumps)
        return program

    def prepare(self) -> bool:
        """Work out the scales while no variable is fixed for a solve. Say if that was still to do."""
        if is_due := self._own_units is None and bool(self._edits):
            self._units_of_edits(self._built_in_units())
        return is_due

    def _built_in_units(self) -> dict[int, float]:
        f = self._f
        units = {id(v): f.units.get(v.parent_component().local_name, 1.0) for v in f.variables}
        return units | {id(hold.row): hold.unit for hold in f.pieces.holds}

    def _shorten(self, rows: list[Row], variables: list[Any], units: dict[int, float]) -> Value:
        """Add a variable and a row for each large part of the user's rows and cost. Returns the cost."""
        edits, own = self._edits, {id(row) for row in self._edits.rows}
        parts = self._parts = Parts()
        for row in self._in_time(rows):
            row.body = parts.shortened(row.body) if id(row.source) in own else row.body
        objective = edits.objective if edits.extra_cost is None else parts.shortened(edits.objective)
        rows += [row_of(row, unit) for row, unit in zip(parts.definitions, self._add_units(parts, units), strict=True)]
        variables += parts.variables
        return objective

    def _keep_to_branches(
        self, program: Program, branches: Branches, units: dict[int, float], onto_jumps: bool
    ) -> None:
        if self._may_branch or self._f.has_conditions or self._f.pieces.later_holds:
            as_they_are = self._f.solver_rows - {"define_age_at", LATER_PIECES}
            for row in self._in_time(program.rows):
                if row.source.parent_component().local_name not in as_they_are:
                    row.body = branches.smooth(row.body)
            program.objective = branches.smooth(program.objective)
            self._may_branch = branches.has_met_any
        own = {id(row) for row in self._edits.rows}  # on its branch one may have no limit, which no solver can take
        program.rows = [r for r in self._in_time(program.rows) if id(r.source) not in own or r.slack() < math.inf]
        if not branches.conditions:
            return
        self._scratch = pyo.ConcreteModel()  # a row refers to its model only weakly
        self._scratch.branch = pyo.ConstraintList()
        for expression, edge in self._in_time(branches.conditions):
            unit = Slopes(expression).size(units) or 1.0
            margin = _BESIDE_A_JUMP * unit * (edge == "open" or (edge == "closed" and not onto_jumps))
            program.rows.append(Row(self._scratch.branch.add(expression >= margin), margin, expression, math.inf, unit))
            self.has_jumps |= edge == "closed"
        self.is_partial = True

    def _units_of_edits(self, units: dict[int, float]) -> dict[int, float]:
        edits = self._edits
        if self._own_units is None:
            for variable in edits.variables:
                self._f.pieces.set(variable, variable.value or 0.0)
            rows, parts = [row_of(row, 1.0) for row in edits.rows], Parts()
            slopes = [Slopes(parts.shortened(row.body)) for row in self._in_time(rows)]
            cost = [] if edits.extra_cost is None else [Slopes(parts.shortened(edits.objective))]
            with self._f.pieces.in_exact_form():
                known = units.copy()
                self._add_units(parts, known)
                definitions = [Slopes(row.body) for row in self._in_time(parts.definitions)]
                own = own_units(edits.variables, slopes + cost + definitions, known)
                known |= own
                for row, slope in self._in_time(zip(rows, slopes, strict=True)):
                    limit = max((abs(limit) for limit in (row.low, row.high) if math.isfinite(limit)), default=0.0)
                    own[id(row.source)] = slope.row_unit(known, row.source, limit)
                self._own_units, self._extra_cost_unit = own, cost[0].size(known) if cost else 0.0
        return self._own_units

    def _cost_unit(self) -> float:
        """The size of the part of the cost that the variables can change."""
        problem, plan = self._f.problem, self._f.plan()
        parts = problem.breakdown(replace(plan, rejuvenation=0.0) if problem.effect.subtracts else plan)
        cost, is_linear = sum(map(abs, parts.values())), problem.effect.subtracts and not problem.further_keys
        movable = (problem.marginal_failure_cost * problem.length + problem.variable_cost) * self._f.units["D"]
        return (min(cost, movable) if is_linear and not problem.upgrade else cost) or problem.fixed_cost

    def _add_units(self, parts: Parts, units: dict[int, float]) -> list[float]:
        for variable, row in self._in_time(zip(parts.variables, parts.definitions, strict=True)):
            units[id(variable)] = Slopes(row.body).size(units) or abs(variable.value) or 1.0
        return [units[id(variable)] for variable in parts.variables]
