"""Windows, choices, ratios and functions of a sum: each is proven, and no bound is above a feasible plan's cost."""

import math
from itertools import combinations, pairwise

import drawn_rows
import draws
import numpy as np
import oracle
import pyomo.environ as pyo
import pytest
from helpers import simple, weibull
from pyomo.core.expr.numeric_expr import MinExpression
from test_soundness import MORE, raw_bound

import leasepm
from leasepm.solvers.bounds.chain.heuristics import guide
from leasepm.solvers.bounds.chain.paths import placings

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::scipy.integrate.IntegrationWarning")]
BASE = simple(weibull(2), repair=300, a=400)


def by_conditions(m, edges, a, b):
    def inside(t, start, end):
        return pyo.Expr_if(t >= start, 1, 0) * pyo.Expr_if(t < end, 1, 0)

    return [sum(inside(m.t[j], *span) * (a + b * m.delta[j]) for j in m.actions) for span in pairwise(edges)]


def choose_windows(m, edges):
    m.windows = pyo.RangeSet(0, len(edges) - 2)
    m.z, m.rows = pyo.Var(m.actions, m.windows, within=pyo.Binary), pyo.ConstraintList()
    for j in m.actions:
        m.rows.add(sum(m.z[j, :]) == 1)
        m.rows.add(m.t[j] >= sum(edges[w] * m.z[j, w] for w in m.windows))
        m.rows.add(m.t[j] <= sum(edges[w + 1] * m.z[j, w] for w in m.windows))


def by_products(m, edges, a, b):
    choose_windows(m, edges)
    return [sum(m.z[j, w] * (a + b * m.delta[j]) for j in m.actions) for w in m.windows]


def by_depths(m, edges, a, b):
    choose_windows(m, edges)
    m.depth = pyo.Var(m.actions, m.windows, within=pyo.NonNegativeReals)
    for j in m.actions:
        m.rows.add(m.delta[j] == sum(m.depth[j, :]))
        for w in m.windows:
            m.rows.add(m.depth[j, w] <= 1e4 * m.z[j, w])
    return [a * sum(m.z[:, w]) + b * sum(m.depth[:, w]) for w in m.windows]


def by_big_m(m, edges, a, b):
    choose_windows(m, edges)
    m.spent = pyo.Var(m.actions, m.windows, within=pyo.NonNegativeReals)
    for j, w in m.spent:
        m.rows.add(m.spent[j, w] >= a + b * m.delta[j] - 1e6 * (1 - m.z[j, w]))
    return [sum(m.spent[:, w]) for w in m.windows]


WAYS = [None, by_conditions, by_products, by_depths, by_big_m]


def with_budgets(keys, way, edges, budgets):
    """The keys and the hook that state a budget between each edge and the next."""
    a, b = (keys["maintenance"][cost] for cost in ("fixed_cost", "variable_cost"))
    if way:
        return keys, lambda m: [spent <= most for spent, most in zip(way(m, edges, a, b), budgets, strict=True)]
    spans = zip(pairwise(edges), budgets, strict=True)
    windows = [{"start": start, "end": end, "budget": most} for (start, end), most in spans]
    return keys | {"constraints": keys.get("constraints", {}) | {"window": windows}}, None


@pytest.fixture
def early_placings(monkeypatch, seed):
    """Every search then branches on windows, and every other one in several steps."""
    monkeypatch.setattr(guide, "_BOXES_BEFORE_PLACING", 0)
    monkeypatch.setattr(placings, "_MOST_PLACINGS", (2, 48)[seed % 2])


@pytest.mark.usefixtures("early_placings")
@pytest.mark.parametrize("seed", range(5 * MORE))
def test_budgets_that_a_plan_spends_in_full_never_bound_it_above_its_cost(seed):
    random = np.random.default_rng(seed)
    keys = draws.plain(random)
    draws.add_effect(random, keys)
    judge, edges = oracle.Oracle(keys), [0, 1.1, 2.2, 3.3, 5]
    times = np.sort(random.choice([*edges[1:-1], *random.uniform(0.3, 4.7, 3)], 4))
    reductions = judge.deepest(times) * (1 if judge.share else random.choice([0, 0.6, 1], 4))
    spent = np.bincount(np.searchsorted(edges, times, "right") - 1, judge.a + judge.b * reductions, 4)
    keys, hook = with_budgets(keys, WAYS[seed % len(WAYS)], edges, spent.tolist())
    cost = judge.cost(times, reductions)
    assert raw_bound(keys, 4, hook, cost * (1 + 1e-3), math.inf, 0.5) <= cost * (1 + 1e-8)


@pytest.mark.usefixtures("early_placings")
@pytest.mark.parametrize("seed", range(5 * MORE))
def test_budgets_on_dates_agree_with_trying_every_subset(seed):
    random = np.random.default_rng(seed)
    keys = draws.plain(random)
    keys["maintenance"] |= {"effect": ("age", "intensity")[seed % 2], "floor": "zero", "efficiency": 0.6}
    dates, edges = [0.4, 0.9, 1.3, 2, 2.5, 3, 3.6, 4.2], [0, 1.5, 3.2, 5]
    keys["constraints"], judge = {"allowed_times": dates}, oracle.Oracle(keys)
    plans = [(times, judge.deepest(times)) for times in combinations(dates, 4)]
    spent = np.array([np.bincount(np.searchsorted(edges, t) - 1, judge.a + judge.b * d, 3) for t, d in plans])
    budgets = spent[random.choice(len(plans), 2)].max(axis=0) * (1 + 1e-6)
    best = min(judge.cost(*plan) for plan, each in zip(plans, spent, strict=True) if (each <= budgets).all())
    keys, hook = with_budgets(keys, WAYS[seed % len(WAYS)], edges, budgets.tolist())
    assert best * (1 - 1e-6) <= raw_bound(keys, 4, hook, best * 1.01, math.inf, 3.0) <= best * (1 + 1e-8)


