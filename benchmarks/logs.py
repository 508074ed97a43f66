"""Time and memory to read and fit a log, up to a million rows."""

import csv
import datetime
import itertools
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from processes import output_of

SIZES = (100_000, 1_000_000)
ROWS_FOR_EACH_SYSTEM = 20
_FAR_ROWS, _RUNS = 15_000, 2
IN_SERVICE = datetime.date(2015, 1, 1)

MEASURE = """
import sys, time, leasepm
leasepm.fit({"time": [1, 3, 4]})
before, start = peak_megabytes(), time.process_time()
try:
    leasepm.fit(sys.argv[1], effect=sys.argv[2] or None)
except leasepm.InputError as error:
    assert "XFD1048576" in str(error), error
print(time.process_time() - start, peak_megabytes() - before)
"""


def logs() -> Iterator[tuple[Any, ...]]:
    yield "log", *(f"{size:,} rows" for size in SIZES), "time ratio", "memory ratio"
    layouts = {
        "ages, CSV": (_ages, "csv"),
        "work orders with dates and PM, CSV": (_work_orders, "csv"),
        "export with columns to challenge, CSV": (_export, "csv"),
        "ages, workbook": (_ages, "xlsx"),
    }
    with tempfile.TemporaryDirectory() as folder:
        for name, (rows, suffix) in layouts.items():
            path = Path(folder) / f"log.{suffix}"
            small, large = (_measure(path, rows(size)) for size in SIZES)
            yield name, _figures(*small), _figures(*large), f"{large[0] / small[0]:.1f}", f"{large[1] / small[1]:.1f}"


def workbooks() -> Iterator[tuple[Any, ...]]:
    yield "log", "CSV", "workbook", "time ratio"
    with tempfile.TemporaryDirectory() as folder:
        for name, rows in {"ages": _ages, "work orders": _work_orders}.items():
            text, book = (_measure(Path(folder) / f"log.{kind}", rows(SIZES[0]), _RUNS) for kind in ("csv", "xlsx"))
            yield f"{SIZES[0]:,} rows of {name}", _figures(*text), _figures(*book), f"{book[0] / text[0]:.1f}"
        text = _measure(Path(folder) / "log.csv", _ages(_FAR_ROWS), _RUNS)
        for name, change in {"a bold empty cell in XFD of each": _embolden, "a value in XFD1048576": _far_cell}.items():
            book = _measure(Path(folder) / "log.xlsx", _ages(_FAR_ROWS), _RUNS, change)
            yield f"{_FAR_ROWS:,} rows, {name}", _figures(*text), _figures(*book), f"{book[0] / text[0]:.1f}"


def _figures(seconds: float, megabytes: float) -> str:
    return f"{seconds:.2f} s, {megabytes:.0f} MB"


def _embolden(sheet: Any) -> None:
    from openpyxl.styles import Font

    bold = Font(bold=True)
    for row in range(1, sheet.max_row + 1):
        sheet.cell(row, 16384).font = bold


def _far_cell(sheet: Any) -> None:
    sheet["XFD1048576"] = "x"


def _export(size: int) -> Iterator[tuple[Any, ...]]:
    """The synthetic ages under titles that say little, beside columns that could each change the fit."""
    yield "Order", "Kran", "Opened", "Hours", "Type", "Stage", "Cost"
    for order, (system, age, event) in enumerate(itertools.islice(_ages(size), 1, None)):
        stage, opened = "Done" if order % 50 else "Cancelled", IN_SERVICE + datetime.timedelta(int(age))
        yield f"W{order}", f"K{system}", opened, age, "Repair" if event else "End", stage, order % 997


def _ages(size: int) -> Iterator[tuple[Any, ...]]:
    """Synthetic failures with shape 2."""
    yield "system", "time", "event"
    random = np.random.default_rng(0)
    for system in range(size // ROWS_FOR_EACH_SYSTEM):
        ages = np.sort(3000 * np.sqrt(random.random(random.poisson(ROWS_FOR_EACH_SYSTEM - 1))))
        yield from ((system, age, 1) for age in (np.ceil(100 * ages) / 100).tolist())
        yield system, 3000, 0


def _work_orders(size: int) -> Iterator[tuple[Any, ...]]:
    """Synthetic failures with shape 2, and three actions that each halve the age."""
    yield "Asset", "In service", "Date", "Type"
    random = np.random.default_rng(0)
    for system in range(size // ROWS_FOR_EACH_SYSTEM):
        day, age, events = 0.0, 0.0, []
        for kind in ("PM", "PM", "PM", "End"):
            span = round(random.uniform(500, 900))
            low, high = age**2, (age + span) ** 2
            failures = np.sqrt(random.uniform(low, high, random.poisson((high - low) / 505**2))) - age + day
            day, age = day + span, (age + span) / 2
            events += [*zip(np.ceil(np.sort(failures)), itertools.repeat("Breakdown")), (day, kind)]
        yield from ((f"Pump {system}", IN_SERVICE, IN_SERVICE + datetime.timedelta(at), kind) for at, kind in events)


def _measure(path: Path, rows: Iterator[tuple[Any, ...]], runs: int = 1, change: Any = None) -> list[float]:
    """The least time of some runs, and its memory. `change` edits a workbook's sheet.

    Runs that compare two formats fit no effect of PM, which would hide the time of reading.
    """
    if path.suffix == ".csv":
        with path.open("w", newline="") as file:
            csv.writer(file).writerows(rows)
    else:
        import openpyxl

        book = openpyxl.Workbook(write_only=not change)
        sheet = book.active if change else book.create_sheet()
        for row in rows:
            sheet.append(row)
        if change:
            change(sheet)
        book.save(path)
    return min([float(figure) for figure in output_of(MEASURE, path, "none" * (runs > 1)).split()] for _ in range(runs))
