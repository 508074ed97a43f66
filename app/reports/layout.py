"""Building blocks of terminal reports. Everything becomes plain text, so nothing a user wrote is read as markup."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from rich import box
from rich.table import Table
from rich.text import Text

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def text(value: Any, style: str = "") -> Text:
    return Text(_CONTROL.sub(lambda found: repr(found.group())[1:-1], str(value)), style)


def figure(value: Any) -> str:
    return "–" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)


def money(value: float | None) -> str:
    """Two decimals where they mean something, since the unit of money is the user's."""
    return f"{value:.2f}" if value is not None and (value == 0 or 1 <= abs(value) < 1e13) else figure(value)


def table(header: Sequence[str], rows: Iterable[Sequence[Any]], title: str = "", names: int = 0) -> Table:
    """The first `names` columns are left-aligned."""
    built = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    if title:
        built.title, built.title_justify, built.min_width = text(title, "bold"), "left", len(title)
    for position, name in enumerate(header):
        built.add_column(text(name), justify="left" if position < names else "right", overflow="fold")
    for row in rows:
        built.add_row(*(text(figure(cell)) for cell in row))
    return built


def notes(lines: Iterable[str]) -> list[Text]:
    return [text(f"Note: {line}") for line in lines]
