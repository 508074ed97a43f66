"""The survey of an .xls workbook, from its BIFF records."""

import io
import struct
from collections.abc import Iterator

from leasepm.data.workbooks.survey import Survey
from leasepm.models.errors import InputError

_FORMULA, _END, _DATE_MODE, _PASSWORD, _SHEET, _NUMBERS, _BOOLEAN, _ROW = 6, 10, 0x22, 0x2F, 0x85, 0xBD, 0x205, 0x208
_VALUES = {_FORMULA, _NUMBERS, _BOOLEAN, 0xD6, 0xFD, 0x203, 0x204, 0x27E}
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}
_IS_HIDDEN = 0x20


def survey_book(raw: bytes) -> tuple[list[Survey], bool]:
    """Each sheet's survey, and whether the workbook counts its days from 1904."""
    import olefile

    with olefile.OleFileIO(io.BytesIO(raw)) as container:
        names = [name for name in ("Workbook", "Book") if container.exists(name)]
        stream = container.openstream(names[0]).read() if names else b""
    head = list(_records(stream, 0))
    if not head or any(kind == _PASSWORD for kind, _ in head):
        raise InputError("has a password, or is no workbook; save it without one, as .xlsx or CSV")
    starts = [int.from_bytes(body[:4], "little") for kind, body in head if kind == _SHEET]
    return [_survey(stream, start) for start in starts], (_DATE_MODE, b"\x01\x00") in head


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    while at + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, at)
        if kind == _END:
            return
        yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size


def _survey(stream: bytes, start: int) -> Survey:
    survey = Survey()
    for kind, body in _records(stream, start):
        if kind == _ROW and body[12] & _IS_HIDDEN:
            survey.hidden.add(int.from_bytes(body[:2], "little") + 1)
        elif kind in _VALUES:
            row, column = struct.unpack_from("<HH", body)
            for each in range(column, int.from_bytes(body[-2:], "little") + 1) if kind == _NUMBERS else [column]:
                survey.add_value(row, each)
            if kind == _BOOLEAN and body[7]:
                survey.faults[row, column] = _ERRORS.get(body[6], "#N/A")
            elif kind == _FORMULA and body[6] == 2 and body[12:14] == b"\xff\xff":
                survey.faults[row, column] = _ERRORS.get(body[8], "#N/A")
    return survey
