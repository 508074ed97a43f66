"""Scenarios from files. Importing this module adds the intensity families that read files of their own."""

from pathlib import Path

import leasepm.data.table_file
import leasepm.studies.fitting  # noqa: F401
from leasepm.data.files import read_text
from leasepm.data.scenario_file import parse_scenario
from leasepm.data.shipped import EXAMPLE_FOLDER, example_text
from leasepm.models.errors import blame
from leasepm.models.scenario import Scenario

__all__ = ["Scenario", "example", "from_text", "load"]


def load(path: str | Path) -> Scenario:
    """Read a scenario file. Paths in it are relative to it."""
    with blame(path):
        return from_text(read_text(Path(path)), Path(path).parent)


def example(name: str = "paper") -> Scenario:
    """A scenario that comes with the package; `leasepm example` lists them."""
    return from_text(example_text(name), EXAMPLE_FOLDER)


def from_text(text: str, folder: Path) -> Scenario:
    return Scenario(**parse_scenario(text, folder))
