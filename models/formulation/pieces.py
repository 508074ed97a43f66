"""Piecewise functions for a smooth solver: hold the argument to one piece, and use that piece's expression.

Each such expression also has an exact form, true on every piece, which is what the bound reads.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pyomo.environ as pyo

from leasepm.models.errors import InputError
from leasepm.models.maths.algebra import Array, Value, is_numeric

LATER_PIECES, LATER_PARTS = "leasepm_pieces", "leasepm_parts"
"""The two components that take whatever is made once a hook can see the model, so that no name is added to it."""
_AT_EDGE, _ROUNDING = 1e-7, 1e-13


def still_is(named: Any, value: Value) -> bool:
    """Whether a named expression or objective has this value. Copies of a number count as the same."""
    now = named.arg(0)
    return now is value or (is_numeric(now) and is_numeric(value) and now == value)


@dataclass(frozen=True, eq=False)
class Domain:
    """Pieces [low[i], high[i]] in order. Nothing jumps between neighbours that have the same `stretch`."""

    low: Array
    high: Array
    stretch: Array

    @classmethod
    def between(cls, edges: Array) -> "Domain":
        return cls(edges[:-1], edges[1:], np.zeros(len(edges) - 1))

    def __deepcopy__(self, _: Any) -> Self:
        return self

    def nearest(self, value: float, rounding: float) -> int:
        """The piece that holds `value` or is closest to it. A single point wins over an interval."""
        after = int(np.searchsorted(self.low, value + rounding, "right"))
        near = range(max(after - 2, 0), min(after + 1, len(self.low)))
        return min(near, key=lambda i: (max(self.distance(i, value), rounding), self.high[i] > self.low[i], -i))

    def distance(self, index: int, value: float) -> float:
        return max(self.low[index] - value, value - self.high[index], 0.0)


@dataclass(eq=False)
class Hold:
    argument: Value
    domain: Domain
    unit: float
    row: Any = None
    index: int = 0

    @property
    def bounds(self) -> tuple[float, float]:
        return float(self.domain.low[self.index]), float(self.domain.high[self.index])

    @property
    def middle(self) -> float:
        return sum(self.bounds) / 2

    @property
    def relation(self) -> tuple[float, Value, float | None]:
        low, high = self.bounds
        return low, self.argument, high if high < np.inf else None


Rule = Callable[[], Value]


class Pieces:
    """The model's holds, which are the rows `piece`, and the named expressions that depend on them."""

    def __init__(self, model: Any) -> None:
        self._model = model
        self.holds: list[Hold] = []
        self._rules: list[tuple[tuple[str, Any], Rule]] = []
        self._assigned: dict[tuple[str, Any], tuple[Any, Value]] = {}
        self.exact_forms: list[tuple[Any, Rule]] = []
        self.rules_read_values = False
        """Whether a rule depends on a variable's value, and not just on the pieces."""
        self._ruled: tuple[tuple[int, ...], int] | None = None
        """The choice of pieces for which the rules were last applied, and how many rules there were."""
        self.is_closed = False
        """Whether the model is complete, and its other names are left to the user."""
        self.later_holds: list[Hold] = []

    def close(self) -> None:
        self._model.add_component(LATER_PIECES, pyo.Constraint(pyo.Any, doc="as `piece`, for leasepm.expressions"))
        self._model.add_component(LATER_PARTS, pyo.Expression(pyo.Any, doc="what leasepm.expressions has made"))
        self.is_closed = True

    def hold(self, name: str, argument: Value, domain: Domain, unit: float, implied: bool = False) -> Hold:
        """Keep `argument` within a piece. With `implied`, a domain of one piece needs no row."""
        hold = Hold(argument, domain, unit)
        if implied and len(domain.low) == 1:
            return hold
        if self.is_closed:  # the model may be read before it is next loaded
            hold.index = domain.nearest(pyo.value(argument, exception=False) or 0.0, _ROUNDING * unit)
            self.later_holds.append(hold)
            rows, name = self._model.component(LATER_PIECES), f"{name} {len(self.later_holds)}"
        else:
            if not self.holds:
                self._model.piece = pyo.Constraint(pyo.Any, doc="holds each argument to one smooth piece")
            rows = self._model.piece
        rows[name] = hold.relation
        hold.row = rows[name]
        self.holds.append(hold)
        return hold

    def switch(self, name: str, index: Any, rule: Rule, exact: Rule | None) -> Value:
        """A named expression that is set from `rule` whenever the pieces change."""
        return self._expression(name, index, 0.0, rule, exact)

    def named(self, name: str, index: Any, value: Value, exact: Rule | None) -> Value:
        """A named expression whose `value` suits a solver, and whose `exact` form suits the bound."""
        return self._expression(name, index, value, None, exact)

    def _expression(self, name: str, index: Any, value: Value, rule: Rule | None, exact: Rule | None) -> Value:
        """An index of ... takes the next number. Rules must be methods or partials, which a clone copies."""
        if (name, index) in self._assigned:
            return self._assigned[name, index][0]
        if (family := self._model.component(LATER_PARTS if self.is_closed else name)) is None:
            self._model.add_component(name, family := pyo.Expression(pyo.Any))
        if index is ...:
            index = f"#{len(family) + 1}" if self.is_closed else len(family) + 1
        place = f"{name}({str(index).strip('()')})" if self.is_closed else index
        family[place] = rule() if rule and self.is_closed else value
        expression = family[place]
        self._assigned[name, index] = expression, expression.arg(0)
        if rule:
            self._rules.append(((name, index), rule))
        if exact:
            self.exact_forms.append((expression, exact))
        return expression

    @contextmanager
    def in_exact_form(self) -> Iterator[None]:
        """For evaluating the model beyond the current pieces, where their polynomials mean nothing."""
        forms = [(expression, expression.arg(0), exact()) for expression, exact in list(self.exact_forms)]
        try:
            for expression, _, exact_value in forms:
                expression.set_value(exact_value)
            yield
        finally:
            for expression, value, _ in forms:
                expression.set_value(value)

    def refuse_edits(self) -> None:
        for expression, value in self._assigned.values():
            if not still_is(expression, value):
                problem = "is set by the search and cannot be edited; add a constraint of your own"
                raise InputError(problem, expression.name)

    @staticmethod
    def set(variable: Any, value: float) -> None:
        """Move a variable as near to `value` as its bounds let it, unless it is fixed."""
        if not variable.fixed:
            low, high = variable.bounds
            value = value if low is None else max(value, low)
            variable.set_value(value if high is None else min(value, high), skip_validation=True)

    @classmethod
    def set_all(cls, family: Any, values: Array) -> None:
        for variable, value in zip(family.values(), values.tolist(), strict=True):
            cls.set(variable, value)

    def select(self) -> None:
        """Choose each piece from its argument's current value."""
        for hold in self.holds:
            hold.index = hold.domain.nearest(pyo.value(hold.argument), _ROUNDING * hold.unit)
            self._enter(hold)
        self._refresh()

    def move_over_smooth_edges(self) -> bool:
        """Enter each neighbouring piece that an argument touches and reaches without a jump. Say if there was one."""
        moves = []
        for hold in self.holds:
            value, stretch = pyo.value(hold.argument), hold.domain.stretch
            for edge, index in zip(hold.bounds, (hold.index - 1, hold.index + 1), strict=True):
                is_smooth = 0 <= index < len(stretch) and stretch[index] == stretch[hold.index]
                if is_smooth and abs(value - edge) <= _AT_EDGE * hold.unit and not hold.argument.is_fixed():
                    moves.append((hold, index))
        for hold, index in moves:
            hold.index = index
            self._enter(hold)
        if moves:
            self._refresh()
        return bool(moves)

    def choice(self) -> tuple[int, ...]:
        return tuple(hold.index for hold in self.holds)

    def return_to(self, choice: tuple[int, ...]) -> None:
        for hold, index in zip(self.holds, choice, strict=True):
            hold.index = index
        self._refresh()

    def _enter(self, hold: Hold) -> None:
        if hold.argument.is_variable_type():
            self.set(hold.argument, float(np.clip(hold.argument.value, *hold.bounds)))

    def _refresh(self) -> None:
        for hold in self.holds:
            hold.row.set_value(hold.relation)
        if self.rules_read_values or self._ruled != (self.choice(), len(self._rules)):
            self._ruled = None  # an interrupt may leave them half applied
            for key, rule in self._rules:
                expression = self._assigned[key][0]
                expression.set_value(rule())
                self._assigned[key] = expression, expression.arg(0)
            self._ruled = self.choice(), len(self._rules)
