"""Finding out what a user has done to a model, and refusing what would be ignored or misread."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import Expr_ifExpression

from leasepm.models.errors import InputError
from leasepm.models.formulation.pieces import LATER_PIECES, Hold, still_is
from leasepm.models.formulation.piecewise_sets import choose_pieces_with_binaries
from leasepm.models.maths.algebra import Value, is_numeric
from leasepm.models.maths.walks import bottom_up, is_operation, is_variable, operands


@dataclass(frozen=True)
class Edits:
    rows: list[Any]
    """The user's own rows, and built-in ones that were rewritten."""
    variables: list[Any]
    """The user's own variables that a row or the objective uses."""
    unused: list[Any]
    restricted: bool
    """Whether a built-in variable was fixed or given other bounds."""
    loosened: frozenset[str]
    """The built-in components that were removed, rewritten or widened."""
    objective: Value
    extra_cost: Value | None
    """What the objective adds to the built-in cost, if it was changed."""
    size: int = 0
    """The operands in the user's rows and cost, for counting work."""

    def __bool__(self) -> bool:
        return bool(self.rows or self.variables or self.restricted or self.loosened or self.extra_cost is not None)


class Snapshot:
    def __init__(self, model: Any, moving_rows: Iterable[Any] = (), expressions: Iterable[Any] = ()) -> None:
        """The `moving_rows` may change, and the named `expressions` may not."""
        holds = set(map(id, moving_rows))
        self._rows = [
            (component.name, [(row, None if id(row) in holds else row.expr) for row in component.values()])
            for component in model.component_objects(pyo.Constraint)
        ]
        self._variables = [(v, v.bounds, v.is_continuous()) for v in model.component_data_objects(pyo.Var)]
        self.variables = [variable for variable, *_ in self._variables]
        self._expressions = [(e.name, e, e.arg(0)) for e in expressions]
        self._cost = model.cost.arg(0)

    def compare(self, model: Any, later_holds: Sequence[Hold] = ()) -> Edits:
        """The `later_holds` came after the snapshot, but are not the user's."""
        choose_pieces_with_binaries(model)
        variables = {id(v): (v, _checked_bounds(v)) for v in model.component_data_objects(pyo.Var)}
        _refuse_unsupported(model)
        added = {id(row): row for row in model.component_data_objects(pyo.Constraint, active=True)}
        loosened = {name for name, expression, built in self._expressions if not still_is(expression, built)}
        for name, family in [*self._rows, (LATER_PIECES, [(hold.row, None) for hold in later_holds])]:
            for row, built in family:
                if id(row) in added and (built is None or row.expr is built):
                    del added[id(row)]
                else:
                    loosened.add(name)
        restricted = False
        for variable, (low, high), continuous in self._variables:
            if id(variable) not in variables:
                raise InputError("a built-in variable was deleted; fix it or bound it instead", "model")
            bounds = variables.pop(id(variable))[1]
            new_low, new_high = (variable.value,) * 2 if variable.fixed else bounds
            restricted |= (new_low, new_high) != (low, high) or variable.is_continuous() != continuous
            wider_below = low is not None and (new_low is None or new_low < low)
            if wider_below or (high is not None and (new_high is None or new_high > high)):
                loosened.add(variable.parent_component().name)
        active = _only_objective(model)
        objective = active.expr
        extra_cost = None if still_is(active, self._cost) else objective - self._cost
        rows = list(added.values())
        if extra_cost is not None and _has_bad_number(objective):
            raise InputError("has a term that is infinite or not a number; correct what is added to it", active.name)
        nodes = list(bottom_up([*map(_body, rows), extra_cost, *(hold.argument for hold in later_holds)]))
        used, size = self._own_variables(model, nodes), sum(map(len, map(operands, nodes)))
        unused = [variable for key, (variable, _) in variables.items() if key not in used]
        return Edits(rows, list(used.values()), unused, restricted, frozenset(loosened), objective, extra_cost, size)

    def _own_variables(self, model: Any, nodes: list[Value]) -> dict[int, Any]:
        """They are found in the rows, because a transformation leaves some on blocks that are switched off."""
        built_in = set(map(id, self.variables))
        found = {id(node): node for node in nodes if id(node) not in built_in and is_variable(node)}
        for variable in found.values():
            if variable.model() is not model:
                raise InputError("is not part of the model; attach it, as in m.y = pyo.Var()", variable.name)
        return found


def _body(row: Any) -> Value:
    try:
        return row.to_bounded_expression(evaluate_bounds=True)[1]
    except ValueError as error:
        if "variable" not in str(error):
            raise InputError(f"has a limit that is not a usable number ({error}); correct it", row.name) from None
        raise InputError("is a range with a variable end; write it as two rows, a <= x and x <= b", row.name) from None


def _has_bad_number(cost: Value) -> bool:
    """An infinite cost in a branch of Expr_if is a way to forbid that branch."""

    def always_paid(node: Value) -> Any:
        is_plain = is_operation(node) and not (isinstance(node, Expr_ifExpression) or node.is_named_expression_type())
        return node.args if is_plain else ()

    return any(is_numeric(node) and not math.isfinite(node) for node in bottom_up([cost], always_paid))


def _only_objective(model: Any) -> Any:
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1 or objectives[0].sense != pyo.minimize:
        raise InputError("needs exactly one active objective, minimised; add terms with m.cost.expr += …", "model")
    return objectives[0]


def _checked_bounds(variable: Any) -> tuple[float | None, float | None]:
    is_continuous = variable.is_continuous()
    if not (is_continuous or variable.is_integer()):
        raise InputError("has a domain with holes, which would be ignored; model it with integers", variable.name)
    low, high = variable.bounds
    if low is not None and high is not None and not (low if is_continuous else math.ceil(low)) <= high:
        raise InputError(f"can take no value from {low:g} to {high:g}; correct its bounds", variable.name)
    return low, high


def _refuse_unsupported(model: Any) -> None:
    understood = (pyo.Constraint, pyo.Objective, pyo.Block, pyo.Suffix)
    for component in model.component_objects(active=True):
        if component.ctype not in understood and hasattr(component, "deactivate") and hasattr(component, "_active"):
            remedy = "turn it into ordinary constraints, for example with a Pyomo transformation"
            raise InputError(f"is a {component.ctype.__name__}, which would be ignored; {remedy}", component.name)
