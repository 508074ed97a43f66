"""A fleet's cost, bound and prices, against enumeration and against HiGHS on the MILP."""

import csv
import math

import numpy as np
import pytest
from fleet_helpers import (
    BY_DATE,
    FIXED_SHARE,
    FLEETS,
    LINEAR,
    NONLINEAR,
    RENEWING,
    cheapest_by_enumeration,
    every_plan,
    highs_alone,
    random_fleet,
    small_fleet,
)
from helpers import simple, weibull
from scipy import optimize

import leasepm
from leasepm.models.fleet.problem import FleetProblem
from leasepm.models.fleet.schedule import ItemPlan
from leasepm.models.plan import Plan
from leasepm.solvers.fleet.pricing import own_solves
from leasepm.solvers.fleet.pricing.nearby_plans import nearby_plans
from leasepm.solvers.fleet.pricing.paths import Paths
from leasepm.solvers.verify import fleet as checking
from leasepm.solvers.work import WorkLimit

EXPECTED = {row["fleet"]: float(row["cost"]) for row in csv.DictReader((FLEETS / "expected.csv").read_text().split())}


def assert_proven(fleet, least):
    result = leasepm.fleet(fleet, jobs=1)
    if least == math.inf:
        assert result.status == "infeasible"
        assert result.conflict
    else:
        assert (result.status, result.cost) == ("optimal", pytest.approx(least, rel=1e-6))
        assert result.lower_bound <= least * (1 + 1e-9)
    return result


@pytest.mark.slow
@pytest.mark.parametrize("name", EXPECTED)
def test_the_five_small_fleets(name):
    result = leasepm.fleet(FLEETS / f"{name}.toml")
    assert (result.status, result.cost) == ("optimal", pytest.approx(EXPECTED[name], rel=1e-8))
    assert result.cost == pytest.approx(sum(item.cost for item in result.items) + result.breakdown["setup"])
    for date in result.dates:
        acting = [item for item in result.items if date.date in item.dates]
        assert (date.load, date.visits) == (len(acting), len({item.site for item in acting}))


@pytest.mark.parametrize("seed", range(12))
def test_paths_agree_with_the_milp(seed):
    fleet = random_fleet(seed, kinds=[{}, {}, *LINEAR[1:3]])
    assert_proven(fleet, highs_alone(fleet))


@pytest.mark.parametrize("seed", range(10))
def test_levels_that_the_dates_fix_agree_with_enumeration(seed):
    fleet = random_fleet(seed, 3, kinds=BY_DATE, lengths=(2, 2.2))
    assert Paths(FleetProblem(fleet), WorkLimit()).covers.all()
    assert_proven(fleet, cheapest_by_enumeration(fleet))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_own_solves_agree_with_the_milp(seed):
    fleet = random_fleet(seed, 3, kinds=LINEAR, lengths=(2,))
    assert_proven(fleet, highs_alone(fleet))


@pytest.mark.parametrize("keys", [*NONLINEAR, RENEWING], ids=str)
def test_nonlinear_items_agree_with_enumeration(keys):
    fleet = small_fleet([keys, {"repair.cost": 500}], length=1.5, capacity=1, setup_cost=30)
    assert_proven(fleet, cheapest_by_enumeration(fleet))


@pytest.mark.parametrize("seed", range(6))
def test_listed_plans_under_a_budget_agree_with_enumeration(seed):
    fleet = random_fleet(seed, 3, kinds=FIXED_SHARE, lengths=(2,), budget=1)
    assert_proven(fleet, cheapest_by_enumeration(fleet))


def test_a_budget_that_only_forcing_an_items_own_dates_settles(monkeypatch):
    monkeypatch.setattr(own_solves, "_MOST_DATES_TO_LIST", 0)
    fleet = small_fleet([FIXED_SHARE[0]], length=1.5, budget=200)
    assert_proven(fleet, cheapest_by_enumeration(fleet))


@pytest.mark.slow
def test_the_budget_is_not_discounted_for_an_item_with_its_own_solve():
    lease = {"lease": {"length": 1.5, "discount_rate": 0.3}}
    fleet = small_fleet([{"constraints.max_reduction": 1.5, "start": 0.5, "repair.cost": 900}], 1.5, lease, budget=140)
    assert assert_proven(fleet, highs_alone(fleet)).spend == pytest.approx(140)


@pytest.mark.slow
@pytest.mark.parametrize(
    "keys",
    [*LINEAR, FIXED_SHARE[3], {"lease.age": 1.5, "upgrade.cost": "150 * x**2", "constraints.max_actions": 1}],
    ids=str,
)
def test_an_item_alone_costs_what_solve_says(keys):
    fleet = small_fleet([keys | {"start": 0.25, "lease.discount_rate": 0.2}], length=2)
    alone = leasepm.solve(fleet.items[0].scenario.replace({"constraints.allowed_times": [0.25, 0.75, 1.25, 1.75]}))
    least = math.exp(-0.2 * 0.25) * alone.cost
    assert assert_proven(fleet, least).cost_of_sharing == 0
    if keys in LINEAR:
        assert highs_alone(fleet) == pytest.approx(least, rel=1e-6)


@pytest.mark.slow
def test_a_later_reduction_that_is_worth_more_is_no_path():
    keys = {"lease.discount_rate": 1, "maintenance.variable_cost": 2000, "repair.cost": 10}
    fleet = small_fleet([keys | {"penalties.window": [{"start": 2, "end": 3, "per_failure": 30_000}]}])
    assert not Paths(FleetProblem(fleet), WorkLimit()).covers.any()
    assert_proven(fleet, highs_alone(fleet))


