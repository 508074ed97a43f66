"""A fleet file: a scenario with a [fleet] section."""

from pathlib import Path
from typing import Any

from leasepm.data.scenario_file import parse_scenario, resolve_path, split_section
from leasepm.models.errors import InputError
from leasepm.models.fleet.definition import checked_sharing
from leasepm.models.fleet.keys import TABLE_KEYS


def parse_fleet(text: str, folder: Path) -> tuple[dict[str, Any], Any, dict[str, Any]]:
    """The defaults, the items or the path of their table, and the other keys of [fleet]."""
    defaults, sharing = split_section(parse_scenario(text, folder), "fleet")
    items = sharing.pop("items", None)
    checked_sharing({key: value for key, value in sharing.items() if key not in TABLE_KEYS})
    if not isinstance(items, (str, list)):
        raise InputError('must name the table of items, as in items = "items.csv"', "fleet.items")
    return defaults, resolve_path(items, folder) if isinstance(items, str) else items, sharing
