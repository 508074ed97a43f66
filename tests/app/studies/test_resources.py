"""Crews and spares: the figures, against queueing theory, `fleet` and a plain simulation."""

import math
import random
import statistics
import tracemalloc
from types import SimpleNamespace

import numpy as np
import pytest
from helpers import simple, weibull
from resources_reference import reference_cost, reference_waits
from scipy import stats

import leasepm
from leasepm.solvers.fleet.solve import plan_fleet
from leasepm.solvers.work import WorkLimit
from leasepm.studies.resources import estimates, queues

DAY = 1 / 365
EXPONENTIAL = {"family": "exponential", "scale": 1.0}
LATE = {"per_time_late": 100, "repair_limit": 0}


def steady(rate, length, **repairs):
    """Two items that do not age and get no PM. `rate`, `length` and Y are in days, and the lease is in years."""
    keys = simple(weibull(1, 2 * DAY / rate), length * DAY, penalties=LATE, constraints={"max_actions": 0})
    keys["repair"]["time"] = EXPONENTIAL
    rows = [{"name": "a"}, {"name": "b"}]
    return leasepm.Fleet(keys, rows, every=length * DAY / 2, repairs={"repair_time_unit": DAY} | repairs)


def ageing(count=4, penalties=LATE, **repairs):
    keys = simple(weibull(2, 0.5), 3, repair=100, a=600, penalties=penalties)
    keys["repair"]["time"] = {"family": "exponential", "scale": 8}
    rows = [{"name": f"item-{number}"} for number in range(count)]
    return leasepm.Fleet(keys, rows, every=0.25, repairs={"repair_time_unit": DAY} | repairs)


def erlang_wait(rate, crews):
    """The mean wait of M/M/c, with a mean repair time of 1."""
    all_busy = rate**crews / math.factorial(crews) * crews / (crews - rate)
    return all_busy / (sum(rate**n / math.factorial(n) for n in range(crews)) + all_busy) / (crews - rate)


def noted(result, words):
    return any(words in note for note in result.notes)


@pytest.mark.slow
def test_waits_for_a_crew_follow_erlang_c():
    result = leasepm.resources(steady(1.2, 2000, crews=[2, 3, 4], crew_cost=1e4), runs=200)
    for row in result.rows:
        expected = erlang_wait(1.2, row.crews)
        assert abs(row.mean_wait - expected) < 4 * row.mean_wait_error < 0.15 * expected
        assert (row.utilisation, row.peak_utilisation) == pytest.approx((1.2 / row.crews,) * 2)
        # With τ = 0 every day of waiting or repairing is late.
        cost = 1.2 * 2000 * (400 + 100 * (1 + expected)) + 1e4 * row.crews * 2000 * DAY
        assert abs(row.cost - cost) < 4 * row.standard_error


@pytest.mark.slow
def test_waits_for_a_spare_follow_palm():
    result = leasepm.resources(steady(0.5, 5000, spares=[0, 2, 4, 7], lead_time=8 * DAY, spare_cost=1e3), runs=200)
    on_order = np.arange(100)
    for row in result.rows:
        expected = stats.poisson.pmf(on_order, 0.5 * 8) @ np.maximum(on_order - row.spares, 0) / 0.5
        assert abs(row.mean_wait - expected) < 4 * row.mean_wait_error + 1e-9 < 0.1 * expected
    assert (result.crews, result.rows[0].utilisation) == (None, None)


@pytest.mark.slow
def test_the_marginal_cost_is_that_of_the_queue():
    """In M/M/1 the waits add up to ν²/(1 − ν) a day, whose derivative in ν is 1/(1 − ν)² − 1."""
    again = leasepm.resources(steady(0.4, 5000, crews=1), runs=200).replanning
    assert again.marginal_cost == pytest.approx(100 * (1 / 0.6**2 - 1), rel=0.06)
    assert (again.kept, again.gain, again.plans_tried) == (False, 0, 1)


@pytest.mark.parametrize("seed", range(3))
def test_each_wait_is_that_of_an_event_by_event_queue(seed, monkeypatch):
    monkeypatch.setattr(queues, "_CELLS_AT_ONCE", 70)
    draw, counts = np.random.default_rng(seed), np.array([60, 0, 25, 1])
    is_real = np.arange(60)[:, None] < counts
    time = np.where(is_real, np.cumsum(draw.exponential(0.4, is_real.shape), axis=0), 0)
    repair_time, price = is_real * draw.weibull(0.6, is_real.shape), is_real * draw.random(is_real.shape)
    failures = SimpleNamespace(
        is_real=is_real,
        time=time,
        repair_time=repair_time,
        free_wait=np.maximum(2 - repair_time, 0),
        lateness_cost=price,
    )
    crews, spares = [1, 2, 3, 5, 10**9, None], [0, 1, 3, 30, 10**9, None]
    costs, waited = queues.totals(failures, crews, spares, 1.5, WorkLimit())
    for c, s, run in np.ndindex(costs.shape):
        y, paid = repair_time[: counts[run], run], price[: counts[run], run]
        waits = np.array(reference_waits(time[: counts[run], run], y, crews[c], spares[s], 1.5))
        assert waited[c, s, run] == pytest.approx(waits.sum(), abs=1e-9)
        assert costs[c, s, run] == pytest.approx(paid @ (np.maximum(waits + y - 2, 0) - np.maximum(y - 2, 0)), abs=1e-9)