def test_a_hook_with_a_budget_for_each_year_is_proven():
    keys, hook = with_budgets(simple(weibull(2), repair=421.801754912951), by_depths, range(6), [280] * 5)
    result = leasepm.solve(leasepm.Scenario(**keys), k=7, extra=hook)
    assert result.status == "optimal"
    assert result.cost == pytest.approx(2599.515, rel=1e-6)


def tariff(m, points, prices, form, sense="EQ"):
    m.price = pyo.Var(m.actions)
    for delta in m.delta.values():
        delta.setub(points[-1])
    options = {"pw_pts": points, "f_rule": prices, "pw_constr_type": sense, "pw_repn": form}
    m.tariff = pyo.Piecewise(m.actions, m.price, m.delta, **options)
    m.cost.expr += sum(m.price.values())


def near(m, times, reductions):
    pairs = [*zip(m.t.values(), times, strict=True), *zip(m.delta.values(), reductions, strict=True)]
    return [(value - 1e-5, variable, value + 1e-5) for variable, value in pairs]


FORMS = ["SOS2", "CC", "DCC", "INC", "MC", "LOG", "DLOG"]


@pytest.mark.parametrize("seed", range(7 * MORE))
def test_the_bound_meets_a_piecewise_cost_where_the_plan_is_pinned_down(seed):
    random = np.random.default_rng(seed)
    judge, times, reductions = drawn_rows.plan(random, BASE | {"constraints": {}})
    points = sorted([0.0, 10.0, reductions[0], *random.uniform(0.1, 4, 2).tolist()])
    prices = random.uniform(-100, 500, 5).tolist()

    def hook(m):
        tariff(m, points, prices, FORMS[seed % len(FORMS)], ("EQ", "LB")[seed % 2])
        return near(m, times, reductions)

    cost = judge.cost(times, reductions) + np.interp(reductions, points, prices).sum()
    enough = cost * (1 - 1e-4)
    assert enough <= raw_bound(BASE, len(times), hook, math.inf, enough, 1.0) <= cost * (1 + 1e-8)


@pytest.mark.parametrize("form", ["SOS2", "INC", "LOG"])
def test_a_piecewise_cost_is_proven(form):
    def hook(m):
        tariff(m, [0, 1, 2, 4, 10], [0, 150, 175, 400, 450], form)

    result = leasepm.solve(leasepm.Scenario(**BASE), k=3, extra=hook)
    assert result.status == "optimal"
    assert result.cost == pytest.approx(4077.734375, rel=1e-7)


def test_a_piecewise_block_whose_binaries_were_relaxed_is_bounded_as_it_stands():
    def hook(m):
        tariff(m, [0, 1, 2, 4, 10], [0, 150, 175, 400, 450], "CC")
        for variable in m.tariff[1].CC_bin_y.values():
            variable.domain = pyo.UnitInterval

    found = leasepm.solve(leasepm.Scenario(**BASE), k=2, extra=hook, gap=0.2)
    assert found.cost < 4224
    assert raw_bound(BASE, 2, hook, 5000, math.inf, 0.3) <= found.cost


def test_a_variable_that_gains_from_being_large_is_not_put_at_its_floor():
    def hook(m):
        m.z, m.credit = pyo.Var(m.actions, within=pyo.Binary), pyo.Var(m.actions, bounds=(0, 100))
        m.cost.expr -= sum(m.credit.values())
        return [m.credit[j] >= 10 * m.delta[j] * m.z[j] for j in m.actions]

    cost = leasepm.solve(leasepm.Scenario(**BASE), k=2).cost - 200
    assert cost * (1 - 1e-3) <= raw_bound(BASE, 2, hook, cost + 1, math.inf, 0.3) <= cost * (1 + 1e-8)


def before(m, j):
    return m.intensity[j] - (m.D[j - 1] if j > 1 else 0)


ADDED = {
    "relative depth": lambda m: sum(200 * m.delta[j] / m.intensity[j] for j in m.actions),
    "a reward for it": lambda m: sum(200 * (1 - m.delta[j] / m.intensity[j]) for j in m.actions),
    "a negative ratio": lambda m: sum(-m.delta[j] * 150 / m.intensity[j] for j in m.actions),
    "the share removed": lambda m: sum(100 * (m.delta[j] / before(m, j)) ** 2 for j in m.actions),
    "a capped penalty": lambda m: MinExpression([200 * m.expected_failures, 1100]),
    "a concave penalty": lambda m: 2500 * pyo.log(1 + m.expected_failures),
}


@pytest.mark.parametrize("name", ADDED)
def test_ratios_and_functions_of_a_sum_are_proven(name):
    def hook(m):
        m.cost.expr += ADDED[name](m)

    result = leasepm.solve(leasepm.Scenario(**BASE), k=3, extra=hook, gap=1e-5)
    assert result.status == "optimal"
    assert raw_bound(BASE, 3, hook, result.cost * 1.001, math.inf, 0.2) <= result.cost * (1 + 1e-8)
