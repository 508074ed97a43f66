"""The survey of an .xlsx workbook. It searches the XML as bytes, since parsing it would take longer than the fit."""

import functools
import html
import re
from xml.etree import ElementTree
from zipfile import ZipFile

from leasepm.data.cells import Unsaved
from leasepm.data.workbooks.survey import Survey, largest_area

BOOK = "xl/workbook.xml"
# Enough of a sheet to hold its header, and so to show its columns.
_HEAD_BYTES = 100_000
_ROW_OR_CELL = re.compile(
    rb"<(?:\w+:)?(?:row\b([^<>]*)>|c\b([^<>]*?)(?:/>|>(.*?)(?:</(?:\w+:)?c>|\Z)))",
    re.DOTALL,
)
_REFERENCE = re.compile(rb"""\br=["']([A-Za-z]*)(\d+)""")
_COLUMN = re.compile(rb'<c r="([A-Z])\d')
_HIDDEN = re.compile(rb"""hidden=["'](?:1|true)""")
_TYPE = re.compile(rb"""\bt=["'](\w+)""")
_VALUE = re.compile(rb"<(?:\w+:)?[vt]\b[^<>/]*>([^<]+)")
_FORMULA = re.compile(rb"<(?:\w+:)?f\b[^<>]*>([^<]*)")
_NO_VALUE_AFTER_FORMULA = re.compile(rb"<f\b[^<>]*(?:/>|>[^<]*</f>)\s*(?!\s|<v>[^<])")


def counts_from_1904(archive: ZipFile) -> bool:
    return bool(re.search(rb"""date1904=["'](1|true)""", archive.read(BOOK)))


def survey_sheet(archive: ZipFile, position: int) -> Survey:
    xml, survey = archive.read(_member(archive, position)), Survey()
    if _is_ordinary(xml):
        return survey
    row = column = -1
    for found in _ROW_OR_CELL.finditer(xml):
        of_row, of_cell, content = found.groups()
        stated = _REFERENCE.search(of_cell if of_row is None else of_row)
        if of_row is not None:
            row, column = int(stated[2]) - 1 if stated else row + 1, -1
            if _HIDDEN.search(of_row):
                survey.hidden.add(row + 1)
            continue
        row, column = (int(stated[2]) - 1, _column(stated[1])) if stated else (row, column + 1)
        if content:
            survey.add_value(row, column)
            if (b'"e"' in of_cell or b"'e'" in of_cell or b"f" in content) and (fault := _fault(of_cell, content)):
                survey.faults[row, column] = fault
    return survey


def _is_ordinary(xml: bytes) -> bool:
    """Whether it is sure to have no hidden row, no fault and no far cell."""
    if not (first_columns := _COLUMN.findall(xml, 0, _HEAD_BYTES)) or _HIDDEN.search(xml) or b't="e"' in xml:
        return False
    last = max(first_columns)
    digits = len(str(largest_area(xml.count(b"</c>")) // (_column(last) + 1)))
    # One pass finds any cell that does not begin with its place, or lies beyond those columns or that many rows.
    unusual = re.compile(rb'<c(?=[\s>])(?! r="[A-%b]\d{1,%d}")' % (last, digits - 1))
    return not (unusual.search(xml) or _NO_VALUE_AFTER_FORMULA.search(xml))


def _fault(attributes: bytes, content: bytes) -> str:
    kind, value, formula = _TYPE.search(attributes), _VALUE.search(content), _FORMULA.search(content)
    if kind and kind[1] == b"e":
        return value[1].decode() if value else "#N/A"
    is_empty_text = kind and kind[1] == b"str"
    return Unsaved(f"={html.unescape(formula[1].decode())}") if formula and not (value or is_empty_text) else ""


@functools.cache
def _column(letters: bytes) -> int:
    return functools.reduce(lambda number, letter: 26 * number + letter - ord("A") + 1, letters.upper(), 0) - 1


def _member(archive: ZipFile, position: int) -> str:
    sheet = ElementTree.fromstring(archive.read(BOOK)).findall("{*}sheets/{*}sheet")[position]
    link = next(value for key, value in sheet.items() if key.endswith("}id"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(each.attrib["Target"] for each in links if each.get("Id") == link)
    wanted = f"xl/{target.lstrip('/').removeprefix('xl/')}".lower()
    return next(name for name in archive.namelist() if name.lower().replace("\\", "/") == wanted)
