"""The survey of an .ods workbook."""

from xml.etree import ElementTree
from zipfile import ZipFile

from leasepm.data.cells import Unsaved
from leasepm.data.workbooks.survey import Survey

BOOK = "content.xml"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"


def survey_book(archive: ZipFile) -> tuple[list[Survey], bool]:
    """Each sheet's survey, and whether the workbook counts its days from 1904."""
    surveys, row, from_1904 = [Survey()], 0, False
    with archive.open(BOOK) as content:
        for _, element in ElementTree.iterparse(content):
            if element.tag == f"{_TABLE}table-row":
                rows = range(row, row := row + _count(element, "rows-repeated"))
                _survey_row(surveys[-1], element, rows)
                element.clear()
            elif element.tag == f"{_TABLE}table":
                surveys, row = [*surveys, Survey()], 0
            elif element.tag == f"{_TABLE}null-date":
                from_1904 = element.get(f"{_TABLE}date-value", "").startswith("1904")
    return surveys[:-1], from_1904


def _survey_row(survey: Survey, row: ElementTree.Element, rows: range) -> None:
    column = 0
    for cell in row:
        columns = range(column, column := column + _count(cell, "columns-repeated"))
        formula = cell.get(f"{_TABLE}formula")
        if not (formula or cell.get(_TYPE)):
            continue
        survey.add_value(rows[-1], columns[-1])
        if len(rows) > 1 or len(columns) > 1:
            survey.check_area()  # before the repeats are walked
        if row.get(f"{_TABLE}visibility", "visible") != "visible":
            survey.hidden.update(place + 1 for place in rows)
        if (span := (_count(cell, "rows-spanned"), _count(cell, "columns-spanned"))) != (1, 1):
            survey.merged.append(((rows[0], columns[0]), (rows[0] + span[0] - 1, columns[0] + span[1] - 1)))
        if formula:
            shown = "".join(cell.itertext()).strip()
            is_error = cell.get(_CALC_TYPE) == "error" or shown.startswith(("#", "Err:"))
            if is_error or not (len(cell) or cell.get(_TYPE)):
                fault = (shown or "#N/A") if is_error else Unsaved(formula.removeprefix("of:"))
                survey.faults |= {(place, each): fault for place in rows for each in columns}


def _count(element: ElementTree.Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", 1))
