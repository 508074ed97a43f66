"""Tables from CSV files and workbooks, and the files that are shipped and saved."""

import zipfile

import pytest
from helpers import case, workbook_of

import leasepm
from leasepm.data import shipped
from leasepm.data.files import write_atomically
from leasepm.data.sheets import read_all_columns

NAME = {"name": ("name", "item")}


def workbook(path, **sheets):
    workbook_of(sheets).save(path)
    return path


def repacked(path, change):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, change(content) if "worksheets/" in name else content)
    return path


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_every_column_is_read_under_its_own_title(tmp_path, kind):
    path = tmp_path / f"items.{kind}"
    if kind == "csv":
        path.write_text("Fleet\n\nItem; intensity.parts[2].shape ;Site;\na;1,234;x;\n\nb;;y;\n")
    else:
        header = ["Item", " intensity.parts[2].shape ", "Site"]
        workbook(path, items=[["Fleet"], [], header, ["a", 1.234, "x"], [], ["b", None, "y"]])
    sheet = read_all_columns(path, NAME)
    assert (list(sheet.columns), sheet.lines) == (["name", "intensity.parts[2].shape", "Site"], [4, 6])
    assert sheet.numbers("intensity.parts[2].shape")[0] == pytest.approx([1.234, float("nan")], nan_ok=True)


@pytest.mark.parametrize(
    ("text", "says"), [("name,a,a\nx,1,2", "two columns are named a"), ("name,,a\nx,1,2", "row 2: .* column 2")]
)
def test_a_column_needs_a_name_of_its_own(tmp_path, text, says):
    (tmp_path / "items.csv").write_text(text)
    with pytest.raises(leasepm.InputError, match=says):
        read_all_columns(tmp_path / "items.csv", NAME)


def test_an_intensity_table_may_be_any_sheet_of_a_workbook(tmp_path):
    path = workbook(tmp_path / "t.xlsx", one=[["age", "rate"], [0, 1], [5, 2.125]], Two=[[0, 3], [4, 7]])
    assert case(intensity={"family": "table", "file": path}).intensity.values == (1, 2.125)
    second = case(intensity={"family": "table", "file": path, "sheet": "two"})
    assert second.replace({"lease.length": 4}).intensity.values == (3, 7)
    with pytest.raises(leasepm.InputError, match=r"t\.xlsx: has no sheet named 'three'; choose from 'one', 'Two'"):
        case(intensity={"family": "table", "file": path, "sheet": "three"})


def test_a_formula_gives_its_saved_value_and_never_an_empty_cell(tmp_path):
    path = workbook(tmp_path / "t.xlsx", items=[["name", "cost"], ["a", "=1+1"]])
    with pytest.raises(leasepm.InputError, match=r"row 2: cost is '=1\+1'"):
        read_all_columns(path, NAME).numbers("cost")
    repacked(path, lambda xml: xml.replace(b"<v />", b"<v>2</v>").replace(b"<v></v>", b"<v>2</v>"))
    assert read_all_columns(path, NAME).columns["cost"] == ["2"]


def test_a_wrong_recorded_size_cuts_no_rows_off(tmp_path):
    path = workbook(tmp_path / "t.xlsx", items=[["name", "cost"], ["a", 1], ["b", 2]])
    assert read_all_columns(repacked(path, lambda xml: xml.replace(b"A1:B3", b"A1:A2")), NAME).lines == [2, 3]


@pytest.mark.parametrize(
    ("change", "says"), [(lambda xml: xml + b" " * 30_000_000, "unpacks to 30 MB"), (lambda xml: xml[:-40], "readable")]
)
def test_a_swollen_or_damaged_workbook_is_refused(tmp_path, change, says):
    with pytest.raises(leasepm.InputError, match=says):
        read_all_columns(repacked(workbook(tmp_path / "t.xlsx", items=[["name"], ["a"]]), change), NAME)


def test_an_intensity_table_warns_of_another_sheet_that_fits(tmp_path):
    path = workbook(tmp_path / "t.xlsx", one=[["age", "rate"], [0, 1]], two=[["age", "rate"], [0, 3]])
    assert 'sheet = "two"' in case(intensity={"family": "table", "file": path}).intensity.warnings()[0]
    assert case(intensity={"family": "table", "file": path, "sheet": "two"}).intensity.warnings() == []


def test_a_table_and_a_scenario_may_share_a_name(tmp_path, monkeypatch):
    monkeypatch.setattr(shipped, "EXAMPLE_FOLDER", tmp_path)
    for name, text in {"a.toml": "# A\n", "a.csv": "x,y\n", "b.csv": "# B\nx\n"}.items():
        (tmp_path / name).write_text(text)
    assert (shipped.example_titles(), shipped.example_titles(".csv")) == ({"a": "A"}, {"a.csv": "", "b": "B"})
    assert [shipped.example_text(name) for name in ("a", "a.csv", "b")] == ["# A\n", "x,y\n", "# B\nx\n"]


def test_a_saved_file_is_made_with_ordinary_permissions(tmp_path):
    (tmp_path / "plain").mkdir()
    (tmp_path / "plain.txt").touch()
    write_atomically(tmp_path / "out.txt", lambda draft: draft.write_text(str(draft.parent.stat().st_mode)))
    assert int((tmp_path / "out.txt").read_text()) == (tmp_path / "plain").stat().st_mode
    assert (tmp_path / "out.txt").stat().st_mode == (tmp_path / "plain.txt").stat().st_mode
    assert len(list(tmp_path.iterdir())) == 3
