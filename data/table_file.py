"""An intensity table whose times and values may come from a CSV file or a workbook."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, PrivateAttr, model_validator

from leasepm.data.grids import Access
from leasepm.data.sheets import read_sheet
from leasepm.models.errors import InputError
from leasepm.models.intensity.families.table import Table


def _path(given: Any) -> str:
    if not isinstance(given, (str, Path)):
        raise InputError("must be a path, in quotes")
    return str(given)


FilePath = Annotated[str, BeforeValidator(_path)]


class FileTable(Table):
    family = "table"
    file: FilePath | None = None
    sheet: str | None = None
    _doubts: tuple[str, ...] = PrivateAttr(())

    @model_validator(mode="wrap")
    @classmethod
    def _read(cls, keys: Any, build: Callable[[Any], Self]) -> Self:
        if not isinstance(keys, dict):
            return build(keys)
        if keys.get("sheet") is not None and keys.get("file") is None:
            raise InputError("names a sheet of a workbook; add file, or remove it", "sheet")
        if not isinstance(keys.get("file"), (str, Path)) or isinstance(keys.get("times"), _FromFile):
            return build(keys)
        if "times" in keys or "values" in keys:
            raise InputError("cannot be combined with times and values; keep one or the other", "file")
        times, values, doubts = read_table(Path(keys["file"]), keys.get("sheet"))
        table = build({**keys, "times": _FromFile(times), "values": values})
        table._doubts = tuple(f"{Path(keys['file']).name}: {doubt}" for doubt in doubts)
        return table

    def notes(self, oldest_age: float) -> list[str]:
        return [*super().notes(oldest_age), *self._doubts]

    def warnings(self) -> list[str]:
        return list(self._doubts)

    def as_given(self) -> dict[str, Any]:
        keys = super().as_given()
        return {key: value for key, value in keys.items() if not (self.file and key in ("times", "values"))}


class _FromFile(list[float]):
    """Marks times that were read from the file, since pydantic may run a validator twice."""


def read_table(path: Path, sheet_name: str | None = None) -> tuple[list[float], list[float], list[str]]:
    """The times, the values, and any doubts about the sheet. A code page cannot change a number."""
    sheet = read_sheet(
        path,
        {"time": ("time", "times", "t", "age"), "value": ("value", "values", "intensity", "rate", "hazard", "lambda")},
        Access(sheet_name),
    )
    times, values = sheet.numbers("time", "value")
    sheet.require("time", times, ~np.isnan(times), "a number")
    sheet.require("value", values, values >= 0, "a number, 0 or more")
    order = np.argsort(times, kind="stable")
    repeats = np.append(False, np.diff(times[order]) == 0)
    for place in np.flatnonzero(repeats & (values[order] != np.roll(values[order], 1)))[:1]:
        problem = f"time {times[order[place]]:g} has another value in row {sheet.lines[order[place - 1]]}"
        raise sheet.error(order[place], f'{problem}; keep one, and use interpolation = "step" for jumps')
    if times[order[0]] > 0:
        raise sheet.error(order[0], f"the times start at {times[order[0]]:g} but must start by time 0; add a row for 0")
    return (
        times[order][~repeats].tolist(),
        values[order][~repeats].tolist(),
        sheet.warnings() * bool(sheet.origin.sheet),
    )
