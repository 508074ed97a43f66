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
IN_SERVICE = datetime.date(2015, 1, 1)

MEASURE = """
import sys, time, leasepm
leasepm.fit({"time": [1, 3, 4]})
before, start = peak_megabytes(), time.process_time()
leasepm.fit(sys.argv[1])
print(time.process_time() - start, peak_megabytes() - before)
"""


def logs() -> Iterator[tuple[Any, ...]]:
    yield "log", *(f"{size:,} rows" for size in SIZES), "time ratio", "memory ratio"
    layouts = {
        "ages, CSV": (_ages, "csv"),
        "work orders with dates and PM, CSV": (_work_orders, "csv"),
        "ages, workbook": (_ages, "xlsx"),
    }
    with tempfile.TemporaryDirectory() as folder:
        for name, (rows, suffix) in layouts.items():
            path = Path(folder) / f"log.{suffix}"
            small, large = (_measure(path, rows(size)) for size in SIZES)
            figures = (f"{seconds:.1f} s, {megabytes:.0f} MB" for seconds, megabytes in (small, large))
            yield name, *figures, f"{large[0] / small[0]:.1f}", f"{large[1] / small[1]:.1f}"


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


def _measure(path: Path, rows: Iterator[tuple[Any, ...]]) -> list[float]:
    if path.suffix == ".csv":
        with path.open("w", newline="") as file:
            csv.writer(file).writerows(rows)
    else:
        import openpyxl

        book = openpyxl.Workbook(write_only=True)
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
        book.save(path)
    return [float(figure) for figure in output_of(MEASURE, path).split()]
