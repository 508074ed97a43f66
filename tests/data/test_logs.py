"""Failure logs as people keep them."""

import csv
import datetime
import io
import json
import math
import re
import shlex

import numpy as np
import pytest
from helpers import ROOT, run, run_json

import leasepm

LOGS, SHARED = ROOT / "tests/logs", ROOT.parent / "shared"
EXPECTED = list(csv.DictReader((LOGS / "expected.csv").read_text().splitlines()))
PLAIN = "system,time,event|A,60,1|A,230,1|A,330,1|A,456,0|B,161,1|B,429,1|B,456,0"
NEW = datetime.datetime(2023, 1, 1)


def fit(text, **options):
    return leasepm.fit(io.StringIO(text.replace("|", "\n")), "weibull", **options)


def same(found, text=PLAIN):
    return found.parameters == pytest.approx(fit(text).parameters, rel=1e-9)


def dated(spelling):
    return re.sub(r"(?<=[AB],)\d+", lambda age: f'"{NEW + datetime.timedelta(int(age[0])):{spelling}}"', PLAIN)


@pytest.mark.parametrize("row", EXPECTED, ids=lambda row: f"{row['log'].split('/')[-1]} {row['options']}")
def test_each_layout_gives_the_reference_fit(row):
    path = (SHARED / "logs" if row["log"].startswith("..") else LOGS) / row["log"]
    if row["log"].startswith("..") and not path.exists():
        pytest.skip("the public failure logs are under the GPL and are not shipped")
    found = run_json("fit", path, "--family", "weibull", *shlex.split(row["options"]))
    figures = found["parameters"] | (found["maintenance"] or {}) | {"coefficient": found["covariates"].get("load")}
    for key in ("shape", "scale", "efficiency", "coefficient"):
        if row[key]:
            assert figures[key] == pytest.approx(float(row[key]), rel=1e-4)
    assert row["note"] in " ".join(found["notes"])
    assert bool(found["warnings"]) == (row["log"] == "excel_serial_dates.csv")


@pytest.mark.parametrize(
    ("text", "options", "note"),
    [
        (PLAIN.replace("system,time,event", "AssetNo.,Operating hours,Status"), {}, "time = 'Operating hours'"),
        (PLAIN.replace("system,time,event", "a,b,c"), {"columns": {"system": "a", "time": "B", "event": "c"}}, "'b'"),
        (PLAIN.replace("event", "what").replace(",1|", ",Failed|").replace(",0", ",End"), {}, "event = 'what'"),
        (PLAIN.replace(",1|", ",X|") + "|A,,Wash", {"event": ["x=failure", "wash=ignore"]}, "event: row 9"),
        (PLAIN + "|C,5,Wash", {"events": {"Wash": "ignore"}}, "left out: 'C'"),
        (PLAIN, {"events": {"Brake": "failure"}}, "No row has the event 'Brake'"),
        ("unit,age|A,60|A,230|A,330|B,161|B,429", {"until": 456}, "every row is a failure"),
        (PLAIN.replace("456", "600") + "|B,500,1", {"until": 456}, "after `until`: rows 5, 8-9"),
        ("system,TBF,event|A,60,1|B,161,1|A,170,1|A,100,1|A,126,0|B,268,1|B,27,0", {}, "gap"),
        ("system,time,event|A,60,1|A,70,ignore|A,100,1|A,100,1|A,126,0|B,161,1|B,268,1|B,27,0", {"gaps": True}, "gap"),
        (PLAIN.replace("time", "time between"), {"gaps": False}, "time = 'time between'"),
        (PLAIN + "|A,0,start|A,100,end|A,100,start|B,0,Begin", {"events": {"begin": "start"}}, "= start"),
        (PLAIN.replace("|B,161", "|# checked|system,time,event|B,161"), {}, "rows 6-7"),
        (PLAIN.replace("event", "event,entry").replace("|B", ",Kim|B"), {}, "not used: 'entry'"),
        (PLAIN.replace("event", "event,In service").replace("|B", ",2020-01-01|B"), {}, "not used: 'In service'"),
        (PLAIN.replace("|", ",50|").replace("event,50", "event,frequency") + ",50", {}, "not used: 'frequency'"),
        (PLAIN.replace("event", "event,installed,commissioned,n").replace("|B", ",1,2,3|B"), {}, "not used"),
        (dated("%Y-%m-%d"), {"in_service": NEW, "until": datetime.date(2024, 4, 1)}, "ages in days"),
        (dated("%d/%m/%Y"), {"in_service": "2023-01-01"}, "day, month, year"),
        (dated("%m/%d/%y %I:%M %p"), {"in_service": "1 Jan 2023"}, "month, day, year"),
        (dated("%y.%m.%d"), {"in_service": "23.01.01", "date_order": "ymd"}, "ages in days"),
        (dated("%a, %B %d, %Y"), {"in_service": "2023/01/01"}, "ages in days"),
        (dated("%d-%b-%y"), {"in_service": "2023-01-01"}, "ages in days"),
        (dated("%Y%m%d"), {"in_service": "20230101"}, "ages in days"),
        (dated("%Y-%m-%dT00:00+01:00").replace("02T00:00+01", "02T03:00+04"), {"in_service": NEW}, "ages in days"),
        (re.sub(r"(?<=[AB],)\d+", lambda age: str(44927 + int(age[0])), PLAIN), {"in_service": NEW}, "taken as dates"),
    ],
)
def test_another_way_to_write_a_log_gives_the_same_fit_and_says_so(text, options, note):
    found = fit(text, **options)
    assert same(found)
    assert note in " ".join(found.notes)


