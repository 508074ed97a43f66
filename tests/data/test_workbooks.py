"""What a workbook holds beside its values, in each of the three formats."""

import datetime
import zipfile

import pytest
import xlwt
from helpers import workbook_of
from openpyxl.styles import Font
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import leasepm

ROWS = [["Unit", "Age"], ["A", 60], ["A", 230.125], ["A", 330], ["B", 161], ["B", 429]]
ERROR = "#N/A"

pytestmark = pytest.mark.slow


def xlsx(path, sheets, merged=(), hidden=(), far=None, change=None):
    book = workbook_of(sheets)
    sheet = book.worksheets[-1]
    for first, last in merged:
        sheet.merge_cells(start_row=first, end_row=last, start_column=1, end_column=1)
    for row in hidden:
        sheet.row_dimensions[row].hidden = True
    if far:
        sheet["XFD1048576"] = far
    if change:
        change(book)
    book.save(path)


def xls(path, sheets, merged=(), hidden=(), far=None):
    book = xlwt.Workbook()
    for title, rows in sheets.items():
        sheet = book.add_sheet(title)
        for place, row in enumerate(rows):
            for column, cell in enumerate(row):
                if cell is not None:
                    (sheet.row(place).set_cell_error if cell == ERROR else sheet.row(place).write)(
                        column, "#N/A!" if cell == ERROR else cell
                    )
    sheet.merged_ranges.extend((first - 1, last - 1, 0, 0) for first, last in merged)
    for row in hidden:
        sheet.row(row - 1).hidden = True
    if far:
        sheet.write(65535, 255, far)
    book.save(path)


def ods(path, sheets, merged=(), hidden=(), far=None):
    def cell(value, span=1):
        if value is None:
            return "<table:covered-table-cell/>"
        kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
        error = ' office:string-value="" table:formula="of:=NA()"' * (value == ERROR)
        spanned = f' table:number-rows-spanned="{span}"'
        return f"<table:table-cell office:value-type={kind}{error}{spanned}><text:p>{value}</text:p></table:table-cell>"

    def row(number, cells):
        first = cell(cells[0], dict(merged).get(number, number) - number + 1)
        shown = ' table:visibility="filter"' * (number in hidden)
        return f"<table:table-row{shown}>{first}{''.join(map(cell, cells[1:]))}</table:table-row>"

    gap = '<table:table-row table:number-rows-repeated="1048569"><table:table-cell/></table:table-row>'
    corner = f'<table:table-row><table:table-cell table:number-columns-repeated="16383"/>{cell(far)}</table:table-row>'
    tail = gap + corner * bool(far)
    tables = (
        f'<table:table table:name="{title}">{"".join(map(row, range(1, 99), rows))}{tail}</table:table>'
        for title, rows in sheets.items()
    )
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    body = f"<office:body><office:spreadsheet>{''.join(tables)}</office:spreadsheet></office:body>"
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", f"<office:document-content {spaces}>{body}</office:document-content>")


@pytest.fixture(params=[xlsx, xls, ods], ids=lambda write: write.__name__)
def book(request, tmp_path):
    def write(sheets, **more):
        request.param(path := tmp_path / f"log.{request.param.__name__}", sheets, **more)
        return path

    return write


def fit(log, **options):
    return leasepm.fit(log, "weibull", **{"until": 456} | options)


def clean(rows=ROWS):
    return pytest.approx(fit([dict(zip(rows[0], row, strict=True)) for row in rows[1:]]).parameters)


def test_a_later_sheet_and_merged_cells_give_the_clean_fit(book):
    rows = [[None if number in (3, 4, 6) else name, age] for number, (name, age) in enumerate(ROWS, 1)]
    found = fit(book({"Front": [["Tag", "Maker"], ["A", "X"]], "Log": rows}, merged=[(2, 4), (5, 6)]))
    assert (found.parameters, found.warnings) == (clean(), ())


