"""A Pyomo model as solvers see it: free variables, active rows and an objective, each with its unit."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import ProductExpression, SumExpression
from pyomo.repn import generate_standard_repn

from leasepm.models.constraints import TOLERANCE
from leasepm.models.maths.algebra import Value, is_numeric
from leasepm.models.maths.walks import InTime, bottom_up, is_operation, slack_of, value_of


@dataclass(slots=True)
class Row:
    source: Any
    low: float
    body: Value
    high: float
    unit: float

    def slack(self) -> float:
        return slack_of(value_of(self.body), self.low, self.high)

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
    in_time: InTime = iter

    @cached_property
    def has_integers(self) -> bool:
        return not all(variable.is_continuous() for variable in self.variables)

    @cached_property
    def is_linear(self) -> bool:
        return is_linear(self.objective) and all(is_linear(row.body) for row in self.in_time(self.rows))

    @contextmanager
    def without(self, zeros: list[Any], sources: list[Any]) -> Iterator["Program"]:
        """The program with these variables held at 0, and these Pyomo rows left out."""
        gone = set(map(id, [*zeros, *sources]))
        for variable in zeros:
            variable.set_value(0.0)
        kept = [place for place, variable in enumerate(self.variables) if id(variable) not in gone]
        with fixed(zeros):
            yield replace(
                self,
                variables=[self.variables[place] for place in kept],
                units=[self.units[place] for place in kept],
                rows=[row for row in self.rows if id(row.source) not in gone],
                constants=[*self.constants, *zeros],
            )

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


def row_of(source: Any, unit: float) -> Row:
    low, body, high = source.to_bounded_expression(evaluate_bounds=True)
    return Row(source, -math.inf if low is None else low, body, math.inf if high is None else high, unit)


def is_linear(expression: Value) -> bool:
    degree = pyo.polynomial_degree(expression)
    if degree is not None:
        return degree <= 1
    try:  # Pyomo gives no degree to a fractional power, even of a fixed variable
        terms = (node for node in bottom_up([expression], _summands) if not _summands(node))
        return all(generate_standard_repn(term, quadratic=False).is_linear() for term in terms)
    except (ArithmeticError, ValueError):
        return False


def _summands(node: Value) -> Sequence[Value]:
    """Taken one at a time, the first that is not linear spares the rest."""
    if isinstance(node, ProductExpression):
        return node.args[1:] if is_numeric(node.args[0]) and node.args[0] else ()
    is_sum = isinstance(node, SumExpression) or (is_operation(node) and node.is_named_expression_type())
    return node.args if is_sum else ()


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
