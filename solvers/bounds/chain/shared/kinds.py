"""Sorting the stages of several chains into kinds. Nothing is assumed: stages are alike only if their terms are."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from leasepm.solvers.bounds.chain.expressions.linear import Atom, Linear, Op
from leasepm.solvers.bounds.chain.paths.box_bounds import DualisedStage
from leasepm.solvers.bounds.chain.stages.cells import Cells
from leasepm.solvers.bounds.chain.stages.chain import Chain

_SAME_LIMIT = 9
"""Digits. Rows whose constants agree this far differ only in rounding, and share the most lenient constant."""
_WORK_PER_TERM = 4e-6


@dataclass
class Kind:
    """Every stage of this kind costs what `stage` does, and keeps rows that are at least as strict."""

    stage: DualisedStage
    families: tuple[int, ...]
    """Of its variables, such as t and D. The variables of a family have the same cells."""
    entering: list[int]
    leaving: list[int]
    """The positions of the variables that it shares with the stage before, and with the one after."""

    def families_at(self, columns: list[int]) -> tuple[int, ...]:
        return tuple(self.families[column] for column in columns)


class Route(NamedTuple):
    """One chain, as the kinds of its stages."""

    chain: Chain
    kinds: list[int]
    family_of: dict[int, int]
    constant: float
    """The part of its dualised cost that is in no stage."""


class Patterns:
    """Gives two expressions the same pattern if they differ only in variables that have the same label."""

    def __init__(self, label: Callable[[int], Hashable], numbers: dict[Hashable, int]) -> None:
        self._label, self._numbers, self._of_atom = label, numbers, dict[Atom, int]()

    def of_terms(self, expression: Linear) -> tuple[tuple[int, float], ...]:
        return tuple([(self._number(atom), weight) for atom, weight in expression.terms.items()])

    def _number(self, atom: Atom) -> int:
        if atom not in self._of_atom:
            for part in atom.with_deep_parts(self._of_atom):
                if part.op is Op.VARIABLE:
                    pattern: Hashable = self._label(part.detail), part.size
                else:
                    pattern = part.op, part.detail, *((self.of_terms(a), a.constant, a.error) for a in part.args)
                self._of_atom[part] = self._numbers.setdefault(pattern, len(self._numbers))
        return self._of_atom[atom]


class Kinds:
    def __init__(self) -> None:
        self.kinds: list[Kind] = []
        self.routes: dict[int, Route] = {}
        """By k."""
        self._kind_numbers, self._family_numbers, self._patterns = (dict[Hashable, int]() for _ in range(3))

    def families(self, chain: Chain) -> dict[int, int]:
        numbers, names = self._family_numbers, {v: _family_name(chain, v) for v in chain.layout.used}
        return {v: numbers.setdefault(name, len(numbers)) for v, name in names.items()}

    def row_patterns(self, chain: Chain) -> dict[int, Hashable]:
        """For each dualised row, what it has in common with its like at other j and k."""
        patterns = Patterns(self.families(chain).__getitem__, self._patterns)
        return {n: frozenset(patterns.of_terms(chain.layout.rows[n].body)) for n in chain.layout.dualised}

    def add(self, chain: Chain, multipliers: Sequence[float]) -> None:
        layout, family_of, kinds = chain.layout, self.families(chain), []
        scopes = [(), *(stage.variables for stage in layout.stages), ()]
        for s in chain.work.in_time(range(len(layout.stages))):
            stage = DualisedStage.of(layout, s, multipliers)
            chain.work.spend(_WORK_PER_TERM * stage.size)
            shared = ([n for n, v in enumerate(stage.variables) if v in scopes[other]] for other in (s, s + 2))
            kinds.append(self._number(Kind(stage, tuple(family_of[v] for v in stage.variables), *shared)))
        self.routes[chain.subproblem.f.k] = Route(chain, kinds, family_of, layout.constant(multipliers))

    def whole_cells(self) -> dict[int, Cells]:
        """For each family, cells that hold every value of every one of its variables."""
        members: dict[int, list[Cells]] = {}
        for route in self.routes.values():
            for v, family in route.family_of.items():
                members.setdefault(family, []).append(route.chain.cells[v])
        return {family: _covering(each) for family, each in members.items()}

    def _number(self, new: Kind) -> int:
        stage = new.stage
        patterns = Patterns(stage.variables.index, self._patterns)
        costs = tuple((patterns.of_terms(part), weight) for part, weight in stage.costs)
        rows = tuple((patterns.of_terms(body), _rounded_limit(body)) for body, _ in stage.rows)
        pattern = new.families, tuple(new.entering), tuple(new.leaving), costs, rows
        number = self._kind_numbers.setdefault(pattern, len(self.kinds))
        if number == len(self.kinds):
            self.kinds.append(new)
        known = self.kinds[number].stage.rows
        for n, ((body, _), (other, _)) in enumerate(zip(known, stage.rows, strict=True)):
            if other.constant < body.constant:
                known[n] = Linear(body.terms, other.constant), 0.0
        return number


def _family_name(chain: Chain, v: int) -> Hashable:
    """Any name is valid, so long as variables with one name take the same sort of values."""
    variable = chain.variables[v]
    if variable.place is not None:
        name: Hashable = variable.place % 2
    elif isinstance(variable.source, Linear):
        name = "sum", sum(other.is_stand_in for other in chain.variables[:v])
    else:
        name = variable.source.parent_component().local_name
    segments = variable.segments and tuple(ends.tobytes() for ends in variable.segments)
    return name, variable.is_integer, segments


def _rounded_limit(body: Linear) -> str:
    size = sum(abs(weight) * (atom.size or 1.0) for atom, weight in body.terms.items())
    return f"{size + abs(body.constant):.{_SAME_LIMIT}g}"


def _covering(members: list[Cells]) -> Cells:
    variables = [cells.variable for cells in members]
    hull = replace(variables[0], low=min(each.low for each in variables), high=max(each.high for each in variables))
    return Cells.whole(hull, np.unique(np.concatenate([cells.breaks for cells in members])))