def mixed(**repairs):
    """Every kind of cost at once."""
    penalties = {"per_failure": 30, "per_time_late": 40, "repair_limit": 6}
    keys = simple(weibull(2, 0.5), repair=100, a=300, b=20, penalties=penalties)
    keys["lease"] = {"length": 2, "discount_rate": 0.2}
    keys["repair"]["time"] = {"family": "gamma", "shape": 2, "scale": 6}
    window = [{"start": 0.5, "end": 1.5, "per_failure": 50}]
    rows = [
        {"name": "plain", "site": "north", "start": 1},
        {"name": "twin", "site": "north", "start": 2},
        {"name": "slow", "start": 1.25, "repair.time": {"family": "lognormal", "sigma": 0.6, "scale": 20}},
        {"name": "strict", "start": 1.5, "penalties.per_time_late": 90, "penalties.window": window},
        {"name": "impatient", "start": 2, "lease.discount_rate": 0.5, "penalties.repair_limit": 20},
    ]
    return leasepm.Fleet(keys, rows, every=0.5, setup_cost=40, repairs={"repair_time_unit": DAY} | repairs)


def nonlinear(**repairs):
    """Items whose plans need solves of their own."""
    keys = simple(weibull(2, 0.4), 1, repair=100, a=50, b=20, penalties={"per_time_late": 20, "repair_limit": 6})
    keys["repair"]["time"] = {"family": "weibull", "shape": 1.5, "scale": 20}
    upgraded = {"lease.age": 1, "upgrade.cost": "900 * x**2", "penalties.per_failure": 80, "penalties.free_failures": 4}
    rows = [{"name": "younger", "maintenance.effect": "age", "lease.age": 0.5}, {"name": "upgraded"} | upgraded]
    return leasepm.Fleet(keys, rows, every=0.5, repairs={"repair_time_unit": DAY} | repairs)


@pytest.mark.slow
@pytest.mark.parametrize("make", [mixed, nonlinear])
def test_the_whole_cost_is_that_of_a_plain_simulation(make):
    fleet = make(crews=[1, 2], crew_cost=1500, spares=[1, 3], spare_cost=200, lead_time=0.1)
    result = leasepm.resources(fleet, runs=4000, jobs=1)
    assert result.cost == pytest.approx(sum(result.breakdown.values()))
    assert any(item.times for item in result.items)
    assert make is mixed or result.items[1].rejuvenation > 0
    source = random.Random(0)
    for row in (result, result.rows[0]):
        runs = [reference_cost(fleet, result.items, row.crews, row.spares, source) for _ in range(1200)]
        costs, waited, failures = zip(*runs, strict=True)
        error = math.hypot(statistics.stdev(costs) / len(runs) ** 0.5, row.standard_error)
        assert abs(statistics.fmean(costs) - row.cost) < 4 * error < 0.09 * row.cost
        wait = sum(waited) / sum(failures)
        error = statistics.stdev(w - wait * n for _, w, n in runs) * len(runs) ** 0.5 / sum(failures)
        assert abs(wait - row.mean_wait) < 4 * math.hypot(error, row.mean_wait_error)


def test_where_nothing_waits_it_is_fleet():
    plain = leasepm.fleet(mixed())
    free = leasepm.resources(mixed(), runs=50)
    assert (free.cost, free.standard_error, free.mean_wait, free.items) == (plain.cost, 0, 0, plain.items)
    assert noted(free, "Nothing waits")
    paid = leasepm.resources(mixed(crews=1000, crew_cost=2, spares=500, spare_cost=3, lead_time=0.1), runs=50)
    years = (math.exp(-0.2 * 1) - math.exp(-0.2 * 4)) / 0.2
    assert paid.cost == pytest.approx(plain.cost + (2000 + 1500) * years)
    assert (paid.replanning.kept, paid.replanning.marginal_cost) == (False, 0)


