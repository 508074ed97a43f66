"""A user's `extra(m)` on the fleet's model. It is read as an item's is, but may only add, and must be linear."""

import math
from dataclasses import replace
from typing import Any

import pyomo.environ as pyo

from leasepm.models.errors import InputError
from leasepm.models.formulation.edits import Edits, Snapshot
from leasepm.models.formulation.hooks import Hook, apply_hook
from leasepm.models.maths.algebra import Value
from leasepm.solvers.bounds.chain.expressions.reader import Reader


def additions_of(hook: Hook | None, m: Any) -> Edits:
    """Its `variables` are all that the hook has made, used or not."""
    if hook is None:
        return Edits([], [], [], False, frozenset(), m.cost.expr, None)
    snapshot, closed = Snapshot(m), [act for family in (m.act, m.delta) for act in family.values() if act.fixed]
    apply_hook(hook, m, first_row=0)
    try:
        edits = snapshot.compare(m)
    except InputError as error:  # nothing but the hook can have touched this model
        raise InputError(f"{error.key} {error.problem}".removeprefix("model "), "extra") from None
    if edits.loosened:
        remedy = "a hook may only add, so leave the key out of the fleet and state your own rows instead"
        raise InputError(f"removed or rewrote a row or a bound of the model ({min(edits.loosened)}); {remedy}", "extra")
    for variable in closed:
        if not variable.fixed or variable.value != 0:
            raise InputError(f"set {variable.name}, but that date is not open to that item; choose another", "extra")
    declared = {id(variable): place for place, variable in enumerate(m.component_data_objects(pyo.Var))}
    own = sorted([*edits.variables, *edits.unused], key=lambda variable: declared.get(id(variable), math.inf))
    return replace(edits, variables=own, unused=[])


def flattened(reader: Reader, expression: Value, name: str) -> tuple[Value, float]:
    """It as one sum, and its rounding error. Terms that cancel are gone: scaled up, their residue would bind."""
    linear = reader.read(expression)
    if not (linear.is_affine and all(map(math.isfinite, [linear.constant, *linear.terms.values()]))):
        problem = f"{name} is not linear with finite coefficients, and the fleet's model is a MILP; linearise it"
        raise InputError(problem, "extra")
    terms = (weight * reader.graph.variables[atom.detail].source for atom, weight in linear.terms.items())
    return pyo.quicksum(terms, linear.constant), linear.error