def test_the_unit_of_dates_scales_the_fit():
    found = fit(dated("%Y-%m-%d"), in_service=NEW, unit="years")
    assert found.parameters["scale"] * 365.25 == pytest.approx(fit(PLAIN).parameters["scale"])


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("time,event|3,1|5,0|4,1|9,0", "system,time,event|a,3,1|b,5,0|c,4,1|d,9,0"),
        ("time,event|3,1|4,1|9,0", "system,time,event|a,3,1|a,4,1|a,9,0"),
        ("start,stop|1,3|2,9|0,4", "system,start,time,event|a,1,3,1|b,2,9,1|c,0,4,1"),
        ("time,event,count|3,1,2|5,0,2|9,0,1", "system,time,event|a,3,1|b,3,1|c,5,0|d,5,0|e,9,0"),
        ("time,event|3,1|4,end|6,start|8,1|9,end", "system,start,time,event|a,0,3,1|a,0,4,0|b,6,8,1|b,6,9,0"),
        ("time,count|1,1|3,2|4,3|6,4|8,5|9,6", "time|1|3|4|6|8|9"),
    ],
)
def test_a_log_without_systems(text, meaning):
    assert same(fit(text), meaning)


@pytest.mark.parametrize(
    "other", ["pump 1", "Pump1", "Pump  1", "Pump-1", "Pump 1.", "Pump 01", "PumpÂ 1", "<b>Pump 1</b>", "Pump\u200b 1"]
)
def test_names_that_are_nearly_the_same_get_a_note(other):
    found = fit(PLAIN.replace("A", "Pump 1").replace("B", other))
    assert same(found)
    assert any(repr(other) in note and "'Pump 1'" in note for note in found.notes)
    assert not any("differ" in note for note in fit(PLAIN.replace("A", "Pump 1").replace("B", "Pump 10")).notes)


@pytest.mark.parametrize(
    ("text", "row", "option"),
    [
        (PLAIN.replace("A,230,1", "A,230,Seal leak"), 3, '--event "Seal leak=failure"'),
        (PLAIN.replace("A,230,1", "A,230,-1"), 3, "--event=-1=failure"),
        ("unit,hours,date|A,60,2023-01-04|A,90,2023-02-04|B,40,2023-01-09", 1, "--column time=hours"),
        ("unit,machine,age|A,x,60|A,x,90|B,y,40", 1, "--column system=unit"),
        ("system,time,event|A,60,1|A,170,1|A,26,0", 2, "--gaps"),
        ("system,in service,date|A,01/01/2023,02/03/2023|A,,04/03/2023", 2, "--date-order dmy"),
        ("system,time,event,start|A,1,pm,0|A,2,1,0|B,5,1,3|B,9,0,3", 4, "--effect none"),
    ],
)
def test_an_error_names_the_row_and_the_option_that_mends_it(tmp_path, text, row, option):
    (tmp_path / "log.csv").write_text(text.replace("|", "\n"))
    done = run("fit", tmp_path / "log.csv")
    assert done.code == 2
    assert f"log.csv: row {row}: " in done.err
    assert option in done.err
    assert run("fit", tmp_path / "log.csv", *shlex.split(option)).code == 0