@pytest.mark.slow
def test_planning_again_gains_what_it_says():
    fleet = ageing(crews=1)
    result, first = leasepm.resources(fleet, runs=3000), leasepm.fleet(fleet)
    again, source = result.replanning, random.Random(1)
    assert again.kept
    assert sum(len(item.times) for item in result.items) > again.actions_before == 4 * len(first.items[0].times)
    before, after = (
        [reference_cost(fleet, items, 1, None, source)[0] for _ in range(800)] for items in (first.items, result.items)
    )
    error = math.sqrt((statistics.variance(before) + statistics.variance(after)) / 800 + again.standard_error**2)
    assert abs(statistics.fmean(before) - statistics.fmean(after) - again.gain) < 4 * error
    assert again.gain > 4 * again.standard_error


def test_a_plan_that_costs_more_in_simulation_is_not_kept(monkeypatch):
    monkeypatch.setattr("leasepm.studies.resources.study.surcharges", lambda planned, *_: np.full(4, 1e6))
    result = leasepm.resources(ageing(crews=3), runs=300)
    assert (result.replanning.kept, result.replanning.gain) == (False, 0)
    assert result.replanning.plans_tried >= 1
    assert result.items == leasepm.fleet(ageing(crews=3)).items


def test_a_fleet_that_is_slow_to_plan_gets_fewer_and_looser_searches(monkeypatch):
    gaps = []

    def unproven(*given, **options):
        gaps.append(options.get("gap"))
        return plan_fleet(*given, **options).model_copy(update={"status": "feasible", "gap": 2e-3})

    monkeypatch.setattr("leasepm.studies.resources.planner.plan_fleet", unproven)
    result = leasepm.resources("example:repairs", runs=300)
    assert gaps == [None, 2e-3, 2e-3, 2e-3]
    assert noted(result, "at a gap of 2.0e-03")
    assert noted(result, "luckier search")


@pytest.mark.slow
def test_more_pm_can_replace_a_spare():
    result = leasepm.resources("example:repairs", runs=1000)
    assert result.spares < result.replanning.spares_before
    cheapest = min(result.rows, key=lambda row: row.cost)
    assert (cheapest.crews, cheapest.spares) == (result.crews, result.spares)


def test_choices_share_their_random_numbers_and_the_winner_has_fresh_ones():
    few, many = (
        leasepm.resources(steady(0.5, 100, crews=crews, spares=2, lead_time=3 * DAY), runs=200, seed=5)
        for crews in ([1], [1, 2, 30, 40])
    )
    assert few.rows[0].cost == pytest.approx(many.rows[0].cost, rel=1e-12)
    assert many.rows[2].cost == many.rows[3].cost
    assert 0 < many.rows[1].difference_error < many.rows[1].standard_error / 3
    assert few.cost != few.rows[0].cost


def test_results_repeat_with_the_seed():
    one, same, other = (leasepm.resources(ageing(crews=[1, 2], crew_cost=3e3), runs=100, seed=s) for s in (1, 1, 2))
    assert one == same
    assert one.cost != other.cost


@pytest.mark.slow
def test_standard_errors_match_the_spread_over_seeds():
    results = [leasepm.resources(steady(0.6, 30, crews=1), runs=150, seed=seed) for seed in range(40)]
    for figure, error in (("cost", "standard_error"), ("mean_wait", "mean_wait_error")):
        spread = statistics.stdev(getattr(result, figure) for result in results)
        assert spread == pytest.approx(statistics.fmean(getattr(result, error) for result in results), rel=0.3)


def test_units_do_not_matter():
    def in_units(per_year, per_day, money):
        keys = simple(weibull(2, 0.5 * per_year), 3 * per_year, 100 * money, 600 * money, 50 * money * per_year)
        keys["repair"]["time"] = {"family": "exponential", "scale": 8 * per_day}
        keys["penalties"] = {"per_time_late": 100 * money / per_day, "repair_limit": 2 * per_day}
        repairs = {"repair_time_unit": DAY * per_year / per_day, "lead_time": 0.05 * per_year}
        repairs |= {"crews": [1, 2], "crew_cost": 900 * money / per_year, "spares": 1}
        fleet = leasepm.Fleet(keys, [{"name": "a"}, {"name": "b"}], every=0.25 * per_year, repairs=repairs)
        result = leasepm.resources(fleet, runs=300)
        return result.crews, result.cost / money, result.mean_wait / per_day

    assert in_units(8760, 1440, 1e-3) == pytest.approx(in_units(1, 1, 1), rel=1e-6)


