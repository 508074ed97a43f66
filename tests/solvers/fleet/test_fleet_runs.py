"""Where a fleet's solves run, and how a run is cut short."""

import signal
from concurrent.futures import ThreadPoolExecutor

import pytest
from fleet_helpers import FLEETS, small_fleet
from helpers import run_json

import leasepm
from leasepm.solvers.fleet.search import run

WORKSHOP_COST = 33592.99894


def with_own_solves():
    return small_fleet([{"constraints.budget": 250}, {"constraints.budget": 300}], length=1.5, capacity=1)


@pytest.mark.slow
def test_every_executor_gives_the_same_result():
    from distributed import LocalCluster

    fleet = with_own_solves()
    result = leasepm.fleet(fleet, jobs=1)
    assert result.status == "optimal"
    assert leasepm.fleet(fleet, jobs=2) == result

    class Counting(ThreadPoolExecutor):
        tasks = 0

        def submit(self, *arguments):
            self.tasks += 1
            return super().submit(*arguments)

    with Counting(2) as threads:
        assert (leasepm.fleet(fleet, executor=threads), threads.tasks > 1) == (result, True)
    quiet = {"dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with LocalCluster(n_workers=1, processes=False, protocol="tcp", host="127.0.0.1", **quiet) as cluster:
        assert leasepm.fleet(fleet, scheduler=cluster.scheduler_address) == result


def test_ctrl_c_keeps_the_best_schedule(tmp_path, monkeypatch):
    monkeypatch.setattr(run, "offer_dive", lambda *_: signal.raise_signal(signal.SIGINT))
    result = run_json("fleet", FLEETS / "workshop.toml", "--out", tmp_path / "out.csv", code=1)
    assert (result["status"], result["interrupted"]) == ("feasible", True)
    assert result["lower_bound"] <= WORKSHOP_COST <= result["cost"]
    assert len((tmp_path / "out.csv").read_text().splitlines()) == 1 + sum(date["load"] for date in result["dates"])


def test_ctrl_c_among_the_first_own_solves_keeps_those_that_are_done():
    def press(message):
        if message.startswith("solved 1 of 2"):
            raise KeyboardInterrupt

    result = leasepm.fleet(with_own_solves(), jobs=1, progress=press)
    assert (result.status, result.interrupted, result.cost_alone) == ("feasible", True, None)
    assert [bool(item.dates) for item in result.items] == [True, False]


@pytest.mark.slow
@pytest.mark.parametrize("extra", [None, lambda m: None])
def test_no_time_still_gives_a_schedule_and_a_bound(monkeypatch, extra):
    monkeypatch.setattr("leasepm.solvers.work._SECONDS_FOR_A_FIRST_PLAN", 1e3)  # however slow the machine
    result = leasepm.fleet(FLEETS / "workshop.toml", time_limit=0, extra=extra)
    assert (result.status, result.notes[0]) == ("feasible", "The time limit ended the search.")
    assert result.lower_bound <= WORKSHOP_COST <= result.cost


@pytest.mark.slow
def test_progress_shows_the_cost_and_the_gap():
    lines = []
    leasepm.fleet(FLEETS / "workshop.toml", progress=lines.append)
    assert "; cost 3" in lines[-1]
    assert ", gap " in lines[-1]


def test_the_limit_on_work_is_not_called_optimal(monkeypatch):
    monkeypatch.setattr(run, "_LEAST_WORK", 0.0)
    monkeypatch.setattr(run, "_WORK_PER_ITEM_AND_DATE", 0.0)
    result = leasepm.fleet(FLEETS / "workshop.toml")
    assert (result.status, "limit on work" in result.notes[0]) == ("feasible", True)


@pytest.mark.parametrize("options", [{"gap": -1}, {"time_limit": -1}, {"jobs": 0}, {"out": "schedule.xlsx"}])
def test_bad_options_are_refused(options):
    with pytest.raises(leasepm.InputError, match=next(iter(options))):
        leasepm.fleet(small_fleet(), **options)
