"""A Pyomo model as solvers see it: free variables, active rows and an objective, each with its unit."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr.visitor import identify_variables
from pyomo.repn import generate_standard_repn

from leasepm.models.algebra import Value
from leasepm.models.constraints import TOLERANCE
from leasepm.models.formulation.edits import Edits
from leasepm.models.formulation.model import Formulation


@dataclass(slots=True)
class Row:
    source: Any
    low: float
    body: Value
    high: float
    unit: float

    def slack(self) -> float:
        value = value_of(self.body)
        return -math.inf if math.isnan(value) else min(value - self.low, self.high - value)

    def holds(self) -> bool:
        return self.slack() >= -TOLERANCE * self.unit


@dataclass
class Program:
    variables: list[Any]
    units: list[float]
    rows: list[Row]
    objective: Value
    objective_unit: float
    constants: list[Any]
    """The fixed variables."""

    @cached_property
    def has_integers(self) -> bool:
        return not all(variable.is_continuous() for variable in self.variables)

    @cached_property
    def is_linear(self) -> bool:
        return is_linear(self.objective) and all(is_linear(row.body) for row in self.rows)

    def store(self, scaled: Any) -> None:
        """Give the model's variables a solver's values."""
        for variable, unit, value in zip(self.variables, self.units, scaled, strict=True):
            if value is not None:
                value = float(value) * unit
                variable.set_value(value if variable.is_continuous() else round(value), skip_validation=True)


@dataclass(frozen=True)
class Settings:
    seconds: float = math.inf
    """On the clock. A solver that runs out of them leaves the best point that it has."""
    warm: bool = True
    """Whether the start is expected to be close to a solution."""
    verbose: bool = False
    work_limit: float = math.inf
    """Nominal seconds for this call, as `Outcome.work` counts them, so that it stops at the same point every time."""


@dataclass(frozen=True)
class Outcome:
    """A solver's own account. Its point, which is left in the variables, is checked by the caller."""

    bound: float = -math.inf
    """A bound on the objective, proven by a solver that took the whole program; inf if it is proven infeasible."""
    duals: dict[int, float] = field(default_factory=dict)
    """d(objective)/d(limit) in the user's units, by id of the Pyomo row."""
    work: float = 0.0
    """Nominal seconds for the whole call, translation included, counted and not timed."""


def program_of(f: Formulation, edits: Edits, cost_unit: float) -> Program:
    own = {id(variable): _guess_unit(variable) for variable in edits.variables}
    units = {}
    variables, constants = [], []
    for component in f.model.component_objects(pyo.Var):
        unit = f.units.get(component.local_name, 1.0)
        for variable in component.values():
            if variable.fixed:
                constants.append(variable)
            else:
                variables.append(variable)
                units[id(variable)] = own.get(id(variable), unit) if variable.is_continuous() else 1.0
    for variable in edits.variables:
        if variable.value is None:
            f.pieces.set(variable, 0.0 if variable.lb is None or variable.is_integer() else 0.01 * own[id(variable)])
    special = {id(hold.row): hold.unit for hold in f.pieces.holds}
    special |= {id(row): _row_unit(row_of(row, 1.0), units) for row in edits.rows}
    rows = []
    for component in f.model.component_objects(pyo.Constraint, active=True):
        unit = f.units.get(component.local_name, 1.0)
        rows += [row_of(row, special.get(id(row), unit)) for row in component.values() if row.active]
    if edits.extra_cost is not None:
        cost_unit = _sensitivity(edits.objective, units) or cost_unit
    return Program(
        variables, [units[id(variable)] for variable in variables], rows, edits.objective, cost_unit, constants
    )


def row_of(source: Any, unit: float) -> Row:
    low, body, high = source.to_bounded_expression(evaluate_bounds=True)
    return Row(source, -math.inf if low is None else low, body, math.inf if high is None else high, unit)


def is_linear(expression: Value) -> bool:
    degree = pyo.polynomial_degree(expression)
    if degree is not None:
        return degree <= 1
    try:  # Pyomo gives no degree to a fractional power, even of a fixed variable
        return generate_standard_repn(expression, quadratic=False).is_linear()
    except (ArithmeticError, ValueError):
        return False


def value_of(expression: Value) -> float:
    """The expression's value, or NaN where it is undefined."""
    try:
        return float(expression() if callable(expression) else expression)
    except (ArithmeticError, ValueError, TypeError):
        return math.nan


@contextmanager
def fixed(variables: list[Any]) -> Iterator[None]:
    free = [variable for variable in variables if not variable.fixed]
    for variable in free:
        variable.fixed = True
    try:
        yield
    finally:
        for variable in free:
            variable.fixed = False


def _guess_unit(variable: Any) -> float:
    """The size of a user's variable, from its bounds unless those are only there to be large."""
    size = max((abs(bound) for bound in variable.bounds if bound is not None), default=0.0)
    return size if 0 < size < 1e4 else 1.0


def _row_unit(row: Row, units: dict[int, float]) -> float:
    """The scale of a user's row: its limit, unless that is next to 0 or far out of reach."""
    sensitivity = _sensitivity(row.body, units)
    limit = max((abs(limit) for limit in (row.low, row.high) if math.isfinite(limit)), default=0.0)
    if sensitivity and limit:
        return max(min(limit, sensitivity), 1e-3 * sensitivity)
    return sensitivity or limit or 1.0


def _sensitivity(expression: Value, units: dict[int, float]) -> float:
    """How much an expression moves when its variables move by their units."""
    variables = list(identify_variables(expression, include_fixed=False))
    start, here, changes = [variable.value for variable in variables], value_of(expression), [0.0]
    for direction in np.random.default_rng(0).choice([-1.0, 1.0], (4, len(variables))):
        for variable, value, sign in zip(variables, start, direction.tolist(), strict=True):
            variable.set_value((value or 0.0) + 0.01 * sign * units.get(id(variable), 1.0), skip_validation=True)
        changes.append(abs(value_of(expression) - here) / 0.01)
    for variable, value in zip(variables, start, strict=True):
        variable.set_value(value, skip_validation=True)
    return max(change for change in changes if math.isfinite(change))
