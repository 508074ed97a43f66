"""Fitting failure logs."""

import csv
import math
import shutil
import tomllib

import numpy as np
import pytest
from helpers import ROOT, case, edited_paper, run, run_json

import leasepm

LOGS = ROOT.parent / "shared/failure-logs"
needs_logs = pytest.mark.skipif(
    not LOGS.is_dir(), reason="the public failure logs are under the GPL and are not shipped"
)

CUMULATIVE = {
    "weibull": lambda t, shape, scale: (t / scale) ** shape,
    "gompertz": lambda t, rate, growth: rate * np.expm1(growth * t) / growth,
}


@needs_logs
@pytest.mark.parametrize("name", ["valve_seats", "halfbeak", "proschan"])
def test_published_logs_give_the_reference_fits(name):
    row = next(row for row in csv.DictReader((LOGS / "fits.csv").read_text().splitlines()) if row["log"] == name)
    for family in CUMULATIVE:
        found = leasepm.fit(LOGS / f"{name}.csv", family)
        for key, value in {**found.parameters, "log_likelihood": found.log_likelihood}.items():
            assert value == pytest.approx(float(row[f"{family}_{key}"]), rel=1e-4)
    best = leasepm.fit(LOGS / f"{name}.csv")
    assert (best.systems, best.failures) == (int(row["systems"]), int(row["failures"]))
    assert best.family == ("gompertz" if name == "halfbeak" else "weibull")


@needs_logs
@pytest.mark.parametrize(("name", "has_trend"), [("cylinders", True), ("grampus", False), ("offroad_engines", True)])
def test_the_trend_test_on_published_logs(name, has_trend):
    assert (leasepm.fit(LOGS / f"{name}.csv").trend_test.p_value < 0.05) == has_trend


def synthetic(path, family, truth, oldest, late, systems=400):
    random, rows, histories = np.random.default_rng(1), ["system,time,event,start"], []
    ages = np.append(0, np.geomspace(1e-9, 1, 20001)) * oldest
    totals = CUMULATIVE[family](ages, **truth)
    for system in range(systems):
        start, end = late * random.uniform(0, 0.5) * oldest, random.uniform(0.6, 1) * oldest
        low, high = np.interp([start, end], ages, totals)
        failures = np.interp(random.uniform(low, high, random.poisson(high - low)), totals, ages)
        rows += [f"{system},{t!r},{event},{start!r}" for t, event in [*((t, 1) for t in failures.tolist()), (end, 0)]]
        histories.append((start, end, failures))
    path.write_text("\n".join(rows))
    return histories


@pytest.mark.parametrize("late", [False, True])
@pytest.mark.parametrize(
    ("family", "truth", "oldest"),
    [
        ("weibull", {"shape": 2.4, "scale": 3.0}, 6),
        ("weibull", {"shape": 0.6, "scale": 2e7}, 1e8),
        ("gompertz", {"rate": 2e-7, "growth": 3e-7}, 1e7),
        ("gompertz", {"rate": 4.0, "growth": -0.8}, 5),
    ],
)
def test_known_parameters_are_recovered(tmp_path, family, truth, oldest, late):
    histories = synthetic(tmp_path / "log.csv", family, truth, oldest, late)
    found = leasepm.fit(tmp_path / "log.csv", family)
    estimates, errors = (np.array(list(figures.values())) for figures in (found.parameters, found.standard_errors))
    assert (np.abs(estimates - list(truth.values())) < 4 * errors).all()

    starts, ends = np.array([history[:2] for history in histories]).T
    failures = np.concatenate([history[2] for history in histories])

    def log_likelihood(steps):
        a, b = estimates + np.array(steps) * errors / 100
        rates = a / b * (failures / b) ** (a - 1) if family == "weibull" else a * np.exp(b * failures)
        return np.log(rates).sum() - (CUMULATIVE[family](ends, a, b) - CUMULATIVE[family](starts, a, b)).sum()

    f, unit = log_likelihood, np.eye(2)
    hessian = np.array([[(f(i + j) - f(i - j) - f(j - i) + f(-i - j)) / 4 * 1e4 for i in unit] for j in unit])
    assert found.log_likelihood == pytest.approx(f([0, 0]))
    assert np.diag(np.linalg.inv(-hessian)) == pytest.approx(1, rel=1e-3)


def test_a_history_without_an_end_row_ends_at_its_last_failure(tmp_path):
    (tmp_path / "log.csv").write_text("system,time,event\nA,1,1\nA,3,1\nA,3,1\nA,4,1")
    found = leasepm.fit(tmp_path / "log.csv", "weibull")
    assert found.parameters["shape"] == pytest.approx(4 / math.log(4 * 16 / 9))
    assert found.trend_test.statistic == pytest.approx((7 - 6) / 2)
    assert "no end row" in found.notes[0]


@pytest.mark.parametrize("rows", ["A,5,0,0", "A,5,1,0", "A,5,1,0\nA,5,1,0\nB,3,0,0", "A,2,1,2\nA,9,0,2", "A,2,1,2"])
def test_no_finite_maximum_is_an_error(tmp_path, rows):
    (tmp_path / "log.csv").write_text(f"system,time,event,start\n{rows}")
    done = run("fit", tmp_path / "log.csv")
    assert done.code == 2
    assert "log.csv" in done.err
    assert "no finite maximum" in done.err


def test_from_log_to_plan_in_one_command(tmp_path):
    shutil.copy(ROOT / "data/examples/failure-log.csv", tmp_path)
    pasted = tomllib.loads(run_json("fit", tmp_path / "failure-log.csv")["intensity_block"])
    found = run_json(
        "solve", edited_paper(tmp_path, '"weibull"\nshape = 2\nscale = 1', '"fitted"\nlog = "failure-log.csv"')
    )
    assert found["cost"] == leasepm.solve(case(**pasted)).cost
    assert found["closed_form"]["k"] == found["k"]
    assert "beyond the log" in found["notes"][1]
