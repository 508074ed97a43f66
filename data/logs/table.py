"""A log's columns, and the roles that they have been given so far."""

import itertools
import re
from collections import Counter
from dataclasses import dataclass, field, replace

from leasepm.data.logs.contents import Column, histories
from leasepm.data.logs.events import event_word, vocabulary
from leasepm.data.logs.options import Layout
from leasepm.data.logs.titles import GAP_TITLE, no_such_column, places_titled
from leasepm.data.numerals import decimal_mark
from leasepm.data.sheet_header import Header
from leasepm.data.sheets import Sheet
from leasepm.models.errors import InputError
from leasepm.models.maths.algebra import Array
from leasepm.models.wording import INVISIBLE


@dataclass
class Table:
    header: Header
    rows: Sheet
    """Where the rows are from. Its columns are not kept."""
    columns: list[Column]
    layout: Layout
    notes: list[str]
    warnings: list[str] = field(default_factory=list)
    roles: dict[str, Column] = field(default_factory=dict)
    absorbed: list[Column] = field(default_factory=list)
    """Columns that were joined into another."""
    explained: list[Column] = field(default_factory=list)
    """Columns without a role that raise no doubt."""

    @classmethod
    def of(cls, header: Header, whole: Sheet, layout: Layout, notes: list[str]) -> "Table":
        uses = Counter(header.titles)
        columns = [
            Column(
                title, cells, title if title and uses[title] == 1 and not INVISIBLE.search(title) else f"column {place}"
            )
            for place, (title, cells) in enumerate(zip(header.titles, whole.columns.values(), strict=True), 1)
        ]
        return cls(header, replace(whole, columns={}), columns, layout, notes)

    def free(self) -> list[Column]:
        taken = {*self.roles.values(), *self.absorbed}
        return [column for column in self.columns if column not in taken]

    def is_stated(self, role: str) -> bool:
        """Whether the user has said which column has this role, or that none has."""
        return role in self.layout.titles_by_role()

    def is_open(self, role: str) -> bool:
        return role not in self.roles and not self.is_stated(role)

    def find(self, name: str) -> list[Column]:
        places = places_titled(self.header, name)
        if not places and (numbered := re.fullmatch(r"column ([1-9]\d{0,5})", name.lower())):
            return self.columns[int(numbered[1]) - 1 :][:1]
        return [self.columns[place] for place in places]

    def named(self, name: str, remedy: str) -> Column:
        made = [column for column in self.roles.values() if column.name == name and column not in self.columns]
        found = made[:1] or self.find(name)
        if not found:
            raise no_such_column(self.header, repr(name), remedy)
        if len(found) > 1:
            raise self.error(f"two columns are named {name}; rename one")
        return found[0]

    def error(self, problem: str) -> InputError:
        return InputError(problem, f"row {self.header.line}" * bool(self.header.line))

    def histories(self) -> list[list[int]]:
        return histories(self.roles.get("system"), len(self.rows.lines))

    def kinds(self) -> list[str | None]:
        """What each row's event word means, if that is known."""
        if "event" not in self.roles:
            return ["failure"] * len(self.rows.lines)
        events = self.roles["event"]
        known = vocabulary(self.layout, events.title, events.counts)
        meanings = {cell: known.get(event_word(cell)) for cell in ("", *events.counts)}
        return list(map(meanings.get, events.cells))

    def values_in(self, column: Column, *kinds: str) -> Counter[str]:
        """How often each value stands in the rows of these kinds."""
        return Counter(itertools.compress(column.cells, map(kinds.__contains__, self.kinds())))

    def holds_gaps(self) -> bool:
        """Whether the time column has the times between rows."""
        title = self.roles["time"].title if "time" in self.roles else ""
        return bool(GAP_TITLE.search(title.lower())) if self.layout.gaps is None else self.layout.gaps

    def sheet(self) -> Sheet:
        numbers = (cell for column in self.free() if column.kind == "number" for cell in column.some)
        marks = frozenset(filter(None, map(decimal_mark, numbers)))
        return replace(self.rows, columns={role: c.cells for role, c in self.roles.items()}, other_marks=marks)

    def only(self, kept: Array) -> "Table":
        return self if kept.all() else self.with_rows(list(itertools.compress(range(len(kept)), kept.tolist())))

    def with_rows(self, rows: list[int]) -> "Table":
        skipped = set(self.absorbed) if self.layout.wide else set()  # each would be repeated for every failure
        new = {
            old: Column(old.title, [old.cells[row] for row in rows] if old not in skipped else [], old.name)
            for old in {*self.columns, *self.roles.values()}
        }
        return replace(
            self,
            rows=replace(self.rows, lines=[self.rows.lines[row] for row in rows]),
            columns=[new[column] for column in self.columns],
            roles={role: new[column] for role, column in self.roles.items()},
            absorbed=[new[column] for column in self.absorbed],
            explained=[new[column] for column in self.explained],
        )
