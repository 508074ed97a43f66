"""The best prices and equilibria, against known answers and enumeration."""

import math

import numpy as np
import pytest
from helpers import simple, weibull
from market_helpers import MARKETS, earnings, grid, keys_of, market

import leasepm
from leasepm.solvers.market import solve

EXPECTED = {
    "alone": (849686.076, [8138.261, 8859.762, 6438.261, 14009.69]),
    "rivals": (202967.626, [6844.824, 7566.325, 6774.516, 5500]),
    # Wang, Peng and Zhang, EJOR 325 (2025) print 84.79, 74.56, 68.16, 67.29 and 69.94.
    "published": (6.60715115, [84.78627, 74.55664, 68.15717, 67.28715, 69.93715]),
    "segments": (1942642.74, [6887.849, 9509.823]),
}
TWO_PEAKS = ([[10, 32], [8, 33]], [1, 2], [5, 1], [2, 5])


def prices_of(result):
    return np.array([option.price for option in result.options])


@pytest.mark.slow
@pytest.mark.parametrize("name", EXPECTED)
def test_reference_markets(name):
    result, (profit, prices) = leasepm.price(MARKETS / f"price-{name}.toml", jobs=1), EXPECTED[name]
    assert (result.status, result.profit) == ("optimal", pytest.approx(profit, rel=1e-8))
    assert prices_of(result) == pytest.approx(prices, rel=1e-6)
    assert result.profit <= result.upper_bound <= result.profit * (1 + 1e-6)
    assert result.equilibrium is (True if name in ("rivals", "published") else None)
    assert result.closed_form is None if name == "segments" else result.closed_form.max_price_error < 1e-8


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_no_prices_on_a_grid_beat_a_firms_bound(seed):
    random = np.random.default_rng(seed)
    costs, spreads, margins = random.uniform(8, 12, 4), random.uniform(0.5, 2, 3), random.uniform(1, 25, 3)
    given = (costs[:, None] + margins + random.normal(0, 3, (4, 3)), spreads, 1 / margins, costs)
    firms = ["ours", "ours", "ours", "rival"]
    fixed = [None, None, costs[2] + random.uniform(-8, 25), None if seed % 3 == 0 else costs[3] + 20]
    result = leasepm.price(market(*given, firms, fixed))
    assert result.status == "optimal" or result.equilibrium is False
    for firm in result.firms:
        is_own = np.array(firms) == firm.name
        axes = [
            np.linspace(-5, 60, 200) if own and option.is_fixed is False else [option.price]
            for own, option in zip(is_own, result.options, strict=True)
        ]
        best = earnings(grid(axes), *given)[:, is_own].sum(axis=1).max()
        assert firm.profit == pytest.approx(earnings(prices_of(result), *given)[is_own].sum(), rel=1e-12)
        assert best - 1e-12 * abs(best) <= min(firm.upper_bound, firm.profit + firm.gain + 1e-6 * abs(firm.profit))


@pytest.mark.slow
def test_the_search_finds_a_maximum_that_single_moves_miss():
    given = ([[9, 14], [8, 23]], [0.5, 0.5], [1, 1], [0, 0])  # they come to rest 7% short
    result = leasepm.price(market(*given))
    assert result.status == "optimal"
    assert result.profit >= earnings(grid([np.linspace(5, 25, 201)] * 2), *given).sum(axis=1).max()


@pytest.mark.slow
@pytest.mark.parametrize(("money", "people"), [(1e-6, 1), (1e9, 1), (1, 1e-9), (1e-60, 1e12)])
def test_units_change_nothing(money, people):
    worths, spreads, lessees, costs = map(np.array, TWO_PEAKS)
    plain = leasepm.price(market(*TWO_PEAKS))
    scaled = leasepm.price(market(worths * money, spreads * money, lessees * people, costs * money))
    assert scaled.status == "optimal"
    assert prices_of(scaled) / money == pytest.approx(prices_of(plain), rel=1e-9)
    assert scaled.profit / money / people == pytest.approx(plain.profit, rel=1e-12)


