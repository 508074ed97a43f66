"""The units in which solvers see a user's own variables and rows. They follow from the coefficients alone."""

import math
from functools import cached_property
from typing import Any

from pyomo.repn import generate_standard_repn

from leasepm.models.errors import InputError
from leasepm.models.maths.algebra import Value
from leasepm.models.maths.walks import Evaluator, variables_in

_PROBE = 0.01
"""The share of its unit by which a variable is moved, to see how far that moves a nonlinear term."""
_MOST_PROBES = 16
_LARGEST_TRUE_BOUND = 1e4
"""Beyond this, a bound that no row confirms is taken to be there only to be large."""
_WIDEST_SPAN = 1e12
"""Of the terms in one row. Double precision leaves the smallest of them four digits."""


class Slopes:
    """How an expression depends on each of its free variables."""

    def __init__(self, expression: Value) -> None:
        self._whole = expression
        try:
            parts = generate_standard_repn(expression, quadratic=False)
            self.linear = [(v, abs(c)) for v, c in zip(parts.linear_vars, parts.linear_coefs, strict=True) if c]
            self._rest = parts.nonlinear_expr
        except (ArithmeticError, ValueError, TypeError):
            self.linear, self._rest = [], expression

    def size(self, units: dict[int, float]) -> float:
        """The most that one continuous variable moves it by moving its unit. Those with no unit yet do not count."""
        sizes = [slope * units.get(id(v), 0.0) for v, slope in self.linear if v.is_continuous()]
        if self._rest is not None:
            variables = [v for v in variables_in(self._rest) if id(v) in units and not v.fixed]
            variables = [v for v in variables if v.is_continuous()] or variables
            sizes += [self._probe(v, units[id(v)]) for v in variables[:: len(variables) // _MOST_PROBES + 1]]
        return max(sizes, default=0.0)

    def row_unit(self, units: dict[int, float], row: Any, limit: float) -> float:
        size, whole = self.size(units), [slope for v, slope in self.linear if not v.is_continuous()]
        moved = [slope * units[id(v)] for v, slope in self.linear if v.is_continuous()]
        if moved and whole and max(whole) > _WIDEST_SPAN * max(size, *moved):
            problem = f"has a coefficient of {max(whole):.0e} beside terms of size {size:.0e}"
            raise InputError(f"{problem}, which is too badly scaled to trust; use a smaller big M", row.name)
        return size or min(whole, default=0.0) or limit or 1.0

    @cached_property
    def _evaluator(self) -> Evaluator:
        return Evaluator(self._whole)

    def _probe(self, variable: Any, unit: float) -> float:
        moved = (self._evaluator.moved(variable, variable.value + step * unit) for step in (_PROBE, -_PROBE))
        return max(filter(math.isfinite, (abs(value - self._evaluator.value) / _PROBE for value in moved)), default=0.0)


def own_units(variables: list[Any], rows: list[Slopes], units: dict[int, float]) -> dict[int, float]:
    """A user's variable gets the size at which it matters as much as the others in its rows, within its bounds."""
    known = units | {id(v): 1.0 for v in variables if not v.is_continuous()}
    while waiting := {id(v): v for v in variables if id(v) not in known}:
        found: dict[int, float] = {}
        for row in rows:
            unknown = [(v, slope) for v, slope in row.linear if id(v) in waiting]
            if unknown and (size := row.size(known)):
                found |= {id(v): min(size / slope, found.get(id(v), math.inf)) for v, slope in unknown}
        known |= {key: min(size, _bound_size(waiting[key]) or size) for key, size in found.items()}
        if not found:
            known |= {key: _unit_from_bounds(variable) for key, variable in waiting.items()}
    return {id(v): known[id(v)] for v in variables}


def _bound_size(variable: Any) -> float:
    return 0.0 if None in variable.bounds else max(map(abs, variable.bounds))


def _unit_from_bounds(variable: Any) -> float:
    low, size = abs(variable.lb or 0.0), max((abs(b) for b in variable.bounds if b is not None), default=0.0)
    return size if 0 < size < _LARGEST_TRUE_BOUND * max(low, 1.0) else max(low, abs(variable.value or 0.0)) or 1.0
