"""Reading a scenario's TOML."""

import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from leasepm.data.files import read_text
from leasepm.data.shipped import COMMAND_OF_SECTION, EXAMPLE_PREFIX, table_path
from leasepm.models.audience import command, either
from leasepm.models.errors import InputError, blame, suggest
from leasepm.models.keys.defaults import TABLES_OF_USERS_WORDS
from leasepm.models.keys.scenario import Scenario
from leasepm.models.keys.schema import lower_keys

_PATH_KEYS = ("file", "log")


def text_and_folder(path: str | Path) -> tuple[str, Path]:
    file = table_path(path) if isinstance(path, str) else Path(path)
    return read_text(file), file.parent


def parse_scenario(text: str, folder: Path) -> dict[str, Any]:
    """The scenario's keys, with its paths taken from `folder`."""
    try:
        return _with_paths(tomllib.loads(text.replace("\u00a0", " ")), folder.absolute())
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        remedy = "text needs straight quotes, numbers a decimal point, and a path single quotes or forward slashes"
        raise InputError(f"is not valid TOML: {error}; {remedy}") from None


def split_section(keys: Mapping[str, Any], name: str) -> tuple[dict[str, Any], dict[str, Any]]:
    """The scenario's sections, which are the defaults, and the keys of the one more section of this name."""
    defaults = lower_keys(keys)
    section = defaults.pop(name, None)
    if section is None:
        refuse_other_commands(defaults)
    if not isinstance(section, Mapping):
        unknown = (key for key in defaults if key not in Scenario.key_names())
        misspelt = [key for key in unknown if suggest(key, [name]).startswith("did")]
        remedy = f"is [{misspelt[0]}] meant?" if misspelt else f"add one, or plan a single item with {command('solve')}"
        raise InputError(f"has no [{name}] section; {remedy}")
    for other in sorted(defaults.keys() & COMMAND_OF_SECTION.keys()):
        raise InputError(f"cannot share a file with [{name}]; give each a file of its own", other)
    return defaults, lower_keys(section)


@contextmanager
def opened_section(given: Any, name: str) -> Iterator[tuple[dict[str, Any], dict[str, Any]]]:
    """`split_section` of a file, or of a dict of its sections. Errors in the block name the file."""
    if isinstance(given, Mapping):
        yield split_section(given, name)
        return
    if not isinstance(given, (str, Path)):
        raise InputError(f"must be the path of a {name} file, or a dict of its sections", name)
    with blame(given):
        yield split_section(parse_scenario(*text_and_folder(given)), name)


def refuse_other_commands(keys: Mapping[str, Any]) -> None:
    for name in map(str.lower, keys):
        if name in COMMAND_OF_SECTION:
            readers = command(COMMAND_OF_SECTION[name])
            if name == "fleet":
                readers = either(python="`leasepm.load_fleet`", command_line="`leasepm fleet` or `leasepm resources`")
            raise InputError(f"makes this a {name}'s file; use {readers}", name)


def _with_paths(value: Any, folder: Path, key: str = "") -> Any:
    steps = key.lower().split(".")  # a key in quotes may be a dotted one
    if any(step in TABLES_OF_USERS_WORDS for step in steps):
        return value
    if isinstance(value, dict):
        return {name: _with_paths(entry, folder, name) for name, entry in value.items()}
    if isinstance(value, list):
        return [_with_paths(entry, folder) if isinstance(entry, dict) else entry for entry in value]
    return str(resolve_path(value, folder)) if steps[-1] in _PATH_KEYS and isinstance(value, str) else value


def resolve_path(given: str, folder: Path) -> Path:
    """A path in a file that lies in `folder`. "example:NAME" is a file that comes with the package."""
    return table_path(given) if given.startswith(EXAMPLE_PREFIX) else folder / given.replace("\\", "/")
