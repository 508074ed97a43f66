"""The cells of one sheet of an .xlsx workbook."""

import io
import re
import warnings
import zipfile
from typing import Any

from leasepm.data.cells import cell_text
from leasepm.models.errors import InputError

# A million rows of five columns unpack to about 250 MB.
MAX_UNPACKED_BYTES = 400_000_000
# Real sheets pack by a factor of 5 to 30. Small ones are let through, since they cost little whatever they hold.
_MAX_PACKING, _SMALL_BYTES = 200, 20_000_000
_FORMULA = re.compile(rb"<(\w+:)?f[ >]")
_SCAN_BYTES = 1 << 20


def read_workbook(raw: bytes, sheet: str | None) -> tuple[list[list[str]], list[str]]:
    """The rows of the named sheet, or else of the first, and notes on the sheets that were left unread."""
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            _check_size(archive, len(raw))
            has_formulas = _has_formulas(archive)
        with warnings.catch_warnings(action="ignore"):  # about styles and drawings, which are not read
            return _read(raw, sheet, has_formulas)
    except (InputError, MemoryError, ImportError):
        raise
    except Exception as error:  # a damaged file fails in whichever parser meets the damage
        problem = f"is not a readable .xlsx workbook ({str(error)[:80]}); save it as CSV, or again as .xlsx"
        raise InputError(problem) from None


def _check_size(archive: zipfile.ZipFile, packed: int) -> None:
    unpacked = sum(member.file_size for member in archive.infolist())
    limit = min(MAX_UNPACKED_BYTES, max(_SMALL_BYTES, _MAX_PACKING * packed))
    if unpacked > limit:
        size = f"{unpacked / 1e6:.0f} MB, over the limit of {limit / 1e6:.0f} MB for a workbook of its size"
        raise InputError(f"is too large: it unpacks to {size}; save the sheet as CSV")


def _has_formulas(archive: zipfile.ZipFile) -> bool:
    for name in archive.namelist():
        if "worksheets/" in name:
            with archive.open(name) as member:
                tail = b""
                while block := member.read(_SCAN_BYTES):
                    if _FORMULA.search(tail + block):
                        return True
                    tail = block[-16:]
    return False


def _read(raw: bytes, name: str | None, has_formulas: bool) -> tuple[list[list[str]], list[str]]:
    sheet, others = _open(raw, name, computed=True)
    if has_formulas:
        written = _open(raw, name, computed=False)[0].values
        rows = [list(map(_computed, *pair)) for pair in zip(sheet.rows, written, strict=True)]
    else:
        rows = [list(map(cell_text, row)) for row in sheet.values]
    notes = [f"Only the sheet {sheet.title!r} was read, not {', '.join(map(repr, others))}."] if others else []
    return rows, notes


def _computed(cell: Any, written: Any) -> str:
    """A formula that no spreadsheet has computed yet stays as its text, so that it cannot pass for an empty cell."""
    return cell_text(written if cell.value is None and cell.data_type == "n" else cell.value)


def _open(raw: bytes, name: str | None, computed: bool) -> tuple[Any, list[str]]:
    import openpyxl

    sheets = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=computed, keep_links=False).worksheets
    if name is None:
        matches = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    else:
        matches = [sheet for sheet in sheets if sheet.title.strip().casefold() == str(name).strip().casefold()]
    if not matches:
        raise InputError(f"has no sheet named {name!r}; choose from {', '.join(repr(s.title) for s in sheets)}")
    matches[0].reset_dimensions()  # some programs record too small a size, which would cut rows off
    return matches[0], [sheet.title for sheet in sheets if sheet is not matches[0]]
