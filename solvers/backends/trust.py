"""Whether a MILP or global solver can take a program's scaled numbers whole, so that its verdict is a proof."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr

from leasepm.solvers.backends.program import Program
from leasepm.solvers.backends.terms import Terms

_SMALLEST = 1e-9
"""HiGHS and SCIP take a coefficient up to this for 0, at least in presolve. It is also our feasibility tolerance."""

_LARGEST = 1e15
"""HiGHS refuses coefficients from this size, and SCIP stops computing with them."""

_LARGEST_LEAK = 1e-2
"""How far the integrality tolerance, times a big M, may move another variable of its row, in that variable's unit."""


@dataclass(slots=True)
class _Term:
    size: float
    """The scaled coefficient, without its sign."""
    reach: float
    """The largest size of what it multiplies."""
    is_integer: bool


def is_taken_whole(program: Program, terms: Terms, integrality_tolerance: float) -> bool:
    variables = {}
    for variable, unit in program.in_time(zip(program.variables, program.units, strict=True)):
        low, high = scaled_bounds(variable, unit)
        if not _are_in_range(low, high):
            return False
        variables[id(variable)] = _Term(unit, max(abs(low), abs(high)), not variable.is_continuous())
    for row, parts in program.in_time(terms.rows):
        scaled = list(_scaled(parts, row.unit, variables))
        limits = (row.low - parts.constant) / row.unit, (row.high - parts.constant) / row.unit
        if not (_are_in_range(*limits) and _are_kept(scaled)) or _span(scaled) * integrality_tolerance > _LARGEST_LEAK:
            return False
    return _are_kept(list(_scaled(terms.objective, program.objective_unit, variables)))


def scaled_bounds(variable: Any, unit: float) -> tuple[float, float]:
    """An integer's bounds are made whole, which GLPK insists on."""
    low, high = variable.bounds
    if not variable.is_continuous():
        low = low if low is None else math.ceil(low - _SMALLEST)
        high = high if high is None else math.floor(high + _SMALLEST)
    return -math.inf if low is None else low / unit, math.inf if high is None else high / unit


def _are_in_range(low: float, high: float) -> bool:
    """A limit that is huge on its slack side is only relaxed by being taken for infinite."""
    return low < _LARGEST and high > -_LARGEST


def _are_kept(terms: list[_Term]) -> bool:
    """Dropped terms are harmless only if, all together, they cannot move the row by the solver's tolerance."""
    dropped = sum(term.size * term.reach for term in terms if term.size <= _SMALLEST)
    return dropped <= _SMALLEST and all(term.size < _LARGEST for term in terms)


def _span(terms: list[_Term]) -> float:
    """The row's big M: its largest coefficient of an integer, over its smallest of anything else."""
    integers = [term.size for term in terms if term.is_integer]
    # A continuous variable may well equal a sum over binaries whose smallest weights are next to nothing.
    others = [term.size for term in terms if not term.is_integer] or integers
    return max(integers) / min(others) if integers else 1.0


def _scaled(parts: Any, unit: float, variables: dict[int, _Term]) -> Iterator[_Term]:
    products = [*((variable,) for variable in parts.linear_vars), *parts.quadratic_vars]
    for factors, coefficient in zip(products, [*parts.linear_coefs, *parts.quadratic_coefs], strict=True):
        term = _Term(abs(coefficient) / unit, 1.0, False)
        for variable in factors:
            factor = variables[id(variable)]
            term = _Term(term.size * factor.size, term.reach * factor.reach, term.is_integer or factor.is_integer)
        if term.size != 0:
            yield term
    if parts.nonlinear_expr is not None:
        yield _Term(_spread(parts.nonlinear_expr, unit), 1.0, False)


def _spread(expression: Any, unit: float) -> float:
    """How far a nonlinear term can move its scaled row. Interval arithmetic overstates that, so it is 1 at most."""
    try:
        low, high = compute_bounds_on_expr(expression)
    except Exception:  # interval arithmetic refuses many expressions, in many ways
        return 1.0
    return 1.0 if low is None or high is None else min((high - low) / unit, 1.0) or 1.0
