"""Rows as columns, for a data frame or a CSV file."""

from collections.abc import Mapping, Sequence
from typing import Any


def flat_columns(rows: Sequence[Mapping[str, Any]]) -> dict[str, list[Any]]:
    """A field that holds a dict becomes a column for each of its keys, such as `breakdown.repairs`."""
    columns: dict[str, list[Any]] = {}
    for name in rows[0].keys() if rows else ():
        cells = [row[name] for row in rows]
        if isinstance(cells[0], dict):
            keys = dict.fromkeys(key for cell in cells for key in cell)
            columns |= {f"{name}.{key}": [cell.get(key) for cell in cells] for key in keys}
        else:
            columns[name] = cells
    return columns


def data_frame(rows: Sequence[Mapping[str, Any]], names_if_empty: Sequence[str]) -> Any:
    try:
        import pandas as pd
    except ImportError:
        raise ImportError("to_frame needs pandas; run pip install pandas, or use to_dict") from None
    columns = flat_columns(rows) or {name: [] for name in names_if_empty}
    # pandas makes numbers of the columns that have any, with NaN for None, but not of those that have none.
    return pd.DataFrame(columns).astype({name: float for name, cells in columns.items() if _has_no_value(cells)})


def _has_no_value(cells: list[Any]) -> bool:
    return all(cell is None for cell in cells)
