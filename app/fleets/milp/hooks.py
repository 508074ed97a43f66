"""Running a user's `extra(m)` on the fleet's model, and finding out what it did."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr.relational_expr import RelationalExpression

from leasepm.models.errors import InputError
from leasepm.solvers.backends.output import without_pyomo_log

_UNDERSTOOD = (pyo.Var, pyo.Constraint, pyo.Objective, pyo.Expression, pyo.Param, pyo.Block, pyo.Suffix)
_SETS = (pyo.Set, pyo.RangeSet, pyo.SetOf)


@dataclass(frozen=True)
class Additions:
    rows: list[Any]
    variables: list[Any]
    objective: Any
    built_in_cost: Any


def apply_hook(hook: Callable[[Any], Any] | None, m: Any) -> Additions:
    """Call the hook, and add whatever it returns or yields as the rows `extra`."""
    rows = {id(row): (row, row.expr) for row in m.component_data_objects(pyo.Constraint)}
    variables = {id(variable): variable for variable in m.component_data_objects(pyo.Var)}
    closed, cost = [variable for variable in variables.values() if variable.fixed], m.cost.arg(0)
    with without_pyomo_log():  # Pyomo logs each error as well as raising it
        relations = list(_relations(hook(m), m)) if hook else []
    if relations:
        m.add_component(
            "extra" if m.component("extra") is None else "extra_rows",
            pyo.Constraint(range(len(relations)), rule=dict(enumerate(relations))),
        )
    added = {id(row): row for row in m.component_data_objects(pyo.Constraint, active=True)}
    for row, relation in rows.values():
        if added.pop(id(row), None) is None or row.expr is not relation:
            remedy = "a hook may only add, so leave the key out of the fleet and state your own rows instead"
            raise InputError(f"removed or rewrote a row of the model; {remedy}", "extra")
    for variable in closed:
        if not variable.fixed or variable.value != 0:
            raise InputError(f"set {variable.name}, but that date is not open to that item; choose another", "extra")
    for component in m.component_objects(active=True):
        if component.ctype not in (*_UNDERSTOOD, *_SETS):
            remedy = "turn it into ordinary constraints, for example with a Pyomo transformation"
            raise InputError(
                f"{component.name} is a {component.ctype.__name__}, which would be ignored; {remedy}", "extra"
            )
    own = [variable for variable in m.component_data_objects(pyo.Var) if id(variable) not in variables]
    for variable in own:
        if not (variable.is_continuous() or variable.is_integer()):
            raise InputError(f"{variable.name} has a domain with holes; model it with integers", "extra")
    objectives = list(m.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1 or objectives[0].sense != pyo.minimize:
        raise InputError("needs exactly one active objective, minimised; add terms with m.cost.expr += …", "extra")
    return Additions(list(added.values()), own, objectives[0].arg(0), cost)


def _relations(returned: Any, m: Any) -> Iterator[Any]:
    if returned is None or returned is pyo.Constraint.Skip or returned is pyo.Constraint.Feasible:
        return
    if returned is pyo.Constraint.Infeasible or isinstance(returned, (bool, np.bool_)):
        if returned is pyo.Constraint.Infeasible or not returned:
            yield m.zero >= 1
    elif isinstance(returned, RelationalExpression) or (
        isinstance(returned, tuple) and len(returned) == 3 and _is_numeric(returned[1])
    ):
        yield returned
    elif (
        hasattr(returned, "parent_block") and returned.ctype in (pyo.Constraint, pyo.Block) and returned.parent_block()
    ):
        return
    elif isinstance(returned, Iterable) and not isinstance(returned, str) and not hasattr(returned, "ctype"):
        for entry in returned.values() if isinstance(returned, Mapping) else returned:
            yield from _relations(entry, m)
    else:
        example = "m.date_load[d] <= 2"
        raise InputError(f"returned {str(returned)[:60]!r}; return constraints such as {example}, or None", "extra")


def _is_numeric(value: Any) -> bool:
    return hasattr(value, "is_numeric_type") and value.is_numeric_type()
