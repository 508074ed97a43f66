"""The sheets of an .xlsx, .xls or .ods workbook, as rows of text.

What a workbook has, and how it is read:

- Several sheets: The visible sheet that has the table is read. If the first and another have one, the first is read
  with a warning; several later ones are refused. A hidden sheet that has one gets the warning too, and so does a log's
  other sheet that has values like its times, or lists further systems. `--sheet` or the key `sheet` chooses, and ends
  the warning.
- Merged cells: Each has the first one's value.
- Hidden rows: They are read like any other, with a warning.
- Formulas: Each gives the value that the spreadsheet last saved. One with no saved value, or an error such as `#N/A`,
  is refused in a column that is used.
- Day numbers: They count from the workbook's own epoch, 1900 or 1904.
- A number as a name: It is written plainly, as `1.125` or `7`. A format such as `000` is not applied.

A workbook is refused if it unpacks to more than 400 MB, or to more than both 20 MB and 200 times its size; save such a
sheet as CSV. So is a sheet whose values lie far apart: one that spans more than 2 million cells, and fills fewer than
one in 50. Empty cells do not count, whatever their format.
"""

import datetime
import functools
import gc
import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from leasepm.data.cells import cell_text, number_text
from leasepm.data.files import ZIP_MARK
from leasepm.data.workbooks import ods, xls, xlsx
from leasepm.data.workbooks.survey import Survey
from leasepm.models.errors import InputError

# A million rows of five columns unpack to about 250 MB.
MAX_UNPACKED_BYTES = 400_000_000
# Real sheets pack by a factor of 5 to 30. Small ones are let through, since they cost little whatever they hold.
_MAX_PACKING, _SMALL_BYTES = 200, 20_000_000
_DAYS_FROM_1900_TO_1904 = 1462


@contextmanager
def _without_collection() -> Iterator[None]:
    """A list for each row would set off the garbage collector again and again, though none is garbage."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


class Workbook:
    def __init__(self, raw: bytes) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        with _readable():
            self._archive = _archive(raw) if raw.startswith(ZIP_MARK) else None
            if self._archive is None:
                self._surveys, from_1904 = xls.survey_book(raw)
            elif ods.BOOK in self._archive.namelist():
                self._surveys, from_1904 = ods.survey_book(self._archive)
            else:
                self._surveys, from_1904 = [], xlsx.counts_from_1904(self._archive)
            for survey in self._surveys:  # these two formats are read whole as they are opened
                survey.check_area()
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        sheets = [sheet for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        if not sheets:
            raise InputError("has no sheet of cells; add one with the table")
        self.names = [sheet.name for sheet in sheets]
        self.visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible] or self.names
        self.epoch = _DAYS_FROM_1900_TO_1904 * from_1904
        """What to add to its day numbers, to count them from 1900."""

    @_without_collection()
    def read(self, name: str) -> tuple[list[list[str]], Survey]:
        position = self._book.sheet_names.index(name)
        with _readable():
            is_xlsx = self._archive and not self._surveys
            survey = (
                xlsx.survey_sheet(self._archive, position) if self._archive and is_xlsx else self._surveys[position]
            )
            survey.check_area()
            sheet = self._book.get_sheet_by_index(position)
            rows: list[Any] = sheet.to_python(skip_empty_area=False)
            survey.merged += sheet.merged_cell_ranges or []
        for row in rows:
            row[:] = [
                cell if type(cell) is str else number_text(cell) if type(cell) is float else _text(cell) for cell in row
            ]
        for (place, column), fault in survey.faults.items():
            rows += [[] for _ in range(place + 1 - len(rows))]
            rows[place] += [""] * (column + 1 - len(rows[place]))
            rows[place][column] = fault
        return rows, survey


@functools.lru_cache(maxsize=20_000, typed=True)  # about fifty years of days
def _text(value: Any) -> str:
    if isinstance(value, datetime.date):  # as `cell_text` writes it, but sooner
        return str(value).removesuffix(" 00:00:00")
    if not isinstance(value, datetime.timedelta) or value.days < 0:
        return cell_text(value)
    hours, rest = str(value % datetime.timedelta(days=1)).split(":", 1)
    return f"{24 * value.days + int(hours)}:{rest}"  # as [h]:mm:ss shows it


@contextmanager
def _readable() -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError, ImportError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # damage fails in whichever parser meets it, and a panic in Rust is no Exception
        problem = f"is not a readable .xlsx, .xls or .ods workbook ({str(error)[:80]})"
        raise InputError(f"{problem}; save it as CSV, or again as .xlsx") from None


def _archive(raw: bytes) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(raw))
    unpacked = sum(member.file_size for member in archive.infolist())
    limit = min(MAX_UNPACKED_BYTES, max(_SMALL_BYTES, _MAX_PACKING * len(raw)))
    if unpacked > limit:
        size = f"{unpacked / 1e6:.0f} MB, over the limit of {limit / 1e6:.0f} MB for a workbook of its size"
        raise InputError(f"is too large: it unpacks to {size}; save the sheet as CSV")
    return archive
