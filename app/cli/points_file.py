"""A sweep's points from a file: a table with a column for each key, or a JSON list."""

import json
import math
from pathlib import Path
from typing import Any

from leasepm.cli.arguments import value_of
from leasepm.data.files import read_text
from leasepm.data.grids import Access
from leasepm.data.numerals import NUMERAL
from leasepm.data.sheets import read_all_columns
from leasepm.models.errors import InputError, blame


def read_points(path: Path) -> tuple[list[dict[str, Any]], list[str]]:
    """The points, and notes on what of the file was not read."""
    with blame(path):
        return (_from_json(read_text(path)), []) if path.suffix.lower() == ".json" else _from_table(path)


def _from_json(text: str) -> list[dict[str, Any]]:
    remedy = 'write a list of points, as in [{"lease.length": 3}, {"lease.length": 5}]'
    try:
        points = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"is not JSON ({error}); {remedy}") from None
    if not (isinstance(points, list) and points and all(isinstance(point, dict) for point in points)):
        raise InputError(f"holds no list of points; {remedy}")
    return points


def _from_table(path: Path) -> tuple[list[dict[str, Any]], list[str]]:
    """An empty cell leaves its key as the scenario has it."""
    sheet = read_all_columns(path, {}, Access(spelt=None))
    if any(NUMERAL.fullmatch(title) for title in sheet.columns):
        raise InputError("has no header; name each column by its key, such as lease.length")
    points: list[dict[str, Any]] = [{} for _ in sheet.lines]
    for key, values in sheet.numerals(*sheet.columns).items():
        for point, cell, value in zip(points, sheet.columns[key], values, strict=True):
            if cell.removeprefix("-").isdecimal():
                point[key] = int(cell)
            elif cell:
                point[key] = value_of(cell) if math.isnan(value) else value
    return points, [*sheet.origin.notes, *sheet.warnings()]