@pytest.mark.parametrize(
    ("text", "options", "says"),
    [
        (dated("%Y-%m-%d"), {}, 'row 2: .*in_service="DATE"'),
        (dated("%Y-%m-%d"), {"in_service": "2023-04-01"}, "row 2: .*no earlier than the date in service"),
        (dated("%Y-%m-%d"), {"in_service": "01/02/2023"}, "in_service: .* is ambiguous"),
        (dated("%Y-%m-%d").replace("08-19", "02-30"), {"in_service": NEW}, "row 3: time is '2023-02-30'"),
        (dated("%d/%m/%Y").replace("19/08", "08/19"), {"in_service": NEW}, "row [23]: "),
        (PLAIN, {"unit": "years"}, "`unit` has no use"),
        (PLAIN, {"in_service": NEW}, "`in_service` has no use"),
        (PLAIN, {"until": "soon"}, ": until: is 'soon'"),
        (PLAIN, {"until": 1}, "as every row does"),
        (PLAIN, {"grouped": True}, 'columns={"count": "NAME"}'),
        (PLAIN, {"sheet": "Orders"}, "has no sheet"),
        (PLAIN, {"columns": {"time": "age"}}, "no column named 'age', only 'system', 'time', 'event'"),
        (PLAIN, {"columns": {"tme": "age"}}, "did you mean 'time'"),
        (PLAIN, {"events": ["1"]}, "WORD=KIND"),
        (PLAIN, {"untill": 5}, "did you mean 'until'"),
        (PLAIN, {"effect": "age"}, "has no PM rows"),
        (PLAIN.replace("event", "censored"), {}, 'row 2: .*events={"1": "end"}'),
        ("unit,repair hours|A,5", {}, 'columns={"time": "NAME"}'),
        ("system,time,event,count|A,1,1,2|A,2,1,1.5|A,3,0,0", {}, "row 3: count is '1.5'"),
        ("system,time,event|A,1,start|A,2,end|A,3,fail|A,5,start|A,6,end", {}, "row 4: comes after"),
        ("system,time,load|A,1,2|A,2,3|B,3,1", {"covariates": "load"}, "row 3: covariate load is '3'"),
        ("system,time,load|A,1,2|A,2,|B,3,", {"covariates": "load"}, "row 4: covariate load is empty"),
        ("system,time,load|A,1,2|B,3,2", {"covariates": "load"}, "the same for every system"),
        ("system,time,a,b|A,1,1,2|B,3,2,4|C,2,3,6", {"covariates": ["a", "b"]}, "'b' follows from the others"),
        ("system,time,event,a|A,1,1,0|A,2,1,0|A,3,0,0|B,3,0,1", {"covariates": "a"}, "no finite maximum"),
        ("time,count|5,7", {"grouped": True}, "no finite maximum"),
        ("", {}, "is empty"),
    ],
)
def test_what_has_no_one_reading_is_refused(text, options, says):
    with pytest.raises(leasepm.InputError, match=says):
        fit(text, **options)


@pytest.mark.slow
@pytest.mark.parametrize(
    "convert",
    [
        lambda frame: frame,
        lambda frame: frame.set_index("Asset"),
        lambda frame: frame.convert_dtypes(),
        lambda frame: frame.to_dict("records"),
        lambda frame: frame.to_dict("list"),
        lambda frame: {name: column.to_numpy() for name, column in frame.items()},
        lambda frame: csv.DictReader(io.StringIO(frame.to_csv(index=False))),
        lambda frame: io.BytesIO(frame.to_csv().encode("utf-16")),
        lambda frame: io.BytesIO((LOGS / "work_orders.xlsx").read_bytes()),
    ],
)
def test_python_objects_give_the_fit_of_the_file(convert):
    import pandas as pd

    frame = pd.read_excel(LOGS / "work_orders.xlsx", header=2, engine="calamine")
    frame.loc[frame.duplicated("Asset"), "In service"] = pd.NaT
    found = leasepm.fit(convert(frame), "weibull", until=np.datetime64("2025-06-30"))
    assert found.parameters == pytest.approx({"shape": 2.617903, "scale": 613.2286}, rel=1e-6)


@pytest.mark.parametrize(
    ("log", "says"),
    [
        ({"time": [1, 2], "event": [1]}, "has 1 values"),
        ({"time": [1.5, math.nan], "event": [True, False]}, "row 2: time is empty"),
        ([1, 2, 3], "a list of dicts"),
        (None, "a list of dicts"),
    ],
)
def test_bad_python_objects_are_refused(log, says):
    with pytest.raises(leasepm.InputError, match=says):
        leasepm.fit(log)


@pytest.mark.parametrize(
    "name",
    ["1/work-orders", "1/workbook", "1/windows", "1/gaps", "1/grouped", "2/export", "2/wide", "2/doubtful", "2/once"],
)
def test_saved_logs_open_with_their_saved_fit(name):
    folder, name = ROOT / "tests/formats", f"logs-{name}"
    saved = json.loads((folder / f"{name}.json").read_text())
    found = leasepm.load(folder / f"{name}.toml").intensity._fit.to_dict()
    assert set(found) >= set(saved)
    assert len(found["warnings"]) == len(saved.get("warnings", []))
    for key in ("parameters", "covariates", "systems", "failures", "log_likelihood"):
        assert found[key] == pytest.approx(saved[key], rel=1e-4)
    for key, value in (saved["maintenance"] or {}).items():
        assert found["maintenance"][key] == (pytest.approx(value, rel=1e-4) if key == "efficiency" else value)
    assert found["standard_errors"] == pytest.approx(saved["standard_errors"], rel=1e-3)


def test_a_late_entry_counts_beside_gaps_that_are_shorter():
    log = {"asset": ["a"] * 4, "entry": [500] * 4, "TBF": [100, 600, 50, 20], "type": ["failure"] * 3 + ["end"]}
    assert leasepm.fit(log).oldest_age == 1270
