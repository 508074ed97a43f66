"""The example files that come with the package."""

import tomllib
from pathlib import Path

from leasepm.models.errors import InputError, suggest

EXAMPLE_PREFIX = "example:"
EXAMPLE_FOLDER = Path(__file__).parent / "examples"
COMMAND_OF_SECTION = {"fleet": "fleet", "market": "price", "stock": "stock"}
"""The sections that make a file more than one scenario, and the command for each."""


def example_titles(suffix: str = ".toml") -> dict[str, str]:
    """The name of each scenario, or with ".csv" of each table, with the comment on its first line."""
    files = {name: file for name, file in _files().items() if file.suffix == suffix}
    first_lines = {name: file.read_text("utf-8").partition("\n")[0] for name, file in files.items()}
    return {name: line.lstrip("# ") if line.startswith("#") else "" for name, line in first_lines.items()}


def examples_by_kind() -> dict[str, dict[str, str]]:
    """The titles of the scenarios for one item, of the files with one more section, and of the tables."""
    kinds: dict[str, dict[str, str]] = {kind: {} for kind in ("scenario", *COMMAND_OF_SECTION)}
    for name, title in example_titles().items():
        keys = tomllib.loads(example_text(name))
        kinds[next((section for section in COMMAND_OF_SECTION if section in keys), "scenario")][name] = title
    return kinds | {"table": example_titles(".csv")}


def example_path(name: str) -> Path:
    """The file with this name, which needs its ending only to tell a table from a scenario of the same name."""
    files = _files()
    key = str(name).lower()
    known = {file.name: file for file in files.values()} | files
    stem = key.removesuffix(".toml").removesuffix(".csv")
    if found := known.get(key) or known.get(stem):
        return found
    raise InputError(f"{name!r} is not known; {suggest(stem, files)}", "example")


def table_path(given: str) -> Path:
    """The file at this path, where "example:NAME" is one that comes with the package."""
    return example_path(given.removeprefix(EXAMPLE_PREFIX)) if given.startswith(EXAMPLE_PREFIX) else Path(given)


def example_text(name: str) -> str:
    return example_path(name).read_text("utf-8")


def _files() -> dict[str, Path]:
    files: dict[str, Path] = {}
    for file in [*sorted(EXAMPLE_FOLDER.glob("*.toml")), *sorted(EXAMPLE_FOLDER.glob("*.csv"))]:
        files[file.name if file.stem in files else file.stem] = file
    return files
