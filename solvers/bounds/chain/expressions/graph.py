"""A model's variables, rows and cost. Equal atoms are one object, so equal terms cancel."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

import numpy as np

from leasepm.models.maths.algebra import Array
from leasepm.models.maths.walks import InTime
from leasepm.solvers.bounds.chain.expressions.linear import (
    ROUNDING,
    Atom,
    Linear,
    Op,
    atoms_in,
    constant,
    fingerprint,
    finite_size,
    total,
)

_STEADY = 1e-12
"""A function of constants is a constant if their rounding moves it by no more than this share of itself."""
_LEAST_PIVOT = 1e10
"""A variable is not defined by an equality unless it moves that row by this many times the row's rounding."""


@dataclass
class Variable:
    low: float
    high: float
    source: Any = None
    """The Pyomo variable, or for one that the presolve added, the expression that it stands for."""
    is_integer: bool = False
    segments: tuple[Array, Array] | None = None
    """The starts and ends of the stretches to which it is confined."""
    place: int | None = None
    """Its place in t_1, D_1, t_2, D_2, …, if it is one of those."""

    @property
    def is_stand_in(self) -> bool:
        """Whether it stands for a term over many actions."""
        return isinstance(self.source, Linear) and self.place is None and not self.is_integer


@dataclass(frozen=True)
class Row:
    """body ≤ 0, or body = 0."""

    body: Linear
    name: Callable[[], str]
    is_equality: bool = False

    @property
    def sides(self) -> list[Linear]:
        """Expressions that are each 0 or less."""
        return [self.body, self.body * -1.0] if self.is_equality else [self.body]


