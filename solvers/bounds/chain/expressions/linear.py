"""Expressions as linear combinations of atoms, each with the rounding error that making it has gathered."""

import math
from collections.abc import Container, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property
from typing import Any

from leasepm.models.maths.walks import bottom_up

ROUNDING = 1e-15
"""Of a number that was written in decimals and has been through a few operations."""
PLAN_ROUNDING = 1e-13
"""Dates are rounded to 14 digits, and a row that they meet on paper must not be lost to that."""
SHALLOW = 20
"""Atoms up to this deep are worked out by recursion, which is quicker."""
_CANCELLED = 1e-14
"""A coefficient this small beside the ones that made it is only rounding."""
_MOSTLY_CANCELLED = 0.25
"""A coefficient this small beside the ones that made it has more error than its own size accounts for."""
_FINEST_FRACTION, _LARGEST_EXACT = 2.0**-20, 2.0**32
"""Multiples of the first, up to the second, are the same in decimals and in binary, and so are their sums."""


class Op(Enum):
    VARIABLE = auto()
    PRODUCT = auto()
    SHAPE = auto()
    JUMP = auto()
    """Its first argument is what jumps.py takes the floor or the sign of. Any others are what that is made of."""
    CHOICE = auto()
    """Its arguments are a condition that is 0 or 1, and the values if it is 1 and if it is 0."""
    EXTREME = auto()
    MAX = auto()
    GROUP = auto()
    COUNT = auto()
    """A group that is 0 or more for every plan."""
    UNKNOWN = auto()


@dataclass(frozen=True, eq=False)
class Atom:
    op: Op
    args: tuple["Linear", ...]
    detail: Any
    """A variable's number, or the function that is applied."""
    variables: frozenset[int]
    size: float = 0.0
    """A variable's largest finite bound."""
    depth: int = 0

    def inner(self) -> list["Atom"]:
        return [atom for argument in self.args for atom in argument.terms]

    def with_deep_parts(self, known: Container["Atom"]) -> Iterable["Atom"]:
        """Itself, after the deep atoms in it that are not `known`. Working them out in turn keeps recursion shallow."""
        if self.depth <= SHALLOW:
            return (self,)
        return bottom_up([self], lambda atom: [a for a in atom.inner() if a.depth > SHALLOW and a not in known])


@dataclass(eq=False)
class Linear:
    """Never changed once it is in use. It is not frozen only because that makes it slow to build."""

    terms: dict[Atom, float]
    constant: float = 0.0
    roundings: Mapping[object, float] = field(default_factory=dict)
    """The most that each earlier rounding has moved it. They keep their signs, so that they cancel where terms do."""

    @cached_property
    def variables(self) -> frozenset[int]:
        return frozenset().union(*(atom.variables for atom in self.terms))

    @cached_property
    def is_affine(self) -> bool:
        return all(atom.op is Op.VARIABLE for atom in self.terms)

    @cached_property
    def size(self) -> float:
        """Of its constant and its terms in bounded variables."""
        return finite_size(self.constant) + sum(abs(weight) * atom.size for atom, weight in self.terms.items())

    @property
    def error(self) -> float:
        return sum(map(abs, self.roundings.values())) if self.roundings else 0.0

    @property
    def is_plain(self) -> bool:
        """Whether it is one atom, perhaps negated, and a number that was not rounded."""
        return not self.roundings and [abs(weight) for weight in self.terms.values()] == [1.0]

    def widened(self, error: float) -> "Linear":
        return Linear(self.terms, self.constant, {**self.roundings, object(): error}) if error else self

    def __add__(self, other: "Linear | float") -> "Linear":
        return total([self, other if isinstance(other, Linear) else constant(other)])

    def __sub__(self, other: "Linear | float") -> "Linear":
        return self + other * -1.0

    def __mul__(self, factor: float) -> "Linear":
        if factor in (0, 1):
            return self if factor else constant(0.0)
        terms = {atom: factor * weight for atom, weight in self.terms.items()}
        roundings = self.roundings and {key: factor * error for key, error in self.roundings.items()}
        scaled = Linear(terms, factor * self.constant, roundings)
        if not self.constant or factor == -1 or _are_exact([factor, self.constant, scaled.constant]):
            return scaled
        return scaled.widened(ROUNDING * finite_size(scaled.constant))


def constant(value: float) -> Linear:
    return Linear({}, float(value))


def total(parts: Iterable[Linear]) -> Linear:
    terms, roundings, constants, error = dict[Atom, float](), dict[object, float](), list[float](), 0.0
    for part in parts:
        if part.constant:
            constants.append(part.constant)
        for key, size in part.roundings.items():
            roundings[key] = roundings.get(key, 0.0) + size
        for atom, weight in part.terms.items():
            left = terms[atom] = terms.get(atom, 0.0) + weight
            if abs(left) <= _MOSTLY_CANCELLED * abs(weight):
                error += ROUNDING * abs(weight) * atom.size if left else 0.0
                if abs(left) <= _CANCELLED * abs(weight):
                    error += abs(terms.pop(atom)) * atom.size
    if len(constants) > 1 and not _are_exact(constants):
        error += ROUNDING * sum(map(finite_size, constants))
    value = math.fsum(constants) if len(constants) > 2 and math.isfinite(sum(constants)) else sum(constants, 0.0)
    return Linear(terms, value, roundings).widened(error)


def atoms_in(expressions: Iterable[Linear]) -> Iterator[Atom]:
    """Every atom at any depth, once."""
    return bottom_up((atom for expression in expressions for atom in expression.terms), Atom.inner)


def fingerprint(expression: Linear) -> Any:
    return frozenset(expression.terms.items()), expression.constant, expression.error


def finite_size(number: float) -> float:
    return abs(number) if math.isfinite(number) else 0.0


def _are_exact(numbers: list[float]) -> bool:
    return all(abs(number) < _LARGEST_EXACT and number % _FINEST_FRACTION == 0 for number in numbers)
