"""Sweeps, on every kind of executor."""

import csv
import math
from concurrent.futures import ThreadPoolExecutor

import pytest
from helpers import CASES, case, run, run_json

import leasepm

TABLE_3 = {
    "intensity.shape": [1.5, 2, 3],
    "lease.length": [3, 5, 7],
    "penalties.per_failure": [0, 300],
    "penalties.repair_limit": [1, math.inf],
}


@pytest.mark.slow
def test_a_part_of_table_3_is_the_same_with_one_process_two_processes_and_dask():
    from distributed import LocalCluster

    rows = leasepm.sweep(case(), TABLE_3, jobs=1).rows
    assert len(rows) == 36
    for row in rows:
        exact = leasepm.solve(case().replace({key: float(row[key]) for key in TABLE_3}), method="closed-form")
        assert (row["status"], row["k"], row["cost"]) == ("optimal", exact.k, pytest.approx(exact.cost, rel=1e-8))
    assert leasepm.sweep(case(), TABLE_3, jobs=2).rows == rows
    quiet = {"dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with LocalCluster(n_workers=2, threads_per_worker=2, host="127.0.0.1", **quiet) as cluster:
        flags = [f"--vary={key}={','.join(map(str, values))}" for key, values in TABLE_3.items()]
        assert run_json("sweep", CASES / "base-paper.toml", *flags, "--scheduler", cluster.scheduler_address)[
            "rows"
        ] == list(rows)


def test_bad_and_infeasible_points_are_rows(tmp_path):
    vary = ("--vary", "constraints.max_actions=-1,2,9", "--vary", "maintenance.floor=zero,=cmd()")
    assert run("sweep", CASES / "constraint-infeasible.toml", *vary, "--jobs", 1, "--out", tmp_path / "s.csv").code == 0
    rows = list(csv.DictReader((tmp_path / "s.csv").read_text().splitlines()))
    assert [row["status"] for row in rows[::2]] == ["invalid", "infeasible", "optimal"]
    assert "max_actions" in rows[0]["message"]
    assert (rows[0]["constraints.max_actions"], rows[1]["maintenance.floor"]) == ("-1", "'=cmd()")


@pytest.mark.slow
@pytest.mark.parametrize("jobs", [1, 2])
def test_ctrl_c_keeps_the_finished_rows(tmp_path, jobs):
    def press_ctrl_c(done, total):
        if done == 3:
            raise KeyboardInterrupt

    found = leasepm.sweep(case(), TABLE_3, jobs=jobs, out=tmp_path / "s.csv", progress=press_ctrl_c)
    assert (found.interrupted, len(found.rows), found.points) == (True, 3, 36)
    assert (tmp_path / "s.csv").read_text().count("optimal") == 3


def test_any_executor_and_keys_inside_lists_and_tables():
    with ThreadPoolExecutor(2) as pool:
        parts = leasepm.sweep(case("intensity-bathtub"), {"intensity.parts[2].shape": [3, 4]}, executor=pool)
        loads = leasepm.sweep(
            case("extension-covariates"), {"intensity.covariates.load.value": [0.6, 1.2]}, executor=pool
        )
    assert parts.rows[0]["cost"] < parts.rows[1]["cost"] == pytest.approx(3679.693878)
    assert [row["cost"] for row in loads.rows] == pytest.approx([2399.170128, 2897.544809])


@pytest.mark.slow
def test_a_lambda_crosses_into_other_processes():
    rows = leasepm.sweep(case(intensity=lambda t: 2 * t), {"lease.length": [3, 5]}, jobs=2).rows
    assert rows[1]["cost"] == pytest.approx(2399.170128)
