"""A fleet: its items, and what they share."""

import re
import unicodedata
from collections.abc import Mapping
from typing import Any

from leasepm.models.errors import InputError, UnknownKeyError, suggest
from leasepm.models.fleet.items import Item, Row, item_of
from leasepm.models.fleet.keys import TABLE_KEYS, Sharing
from leasepm.models.keys.defaults import Defaults
from leasepm.models.maths.walks import InTime
from leasepm.models.wording import each_once, is_footer


class FleetDefinition:
    def __init__(
        self,
        sharing: Sharing,
        base: Defaults,
        rows: list[Row],
        notes: list[str],
        warnings: list[str],
        in_time: InTime = iter,
    ) -> None:
        self.sharing = sharing
        self.items: tuple[Item, ...] = tuple(item_of(base, row) for row in in_time(rows))
        _refuse_repeated_names(self.items)
        rates = {item.scenario.lease.discount_rate for item in self.items}
        self.discount_rate = min(rates) if len(rates) == 1 else float(base.key("lease.discount_rate") or 0.0)
        """For what no single item pays: set-up costs, crews and spares."""
        if len(rates) > 1:
            rate = f"the default, {self.discount_rate:g}"
            notes.append(f"The items' discount rates differ. What they share is discounted at {rate}.")
        doubts = (*warnings, *_similar_sites(self.items), *_doubtful_last_row(self.items[-1]))
        self.notes, self.warnings = (*notes, *doubts), (*doubts, *_warnings_of_items(self.items))

    def __len__(self) -> int:
        return len(self.items)


def checked_sharing(keys: Mapping[str, Any]) -> Sharing:
    try:
        return Sharing(**keys)
    except InputError as error:
        hint = suggest(error.key, [*Sharing.key_names(), "items", *TABLE_KEYS])
        is_unknown = isinstance(error, UnknownKeyError) and "." not in error.key
        problem = f"is not a known key; {hint}" if is_unknown else error.problem
        raise type(error)(problem, f"fleet.{error.key}") from None


def _refuse_repeated_names(items: tuple[Item, ...]) -> None:
    first: dict[str, Item] = {}
    for item in items:
        if first.setdefault(item.name, item) is not item:
            with item.blamed():
                raise InputError(f"{item.name!r} is also in {first[item.name].row.place}; rename one", "name")


def _doubtful_last_row(item: Item) -> list[str]:
    doubt = f"The last row, {item.name!r}, is planned as an item. If it is none, delete it."
    return [doubt] * is_footer(item.name)


def _warnings_of_items(items: tuple[Item, ...]) -> list[str]:
    return each_once({item.name: item.scenario.intensity.warnings() for item in items})


def _similar_sites(items: tuple[Item, ...]) -> list[str]:
    spellings: dict[str, list[str]] = {}
    for site in dict.fromkeys(item.site for item in items):
        spellings.setdefault(re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", site).casefold()), []).append(site)
    return [
        f"The sites {' and '.join(map(repr, names))} count as different ones. If they are one, spell it one way."
        for names in spellings.values()
        if len(names) > 1
    ]
