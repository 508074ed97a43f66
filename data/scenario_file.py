"""Reading a scenario's TOML."""

import tomllib
from pathlib import Path
from typing import Any

from leasepm.data.shipped import EXAMPLE_PREFIX, table_path
from leasepm.models.errors import InputError

_PATH_KEYS = ("file", "log")
_TABLES_OF_USERS_WORDS = ("columns", "events", "where")


def parse_scenario(text: str, folder: Path) -> dict[str, Any]:
    """The scenario's keys, with its paths taken from `folder`."""
    try:
        return _with_paths(tomllib.loads(text.replace("\u00a0", " ")), folder.absolute())
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        remedy = "text needs straight quotes, numbers a decimal point, and a path single quotes or forward slashes"
        raise InputError(f"is not valid TOML: {error}; {remedy}") from None


def _with_paths(value: Any, folder: Path, key: str = "") -> Any:
    if isinstance(value, dict) and key.lower() not in _TABLES_OF_USERS_WORDS:
        return {name: _with_paths(entry, folder, name) for name, entry in value.items()}
    if isinstance(value, list):
        return [_with_paths(entry, folder) if isinstance(entry, dict) else entry for entry in value]
    return str(resolve_path(value, folder)) if key.lower() in _PATH_KEYS and isinstance(value, str) else value


def resolve_path(given: str, folder: Path) -> Path:
    """A path in a file that lies in `folder`. "example:NAME" is a file that comes with the package."""
    return table_path(given) if given.startswith(EXAMPLE_PREFIX) else folder / given.replace("\\", "/")
