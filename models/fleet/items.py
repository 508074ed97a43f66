"""One item of a fleet: the defaults with a row's changes."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from leasepm.models.errors import InputError
from leasepm.models.keys.defaults import Defaults, dotted_keys
from leasepm.models.keys.scenario import Scenario
from leasepm.models.keys.schema import name_text, number

OWN_COLUMNS = ("name", "site", "start")


@dataclass(frozen=True)
class Row:
    """A row of the items' table, without its empty cells. A value of None removes the default."""

    place: str
    source: str
    cells: dict[str, Any]

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Name this row, and its column or the default, in any InputError."""
        try:
            yield
        except InputError as error:
            key = f"{error.source}: {error.key}".strip(": ")
            near = [column for column in self.cells if f"{column}.".startswith(f"{error.key}.")]
            is_column = not error.source and (key in self.cells or key in OWN_COLUMNS)
            where = f"column {key}" if is_column else f"column {near[0]}" if near and not error.source else key
            problem = error.problem.removesuffix("; write it without quotes") if self.source else error.problem
            raise InputError(problem, f"{self.place}, {where}".rstrip(", "), self.source) from None


@dataclass(frozen=True, eq=False)
class Item:
    name: str
    site: str
    start: float
    scenario: Scenario
    row: Row

    def blamed(self) -> Any:
        return self.row.blamed()


def item_of(defaults: Defaults, row: Row) -> Item:
    try:
        with row.blamed():
            name, site = (name_text(row.cells.get(column, ""), column) for column in ("name", "site"))
            if not name:
                raise InputError("is empty; every item needs a name", "name")
            wanted = "a finite number, 0 or more"
            start = number(row.cells.get("start", 0.0), wanted, lambda x: 0 <= x < float("inf"), "start")
            changes = dotted_keys({key: value for key, value in row.cells.items() if key not in OWN_COLUMNS})
            return Item(name, site, start, defaults.scenario(changes), row)
    except InputError as error:
        if defaults.fault and defaults.is_at_fault(error.key.removeprefix(f"{row.place}, ")):
            raise defaults.fault from None
        raise
