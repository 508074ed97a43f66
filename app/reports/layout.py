"""Building blocks of terminal reports. Everything becomes plain text, so nothing a user wrote is read as markup."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

UNFOLDED_WIDTH = 500
"""For a pipe or a string, which has no width of its own."""
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_DASHES_UNDER_WARNINGS = 40
_PARTS = {"pm_fixed": "PM, fixed", "pm_variable": "PM, variable", "setup": "set-ups", "extra": "extra terms"}


def print_parts(console: Console, parts: Iterable[Any]) -> None:
    for position, part in enumerate(parts):
        if position:
            console.print()
        console.print(part)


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


def warnings_first(record: Any, report: Callable[[Any], Iterable[Any]]) -> Iterator[Any]:
    """The record's report below its warnings, which its notes then need not repeat."""
    if warnings := getattr(record, "warnings", ()):
        yield from (text(f"Warning: {line}", "bold yellow") for line in warnings)
        yield text("-" * _DASHES_UNDER_WARNINGS)
        notes = tuple(note for note in getattr(record, "notes", ()) if not note.endswith(tuple(warnings)))
        record = record.model_copy(update={"notes": notes}) if hasattr(record, "notes") else record
    yield from report(record)


def headline(result: Any, noun: str, size: str, before: Iterable[str] = (), after: Iterable[str] = ()) -> Text:
    """The status of a plan or schedule, and its bound between some other lines."""
    if result.status == "no_plan_found":
        return text(f"No {noun} was found, and none is ruled out.", "bold")
    if result.status == "infeasible":
        return text(f"Infeasible. These constraints cannot hold together: {', '.join(result.conflict)}", "bold")
    gap = "" if result.gap is None else f" (gap {result.gap:.1e})"
    bound = [] if result.lower_bound is None else [f"Lower bound: {result.lower_bound:.9g}{gap}"]
    first = text(f"{result.status.capitalize()} {noun}: {size} {money(result.cost)}", "bold")
    return text("\n").join([first, *map(text, [*before, *bound, *after])])


def costs_table(breakdown: dict[str, float], totals: Sequence[tuple[str, float | None]]) -> Table:
    parts = [(_PARTS.get(name, name.replace("_", " ")), value) for name, value in breakdown.items()]
    return table(("expected cost", ""), [(name, money(value)) for name, value in [*parts, *totals]], names=1)


def shortened(rows: list[Any], most: int, kept: int) -> list[Any]:
    """If there are too many, the first and the last few."""
    return rows if len(rows) <= most else [*rows[:kept], ("…",) * len(rows[0]), *rows[-kept:]]
