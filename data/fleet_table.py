"""The items' table, from a file or from Python, as rows of typed values."""

import math
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from leasepm.data.cells import fault_of
from leasepm.data.fleet_columns import TableKeys, keys_of, refuse_repeats, unused_doubts
from leasepm.data.grids import Access
from leasepm.data.scenario_file import parse_scenario, resolve_path
from leasepm.data.sheet_header import column_name
from leasepm.data.sheets import Sheet, read_all_columns
from leasepm.models.errors import InputError, blame
from leasepm.models.fleet.items import Row

MAX_ITEMS = 50_000
_PATHS = re.compile(r".*\.(file|log)")
_TEXTS = re.compile(r"name|site|upgrade\.cost|.*\.(expression|file|log|sheet|encoding)|.*\.columns\..*")
_WORDS = {"none": None, "inf": math.inf, "true": True, "false": False}


def rows_of(items: Any, how: TableKeys) -> tuple[list[Row], list[str], list[str]]:
    """The rows, and notes and warnings on whatever of the table was not read."""
    if isinstance(items, Iterable) and not isinstance(items, (str, bytes, Mapping)) and not _is_table(items):
        if how.sheet or how.encoding:
            raise InputError(
                "has no use unless the items are in a file; remove it", "fleet.sheet" if how.sheet else "fleet.encoding"
            )
        return _python_rows(list(items), how)
    access = Access(how.sheet, how.encoding, list(how.columns.values()))
    name_title = how.columns.get("name", "name")
    remedy = 'say which holds the names, as in columns = { name = "TITLE" } in [fleet]'
    sheet = read_all_columns(items, {name_title: (column_name(name_title),)}, access, remedy)
    folder = Path(items).parent if isinstance(items, (str, os.PathLike)) else Path()
    with blame(sheet.source):
        _check_size(len(sheet.lines))
        keys, notes = keys_of(list(sheet.columns), how.columns)
        refuse_repeats(list(keys.values()))
    doubts = unused_doubts(sheet.columns, keys)
    sheet = replace(sheet, columns={key: sheet.columns[title] for title, key in keys.items()})
    for key, cells in sheet.columns.items():
        for cell in filter(fault_of, cells):
            raise sheet.unreadable(key, cells.index(cell), "correct it")
    numbers = _numbers(sheet)
    rows = [Row(f"row {line}", sheet.source, {}) for line in sheet.lines]
    for key, cells in sheet.columns.items():
        for row, cell, value in zip(rows, cells, numbers[key], strict=True):
            if not math.isnan(value):
                row.cells[key] = value
            elif cell:
                row.cells[key] = cell  # so that an error names the column
                row.cells[key] = _value(row, key, cell, folder)
    notes = [*sheet.origin.notes, *notes]
    if sheet.skipped:
        lines = ", ".join(map(str, sheet.skipped[:10])) + ", …" * (len(sheet.skipped) > 10)
        notes.append(f"These rows of the items' table were passed over as comments or headers: {lines}.")
    return rows, notes, sheet.warnings() + doubts


def _is_table(items: Any) -> bool:
    return hasattr(items, "columns") or hasattr(items, "read")


def _python_rows(given: Sequence[Any], how: TableKeys) -> tuple[list[Row], list[str], list[str]]:
    _check_size(len(given))
    for position, cells in enumerate(given, 1):
        if not isinstance(cells, Mapping):
            raise InputError('must be a dict such as {"name": "pump", "lease.length": 4}', f"items[{position}]")
    titles = list(dict.fromkeys(title for cells in given for title in cells))
    keys, notes = keys_of(titles, how.columns)
    rows = []
    for position, cells in enumerate(given, 1):
        refuse_repeats([keys[title] for title in cells if title in keys])
        values = {keys[title]: value for title, value in cells.items() if title in keys and not _is_empty(value)}
        rows.append(Row(f"row {position}", "", values))
    unused = {title: [cells.get(title) for cells in given] for title in titles if title not in keys}
    return rows, notes, unused_doubts(unused, keys)


def _is_empty(value: Any) -> bool:
    return value is None or (isinstance(value, str) and not value) or (isinstance(value, float) and math.isnan(value))


def _check_size(count: int) -> None:
    if count > MAX_ITEMS:
        raise InputError(f"has {count:,} items, and the limit is {MAX_ITEMS:,}; split the fleet", "items")
    if not count:
        raise InputError("is empty; add an item", "items")


def _numbers(sheet: Sheet) -> dict[str, list[float]]:
    """Each column's cells that look like numbers, and NaN for the others."""
    found = sheet.numerals(*(key for key in sheet.columns if not _TEXTS.fullmatch(key)))
    return {key: found.get(key, [math.nan] * len(cells)) for key, cells in sheet.columns.items()}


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
