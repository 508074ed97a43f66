"""A fit's covariance, and scenarios drawn from it."""

import json

import numpy as np
import pytest
from helpers import ROOT, run, run_json, simple

import leasepm
from leasepm.studies.sweep_result import Sweep

HOURS = np.array([210, 540, 700, 820, 905])


@pytest.fixture(scope="module")
def orders():
    return leasepm.example("work-orders")


def fitted(log, **keys):
    return leasepm.Scenario(**simple({"family": "fitted", "log": log, **keys}))


def column(points, key):
    return np.array([point[key] for point in points])


def test_the_covariance_of_a_power_law_is_the_inverse_of_its_information():
    found = leasepm.fit({"hours": HOURS}, "weibull", until=1000)
    shape, scale, n = *found.parameters.values(), len(HOURS)
    log = np.log(1000 / scale)
    mixed = -n * shape * log / scale
    information = [[n / shape**2 + n * log**2, mixed], [mixed, n * shape**2 / scale**2]]
    assert np.array([list(row.values()) for row in found.covariance.values()]) == pytest.approx(
        np.linalg.inv(information)
    )


@pytest.mark.slow
def test_draws_have_the_fits_errors_and_correlations(orders):
    found, points = orders.intensity._fit, leasepm.draws(orders, 20_000)
    errors, covariance = found.standard_errors, found.covariance
    assert {name: covariance[name][name] ** 0.5 for name in covariance} == pytest.approx(errors)
    assert covariance["scale"]["efficiency"] / errors["scale"] / errors["efficiency"] == pytest.approx(-0.67, abs=0.01)
    saved = json.loads((ROOT / "tests/formats/studies-1/covariance.json").read_text())
    assert all(covariance[name] == pytest.approx(row, rel=1e-3, abs=1e-7) for name, row in saved.items())
    keys = ("intensity.shape", "intensity.scale", "maintenance.efficiency", "intensity.covariates.load.coefficient")
    drawn, scales = np.cov([column(points, key) for key in keys]), np.outer(*[list(errors.values())] * 2)
    assert drawn / scales == pytest.approx(
        np.array([list(row.values()) for row in covariance.values()]) / scales, abs=0.04
    )
    assert leasepm.draws(orders, 3) == points[:3] != leasepm.draws(orders, 3, seed=1)


@pytest.mark.slow
@pytest.mark.parametrize("model", ["weibull", "gompertz"])
def test_draws_from_a_small_log_are_in_range_and_do_not_depend_on_the_unit(model):
    hours, days = (fitted({"age": HOURS / unit}, model=model, until=1000 / unit) for unit in (1, 24))
    failures = [
        [scenario.replace(point).intensity.cumulative(np.array(age)) for point in leasepm.draws(scenario, 100)]
        for scenario, age in ((hours, 600.0), (days, 25.0))
    ]
    assert failures[0] == pytest.approx(failures[1], rel=1e-6)


@pytest.mark.slow
def test_what_the_scenario_sets_itself_is_not_drawn(orders):
    own = {"maintenance.effect": "age", "maintenance.efficiency": 0.5, "intensity.covariates.load.coefficient": 0.1}
    scenario = orders.replace(own)
    drawn = scenario.replace(leasepm.draws(scenario, 1)[0])
    assert (drawn.maintenance.efficiency, drawn.intensity.multiplier) == (0.5, pytest.approx(np.exp(0.1)))


@pytest.mark.slow
def test_a_sweep_of_draws_reports_the_spread_and_the_regret_of_a_fixed_plan(tmp_path):
    (tmp_path / "lease.toml").write_text(run("example", "work-orders").out)
    (tmp_path / "plan.py").write_text("def claim(scenario, k):\n    return [2.4]\n")
    flags = ("--draws", 3, "--k", 1, "--claim", tmp_path / "plan.py", "--jobs", 1)
    found = run_json("sweep", tmp_path / "lease.toml", *flags, "--plot", tmp_path / "d.svg")
    costs = column(found["rows"], "cost")
    assert found["spread"]["cost"]["standard_deviation"] == pytest.approx(costs.std(ddof=1))
    assert (found["spread"]["k"]["0.95"], found["spread"]["regret"]["0.05"] > 0) == (1, True)
    assert "standard deviation" in str(Sweep(**found))
    assert "share of draws" in (tmp_path / "d.svg").read_text()
