"""`leasepm resources`: its report, JSON, plot, saved files and bad input."""

import json
import math
import shutil

import pytest
from helpers import ROOT, run, run_json

import leasepm

SAVED = ROOT / "tests" / "formats" / "resources-1"
FLEET = SAVED / "fleet.toml"
CHOICES = "crews = [1, 2]\ncrew_cost = 6000\nspares = [1, 3, 6]\nspare_cost = 500\nlead_time = 0.05"


def edited(folder, *changes):
    text = FLEET.read_text()
    for old, new in changes:
        assert old in text
        text = text.replace(old, new, 1)
    shutil.copy(SAVED / "items.csv", folder)
    (folder / "fleet.toml").write_text(text)
    return folder / "fleet.toml"


def test_json_is_the_python_result():
    found = run_json("resources", FLEET, "--runs", 100, "--seed", 3)
    assert found == leasepm.resources(FLEET, runs=100, seed=3).to_dict()
    assert (found["status"], found["runs"], found["seed"]) == ("estimated", 100, 3)
    assert [(row["crews"], row["spares"]) for row in found["rows"]] == [(c, s) for c in (1, 2) for s in (1, 3, 6)]
    assert {"cost", "standard_error", "mean_wait"} <= found["rows"][0].keys()
    assert {"name", "times", "dates", "reductions", "cost"} <= found["items"][0].keys()
    assert "optimal" not in json.dumps(found).lower()


def test_the_report(tmp_path):
    done = run("resources", FLEET, "--runs", 500, "--plot", tmp_path / "choices.svg")
    shows = ["Cheapest in simulation: 1 crew and 1 spare", "lateness from waiting", "Planning again gained", "press"]
    assert (done.code, [text for text in shows if text not in done.out]) == (0, [])
    assert "optimal" not in done.out.lower()
    assert "2 crews" in (tmp_path / "choices.svg").read_text()


def test_saved_files_open_and_mean_the_same():
    text = (SAVED / "result.json").read_text()
    saved, now = leasepm.ResourcesResult.from_json(text), leasepm.resources(FLEET, runs=2000, seed=1)
    assert saved.to_dict().keys() >= json.loads(text).keys()
    assert (now.crews, now.spares) == (saved.crews, saved.spares)
    assert abs(now.cost - saved.cost) < 4 * math.hypot(now.standard_error, saved.standard_error)
    with pytest.raises(leasepm.InputError, match="resources --json"):
        leasepm.ResourcesResult.from_json(leasepm.fleet(FLEET).to_json())


def test_the_plot_has_a_line_for_each_number_of_crews():
    saved = leasepm.ResourcesResult.from_json((SAVED / "result.json").read_text())
    axes = leasepm.plot(saved).axes[0]
    drawn = {bars.get_label(): bars.lines[0].get_xydata().tolist() for bars in axes.containers}
    assert drawn == {
        name: [[row.spares, row.cost] for row in saved.rows if row.crews == crews]
        for crews, name in ((1, "1 crew"), (2, "2 crews"))
    }


def test_a_very_dear_choice_does_not_flatten_the_plot():
    saved = leasepm.ResourcesResult.from_json((SAVED / "result.json").read_text())
    dear, *rest = saved.rows[::-1]
    axes = leasepm.plot(saved.model_copy(update={"rows": (*rest[::-1], dear.model_copy(update={"cost": 1e9}))})).axes[0]
    bottom, top = axes.get_ylim()
    assert all(bottom < row.cost < top < 2 * row.cost for row in rest)
    assert "1 of the 6 choices is above" in axes.get_xlabel()


@pytest.mark.parametrize(
    ("choices", "across", "label"),
    [
        ("crews = [1, 2, 30]", "crews", "crews cannot keep up"),
        ("crews = [1, 30]\nspares = [1, 2]", "spares", "1 crew (cannot keep up)"),
        ("spares = [1, 2]\nlead_time = 0.1", "spares", "unlimited crews"),
        ("", "crews", "unlimited spares"),
    ],
)
def test_other_shapes_of_choice_are_drawn_and_reported(tmp_path, choices, across, label):
    file = edited(tmp_path, (CHOICES, choices), ("repair_time_unit = 0.00274", "repair_time_unit = 0.03"))
    assert run("resources", file, "--runs", 20, "--plot", tmp_path / "choices.svg").code == 0
    picture = (tmp_path / "choices.svg").read_text()
    assert f">{across}" in picture
    assert label in picture