def test_a_large_worth_over_a_small_spread():
    alone = leasepm.price(market([[1e6]], [1e-3], [5]))
    assert (alone.status, alone.options[0].price) == ("optimal", pytest.approx(1e6 - 1e-3 * math.log(1e9), abs=1e-8))
    rivals = leasepm.price(market([[1e6], [1e6]], [1e-3], [5], firms=["ours", "rival"]))
    assert (rivals.status, prices_of(rivals)) == ("optimal", pytest.approx([2e-3, 2e-3], rel=1e-9))
    segments = leasepm.price(market([[1e6, 6e5]], [1e-3, 2e-3], [5, 4]))
    assert (segments.status, segments.profit) == ("optimal", pytest.approx(9 * 6e5, rel=1e-6))


@pytest.mark.parametrize("cost", [100, 740, 1e7])
def test_an_option_that_almost_nobody_leases_is_priced_for_its_likeliest_segment(cost):
    result = leasepm.price(market([[0, -cost], [0, -4 * cost]], [1, 3], [5, 1], [cost, cost]))
    assert (result.status, prices_of(result) - cost) == ("optimal", pytest.approx([3, 1]))


def test_a_price_below_cost_can_pay_beside_a_fixed_loss():
    result = leasepm.price(market([[10], [18]], [1], [5], [20, 15], prices=[2, None]))
    best = earnings(grid([[2], np.linspace(0, 30, 30001)]), [[10], [18]], [1], [5], [20, 15]).sum(axis=1).max()
    assert (result.status, result.profit) == ("optimal", pytest.approx(best))
    assert result.options[1].price < 15 and result.closed_form.max_price_error < 1e-9
    assert "below the cost for 'option 1'" in result.notes[0]


@pytest.mark.parametrize(
    ("given", "profit", "note"),
    [
        (market([[3]], [1], [8], [1], prices=[3]), 8, "Every price is fixed"),
        (market([[3]], [1], [8], firms=["rival"]), 0, "our profit is 0"),
        (market([[3]], [1], [0]), 0, "no lessees"),
        (market([[3], [3]], [1], [8], firms=["Acme", "acme"]), 0, "differ only in letter case"),
    ],
)
def test_markets_with_little_to_choose(given, profit, note):
    result = leasepm.price(given)
    assert (result.status, result.profit, result.upper_bound) == ("optimal", profit, profit)
    assert note in " ".join(result.notes)


def test_a_segment_without_lessees_changes_no_price():
    result = leasepm.price(market([[2, 50]], [1, 1], [8, 0], firms=["Ours"]))
    assert (result.options[0].price, result.profit) == pytest.approx((2, 8))  # W(e) = 1


@pytest.mark.slow
def test_firms_that_keep_undercutting_reach_no_equilibrium():
    given = ([[23.4, 5, 20], [18.6, 18.5, 15.8]], [0.6, 1.3, 0.4], [9, 27, 45], [0, 0])
    profits = earnings(grid([np.linspace(0.1, 25, 250)] * 2), *given).reshape(250, 250, 2)
    ours, theirs = profits[..., 0], profits[..., 1]
    assert np.maximum(1 - ours / ours.max(axis=0), 1 - theirs / theirs.max(axis=1, keepdims=True)).min() > 0.1
    result = leasepm.price(market(*given, ["ours", "rival"]))
    assert (result.status, result.equilibrium) == ("feasible", False)
    assert result.gap <= 1e-6 and result.firms[1].max_gain >= result.firms[1].gain > 0.1 * result.firms[1].profit
    assert result.notes[0].startswith("No equilibrium was reached: 'rival' can gain")