@pytest.mark.slow
def test_by_default_it_runs_to_one_percent():
    result = leasepm.resources(steady(0.5, 400, spares=[1, 2], lead_time=4 * DAY))
    assert all(2 * row.mean_wait_error <= 0.01 * row.mean_wait for row in (result, *result.rows))
    assert 2 * result.standard_error <= 0.01 * result.cost
    assert result.runs < 20_000
    assert not noted(result, "Not every")


def test_it_stops_at_the_cap_and_says_so(monkeypatch):
    monkeypatch.setattr(estimates, "MAX_FAILURES", 5000)
    result = leasepm.resources(steady(0.5, 100, crews=1))
    assert result.runs in (99, 100)
    assert noted(result, f"after {result.runs} runs, which is the cap")


@pytest.mark.slow
def test_memory_does_not_grow_with_the_runs(monkeypatch):
    monkeypatch.setattr("leasepm.studies.resources.failures._MOST_RUNS_AT_ONCE", 200)
    peaks = []
    for runs in (2, 600, 4000):
        tracemalloc.start()
        leasepm.resources(steady(0.5, 60, spares=[1, 2], lead_time=3 * DAY), runs=runs)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.3 * peaks[1]


def test_it_says_when_the_crews_cannot_keep_up():
    result = leasepm.resources(steady(2.0, 100, crews=[1, 2, 3]), runs=50)
    assert [row.keeps_up for row in result.rows] == [False, False, True]
    assert noted(result, "With 2 crews or fewer the crews cannot keep up")
    assert not noted(result, "the chosen number too")
    assert not noted(leasepm.resources(steady(0.9, 100, crews=1), runs=50), "keep up")


def test_a_busy_lease_is_not_hidden_by_idle_years():
    keys = simple(weibull(1, DAY), 0.1, constraints={"max_actions": 0})
    keys["repair"]["time"] = {"family": "exponential", "scale": 1.5}
    rows = [{"name": "busy"}, {"name": "quiet", "start": 50, "intensity.scale": 15 * DAY}]
    result = leasepm.resources(
        leasepm.Fleet(keys, rows, every=1, repairs={"repair_time_unit": DAY, "crews": 1}), runs=9
    )
    assert (result.rows[0].utilisation, result.rows[0].peak_utilisation) == pytest.approx((0.8, 1.5))
    assert noted(result, "the chosen number too")
    assert noted(result, "Waiting costs nothing")


@pytest.mark.parametrize(
    ("repairs", "edge"),
    [
        ({"crews": [1, 2]}, "2 is the most crews"),
        ({"crews": [3, 4], "crew_cost": 1e5}, "3 is the fewest crews"),
        ({"spares": [0, 1], "lead_time": 0.1}, "1 is the most spares"),
        ({"crews": [1, 2], "crew_cost": 1e9}, None),
        ({"spares": [0, 1], "lead_time": 0.1, "spare_cost": 1e9}, None),
        ({"crews": [1, 2, 3], "crew_cost": 5e3}, None),
        ({"crews": 2}, None),
    ],
)
def test_it_says_when_the_winner_is_at_an_edge(repairs, edge):
    result = leasepm.resources(steady(0.5, 100, **repairs), runs=100)
    assert noted(result, edge) if edge else not noted(result, "edge")
    assert not noted(result, "within the noise")


def test_it_says_when_the_runner_up_is_within_the_noise():
    one, two = leasepm.resources(steady(0.5, 100, crews=[1, 2]), runs=100).rows
    tie = (one.cost - two.cost) / (100 * DAY)
    result = leasepm.resources(steady(0.5, 100, crews=[1, 2], crew_cost=1.01 * tie), runs=100)
    assert noted(result, "The runner-up, 2 crews and unlimited spares, is within the noise")


def test_a_fleet_that_hardly_fails():
    result = leasepm.resources(steady(1e-12, 10, crews=[1, 2], crew_cost=1, spares=[0, 1], lead_time=1), runs=10)
    assert (result.crews, result.spares, result.mean_wait) == (1, 0, 0)


@pytest.mark.parametrize("step", ["costing a PM plan", "measuring", "under a new plan", "afresh"])
def test_ctrl_c_returns_the_best_choice_so_far(step):
    def progress(message):
        if step in message:
            raise KeyboardInterrupt

    result = leasepm.resources(ageing(crews=[1, 2], crew_cost=2e4), runs=300, progress=progress)
    assert result.interrupted
    assert result.cost == min(row.cost for row in result.rows) == pytest.approx(sum(result.breakdown.values()))
    assert noted(result, "Ctrl-C")
    assert bool(result.replanning) == (step == "afresh")


@pytest.mark.parametrize("step", ["planning PM", "comparing"])
def test_ctrl_c_before_any_figure_is_passed_on(step):
    def progress(message):
        if step in message:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        leasepm.resources(ageing(crews=1), progress=progress)
