"""The rows and the systems that --where lets through."""

import fnmatch
import itertools
import re
from collections.abc import Collection

import numpy as np

from leasepm.data.logs.contents import Column, among
from leasepm.data.logs.events import event_word, is_called_off
from leasepm.data.logs.table import Table
from leasepm.data.wording import quoted
from leasepm.models.audience import option
from leasepm.models.errors import InputError
from leasepm.models.maths.algebra import Array

ANY = "*"


def rows_passing(table: Table) -> dict[Column, Array]:
    """For each column that --where names, which rows it lets through. Several values after = are alternatives."""
    tests: dict[Column, tuple[set[str], set[str]]] = {}
    for name, is_equal, value in table.layout.conditions():
        column = table.named(name, f"correct {option('where')}")
        if not column.cells:
            raise table.error(f"{name!r} holds failures, so {option('where')} cannot test it; name another column")
        tests.setdefault(column, (set(), set()))[is_equal].add(event_word(value))
    passing = {}
    for column, (unwanted, wanted) in tests.items():
        words = {cell: event_word(cell) for cell in dict.fromkeys(column.cells)}
        held = set(words.values())
        meant = {value: matching(value, held) for value in wanted | unwanted}
        if absent := sorted(value for value in meant if not meant[value]):
            table.notes.append(f"No row has {quoted(absent)} under {column.name!r}, only {quoted(words)}.")
        if len(absent) < len(wanted | unwanted):  # a value that is misspelt settles nothing
            table.explained.append(column)
        allowed = set().union(*map(meant.__getitem__, wanted)) if wanted and ANY not in wanted else held
        allowed = allowed.difference(*map(meant.__getitem__, unwanted))
        if not (cells := {cell for cell, word in words.items() if word in allowed}):
            raise InputError(
                f"no row is left by {option('where')}, as {column.name!r} holds only {quoted(words)}; correct it"
            )
        passing[column] = among(column.cells, cells)
    return passing


def matching(value: str, words: Collection[str]) -> set[str]:
    """The words that a value stands for. A star in it is any text, unless a cell holds just that value."""
    if value in words or ANY not in value:
        return {value} if value in words else set()
    return set(filter(re.compile(fnmatch.translate(re.sub(r"([?[])", r"[\1]", value))).match, words))


def rows_of_other_systems(table: Table, passing: dict[Column, Array]) -> Array:
    """A condition on a column that each system has one value in, such as its site, chooses whole systems."""
    systems, others = table.roles.get("system"), np.zeros(len(table.rows.lines), bool)
    for column, passes in passing.items():
        is_of_rows = column in (table.roles["time"], table.roles.get("event")) or is_called_off(column.title)
        is_of_rows |= all(map(is_called_off, set(itertools.compress(column.cells, ~passes))))
        if not is_of_rows and column.is_attribute_of(systems):
            others |= ~passes
    if systems and (names := dict.fromkeys(filter(None, itertools.compress(systems.cells, others)))):
        table.notes.append(f"{option('where')} leaves out these systems altogether: {quoted(names)}.")
    return others