def test_another_sheet_that_fits_is_named(book):
    assert 'sheet="2023" or sheet="2024"' in fit(book({"2023": ROWS[:4], "2024": ROWS})).warnings[0]
    path = book({"Front": [["Notes"]], "2023": ROWS[:4], "2024": ROWS})
    with pytest.raises(leasepm.InputError, match='sheet="2023" or sheet="2024"'):
        fit(path)
    found = fit(path, sheet="2024")
    assert (found.parameters, found.warnings) == (clean(), ())


@pytest.mark.parametrize(
    ("rows", "state", "says"),
    [
        (ROWS, "hidden", "could be read too"),
        ([["Maszyna", "Motogodziny"], ["C", 10], ["C", 70]], "visible", "could hold failures"),
        ([["A", 340], ["B", 440]], "visible", "could hold failures"),
        ([["Tag", "Price"], ["A", 5], ["B", 6], ["C", 7]], "visible", "further systems, 'C'"),
    ],
)
def test_a_sheet_that_could_add_failures_or_systems_gets_a_warning(tmp_path, rows, state, says):
    path = tmp_path / "log.xlsx"
    xlsx(path, {"Log": ROWS, "More": rows}, change=lambda book: setattr(book["More"], "sheet_state", state))
    assert says in fit(path).warnings[0]
    assert fit(path, sheet="Log").warnings == ()


def test_hidden_rows_get_a_warning_while_they_count(book):
    path = book({"Log": ROWS}, hidden=[5, 6])
    assert "Hidden rows were read like any other: rows 5-6" in fit(path).warnings[0]
    assert fit(path, where="Unit!=B").warnings == ()


def test_an_error_does_not_pass_for_a_system_that_has_not_failed(book):
    path = book({"Log": [*ROWS, ["A", ERROR]]})
    with pytest.raises(leasepm.InputError, match=r"""row 7: time is '#N/A', .* where=\["Age!=#N/A"\]$"""):
        fit(path)
    assert fit(path, where="Age!=#N/A").parameters == clean()


def test_a_cell_in_the_far_corner_is_refused_before_it_takes_memory(book):
    with pytest.raises(leasepm.InputError, match=r"as far out as (XFD1048576|IV65536); delete"):
        fit(book({"Log": ROWS}, far="x"))


def test_empty_cells_in_the_last_column_do_not_count(tmp_path):
    def embolden(book):
        for row in range(1, 200):
            book.active.cell(row, 16384).font = Font(bold=True)

    xlsx(path := tmp_path / "log.xlsx", {"Log": ROWS}, change=embolden)
    assert fit(path).parameters == clean()


def test_a_formula_with_no_saved_value_is_no_name(tmp_path):
    xlsx(path := tmp_path / "log.xlsx", {"Log": [*ROWS, ["=A6", 440]]})
    with pytest.raises(leasepm.InputError, match="row 7: system is '=A6', a formula with no saved value; open"):
        fit(path)


def test_day_numbers_follow_the_workbooks_epoch(tmp_path):
    new = (datetime.date(2022, 1, 1) - datetime.date(1904, 1, 1)).days
    rows = [ROWS[0], *([name, new + age] for name, age in ROWS[1:])]
    xlsx(path := tmp_path / "log.xlsx", {"Log": rows}, change=lambda book: setattr(book, "epoch", CALENDAR_MAC_1904))
    assert fit(path, in_service="2022-01-01").parameters == clean()


def test_durations_are_read_in_the_unit(tmp_path):
    rows = [ROWS[0], *([name, datetime.timedelta(hours=age)] for name, age in ROWS[1:])]
    xlsx(path := tmp_path / "log.xlsx", {"Log": rows})
    assert fit(path, unit="hours").parameters == clean()


def test_a_number_is_a_name_as_it_is_shown(book):
    path = book({"Items": [["name", "site"], [1.125, 1234567890123456]]})
    (item,) = leasepm.Fleet(leasepm.example("paper"), path, every=1).items
    assert (item.name, item.site) == ("1.125", "1234567890123456")