@pytest.mark.slow
def test_an_equilibrium_that_best_responses_miss():
    result = leasepm.price(market([[6.74, 7.26], [18.93, 9.5]], [0.57, 1.84], [55, 101], firms=["ours", "rival"]))
    assert (result.status, prices_of(result)) == ("optimal", pytest.approx([5.44, 15.62], abs=0.05))


def test_a_search_that_is_cut_short_keeps_a_true_bound(monkeypatch):
    best = leasepm.price(market(*TWO_PEAKS)).profit

    def interrupt(step):
        if step.startswith("Bounding"):
            raise KeyboardInterrupt

    stopped = leasepm.price(market(*TWO_PEAKS), progress=interrupt)
    monkeypatch.setattr(solve, "_WORK_FOR_PRICES", 0.0)
    for result, note in ((stopped, "Ctrl-C"), (leasepm.price(market(*TWO_PEAKS)), "usual count of work")):
        assert (result.status, result.interrupted) == ("feasible", note == "Ctrl-C")
        assert result.profit <= best * (1 + 1e-12) < result.upper_bound and result.gap > 1e-6
        assert note in result.notes[0]


def test_the_lessee_gets_every_penalty_and_discounts_each_loss():
    penalties = {"per_failure": 7, "per_time_late": 5, "repair_limit": 0}
    penalties["window"] = [{"start": 0, "end": 1, "per_failure": 11}]
    keys = simple({"family": "constant", "rate": 2}, a=1e6, penalties=penalties)
    keys["lease"] |= {"discount_rate": 0.1, "return_cost": 90}
    keys["repair"]["time"] = {"family": "exponential", "scale": 3}
    options = [{"name": "each", "worth": 4000}, {"name": "allowance", "worth": 4000, "penalties.free_failures": 1}]
    result = leasepm.price(keys | {"market": {"lessees": 1, "spread": 99, "loss_per_failure": 60, "option": options}})
    failures = 2 * (1 - math.exp(-0.5)) / 0.1
    for option, paid in zip(result.options, (7 * failures, 7 * (9 + math.exp(-10)) * math.exp(-0.5)), strict=True):
        paid += 5 * 3 * failures + 11 * 2 * math.exp(-0.1)
        assert option.cost == pytest.approx(400 * failures + paid + 90 * math.exp(-0.5))
        assert option.value_by_segment == {"all": pytest.approx(4000 + paid - 60 * failures)}


@pytest.mark.slow
def test_an_option_without_a_plan_leaves_the_market_unpriced():
    keys = keys_of("alone")
    keys["market"]["option"][2] |= {"constraints.max_actions": 0, "constraints.max_gap": 1}
    result = leasepm.price(keys, jobs=1)
    assert (result.status, result.without_plan, result.profit, result.options) == ("infeasible", ("used",), None, ())
    assert "'used'" in result.notes[0]
    assert leasepm.price(keys, time_limit=0).status == "no_plan_found"


def test_an_unproven_plan_is_never_optimal(monkeypatch):
    def unproven(*arguments):
        batch = solve_each(*arguments)
        return type(batch)(tuple(plan.model_copy(update={"status": "feasible"}) for plan in batch.results), False)

    solve_each = solve.solve_each
    monkeypatch.setattr(solve, "solve_each", unproven)
    result = leasepm.price(market([[3]], [1], [8]))
    assert result.status == "feasible" and result.gap < 1e-6
    assert "not proven for 'option 0'" in result.notes[0]


@pytest.mark.slow
def test_an_option_has_its_own_scenarios_plan():
    keys = simple(weibull(2), length=2) | {"upgrade": {"cost": "40 * x"}}
    option = {"name": "used", "worth": 5000, "capital_cost": 10, "lease.age": 1}
    (found,) = leasepm.price(keys | {"market": {"lessees": 1, "spread": 99, "option": [option]}}).options
    plan = leasepm.solve(leasepm.Scenario(**keys).replace({"lease.age": 1}))
    assert (found.times, found.rejuvenation, found.cost) == (plan.times, plan.rejuvenation, 10 + plan.cost)
