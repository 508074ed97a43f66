"""A user's `extra(m)` on a MILP. It is read as an item's is, but may only add, and must be linear."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import pyomo.environ as pyo

from leasepm.models.constraints import TOLERANCE
from leasepm.models.errors import InputError, SolverError
from leasepm.models.formulation.edits import Edits, Snapshot
from leasepm.models.formulation.hooks import Hook, apply_hook
from leasepm.models.maths.algebra import Value
from leasepm.solvers.backends.terms import Terms
from leasepm.solvers.bounds.chain.expressions.reader import Reader

_NOISE = 1e-9
"""What HiGHS may leave of a zero, as a share of the unit in which it saw it."""


def additions_of(hook: Hook | None, m: Any, expressions: Iterable[Any] = ()) -> Edits:
    """Its `variables` are all that the hook has made, used or not. It may not change the named `expressions`."""
    if hook is None:
        return Edits([], [], [], False, frozenset(), m.cost.expr, None)
    snapshot = Snapshot(m, expressions=expressions)
    apply_hook(hook, m, first_row=0)
    try:
        edits = snapshot.compare(m)
    except InputError as error:  # nothing but the hook can have touched this model
        raise InputError(f"{error.key} {error.problem}".removeprefix("model "), "extra") from None
    if edits.loosened:
        remedy = "a hook may only add, so leave the key out and state your own rows, or add to m.cost.expr"
        raise InputError(f"removed or rewrote a row or a bound of the model ({min(edits.loosened)}); {remedy}", "extra")
    declared = {id(variable): place for place, variable in enumerate(m.component_data_objects(pyo.Var))}
    own = sorted([*edits.variables, *edits.unused], key=lambda variable: declared.get(id(variable), math.inf))
    return replace(edits, variables=own, unused=[])


def flattened(reader: Reader, expression: Value, name: str) -> tuple[Value, float]:
    """It as one sum, and its rounding error. Terms that cancel are gone: scaled up, their residue would bind."""
    linear = reader.read(expression)
    if not (linear.is_affine and all(map(math.isfinite, [linear.constant, *linear.terms.values()]))):
        problem = f"{name} is not linear with finite coefficients, and the model is a MILP; linearise it"
        raise InputError(problem, "extra")
    terms = (weight * reader.graph.variables[atom.detail].source for atom, weight in linear.terms.items())
    return pyo.quicksum(terms, linear.constant), linear.error


def broken_own_row(additions: Edits, terms: Terms) -> SolverError | None:
    """Each of the user's rows is judged at the variables' values, against the size of its own terms."""
    own = {id(row) for row in additions.rows}
    for row, parts in terms.rows:
        if id(row.source) in own:
            values = [
                c * (math.nan if v.value is None else v.value)
                for v, c in zip(parts.linear_vars, parts.linear_coefs, strict=True)
            ]
            total, size = math.fsum([*values, parts.constant]), math.fsum(map(abs, values))
            allowed = TOLERANCE * size + _NOISE * row.unit
            if not row.low - allowed <= total <= row.high + allowed:
                return SolverError(f"HiGHS's answer breaks {row.source.name}; state that row with smaller coefficients")
    return None
