"""A fleet, from Python or from a file."""

import copy
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from leasepm.data.files import read_text
from leasepm.data.scenario_file import parse_scenario, resolve_path
from leasepm.fleets.items import Defaults, Item
from leasepm.fleets.sections import Sharing
from leasepm.fleets.table import rows_of
from leasepm.models.errors import InputError, blame, suggest
from leasepm.models.keys.schema import lower_keys
from leasepm.scenarios import Scenario
from leasepm.solvers.work import WorkLimit

MAX_DATES = 5_000
MAX_ITEM_DATES = 40_000_000


class Fleet:
    """Leased items, and what they share. It is validated when it is made.

    Args:
        defaults: A `Scenario`, or a dict of its sections, that holds for every item unless its row says otherwise.
        items: A list of dicts, a data frame, or the path of a CSV or .xlsx file. The columns are `name`, optionally
            `site` and `start`, and any dotted scenario keys.
        **sharing: The other keys of [fleet]: `every`, and optionally `capacity`, `setup_cost`, `budget` and `repairs`.

    Examples:
        >>> import leasepm
        >>> rows = [{"name": "pump"}, {"name": "fan", "start": 1, "lease.length": 3}]
        >>> two = leasepm.Fleet(leasepm.example("paper"), rows, every=0.5, capacity=1)
        >>> len(two)
        2
    """

    def __init__(self, defaults: Scenario | Mapping[str, Any], items: Any, **sharing: Any) -> None:
        self._read(defaults, items, sharing, WorkLimit())

    def _read(
        self, defaults: Scenario | Mapping[str, Any], items: Any, sharing: dict[str, Any], work: WorkLimit
    ) -> None:
        self.sharing = _sharing(sharing)
        base = Defaults(defaults)
        rows, notes = rows_of(items)
        self.items: tuple[Item, ...] = tuple(base.item(row) for row in work.in_time(rows))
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

    def replace(self, **sharing: Any) -> Self:
        """The same items with other keys of [fleet].

        Args:
            **sharing: New values, such as `capacity=3`. None removes a key.

        Returns:
            A validated copy.

        Examples:
            >>> import leasepm
            >>> one = leasepm.Fleet(leasepm.example("paper"), [{"name": "pump"}], every=0.5, budget=0)
            >>> one.replace(budget=None, capacity=3).sharing.as_given()
            {'every': 0.5, 'capacity': 3}
        """
        other, keys = copy.copy(self), self.sharing.as_given() | lower_keys(sharing)
        other.sharing = _sharing({key: value for key, value in keys.items() if value is not None})
        return other


def load_fleet(path: str | Path) -> Fleet:
    """Read a fleet file: a scenario with a [fleet] section.

    Args:
        path: The TOML file. Paths in it are relative to it.

    Returns:
        The `Fleet`.

    Examples:
        >>> import leasepm
        >>> len(leasepm.load_fleet("example:fleet"))
        8
    """
    return _load(path, WorkLimit())


@dataclass(frozen=True)
class FleetText:
    """A fleet file that is yet to be read, so that a time limit can cut the reading short."""

    text: str
    folder: Path


def _load(path: str | Path, work: WorkLimit) -> Fleet:
    with blame(path):
        file = resolve_path(path, Path()) if isinstance(path, str) and path.startswith("example:") else Path(path)
        return _from_text(read_text(file), file.parent, work)


def _from_text(text: str, folder: Path, work: WorkLimit) -> Fleet:
    defaults = lower_keys(parse_scenario(text, folder))
    section = defaults.pop("fleet", None)
    if not isinstance(section, dict):
        misspelt = [key for key in defaults if suggest(key, ["fleet"]).startswith("did")]
        remedy = f"is [{misspelt[0]}] meant?" if misspelt else "add one, or plan a single item with `leasepm solve`"
        raise InputError(f"has no [fleet] section; {remedy}")
    sharing = lower_keys(section)
    items = sharing.pop("items", None)
    _sharing(sharing)
    if not isinstance(items, (str, list)):
        raise InputError('must name the table of items, as in items = "items.csv"', "fleet.items")
    fleet = Fleet.__new__(Fleet)  # its keywords are all keys of [fleet], which leaves none for the work
    fleet._read(defaults, resolve_path(items, folder) if isinstance(items, str) else items, sharing, work)
    return fleet


def as_fleet(given: Any, work: WorkLimit | None = None) -> Fleet:
    work = work or WorkLimit()
    if isinstance(given, FleetText):
        return _from_text(given.text, given.folder, work)
    if isinstance(given, (str, Path)):
        return _load(given, work)
    if not isinstance(given, Fleet):
        raise InputError("must be a leasepm.Fleet, or the path of a fleet file", "fleet")
    return given


def _sharing(keys: Mapping[str, Any]) -> Sharing:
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
