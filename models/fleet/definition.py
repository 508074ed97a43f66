"""A fleet: its items, and what they share."""

import re
from collections.abc import Mapping
from typing import Any

from leasepm.models.errors import InputError, suggest
from leasepm.models.fleet.items import Defaults, Item, Row
from leasepm.models.fleet.keys import Sharing
from leasepm.models.maths.walks import InTime


class FleetDefinition:
    def __init__(
        self, sharing: Sharing, base: Defaults, rows: list[Row], notes: list[str], in_time: InTime = iter
    ) -> None:
        self.sharing = sharing
        self.items: tuple[Item, ...] = tuple(base.item(row) for row in in_time(rows))
        _refuse_repeated_names(self.items)
        rates = {item.scenario.lease.discount_rate for item in self.items}
        self.discount_rate = min(rates) if len(rates) == 1 else float(base.key("lease.discount_rate") or 0.0)
        """For what no single item pays: set-up costs, crews and spares."""
        if len(rates) > 1:
            rate = f"the default, {self.discount_rate:g}"
            notes.append(f"The items' discount rates differ. What they share is discounted at {rate}.")
        self.notes = (*notes, *_similar_sites(self.items), *_doubtful_last_row(self.items[-1]))

    def __len__(self) -> int:
        return len(self.items)


def checked_sharing(keys: Mapping[str, Any]) -> Sharing:
    try:
        return Sharing(**keys)
    except InputError as error:
        is_items = "." not in error.key and suggest(error.key, ["items"]).startswith("did")
        problem = "is not a known key; did you mean 'items'?" if is_items else error.problem
        raise type(error)(problem, f"fleet.{error.key}") from None


def _refuse_repeated_names(items: tuple[Item, ...]) -> None:
    first: dict[str, Item] = {}
    for item in items:
        if first.setdefault(item.name, item) is not item:
            with item.blamed():
                raise InputError(f"{item.name!r} is also in {first[item.name].row.place}; rename one", "name")


def _doubtful_last_row(item: Item) -> list[str]:
    is_footer = re.fullmatch(r"(grand )?(totals?|sum|mean|average):?|\W+", item.name, re.IGNORECASE)
    return [f"The last row, {item.name!r}, is planned as an item. If it is none, delete it."] if is_footer else []


def _similar_sites(items: tuple[Item, ...]) -> list[str]:
    spellings: dict[str, list[str]] = {}
    for site in dict.fromkeys(item.site for item in items):
        spellings.setdefault(" ".join(site.casefold().split()), []).append(site)
    return [
        f"The sites {' and '.join(map(repr, names))} count as different ones."
        for names in spellings.values()
        if len(names) > 1
    ]
