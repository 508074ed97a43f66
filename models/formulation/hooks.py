"""Running a user's `extra(m)` on a model."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.core.expr.relational_expr import RelationalExpression

from leasepm.models.errors import InputError

Hook = Callable[[Any], Any]

_NO_SUCH_ACTION = re.compile(r"is not valid for indexed component '(t|delta|D|intensity)'")
_NO_ACTIONS = re.compile(r"empty|out of range|actions|trivial Boolean|resolved to a", re.IGNORECASE)


def apply_hook(hook: Hook, model: Any) -> None:
    """Call the hook, and add whatever it returns or yields as the rows `extra`."""
    k = len(model.actions)
    try:
        with LoggingIntercept(module="pyomo.core"):  # Pyomo logs each error as well as raising it
            relations = list(_relations(hook(model)))
    except (KeyError, IndexError, ValueError) as error:
        if not (_NO_SUCH_ACTION.search(str(error)) or (k == 0 and _NO_ACTIONS.search(str(error)))):
            raise
        raise InputError(
            f"names an action that does not exist at k = {k} ({str(error).splitlines()[0].strip(chr(34))}). "
            "A hook is called for each k, 0 included; guard it, as in `if len(m.actions) >= 3:`, "
            "or loop with `for j in m.actions`",
            "extra",
        ) from error
    if relations:
        name = "extra"
        while model.component(name) is not None:
            name += "_"
        model.add_component(name, model.formulation.constraints(relations))


def _relations(returned: Any) -> Iterator[Any]:
    if returned is None or returned is pyo.Constraint.Skip or returned is pyo.Constraint.Feasible:
        return
    if returned is pyo.Constraint.Infeasible:
        yield False
    elif isinstance(returned, (bool, np.bool_, RelationalExpression)) or _is_range(returned):
        yield returned
    elif hasattr(returned, "parent_block") and returned.ctype in (pyo.Constraint, pyo.Block):
        if returned.parent_block() is None and returned.ctype is pyo.Constraint:
            returned.construct()
            yield from (row.expr for row in returned.values())
    elif isinstance(returned, Iterable) and not isinstance(returned, str) and not hasattr(returned, "ctype"):
        for item in returned.values() if isinstance(returned, Mapping) else returned:
            yield from _relations(item)
    else:
        raise InputError(f"returned {str(returned)[:60]!r}; return constraints such as m.t[j] >= 1, or None", "extra")


def _is_range(returned: Any) -> bool:
    """Whether it is Pyomo's (lower, body, upper)."""
    if not (isinstance(returned, tuple) and len(returned) == 3):
        return False
    return hasattr(returned[1], "is_numeric_type") and returned[1].is_numeric_type()