@dataclass
class Graph:
    in_time: InTime = iter
    variables: list[Variable] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    cost: Linear = field(default_factory=lambda: constant(0.0))
    implied: list[Linear] = field(default_factory=list)
    """Expressions that are 0 or less for every plan. They need no row, but can narrow a range."""
    rows_solved: int = 0
    """Once for each value of their binaries. It counts work that adds no atom."""
    _atoms: dict[Any, Atom] = field(default_factory=dict)

    @property
    def size(self) -> int:
        return len(self._atoms)

    def add_variable(self, variable: Variable) -> Linear:
        self.variables.append(variable)
        return self.variable(len(self.variables) - 1)

    def variable(self, number: int) -> Linear:
        key, variable = (Op.VARIABLE, number), self.variables[number]
        if key not in self._atoms:
            size = max(finite_size(variable.low), finite_size(variable.high))
            self._atoms[key] = Atom(Op.VARIABLE, (), number, frozenset([number]), size)
        return Linear({self._atoms[key]: 1.0})

    def add_rows(self, low: float, body: Linear, high: float, name: Callable[[], str]) -> None:
        if low == high:
            self.rows.append(Row(body - low, name, is_equality=True))
            return
        if low > -math.inf:
            self.rows.append(Row(body * -1.0 + low, name))
        if high < math.inf:
            self.rows.append(Row(body - high, name))

    def apply(self, op: Op, args: Iterable[Linear], detail: Any = None) -> Linear:
        """An atom, or something simpler where arguments are constant."""
        args = tuple(args)
        if op is Op.PRODUCT and not (args[0].terms and args[1].terms):
            return self._scaled(*(args if args[0].terms else args[::-1]))
        if op is Op.CHOICE and not args[0].terms:
            return args[1] if args[0].constant else args[2]
        if op is Op.CHOICE and not (args[1].terms or args[2].terms) and math.isfinite((args[1] - args[2]).constant):
            return (args[0] * (args[1].constant - args[2].constant) + args[2]).widened(args[1].error + args[2].error)
        if op is not Op.UNKNOWN and not any(a.terms for a in args) and (folded := _folded(op, detail, args)):
            return folded
        key = (op, detail, *map(fingerprint, args))
        if key not in self._atoms:
            variables = frozenset().union(*(argument.variables for argument in args))
            depth = 1 + max((atom.depth for argument in args for atom in argument.terms), default=0)
            self._atoms[key] = Atom(op, args, detail, variables, depth=depth)
        return Linear({self._atoms[key]: 1.0})

    def unknown(self) -> Linear:
        """Something that may have any value."""
        return self.apply(Op.UNKNOWN, (), object())

    def rewritten(self, expression: Linear, rule: Callable[[Atom], Linear | None], memo: dict[Atom, Linear]) -> Linear:
        """The expression with each atom replaced by what `rule` gives, or else rebuilt from rewritten arguments."""
        for atom in (part for term in expression.terms if term not in memo for part in term.with_deep_parts(memo)):
            replaced = rule(atom)
            if replaced is None and atom.args:
                replaced = self.apply(atom.op, (self.rewritten(a, rule, memo) for a in atom.args), atom.detail)
            memo[atom] = replaced or Linear({atom: 1.0})
        rest = Linear({}, expression.constant, expression.roundings)
        return total([*(memo[atom] * weight for atom, weight in expression.terms.items()), rest])

    def substituted(self, expression: Linear, definitions: dict[int, Linear], memo: dict[Atom, Linear]) -> Linear:
        def rule(atom: Atom) -> Linear | None:
            if atom.variables.isdisjoint(definitions):
                return Linear({atom: 1.0})
            return definitions[atom.detail] if atom.op is Op.VARIABLE else None

        return expression if expression.variables.isdisjoint(definitions) else self.rewritten(expression, rule, memo)

    def pivots(self, body: Linear) -> list[Atom]:
        """The continuous variables that body = 0 can be solved for."""
        if any(atom.op is Op.UNKNOWN for atom in atoms_in([body])):
            return []
        nonlinear = {v for atom in body.terms if atom.op is not Op.VARIABLE for v in atom.variables}
        free = [a for a in body.terms if a.op is Op.VARIABLE and a.detail not in nonlinear]
        free = [atom for atom in free if not self.variables[atom.detail].is_integer]
        return [atom for atom in free if abs(body.terms[atom]) * (atom.size or 1.0) >= _LEAST_PIVOT * body.error]

    def defining(self, pivot: Atom, body: Linear, definitions: dict[int, Linear]) -> dict[int, Linear]:
        """The definitions, and that of the pivot by body = 0, which is put into the others."""
        weight, memo = body.terms[pivot], dict[Atom, Linear]()
        new = {pivot.detail: (body - Linear({pivot: weight})) * (-1 / weight)}
        return {v: self.substituted(other, new, memo) for v, other in definitions.items()} | new

    def rewrite(self, rule: Callable[[Atom], Linear | None]) -> None:
        """The same for the cost and every row."""
        memo = dict[Atom, Linear]()
        self.rows = [replace(row, body=self.rewritten(row.body, rule, memo)) for row in self.in_time(self.rows)]
        self.implied = [self.rewritten(side, rule, memo) for side in self.implied]
        self.cost = self.rewritten(self.cost, rule, memo)

    def _scaled(self, expression: Linear, factor: Linear) -> Linear:
        if not math.isfinite(factor.constant) and expression.terms:  # 0·inf has no value
            return self.unknown()
        return (expression * factor.constant).widened(factor.error * expression.size)


def _folded(op: Op, detail: Any, args: tuple[Linear, ...]) -> Linear | None:
    """The value of a function of constants, unless it has none or their rounding could change it much."""
    centres, errors = [a.constant for a in args], [a.error for a in args]
    if op is Op.JUMP:
        slack = errors[0] + ROUNDING * args[0].size
        lowest = float(detail.lowest(centres[0] - slack, centres[1:], not any(errors[1:])))
        return constant(lowest) if lowest == detail(centres[0] + slack) else None
    value, spread = atom_value(op, detail, centres), 0.0
    for signs in product((-1, 1), repeat=min(len(args), 2)) if any(errors) else ():
        moved = [x + signs[n > 0] * error for n, (x, error) in enumerate(zip(centres, errors, strict=True))]
        spread = np.maximum(spread, abs(atom_value(op, detail, moved) - value))
    return constant(value).widened(float(spread)) if math.isfinite(value) and spread <= _STEADY * abs(value) else None


def atom_value(op: Op, detail: Any, args: list[float]) -> float:
    match op:
        case Op.PRODUCT:
            return args[0] * args[1]
        case Op.SHAPE | Op.EXTREME:
            with np.errstate(all="ignore"):
                return float(detail(*args)[0])
        case Op.JUMP:
            return float(detail(args[0]))
        case Op.CHOICE:
            return args[1] if args[0] > 0.5 else args[2]
        case Op.MAX | Op.GROUP | Op.COUNT:
            return max(args)
    return math.nan