def test_shadow_prices_are_the_duals_of_the_lp_over_all_plans():
    shares = [FIXED_SHARE[1] | {"repair.cost": cost} for cost in (400, 530, 710)]
    fleet = small_fleet(shares, capacity=1)
    plans = [list(every_plan(item, 0.5)) for item in fleet.items]
    columns = [(owner, *plan) for owner, own in enumerate(plans) for plan in own]
    lp = optimize.linprog(
        [cost for _, _, cost, _ in columns],
        [[n in dates for _, dates, _, _ in columns] for n in range(1, 6)],
        np.ones(5),
        [[owner == item for owner, *_ in columns] for item in range(3)],
        np.ones(3),
    )
    result = leasepm.fleet(fleet)
    prices = {n: -date.shadow_price for n, date in enumerate(result.dates, 1)}
    priced = sum(min(cost + sum(prices[n] for n in dates) for dates, cost, _ in own) for own in plans)
    assert priced - sum(prices.values()) == pytest.approx(lp.fun, rel=1e-6)
    assert result.cost_alone == pytest.approx(sum(min(cost for _, cost, _ in own) for own in plans))
    assert result.cost_of_sharing == pytest.approx(result.cost - result.cost_alone)


@pytest.mark.slow
def test_units_do_not_matter():
    def cost(money, time):
        defaults = simple(weibull(2, time), 3 * time, a=100 * money, b=50 * money * time)
        rows = [{"name": n, "start": n * time / 2, "repair.cost": (400 + 90 * n) * money} for n in range(3)]
        fleet = leasepm.Fleet(defaults, rows, every=time / 2, capacity=2, setup_cost=60 * money, budget=1300 * money)
        results = leasepm.fleet(fleet), leasepm.fleet(fleet, extra=lambda m: None)
        assert [result.status for result in results] == ["optimal"] * 2
        return [result.cost / money for result in results]

    assert cost(1e-6, 1e4) == pytest.approx(cost(1e7, 1e-3), rel=2e-6)


@pytest.mark.slow
def test_a_larger_fleet_has_a_valid_bound():
    random = np.random.default_rng(0)
    rows = [{"site": n % 4, "repair.cost": random.uniform(200, 800), "start": n % 3 / 2} for n in range(40)]
    fleet = small_fleet(rows, capacity=14, setup_cost=150)
    result = leasepm.fleet(fleet, gap=5e-3)
    assert result.status == "optimal"
    assert result.lower_bound <= highs_alone(fleet) <= result.cost * (1 + 1e-9)


@pytest.mark.parametrize(
    ("sharing", "conflict", "note"),
    [
        ({"capacity": 1, "budget": 1e5}, ("capacity", "min_actions"), "Places are short on the dates"),
        ({"capacity": 3, "budget": 550}, ("budget", "min_actions"), "in unit-1, unit-2, unit-3"),
        ({"capacity": 0}, ("capacity", "min_actions"), "asks for more PM than fits"),
        ({"every": 2}, ("unit-1: min_actions", "unit-1: fleet.every"), "Even alone"),
    ],
)
def test_an_impossible_fleet_names_the_cause(sharing, conflict, note):
    result = leasepm.fleet(small_fleet(sections={"constraints": {"min_actions": 2}}, **sharing))
    assert (result.status, result.conflict, result.cost, result.items) == ("infeasible", conflict, None, ())
    assert note in " ".join(result.notes)


@pytest.mark.parametrize("sharing", [{"every": 7}, {"capacity": 0}, {"budget": 0}, {"setup_cost": 1e9}])
def test_a_fleet_with_no_room_for_pm_has_none(sharing):
    result = leasepm.fleet(small_fleet(**sharing))
    assert (result.status, result.cost) == ("optimal", pytest.approx((400 + 470 + 540) * 3**2))


@pytest.mark.parametrize(
    ("times", "reductions", "fault"),
    [
        ([1.1], [1], "unit-1: the fleet's dates"),
        ([3], [1], "unit-1: the fleet's dates"),
        ([1], [2.1], "unit-1: the depth of its actions"),
        ([1, 1.5], [0, 0], "unit-1: min_gap"),
        ([2], [1], "capacity"),
        ([2.5], [5], "budget"),
    ],
)
def test_the_check_finds_each_kind_of_fault(times, reductions, fault):
    fleet = small_fleet(2, sections={"constraints": {"min_gap": 1}}, capacity=1, budget=400)
    plans = [Plan(np.array(times, float), np.array(reductions, float)), Plan(np.array([2.0]), np.array([1.0]))]
    assert checking.audit(FleetProblem(fleet), plans).faults == [fault]


@pytest.mark.parametrize("keys", [{"constraints.max_reduction": 1.5}, FIXED_SHARE[2]], ids=str)
def test_nearby_plans_are_ones_that_the_item_may_follow(keys):
    problem = FleetProblem(small_fleet([keys | {"constraints.min_gap": 1}]))
    (lease,) = problem.leases
    plans = list(nearby_plans(lease, ItemPlan.costed(0, lease, np.array([1, 4]), np.array([1.5, 1.5])), WorkLimit()))
    assert sorted(plan.dates.tolist() for plan in plans) == [[0, 4], [1], [1, 3], [2, 4], [4]]
    assert not any(checking.audit(problem, [lease.plan(plan.dates, plan.reductions)]).faults for plan in plans)


def test_actions_on_the_steps_of_an_intensity():
    table = {"family": "table", "times": [0, 1, 1.4, 2], "values": [1, 4, 9, 9], "interpolation": "step"}
    steps = {"intensity": table, "lease.age": 0.3}
    fleet = small_fleet([steps | keys | {"start": 0.1} for keys in FIXED_SHARE[1:]], length=1.6, every=0.4, capacity=1)
    assert_proven(fleet, cheapest_by_enumeration(fleet))
