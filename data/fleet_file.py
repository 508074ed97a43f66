"""A fleet file: a scenario with a [fleet] section."""

from pathlib import Path
from typing import Any

from leasepm.data.scenario_file import parse_scenario, resolve_path
from leasepm.models.errors import InputError, suggest
from leasepm.models.fleet.definition import checked_sharing
from leasepm.models.fleet.keys import TABLE_KEYS
from leasepm.models.keys.schema import lower_keys


def parse_fleet(text: str, folder: Path) -> tuple[dict[str, Any], Any, dict[str, Any]]:
    """The defaults, the items or the path of their table, and the other keys of [fleet]."""
    defaults = lower_keys(parse_scenario(text, folder))
    section = defaults.pop("fleet", None)
    if not isinstance(section, dict):
        misspelt = [key for key in defaults if suggest(key, ["fleet"]).startswith("did")]
        remedy = f"is [{misspelt[0]}] meant?" if misspelt else "add one, or plan a single item with `leasepm solve`"
        raise InputError(f"has no [fleet] section; {remedy}")
    sharing = lower_keys(section)
    items = sharing.pop("items", None)
    checked_sharing({key: value for key, value in sharing.items() if key not in TABLE_KEYS})
    if not isinstance(items, (str, list)):
        raise InputError('must name the table of items, as in items = "items.csv"', "fleet.items")
    return defaults, resolve_path(items, folder) if isinstance(items, str) else items, sharing
