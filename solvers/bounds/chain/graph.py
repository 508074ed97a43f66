"""Expressions as linear combinations of atoms. Equal atoms are one object, so equal terms cancel."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property
from typing import Any

import numpy as np

from leasepm.models.algebra import Array

_CANCELLED = 4e-16
"""A coefficient this small beside the ones that made it is only rounding."""


class Op(Enum):
    VARIABLE = auto()
    PRODUCT = auto()
    SHAPE = auto()
    FLOOR = auto()
    CHOICE = auto()
    """Its arguments are a condition that is 0 or 1, and the values if it is 1 and if it is 0."""
    EXTREME = auto()
    MAX = auto()
    GROUP = auto()
    UNKNOWN = auto()


@dataclass(frozen=True, eq=False)
class Atom:
    op: Op
    args: tuple["Linear", ...]
    detail: Any
    """A variable's number, or the function that is applied."""
    variables: frozenset[int]


@dataclass(frozen=True, eq=False)
class Linear:
    terms: dict[Atom, float]
    constant: float = 0.0

    @cached_property
    def variables(self) -> frozenset[int]:
        return frozenset().union(*(atom.variables for atom in self.terms))

    @cached_property
    def is_affine(self) -> bool:
        return all(atom.op is Op.VARIABLE for atom in self.terms)

    def __add__(self, other: "Linear | float") -> "Linear":
        return total([self, other]) if isinstance(other, Linear) else Linear(self.terms, self.constant + other)

    def __sub__(self, other: "Linear | float") -> "Linear":
        return self + other * -1.0

    def __mul__(self, factor: float) -> "Linear":
        if factor == 0:
            return constant(0.0)
        return Linear({atom: factor * weight for atom, weight in self.terms.items()}, factor * self.constant)

    def atoms(self, seen: set[Atom]) -> Iterator[Atom]:
        """Every atom at any depth that is not in `seen`, which grows."""
        for atom in self.terms:
            if atom not in seen:
                seen.add(atom)
                yield atom
                for argument in atom.args:
                    yield from argument.atoms(seen)


def constant(value: float) -> Linear:
    return Linear({}, float(value))


def total(parts: Iterable[Linear]) -> Linear:
    terms: dict[Atom, float] = {}
    constants = []
    for part in parts:
        constants.append(part.constant)
        for atom, weight in part.terms.items():
            terms[atom] = terms.get(atom, 0.0) + weight
            if abs(terms[atom]) <= _CANCELLED * abs(weight):
                del terms[atom]
    return Linear(terms, math.fsum(constants) if all(map(math.isfinite, constants)) else sum(constants))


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
        return isinstance(self.source, Linear) and self.place is None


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
    variables: list[Variable] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    cost: Linear = field(default_factory=lambda: constant(0.0))
    _atoms: dict[Any, Atom] = field(default_factory=dict)

    @property
    def size(self) -> int:
        return len(self._atoms)

    def add_variable(self, variable: Variable) -> Linear:
        self.variables.append(variable)
        return self.variable(len(self.variables) - 1)

    def variable(self, number: int) -> Linear:
        return self._interned(Op.VARIABLE, (), number, frozenset([number]))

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
            return args[0] * args[1].constant if args[0].terms else args[1] * args[0].constant
        if op is Op.CHOICE and not args[0].terms:
            return args[1] if args[0].constant else args[2]
        if op is Op.CHOICE and not (args[1].terms or args[2].terms):
            return args[0] * (args[1].constant - args[2].constant) + args[2].constant
        if op is not Op.UNKNOWN and not any(argument.terms for argument in args):
            value = atom_value(op, detail, [argument.constant for argument in args])
            return constant(value) if math.isfinite(value) else self.apply(Op.UNKNOWN, (), object())
        return self._interned(op, args, detail, frozenset().union(*(argument.variables for argument in args)))

    def rewritten(self, expression: Linear, rule: Callable[[Atom], Linear | None], memo: dict[Atom, Linear]) -> Linear:
        """The expression with each atom replaced by what `rule` gives, or else rebuilt from rewritten arguments."""
        for atom in expression.terms:
            if atom not in memo:
                replaced = rule(atom)
                if replaced is None and atom.args:
                    replaced = self.apply(atom.op, (self.rewritten(a, rule, memo) for a in atom.args), atom.detail)
                memo[atom] = replaced or Linear({atom: 1.0})
        return total(memo[atom] * weight for atom, weight in expression.terms.items()) + expression.constant

    def _interned(self, op: Op, args: tuple[Linear, ...], detail: Any, variables: frozenset[int]) -> Linear:
        key = (op, detail, *(fingerprint(argument) for argument in args))
        if key not in self._atoms:
            self._atoms[key] = Atom(op, args, detail, variables)
        return Linear({self._atoms[key]: 1.0})


def fingerprint(expression: Linear) -> Any:
    return frozenset(expression.terms.items()), expression.constant


def atom_value(op: Op, detail: Any, args: list[float]) -> float:
    match op:
        case Op.PRODUCT:
            return args[0] * args[1]
        case Op.SHAPE | Op.EXTREME:
            with np.errstate(all="ignore"):
                return float(detail(*args)[0])
        case Op.FLOOR:
            return float(np.floor(args[0]))
        case Op.CHOICE:
            return args[1] if args[0] > 0.5 else args[2]
        case Op.MAX | Op.GROUP:
            return max(args)
    return math.nan
