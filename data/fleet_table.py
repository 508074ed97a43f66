"""The items' table, from a file or from Python, as rows of typed values."""

import math
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from leasepm.data.numerals import plain
from leasepm.data.scenario_file import parse_scenario, resolve_path
from leasepm.data.sheets import Sheet, read_all_columns
from leasepm.models.errors import InputError, blame
from leasepm.models.fleet.items import Row, column_key

MAX_ITEMS = 50_000
_NUMERAL = re.compile(r"[+-]?[\d.,]*\d[\d.,]*(e[+-]?\d+)?", re.IGNORECASE)
_PATHS = re.compile(r".*\.(file|log)")
_TEXTS = re.compile(r"name|site|upgrade\.cost|.*\.(expression|file|log|sheet)|.*\.columns\..*")
_WORDS = {"none": None, "inf": math.inf, "true": True, "false": False}


def rows_of(items: Any) -> tuple[list[Row], list[str]]:
    """The rows, and notes on whatever of the table was not read."""
    if isinstance(items, Iterable) and not isinstance(items, (str, bytes, Mapping)) and not _is_table(items):
        given = list(items)
        return _python_rows(given), _unit_notes(dict.fromkeys(title for cells in given for title in cells))
    sheet = read_all_columns(items, {"name": ("name",)})
    folder = Path(items).parent if isinstance(items, (str, os.PathLike)) else Path()
    with blame(sheet.source):
        _check_size(len(sheet.lines))
        keys, unit_notes = _keys(sheet.columns), _unit_notes(sheet.columns)
    sheet = replace(sheet, columns=dict(zip(keys, sheet.columns.values(), strict=True)))
    numbers = _numbers(sheet)
    rows = [Row(f"row {line}", sheet.source, {}) for line in sheet.lines]
    for key, cells in sheet.columns.items():
        for row, cell, value in zip(rows, cells, numbers[key], strict=True):
            if not math.isnan(value):
                row.cells[key] = value
            elif cell:
                row.cells[key] = cell  # so that an error names the column
                row.cells[key] = _value(row, key, cell, folder)
    notes = [*sheet.notes, *unit_notes]
    if sheet.skipped:
        lines = ", ".join(map(str, sheet.skipped[:10])) + ", …" * (len(sheet.skipped) > 10)
        notes.append(f"These rows of the items' table were passed over as comments or headers: {lines}.")
    return rows, notes


def _unit_notes(titles: Iterable[Any]) -> list[str]:
    with_units = ", ".join(repr(str(title)) for title in titles if str(title).strip().endswith(")"))
    return [f"Units in titles are not converted: {with_units}. All times must be in the unit of `every`."] * bool(
        with_units
    )


def _is_table(items: Any) -> bool:
    return hasattr(items, "columns") or hasattr(items, "read")


def _python_rows(given: Sequence[Any]) -> list[Row]:
    _check_size(len(given))
    rows = []
    for position, cells in enumerate(given, 1):
        if not isinstance(cells, Mapping):
            raise InputError('must be a dict such as {"name": "pump", "lease.length": 4}', f"items[{position}]")
        values = dict(zip(_keys(cells), cells.values(), strict=True))
        rows.append(Row(f"row {position}", "", {key: value for key, value in values.items() if not _is_empty(value)}))
    return rows


def _is_empty(value: Any) -> bool:
    return value is None or (isinstance(value, str) and not value) or (isinstance(value, float) and math.isnan(value))


def _check_size(count: int) -> None:
    if count > MAX_ITEMS:
        raise InputError(f"has {count:,} items, and the limit is {MAX_ITEMS:,}; split the fleet", "items")
    if not count:
        raise InputError("is empty; add an item", "items")


def _keys(titles: Iterable[Any]) -> list[str]:
    keys = [column_key(title) for title in titles]
    for key in keys:
        if keys.count(key) > 1:
            raise InputError("is given twice; keep one", f"column {key}")
    return keys


def _numbers(sheet: Sheet) -> dict[str, list[float]]:
    """Each column's cells that look like numbers, and NaN for the others."""
    numerals = {
        key: [cell if not is_text and _NUMERAL.fullmatch(plain(cell)) else "" for cell in cells]
        for key, cells in sheet.columns.items()
        for is_text in [_TEXTS.fullmatch(key)]
    }
    columns = replace(sheet, columns=numerals).numbers(*numerals)
    return {key: column.tolist() for key, column in zip(numerals, columns, strict=True)}


def _value(row: Row, key: str, cell: str, folder: Path) -> Any:
    """A word, a path, or a list or table written as in a scenario file."""
    if key in ("name", "site"):
        return cell
    if cell.lower() in _WORDS:
        return _WORDS[cell.lower()]
    with row.blamed():
        try:
            if _PATHS.fullmatch(key):
                return str(resolve_path(cell, folder.absolute()))
            return parse_scenario(f"value = {cell}", folder)["value"] if cell[0] in "[{" else cell
        except InputError as error:
            raise InputError(error.problem, key) from None