def test_a_fleet_without_a_plan(tmp_path):
    file = edited(tmp_path, ("[fleet]", "[constraints]\nmin_actions = 1\n\n[fleet]\ncapacity = 0"))
    found = run_json("resources", file, "--plot", tmp_path / "none.png", code=3)
    assert (found["status"], found["cost"], found["rows"]) == ("infeasible", None, [])
    assert "capacity" in run("resources", file).out


def test_ctrl_c_prints_what_there_is(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("leasepm.studies.resources.study.surcharges", interrupt)
    done = run("resources", FLEET, "--runs", 20)
    assert (done.code, "Cheapest in simulation" in done.out, "Ctrl-C" in done.out) == (1, True, True)


NO_LATENESS = ("per_time_late = 100", "per_time_late = 0")
NO_TIMES = [('time = { family = "exponential", scale = 8 }', ""), ('"items.csv"', '[{ name = "pump" }]'), NO_LATENESS]


@pytest.mark.parametrize(
    ("changes", "says"),
    [
        ([(f"[fleet.repairs]\nrepair_time_unit = 0.00274\n{CHOICES}", "")], "fleet.repairs: is missing"),
        ([("repair_time_unit = 0.00274", "")], "fleet.repairs.repair_time_unit: is missing"),
        ([("0.00274", "0")], "fleet.repairs.repair_time_unit: must be"),
        ([("0.00274", "1e-300")], "fleet.repairs.repair_time_unit: is too small"),
        ([("crews = [1, 2]", "crews = [0, 1]")], "fleet.repairs.crews: must be a whole number, 1 or more"),
        ([("crews = [1, 2]", "crews = 1.5")], "fleet.repairs.crews: must be a whole number"),
        ([("crews = [1, 2]", "crews = []")], "fleet.repairs.crews: is an empty list"),
        ([("crews = [1, 2]", "crew = 1")], "did you mean 'crews'"),
        ([("crews = [1, 2]", "")], "fleet.repairs.crew_cost: has no effect"),
        ([("[1, 3, 6]", "[-1]")], "fleet.repairs.spares: must be"),
        ([("[1, 3, 6]", str(list(range(501))))], "more than 1,000 choices"),
        ([("lead_time = 0.05", "lead_time = nan")], "fleet.repairs.lead_time: must be"),
        ([("lead_time = 0.05", "lead_time = 1e200")], "overflow"),
        ([("crew_cost = 6000", "crew_cost = 1e308")], "overflow"),
        (NO_TIMES, "repair.time: is missing; fleet.repairs.crews needs"),
        ([('"exponential"', '"lognormal", sigma = 50'), NO_LATENESS], "repair.time: has a tail so heavy"),
        ([("scale = 0.5", "scale = 1e-4")], "can be simulated"),
    ],
)
def test_bad_files(tmp_path, changes, says):
    done = run("resources", edited(tmp_path, *changes), "--runs", 2)
    assert (done.code, done.out) == (2, "")
    assert says in done.err
    assert str(tmp_path) in done.err


@pytest.mark.parametrize(("flag", "value"), [("runs", 1), ("runs", 10**12), ("seed", -1), ("plot", "choices.bmp")])
def test_bad_flags(flag, value):
    done = run("resources", FLEET, f"--{flag}", value)
    assert (done.code, done.out) == (2, "")
    assert flag in done.err or value in done.err


def test_spares_alone_need_no_repair_times(tmp_path):
    file = edited(tmp_path, *NO_TIMES, (CHOICES, "spares = 0\nlead_time = 0.0274"))
    assert run_json("resources", file, "--runs", 10)["mean_wait"] == pytest.approx(10)
