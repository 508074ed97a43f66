"""What a column holds, judged by its cells alone."""

import itertools
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from leasepm.data.logs.dates import FIRST_YEAR, LAST_YEAR, Calendar, is_compact_date, is_date, orders_that_fit
from leasepm.data.logs.durations import days_of, is_duration
from leasepm.data.numerals import parse_number, plain
from leasepm.models.audience import option
from leasepm.models.maths.algebra import Array

# Enough to tell what a column holds. Every row is checked later, once the column has its role.
SAMPLE_ROWS, _SAMPLE_VALUES = 2000, 200
_TIME_OF_DAY = re.compile(r"(([01]?\d|2[0-3]):[0-5]\d(:\d\d([.,]\d+)?)?|24:00(:00)?) ?([ap]\.?m\.?)?", re.IGNORECASE)


@dataclass(eq=False)
class Column:
    title: str
    cells: list[str]
    name: str = ""
    """What an option calls it: its title, or "column 3" if that is empty, not its own, or cannot be typed."""

    @cached_property
    def counts(self) -> Counter[str]:
        """How often each value stands in it."""
        counts = Counter(self.cells)
        del counts[""]
        return counts

    @cached_property
    def some(self) -> list[str]:
        """Its first different values."""
        filled = itertools.islice(filter(None, self.cells), SAMPLE_ROWS)
        return list(dict.fromkeys(filled))[:_SAMPLE_VALUES]

    @cached_property
    def kind(self) -> str:
        """Of most of its values: "number", "date", "clock", "duration" or "text"; or else "empty"."""
        if self.some and all(map(is_compact_date, self.some)):
            return "date"
        kinds = Counter(map(kind_of, self.some))
        if kinds["duration"]:
            kinds["duration"] += kinds.pop("clock", 0)
        return kinds.most_common(1)[0][0] if kinds else "empty"

    @cached_property
    def _calendar(self) -> Calendar:
        return Calendar(orders_that_fit(self.some)[0][0])

    def value(self, row: int) -> float:
        """Near enough to compare rows by, with dates and durations in days. NaN if there is none."""
        cell = self.cells[row]
        if self.kind == "date":
            return self._calendar.day_number(cell)
        return figure(cell) if self.kind == "number" else days_of(cell)

    def option(self, role: str) -> str:
        """The option that gives it this role."""
        return option(columns={role: self.name})

    def normalise(self) -> None:
        """Write each accent one way."""
        self.rewrite({name: unicodedata.normalize("NFC", name) for name in self.counts})

    def rewrite(self, values: dict[str, str]) -> None:
        self.cells = [values.get(cell, cell) for cell in self.cells]
        for cached in ("counts", "some"):
            vars(self).pop(cached, None)

    def is_whole(self, least: float, most: float) -> bool:
        """Whether it holds just whole numbers in this range."""
        return self.kind == "number" and all(x.is_integer() and least <= x <= most for x in map(figure, self.some))

    def holds_years(self) -> bool:
        return self.kind == "number" and all(FIRST_YEAR <= figure(cell) <= LAST_YEAR for cell in self.some)

    def is_attribute_of(self, systems: "Column | None") -> bool:
        """Whether each system has one value in it, or else none in any of its rows."""
        pairs = {pair for pair in zip(systems.cells, self.cells, strict=True) if pair[0]} if systems else ()
        return systems is not None and len(pairs) == len(systems.counts)

    def is_constant_in(self, groups: "Column | None") -> bool:
        """Whether no group has two values in it. It may have empty cells."""
        if groups is None:
            return len(self.counts) <= 1
        first: dict[str, str] = {}
        pairs = zip(groups.cells, self.cells, strict=True)
        return all(first.setdefault(group, cell) == cell for group, cell in pairs if cell)


def kind_of(cell: str) -> str:
    if not math.isnan(figure(cell)):
        return "number"
    if _TIME_OF_DAY.fullmatch(cell):
        return "clock"
    return "date" if is_date(cell) else "duration" if is_duration(cell) else "text"


def figure(cell: str) -> float:
    """The cell as a number under either decimal mark, or NaN."""
    figures = (parse_number(plain(cell), mark) for mark in ".,")
    return next((found for found in figures if math.isfinite(found)), math.nan)


def among(cells: list[str], wanted: set[str]) -> Array:
    return np.fromiter(map(wanted.__contains__, cells), bool, len(cells))


def mostly(truths: Sequence[bool]) -> bool:
    return 2 * sum(truths) >= len(truths)


def histories(systems: Column | None, size: int) -> list[list[int]]:
    """The rows of the first systems: about a sample's worth, however the file is sorted."""
    if systems is None:
        return [list(range(min(size, SAMPLE_ROWS)))]
    chosen, total = dict[str, list[int]](), 0
    for name, count in systems.counts.items():
        chosen[name], total = [], total + count
        if total >= SAMPLE_ROWS:
            break
    for row in itertools.compress(range(size), map(chosen.__contains__, systems.cells)):
        chosen[systems.cells[row]].append(row)
    return [rows[:SAMPLE_ROWS] for rows in chosen.values()]


def pairs(first: Column, second: Column, rows: list[int]) -> list[tuple[float, float]]:
    """The two columns' values, in those of the rows that have both."""
    values = ((first.value(row), second.value(row)) for row in rows)
    return [pair for pair in values if not math.isnan(sum(pair))]
