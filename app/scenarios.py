"""Scenarios from files, with the intensity families that read files of their own."""

from pathlib import Path

from leasepm.data.scenario_file import parse_scenario, refuse_other_commands, text_and_folder
from leasepm.data.shipped import EXAMPLE_FOLDER, example_text
from leasepm.data.table_file import FileTable
from leasepm.fitting.fitted import Fitted
from leasepm.models.errors import blame
from leasepm.models.intensity.families.base import FAMILIES
from leasepm.models.keys.scenario import Scenario

__all__ = ["Scenario", "example", "from_text", "load"]

# models/ reads no files, so these two families are defined above it.
FAMILIES.update(table=FileTable, fitted=Fitted)


def load(path: str | Path) -> Scenario:
    """Read a scenario file.

    Args:
        path: A TOML file. Paths in it are relative to it. "example:NAME" is a shipped one.

    Returns:
        The validated scenario.

    Examples:
        >>> import leasepm, pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "lease.toml")
        ...     _ = path.write_text('''
        ...         lease = { length = 3 }
        ...         intensity = { family = "weibull", shape = 2, scale = 1 }
        ...         repair = { cost = 100 }
        ...         maintenance = { fixed_cost = 100, variable_cost = 50 }''')
        ...     leasepm.load(path).lease.length
        3.0
    """
    with blame(path):
        return from_text(*text_and_folder(path))


def example(name: str = "paper") -> Scenario:
    """A scenario that comes with the package.

    Args:
        name: One of the scenarios that `leasepm example` lists.

    Returns:
        The validated scenario.

    Examples:
        >>> import leasepm
        >>> leasepm.example("paper").lease.length
        5.0
    """
    return from_text(example_text(name), EXAMPLE_FOLDER)


def from_text(text: str, folder: Path) -> Scenario:
    keys = parse_scenario(text, folder)
    refuse_other_commands(keys)
    return Scenario(**keys)
