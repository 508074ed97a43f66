"""What a fleet reads and writes."""

import csv
import json
import re

import pytest
from fleet_helpers import FLEETS, small_fleet
from helpers import ROOT, run, run_json, simple, weibull

import leasepm

SAVED = ROOT / "tests" / "formats" / "fleet-1"
DEFAULTS = (FLEETS / "workshop.toml").read_text().split("[fleet]")[0]


def fleet_file(folder, table, sharing="every = 1"):
    (folder / "items.csv").write_text(table, "utf-8")
    (folder / "fleet.toml").write_text(f'{DEFAULTS}[fleet]\nitems = "items.csv"\n{sharing}\n')
    return folder / "fleet.toml"


def rows_in(path):
    return list(csv.DictReader(path.read_text("utf-8").splitlines()))


@pytest.mark.slow
def test_the_saved_files_still_open(tmp_path):
    import pandas as pd

    text = (SAVED / "result.json").read_text()
    saved, now = leasepm.FleetResult.from_json(text), leasepm.fleet(SAVED / "fleet.toml", out=tmp_path / "now.csv")
    assert (now.status, now.cost) == (saved.status, pytest.approx(saved.cost))
    then, today = json.loads(text), now.to_dict()
    assert set(then) <= set(today)
    assert all(set(then[key][0]) <= set(today[key][0]) for key in ("items", "dates"))
    schedule = pd.read_csv(SAVED / "schedule.csv")
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "now.csv")[schedule.columns], schedule)


def test_the_saved_register_still_opens():
    fleet = leasepm.load_fleet(SAVED.parent / "logs-2" / "fleet.toml")
    found = [(item.name, item.site, item.scenario.lease.length) for item in fleet.items]
    assert (found, len(fleet.warnings)) == ([("Насос", "East", 3), ("Кран", "east", 4)], 2)


def test_cells_change_the_defaults(tmp_path):
    table = (
        "Name;Site;start;lease.length;constraints.blackouts;intensity.family;intensity.expression;constraints.min_gap\n"
        "007;;;;;;;\n"
        "fan;12;0,5;3,5;[[1, 1.5]];formula;2 * t;none\n"
    )
    plain, fan = leasepm.load_fleet(fleet_file(tmp_path, table, "every = 1\n[constraints]\nmin_gap = 2")).items
    assert (plain.name, plain.site, plain.start, plain.scenario.constraints.min_gap) == ("007", "", 0, 2)
    assert (fan.site, fan.start, fan.scenario.lease.length) == ("12", 0.5, 3.5)
    assert (fan.scenario.constraints.blackouts, fan.scenario.constraints.min_gap) == (((1, 1.5),), None)
    assert fan.scenario.intensity.expression == "2 * t"


def test_items_in_the_fleet_file_change_only_the_keys_that_they_name(tmp_path):
    item = '{name = "a", lease.age = 1, intensity.shape = 3, constraints = {max_gap = 4}}'
    (tmp_path / "fleet.toml").write_text(f"{DEFAULTS}[constraints]\nmin_gap = 2\n[fleet]\nevery = 1\nitems = [{item}]")
    expected = simple(weibull(3), constraints={"min_gap": 2, "max_gap": 4}) | {"lease": {"length": 5, "age": 1}}
    assert leasepm.load_fleet(tmp_path / "fleet.toml").items[0].scenario == leasepm.Scenario(**expected)


