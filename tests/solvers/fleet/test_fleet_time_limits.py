"""A time limit, wherever in a fleet's run it falls. The clock moves only when it is read."""

import itertools
from types import SimpleNamespace

import pyomo.environ as pyo
import pytest
from fleet_helpers import BY_DATE, FLEETS, small_fleet
from helpers import run, run_json

import leasepm
from leasepm.solvers import work

TRIES = 12


@pytest.fixture
def clock(monkeypatch):
    """Each reading takes a second."""
    ticks = itertools.count()
    monkeypatch.setattr(work, "time", SimpleNamespace(monotonic=lambda: next(ticks)))
    return lambda: next(ticks)


def cut_short(clock, solve):
    """The whole run's result, and those at limits that are spread over it."""
    started, whole = clock(), solve(1e9)
    length, results = clock() - started, []
    for limit in sorted({round(length ** (n / TRIES)) for n in range(TRIES)} | {length * n // 8 for n in range(8)}):
        started = clock()
        results.append(solve(limit))
        assert clock() - started < limit + 20
    return whole, results


def pay_for_the_peak(m):
    m.peak = pyo.Var()
    m.cost.expr += 70 * m.peak
    return [m.date_load[d] <= m.peak for d in m.dates]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "extra"),
    [({"constraints.min_actions": 3}, None), (BY_DATE[1], None), ({}, lambda m: None), ({}, pay_for_the_peak)],
)
def test_a_fleet_returns_only_what_is_true(clock, keys, extra):
    fleet = small_fleet([keys | {"repair.cost": cost} for cost in (400, 500, 600)], capacity=2, setup_cost=30)
    whole, results = cut_short(clock, lambda limit: leasepm.fleet(fleet, time_limit=limit, extra=extra))
    assert whole.status == "optimal"
    assert (results[0].status, results[0].lower_bound, results[0].cost_without_pm) == ("no_plan_found", None, None)
    for result in results:
        assert result.status == "optimal" or "The time limit ended" in result.notes[0]
        assert result.status != "infeasible"
        assert result.lower_bound is None or 0 <= result.lower_bound <= whole.cost
        assert result.cost is None or result.cost >= whole.lower_bound
        assert leasepm.FleetResult.from_json(result.to_json()) == result


@pytest.mark.slow
def test_resources_returns_the_best_choice_so_far(clock):
    whole, results = cut_short(clock, lambda limit: leasepm.resources("example:repairs", runs=20, time_limit=limit))
    assert not any("time limit" in note for note in whole.notes)
    assert {result.status for result in results} == {"no_plan_found", "estimated"}
    for result in results:
        assert not result.interrupted
        assert result.has_plan or "The time limit ended" in result.notes[0]
    stopped = [result for result in results if result.has_plan and "The time limit ended the study" in result.notes[0]]
    assert stopped
    assert all(result.cost == min(row.cost for row in result.rows) for result in stopped)


@pytest.mark.parametrize("command", ["fleet", "resources"])
def test_reading_the_table_is_cut_short(clock, command):
    done = run(command, "example:repairs", "--time-limit", 0)
    assert (done.code, "The time limit ended" in done.out, clock() < 5) == (3, True, True)
    assert "--time-limit: must be" in run(command, "example:repairs", "--time-limit", -1).err


def test_a_missing_bound_is_null(tmp_path):
    script = tmp_path / "rows.py"
    script.write_text(
        "from pyomo.environ import Var\ndef extra(m):\n    m.y = Var(bounds=(0, 1))\n    m.cost.expr += m.y"
    )
    result = run_json("fleet", FLEETS / "workshop.toml", "--extra", script, "--time-limit", 0, code=3)
    assert (result["status"], result["lower_bound"], result["gap"]) == ("no_plan_found", None, None)
