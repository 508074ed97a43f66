"""Running a user's `extra(m)` on a model."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.errors import PyomoException
from pyomo.common.log import LoggingIntercept
from pyomo.core.expr.relational_expr import RelationalExpression

from leasepm.models.audience import addressed_to
from leasepm.models.errors import InputError

Hook = Callable[[Any], Any]

_NO_SUCH_ACTION = re.compile(r"is not valid for indexed component '(t|delta|D|intensity)'")
_NO_ACTIONS = re.compile(r"empty|out of range|actions", re.IGNORECASE)
_REMEDIES = {
    "strict inequalit": "has a strict inequality, which no solver can meet exactly; write <= or >=, with a margin",
    "Cannot convert non-constant": (
        "asks Python whether a relation between variables holds (in if, and, or, min, max or a <= x <= b), but only "
        "the solver will know; use pyo.Expr_if, MaxExpression, MinExpression or separate rows"
    ),
    "not-equal|NotEqual": "uses !=, which no solver can meet exactly; use two cases with a binary variable",
}


def apply_hook(hook: Hook, model: Any, first_row: int = 1) -> bool:
    """Call the hook, and add whatever it returns or yields as the rows `extra`. Say if one was a plain False."""
    try:
        if relations := returned_relations(hook, model):
            with LoggingIntercept(module="pyomo.core"):
                _attach(model, "extra", rows_of(model, dict(enumerate(relations, first_row))))
    except (KeyError, IndexError, ValueError, PyomoException) as error:
        if problem := _explained(error, model):
            raise InputError(problem, "extra") from error
        raise
    return any(isinstance(relation, (bool, np.bool_)) and not relation for relation in relations)


def rows_of(model: Any, relations: Mapping[Any, Any]) -> Any:
    """An indexed constraint from Pyomo relations. A plain True is left out, and False becomes 0 ≥ 1."""
    rows = {}
    for index, relation in relations.items():
        if not isinstance(relation, (bool, np.bool_)):
            rows[index] = relation
        elif not relation:
            if model.component("zero") is None:
                model.zero = pyo.Expression(expr=0.0)
            rows[index] = model.zero >= 1
    return pyo.Constraint(list(rows), rule=rows) if rows else pyo.Constraint([])


def returned_relations(hook: Hook, model: Any) -> list[Any]:
    # Pyomo logs each error as well as raising it. A hook is Python, even if a command runs it.
    with LoggingIntercept(module="pyomo.core"), addressed_to("python"):
        return list(_relations(hook(model), model))


def _explained(error: Exception, model: Any) -> str | None:
    message = str(error)
    if isinstance(error, InputError):
        return None
    for sign, remedy in _REMEDIES.items():
        if re.search(sign, message):
            return remedy
    if model.component("actions") is None:  # a fleet's model is built only once
        return None
    k = len(model.actions)
    if "trivial Boolean" in message:
        return (
            f"has a row with no variable in it at k = {k}, which pyo.Constraint refuses. A hook is called for each k, "
            "0 included; guard the row with `if len(m.actions) > 0:`, or return the relation instead"
        )
    if not (_NO_SUCH_ACTION.search(message) or (k == 0 and _NO_ACTIONS.search(message))):
        return None
    return (
        f"names an action that does not exist at k = {k} ({message.splitlines()[0].strip(chr(34))}). "
        "A hook is called for each k, 0 included; guard it, as in `if len(m.actions) >= 3:`, "
        "or loop with `for j in m.actions`"
    )


def _attach(model: Any, name: str, component: Any) -> None:
    while model.component(name) is not None:
        name += "_"
    model.add_component(name, component)


def _relations(returned: Any, model: Any) -> Iterator[Any]:
    if returned is None or returned is model or returned is pyo.Constraint.Skip or returned is pyo.Constraint.Feasible:
        return
    if returned is pyo.Constraint.Infeasible:
        yield False
    elif isinstance(returned, (bool, np.bool_, RelationalExpression)) or _is_range(returned):
        yield returned
    elif hasattr(returned, "parent_block") and returned.ctype in (pyo.Constraint, pyo.Block):
        if returned.model() is model:
            return
        if returned.parent_block() is not None or hasattr(returned, "formulation"):
            raise InputError(f"returned {returned.name}, which belongs to another model; build it on m", "extra")
        if returned.ctype is pyo.Block:
            _attach(model, "extra_block", returned.parent_component())
        else:
            _attach(model, "returned_rows", returned)  # for a moment, so that its rule is given the model
            relations = [row.expr for row in returned.values()]
            model.del_component(returned)
            yield from relations
    elif isinstance(returned, Iterable) and not isinstance(returned, str) and not hasattr(returned, "ctype"):
        for item in returned.values() if isinstance(returned, Mapping) else returned:
            yield from _relations(item, model)
    else:
        raise InputError(f"returned {str(returned)[:60]!r}; return constraints, with <=, >= or ==, or None", "extra")


def _is_range(returned: Any) -> bool:
    """Whether it is Pyomo's (lower, body, upper)."""
    if not (isinstance(returned, tuple) and len(returned) == 3):
        return False
    return hasattr(returned[1], "is_numeric_type") and returned[1].is_numeric_type()