@pytest.mark.slow
def test_a_data_frame_and_a_workbook_give_the_same_items(tmp_path):
    import pandas as pd

    frame = pd.DataFrame({"name": ["a", "b"], "lease.length": [None, 2.5], "start": [1, None]})
    frame.to_excel(tmp_path / "items.xlsx", index=False)
    for items in (frame, tmp_path / "items.xlsx", frame.to_dict("records")):
        fleet = leasepm.Fleet(simple(weibull(2)), items, every=1)
        assert [(item.start, item.scenario.lease.length) for item in fleet.items] == [(1, 5), (0, 2.5)]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("name,lease.length\na,3\nb,-1", "row 3, column lease.length: must be"),
        ("name,lease.length\na,three", "row 2, column lease.length: must be"),
        ("name,lease.length\na,1.2.3", "row 2: lease.length is '1.2.3'"),
        ("name,start\na,-2", "row 2, column start: must be"),
        ("name,start\na,none", "row 2, column start: must be"),
        ("name,lease.lenght\na,3", "did you mean 'length'"),
        ("name,constraints.mingap\na,none", "did you mean 'min_gap'"),
        ("name,stie\na,red", "column stie: is not known; did you mean 'site'"),
        ("name,Lease length\na,3", "did you mean 'lease.length'"),
        ("name,leas.length\na,3", "did you mean 'lease.length'"),
        ("name,min_gap\na,3", "did you mean 'constraints.min_gap'"),
        ("name,site\na,#N/A", "row 2: site is '#N/A', a spreadsheet's error"),
        ("Tag,site\na,x", "only 'Tag', 'site'; say which holds the names"),
        ("name,fleet.capacity\na,3", "holds for the whole fleet"),
        ("name,site\na,x\n,y", "row 3, column name: is empty"),
        ("name\na\na", "row 3, column name: 'a' is also in row 2"),
        ("name,constraints.blackouts\na,[[1", "row 2, column constraints.blackouts"),
        ("name,maintenance.memory\na,last", "row 2, column maintenance.memory"),
        ("name,intensity.family,intensity.expression\na,formula,1 - t", "row 2, column intensity"),
        ("name\n", "has no rows"),
    ],
)
def test_a_bad_cell_names_its_row_and_column(table, message, tmp_path):
    done = run("fleet", fleet_file(tmp_path, table))
    assert (done.code, done.out) == (2, "")
    assert "items.csv" in done.err
    assert message in done.err


@pytest.mark.parametrize(
    ("sharing", "message"),
    [
        ("", "fleet.every: is missing"),
        ("every = 1\ncapacity = 1.5", "fleet.capacity: must be"),
        ("every = 1\nsetup = 3", "did you mean 'setup_cost'"),
        ("every = 1e-9", "more than 5,000 dates"),
    ],
)
def test_a_bad_key_is_named(sharing, message, tmp_path):
    done = run("fleet", fleet_file(tmp_path, "name\na", sharing))
    assert (done.code, "fleet.toml" in done.err, message in done.err) == (2, True, True)


def test_what_may_be_a_slip_gets_a_note(tmp_path):
    notes = " ".join(leasepm.fleet(fleet_file(tmp_path, "name,site\na,North\nb,north\nTotal,")).notes)
    assert "'North' and 'north' count as different" in notes
    assert "'Total', is planned as an item" in notes


def test_columns_give_a_registers_titles_their_keys_and_the_rest_are_left_out(tmp_path):
    table = (
        "Tag,Name,Depot,Term,Size,Status,Serial no.,Lease no.\none,Pump,Gävle,3,L,a,1,2\ntwo,Fan,Ga\u0308vle,4,S,b,3,4"
    )
    columns = 'every = 1\ncolumns = { name = "tag", site = "Depot", lease.length = "Term" }'
    fleet = leasepm.load_fleet(fleet_file(tmp_path, table, columns))
    found = [(item.name, item.site, item.scenario.lease.length) for item in fleet.items]
    assert (found, fleet.warnings) == ([("one", "Gävle", 3), ("two", "Gävle", 4)], ())
    assert "left out: 'Name', 'Size', 'Status', 'Serial no.', 'Lease no.'" in fleet.notes[0]
    rows = [{"Tag": "one", "Maker": "x"}]
    assert leasepm.Fleet(simple(weibull(2)), rows, every=1, columns={"name": "Tag"}).items[0].name == "one"


@pytest.mark.parametrize("other", ["north depot", "North  Depot", "North-Depot.", "NorthDepot"])
def test_sites_that_are_nearly_the_same_get_a_warning(other):
    rows = [{"name": "a", "site": "North Depot"}, {"name": "b", "site": other}, {"name": "c", "site": "South"}]
    (warning,) = leasepm.Fleet(simple(weibull(2)), rows, every=1).warnings
    assert f"'North Depot' and {other!r}" in warning


