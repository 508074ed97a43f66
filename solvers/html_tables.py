"""Records as HTML tables, for a notebook. Every piece of text is escaped."""

import html
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from pydantic import BaseModel

_MOST_ROWS, _MOST_IN_A_CELL = 50, 12
"""A sweep can have a million rows, and a plan thousands of times. The rest are counted, not shown."""
_MOST_SIDE_BY_SIDE = 8
"""More single values than fit across a page go one to a row."""


def record_html(fields: Mapping[str, Any]) -> str:
    """The warnings, a table of the single values, one for each list of rows, and the notes; all but empty fields."""
    shown = {name: value for name, value in fields.items() if not _is_empty(value)}
    warnings = shown.pop("warnings", ())
    notes = [note for note in shown.pop("notes", ()) if not note.endswith(warnings)]
    first = [f"<p><strong>Warning: {html.escape(warning)}</strong></p>" for warning in warnings]
    lists = {name: rows for name, rows in shown.items() if isinstance(rows, tuple) and _has_fields(rows[0])}
    singles = {name: value for name, value in shown.items() if name not in lists}
    tables = [_summary(singles)] * bool(singles) + [_table(rows, name) for name, rows in lists.items()]
    return "\n".join(first + tables + [f"<p>Note: {html.escape(note)}</p>" for note in notes])


def _summary(singles: dict[str, Any]) -> str:
    if len(singles) <= _MOST_SIDE_BY_SIDE:
        return _table([singles])
    return _table([{"field": name, "value": value} for name, value in singles.items()])


def _table(rows: Sequence[Any], name: str = "") -> str:
    first = [dict(row) for row in rows[:_MOST_ROWS]]
    columns = [column for column in first[0] if not all(_is_empty(row[column]) for row in first)]
    title = name if len(rows) == len(first) else f"{name}: the first {len(first)} of {len(rows):,}"
    caption = f"<caption>{html.escape(title)}</caption>" * bool(title)
    head = "".join(f"<th>{html.escape(column)}</th>" for column in columns)
    body = "".join("<tr>" + "".join(f"<td>{_cell(row[column])}</td>" for column in columns) + "</tr>" for row in first)
    return f"<table>{caption}<thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"


def _cell(value: Any) -> str:
    if _is_empty(value):
        return "–"
    if _has_fields(value):
        return _listed(list(dict(value).items()), lambda entry: f"{_cell(entry[0])} = {_cell(entry[1])}")
    if isinstance(value, (tuple, list)):
        return _listed(value, _cell)
    return f"{value:.8g}" if isinstance(value, float) else html.escape(str(value)).replace("\n", "<br>")


def _listed(entries: Sequence[Any], text: Callable[[Any], str]) -> str:
    rest = f", … ({len(entries):,} in all)" * (len(entries) > _MOST_IN_A_CELL)
    return ", ".join(map(text, entries[:_MOST_IN_A_CELL])) + rest


def _has_fields(value: Any) -> bool:
    return isinstance(value, (BaseModel, Mapping))


def _is_empty(value: Any) -> bool:
    return value is None or (isinstance(value, (str, tuple, list, Mapping)) and not value)
