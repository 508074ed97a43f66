"""A fleet, from Python or from a file."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from leasepm.data.fleet_columns import table_keys
from leasepm.data.fleet_file import parse_fleet
from leasepm.data.fleet_table import rows_of
from leasepm.data.scenario_file import text_and_folder
from leasepm.models.errors import InputError, blame
from leasepm.models.fleet.definition import FleetDefinition, checked_sharing
from leasepm.models.fleet.items import Row
from leasepm.models.fleet.keys import TABLE_KEYS, Sharing
from leasepm.models.keys.defaults import Defaults
from leasepm.models.keys.schema import lower_keys
from leasepm.models.maths.walks import InTime
from leasepm.scenarios import Scenario


class Fleet(FleetDefinition):
    """Leased items, and what they share. It is validated when it is made.

    Args:
        defaults: A `Scenario`, or a dict of its sections, that holds for every item unless its row says otherwise.
        items: A list of dicts, a data frame, or the path of a CSV file or a workbook. The columns are `name`,
            optionally `site` and `start`, and any dotted scenario keys.
        **sharing: The other keys of [fleet]: `every`, and optionally `capacity`, `setup_cost`, `budget` and `repairs`.
            `columns` (key to title), `sheet` and `encoding` say how to read the table.

    Examples:
        >>> import leasepm
        >>> rows = [{"name": "pump"}, {"name": "fan", "start": 1, "lease.length": 3}]
        >>> two = leasepm.Fleet(leasepm.example("paper"), rows, every=0.5, capacity=1)
        >>> len(two)
        2
    """

    def __init__(self, defaults: Scenario | Mapping[str, Any], items: Any, **sharing: Any) -> None:
        super().__init__(*_parts(defaults, items, sharing))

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
        other.sharing = checked_sharing({key: value for key, value in keys.items() if value is not None})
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
    with blame(path):
        defaults, items, sharing = parse_fleet(*text_and_folder(path))
        return Fleet(defaults, items, **sharing)


@dataclass(frozen=True)
class FleetText:
    """A fleet file that is yet to be read, so that a time limit can cut the reading short."""

    text: str
    folder: Path


def as_fleet(given: Any, in_time: InTime = iter) -> FleetDefinition:
    if isinstance(given, (str, Path)):
        with blame(given):
            return as_fleet(FleetText(*text_and_folder(given)), in_time)
    if isinstance(given, FleetText):
        defaults, items, sharing = parse_fleet(given.text, given.folder)
        return FleetDefinition(*_parts(defaults, items, sharing), in_time)
    if not isinstance(given, Fleet):
        raise InputError("must be a leasepm.Fleet, or the path of a fleet file", "fleet")
    return given


def _parts(
    defaults: Any, items: Any, keys: dict[str, Any]
) -> tuple[Sharing, Defaults, list[Row], list[str], list[str]]:
    keys = lower_keys(keys)
    of_table = {key: keys.pop(key) for key in TABLE_KEYS if key in keys}
    return checked_sharing(keys), Defaults(defaults), *rows_of(items, table_keys(of_table))