def test_the_key_in_a_warning_settles_a_tables_code_page(tmp_path):
    def load(keys):
        file = fleet_file(tmp_path, "", f"every = 1\n{keys}")
        (tmp_path / "items.csv").write_bytes("name\nНасос".encode("cp1251"))
        return leasepm.load_fleet(file)

    fleet = load(re.search(r'(encoding = "\w+") \(for .Насос', load("").warnings[0])[1])
    assert (fleet.items[0].name, fleet.warnings) == ("Насос", ())


@pytest.mark.slow
def test_too_many_items_are_refused():
    with pytest.raises(leasepm.InputError, match="the limit is 50,000"):
        small_fleet([{}] * 50_001)
    with pytest.raises(leasepm.InputError, match="their product may be at most 40,000,000"):
        leasepm.fleet(small_fleet([{}] * 9_000, length=4.9, every=0.001))


def test_the_schedule_and_the_report_keep_names_as_text(tmp_path):
    file, out = fleet_file(tmp_path, "name,site,start\n=1+1,@here,0.5\n[bold]$x^$,,0"), tmp_path / "out.csv"
    items = run_json("fleet", file, "--out", out, "--plot", tmp_path / "out.svg")["items"]
    rows = rows_in(out)
    assert {(row["name"], row["site"]) for row in rows} == {("'=1+1", "'@here"), ("[bold]$x^$", "")}
    for column in ("date", "time", "reduction"):
        assert [float(row[column]) for row in rows] == [value for item in items for value in item[f"{column}s"]]
    assert "[bold]$x^$" in (tmp_path / "out.svg").read_text("utf-8")
    assert "[bold]$x^$" in run("fleet", file).out


@pytest.mark.parametrize("name", ["items.csv", "fleet.toml"])
def test_out_does_not_replace_the_input(name, tmp_path):
    file = fleet_file(tmp_path, "name\na")
    before = (tmp_path / name).read_text()
    done = run("fleet", file, "--out", tmp_path / name)
    assert (done.code, "would be lost" in done.err, (tmp_path / name).read_text()) == (2, True, before)


def test_an_impossible_fleet_writes_nothing(tmp_path):
    file = fleet_file(tmp_path, "name,constraints.min_actions\na,3\nb,3", "every = 1\ncapacity = 1")
    done = run("fleet", file, "--out", tmp_path / "out.csv", "--plot", tmp_path / "out.png")
    assert (done.code, "capacity, min_actions" in done.out, list(tmp_path.glob("out.*"))) == (3, True, [])


@pytest.mark.parametrize("items", [3, 200])
def test_the_plot_has_every_action_and_each_dates_load(items):
    result = leasepm.fleet(small_fleet([{"start": n % 2} for n in range(items)], capacity=items))
    above, below = leasepm.plot(result).axes
    assert sorted(above.lines[0].get_xdata()) == sorted(date for item in result.items for date in item.dates)
    assert [bar.get_height() for bar in below.patches] == [date.load for date in result.dates]
    assert len(above.get_yticklabels()) <= 12


@pytest.mark.slow
def test_the_notes_on_the_items_scenarios_and_units_reach_the_result():
    lease = leasepm.example("work-orders").replace({"maintenance.effect": "intensity"})
    rows = [{"name": "fitted", "start (years)": 0}, {"name": "given", "intensity": {"family": "constant", "rate": 1}}]
    notes = leasepm.fleet(leasepm.Fleet(lease, rows, every=1)).notes
    assert {f"fitted: {note}" for note in leasepm.evaluate(lease, []).notes} <= set(notes)
    assert any("not converted: 'start (years)'" in note for note in notes)


def test_an_unused_column_of_sites_or_starts_gets_a_warning():
    items = [{"name": name, "Location": "north", "Start year": n, "Maker": "X"} for n, name in enumerate("ab")]
    site, start = leasepm.Fleet(leasepm.example("paper"), items, every=1).warnings
    assert 'site = "Location"' in site
    assert 'start = "Start year"' in start
    columns = {"site": "Location", "start": "Start year"}
    assert leasepm.Fleet(leasepm.example("paper"), items, every=1, columns=columns).warnings == ()
