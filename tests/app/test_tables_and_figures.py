"""Results as frames, as printed reports and as figures."""

import math
import sys

import numpy as np
import pytest
from helpers import CASES, ROOT, case, run
from matplotlib.figure import Figure

import leasepm
from leasepm.studies.sweep_result import Sweep

FORMATS = ROOT / "tests" / "formats"


def saved(kind, folder):
    return kind.from_json((FORMATS / folder / "result.json").read_text())


def sweep_of(varied, points, **fields):
    rows = [{"status": "optimal", "k": 1, "cost": 1.0, "message": ""} | point for point in points]
    return Sweep(rows=rows, points=len(rows), interrupted=False, varied=varied, **fields)


def test_print_shows_the_commands_report():
    shown = run("evaluate", CASES / "base-paper.toml", "--times", "1,2").out
    assert str(leasepm.evaluate(case(), [1, 2])).splitlines() == [line.rstrip() for line in shown.splitlines()]


@pytest.mark.slow
def test_every_result_has_a_report_and_a_frame_of_numbers():
    import pandas as pd

    levels = leasepm.Result.from_json((FORMATS / "kinds-1" / "levels.json").read_text())
    compared = leasepm.compare(case(constraints={"max_gap": 3}), 1)
    swept = leasepm.sweep(case(constraints={"budget": 200}), {"penalties.repair_limit": [math.inf, -1]}, jobs=1)
    for result, columns in [
        (levels, "action time reduction level"),
        (leasepm.evaluate(case(), []), "action time reduction"),
        (compared, "k nlp_cost closed_form_cost"),
        (swept, "penalties.repair_limit k cost breakdown.repairs shadow_prices.budget"),
        (leasepm.simulate(case(), [1], runs=10), "quantile cost"),
        (leasepm.fit({"hours": [210, 540, 700]}, until=1000), "estimate standard_error"),
        (saved(leasepm.FleetResult, "fleet-1"), "cost cost_alone"),
        (saved(leasepm.ResourcesResult, "resources-1"), "crews spares cost"),
    ]:
        assert set(columns.split()) <= set(result.to_frame().select_dtypes("number"))
        assert len(str(result).splitlines()) > 3
    assert tuple(levels.to_frame()["time"]) == levels.times
    assert list(swept.to_frame()["penalties.repair_limit"]) == [math.inf, -1]
    for rows in (compared.rows, levels.intervals, saved(leasepm.FleetResult, "fleet-1").items):
        assert pd.DataFrame(rows).equals(pd.DataFrame([row.model_dump() for row in rows]))


def test_a_frame_without_pandas_names_the_remedy(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        saved(leasepm.Result, "1").to_frame()


def test_a_line_marks_the_steps_of_k_and_the_unproven_points():
    points = [{"x": 3, "k": 2, "cost": 9.0, "status": "feasible"}, {"x": 1, "cost": 5.0}, {"x": 2, "cost": 7.0}]
    figure = Figure()
    other, axes = figure.subplots(2)
    assert leasepm.plot(sweep_of(("x",), points), ax=axes) is figure
    drawn = {line.get_label(): line.get_xydata().tolist() for line in axes.lines}
    assert axes.lines[0].get_xydata().tolist() == [[1, 5], [2, 7], [3, 9]]
    assert (drawn["not proven"], drawn["proven optimal"]) == ([[3, 9]], [[1, 5], [2, 7]])
    assert [(label.get_text(), label.xy[0]) for label in axes.texts] == [("$k$ = 1", 1), ("2", 3)]
    assert (other.has_data(), other.spines["top"].get_visible(), figure.legends) == (False, True, [])


@pytest.mark.slow
def test_a_map_shows_the_regret_and_keeps_text_as_it_is(tmp_path):
    points = [
        {"$a$": name, "n": n, "same": 0, "regret": n / 10 + place, "verdict": "beaten"}
        for place, name in enumerate(["$x^{$", "<b>"])
        for n in (2, 1)
    ]
    swept = sweep_of(("$a$", "same", "n"), points, verdicts={"beaten": 4})
    mesh = leasepm.plot(swept, tmp_path / "map.svg").axes[0].collections[0]
    assert np.asarray(mesh.get_array()).tolist() == [[0.1, 1.1], [0.2, 1.2]]
    assert all(f">{text}<" in (tmp_path / "map.svg").read_text() for text in ("$a$", "$x^{$", "&lt;b&gt;"))
    leasepm.plot(swept, tmp_path / "map.pdf", y="cost")
    assert b"/Type3" not in (tmp_path / "map.pdf").read_bytes()


@pytest.mark.parametrize(
    ("flags", "says"),
    [(["--y", "regret"], "it needs a claim"), (["--y", "cots"], "'cost'"), (["--vary=a=1,2", "--vary=b=1,2"], "fewer")],
)
def test_a_plot_that_cannot_be_drawn_is_refused_before_the_sweep(tmp_path, flags, says):
    done = run("sweep", CASES / "base-paper.toml", "--vary=k=1,2", "--plot", tmp_path / "p.png", *flags)
    assert (done.code, done.out, says in done.err) == (2, "", True)


@pytest.mark.parametrize(
    "change",
    [
        {"lease.length": 6},
        {"intensity.shape": 2.01},
        {"maintenance.fixed_cost": 101},
        {"maintenance.effect": "age"},
        {"constraints.budget": 900},
        {"constraints.budget": None},
        {"constraints.blackouts": [[3, 4]]},
        {"policy.kind": "periodic"},
    ],
    ids=str,
)
def test_a_plan_is_not_drawn_on_another_scenario(change):
    own = case(constraints={"budget": 800})
    result = leasepm.evaluate(own, [1, 2], [1, 1])
    with pytest.raises(leasepm.InputError, match="not the result's own"):
        leasepm.plot(result, scenario=own.replace(change))


@pytest.mark.slow
def test_saved_plans_and_a_fleet_are_drawn_on_given_axes():
    for folder, result, scenario in [("1", "result", "scenario"), *(("kinds-1", n, n) for n in ("levels", "slope"))]:
        plan, axes = leasepm.Result.from_json((FORMATS / folder / f"{result}.json").read_text()), Figure().add_subplot()
        leasepm.plot(plan, scenario=leasepm.load(FORMATS / folder / f"{scenario}.toml"), ax=axes)
        assert tuple(axes.lines[2].get_xdata()) == plan.times
    fleet, axes = saved(leasepm.FleetResult, "fleet-1"), Figure().add_subplot()
    assert leasepm.plot(fleet, ax=axes).axes == [axes]
    assert len(axes.lines[0].get_xdata()) == sum(len(item.dates) for item in fleet.items)
