"""Reading a scenario's TOML."""

import tomllib
from pathlib import Path
from typing import Any

from leasepm.models.errors import InputError

_PATH_KEYS = ("file", "log")


def parse_scenario(text: str, folder: Path) -> dict[str, Any]:
    """The scenario's keys, with its paths taken from `folder`."""
    try:
        return _with_paths(tomllib.loads(text.replace("\u00a0", " ")), folder.absolute())
    except (ValueError, RecursionError) as error:
        remedy = "text needs straight quotes, numbers a decimal point, and a path single quotes or forward slashes"
        raise InputError(f"is not valid TOML: {error}; {remedy}") from None


def _with_paths(value: Any, folder: Path, key: str = "") -> Any:
    if isinstance(value, dict):
        return {name: _with_paths(entry, folder, name) for name, entry in value.items()}
    if isinstance(value, list):
        return [_with_paths(entry, folder) if isinstance(entry, dict) else entry for entry in value]
    return str(folder / value.replace("\\", "/")) if key.lower() in _PATH_KEYS and isinstance(value, str) else value
