"""The paper's problem: its example, its tables, its closed form and its edges."""

import math

import numpy as np
import pyomo.environ as pyo
import pytest
from helpers import CASES, EXPECTED, case, keys_of, run, run_json, simple, weibull
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, special, stats

import leasepm
from leasepm.models.costs.repair import WeibullTime


@pytest.fixture(scope="module")
def tables():
    return leasepm.reproduce()


@pytest.mark.slow
def test_table_3_has_the_closed_forms_k_and_cost_in_every_cell(tables):
    assert len(tables.table3) == 144
    for cell in tables.table3:
        assert cell.k == cell.closed_form_k
        assert cell.cost == pytest.approx(cell.closed_form_cost, rel=1e-8)


@pytest.mark.slow
def test_the_printed_figures_differ_only_where_documented(tables):
    cells = {
        (c.shape, c.length, c.per_failure, c.repair_limit): (c.k, round(c.cost, 3)) for c in tables.table3 if c.differs
    }
    assert cells == {
        (1.5, 7, 100, None): (4, 1120.382),
        (2, 3, 300, 2): (6, 1523.924),
        (3, 3, 0, 1): (8, 2933.065),
        (3, 3, 0, 3): (6, 2521.412),
        (3, 3, 100, 1): (9, 3309.458),
        (3, 5, 0, 3): (15, 6669.281),
        (3, 5, 100, 2): (21, 7888.507),
    }
    assert [(e.printed, round(e.computed, 4)) for e in tables.table1 + tables.table2 if e.differs] == [(0.9592, 0.9531)]


def test_the_example_comes_from_the_nlp_with_the_closed_form_beside_it():
    result = leasepm.solve(leasepm.example("paper"))
    assert (result.k, round(result.cost, 4), result.solver) == (9, 2399.1701, "ipopt")
    assert result.closed_form.cost_error < 1e-12
    assert result.closed_form.max_time_error < 1e-7
    assert sum(interval.with_pm for interval in result.intervals) == pytest.approx(result.expected_failures)


@pytest.mark.parametrize("name", [name for name in EXPECTED if name.startswith("base")])
def test_closed_form(name):
    result = leasepm.solve(case(name), method="closed-form")
    assert result.k == int(EXPECTED[name]["k"])
    assert result.cost == pytest.approx(float(EXPECTED[name]["cost"]), rel=1e-9, abs=0)


@pytest.mark.parametrize(
    "name", ["intensity-falling", "intensity-gamma", "constraint-budget", "extension-used", "policy-periodic"]
)
def test_closed_form_refuses_what_it_does_not_cover(name):
    done = run("solve", CASES / f"{name}.toml", "--method", "closed-form")
    assert done.code == 2
    assert "does not apply" in done.err


@pytest.mark.slow
@settings(max_examples=25, derandomize=True, deadline=None, database=None)
@given(shape=st.floats(1.1, 3), time=st.integers(-6, 9), money=st.integers(-12, 12), limited=st.booleans())
def test_units_do_not_change_the_plan(shape, time, money, limited):
    def solved(second, coin):
        limits = {"max_reduction": 0.7 / second, "budget": 1500 * coin} if limited else {}
        keys = simple(
            weibull(shape, 1.7 * second), 5 * second, 400 * coin, 100 * coin, 50 * coin * second, constraints=limits
        )
        return leasepm.solve(leasepm.Scenario(**keys))

    plain, other = solved(1, 1), solved(10.0**time, 10.0**money)
    assert (other.k, other.status) == (plain.k, "optimal")
    assert other.cost / 10.0**money == pytest.approx(plain.cost, rel=1e-9)
    assert np.array(other.times) / 10.0**time == pytest.approx(plain.times, rel=1e-5)


@pytest.mark.parametrize(
    "keys",
    [
        simple(weibull(2), b=5000),
        simple(weibull(2), a=1e6),
        simple(weibull(2), repair=0),
        simple({"family": "constant", "rate": 0}),
    ],
)
def test_no_action_where_pm_never_pays(keys):
    result = leasepm.solve(leasepm.Scenario(**keys))
    assert (result.status, result.k, result.cost) == ("optimal", 0, result.cost_without_pm)


@pytest.mark.parametrize(("shape", "repair"), [(1.0001, 400), (1.01, 400), (1.05, 4000), (1.3, 400), (2, 30), (6, 0.5)])
def test_shapes_near_one_and_cheap_repairs(shape, repair):
    result = leasepm.solve(leasepm.Scenario(**simple(weibull(shape), repair=repair, b=1)))
    assert (result.status, result.solver) == ("optimal", "ipopt")
    assert result.k == result.closed_form.k > 0
    assert result.closed_form.cost_error < 1e-9


@pytest.mark.parametrize("shape", [1.5, 2, 3])
@pytest.mark.parametrize("k", [0, 1, 2, 7])
def test_a_tie_goes_to_the_smaller_k(shape, k):
    def running_cost(count):
        return (
            leasepm.solve(leasepm.Scenario(**simple(weibull(shape))), k=count, method="closed-form").cost - 100 * count
        )

    tied = leasepm.Scenario(**simple(weibull(shape), a=running_cost(k) - running_cost(k + 1)))
    assert leasepm.solve(tied).k == leasepm.solve(tied, method="closed-form").k == k


@pytest.mark.slow
def test_a_thousand_actions():
    result = leasepm.solve(case().replace({"intensity.shape": 2.5, "maintenance.fixed_cost": 0.025}))
    assert (result.status, result.k, result.closed_form.k) == ("optimal", 1031, 1031)


@pytest.mark.parametrize("limit", [0, 0.3, 2, 50, math.inf])
@pytest.mark.parametrize(
    ("time", "frozen"),
    [
        ({"family": "weibull", "shape": 0.1, "scale": 0.5}, stats.weibull_min(0.1, scale=0.5)),
        ({"family": "weibull", "shape": 3, "scale": 2}, stats.weibull_min(3, scale=2)),
        ({"family": "gamma", "shape": 0.4, "scale": 3}, stats.gamma(0.4, scale=3)),
        ({"family": "lognormal", "sigma": 4, "scale": 1.5}, stats.lognorm(4, scale=1.5)),
        ({"family": "exponential", "scale": 2}, stats.expon(scale=2)),
    ],
)
def test_expected_lateness(time, frozen, limit):
    edges = np.clip(np.arange(-40, 70, 2.0), math.log(limit) if limit else -40, 68)
    with np.errstate(over="ignore"):
        parts = [
            integrate.fixed_quad(lambda u: frozen.sf(np.exp(u)) * np.exp(u), a, a + w, n=60)[0]
            for a, w in zip(edges, np.diff(edges), strict=False)
        ]
    scenario = case(repair={"cost": 0, "time": time}, penalties={"per_time_late": 1, "repair_limit": limit})
    assert leasepm.evaluate(scenario, []).cost / 25 == pytest.approx(sum(parts), rel=1e-9, abs=1e-300)


@pytest.mark.parametrize("power", [1e-16, 1e-5, 1, 30, 600])
@pytest.mark.parametrize("shape", [0.06, 0.5, 1, 7, 1e4])
def test_weibull_lateness_is_as_precise_as_scipys(shape, power):
    limit = power ** (1 / shape)
    expected = special.gamma(1 + 1 / shape) * special.gammaincc(1 / shape, limit**shape)
    assert WeibullTime(shape=shape, scale=1).expected_lateness(limit) == pytest.approx(expected, rel=3e-13, abs=0)


def test_the_model_is_plain_pyomo_in_the_users_units():
    model = leasepm.build_model(case("base-hours"), k=9)
    assert isinstance(model, pyo.ConcreteModel)
    assert list(model.actions) == list(model.constraint_2) == list(range(1, 10))
    result = leasepm.solve_model(model)
    assert model.t[1].value == result.times[0] == pytest.approx(4276.16, rel=1e-6)
    assert pyo.value(model.cost) == pytest.approx(2399.170128)
    assert pyo.value(model.expected_failures) == pytest.approx(result.expected_failures)
    assert pyo.value(model.pm_cost) == pytest.approx(result.breakdown["pm_fixed"] + result.breakdown["pm_variable"])


@pytest.mark.parametrize("name", ["base-paper", "base-tiny-money", "base-seconds"])
def test_the_lp_goes_as_deep_as_pays_and_no_further(name):
    keys = keys_of(name)
    length, shape, scale = keys["lease"]["length"], keys["intensity"]["shape"], keys["intensity"]["scale"]
    times = np.array([0.2, 0.5, 0.995]) * length
    result = leasepm.evaluate(case(name), times)
    rates = shape / scale * (times / scale) ** (shape - 1)
    assert (result.solver, result.status, result.lower_bound) == ("highs", "feasible", None)
    assert result.reductions == pytest.approx([rates[0], rates[1] - rates[0], 0], rel=1e-9, abs=0)
    assert result.breakdown["pm_fixed"] == 3 * keys["maintenance"]["fixed_cost"]


def test_evaluate_costs_a_given_plan():
    found = run_json("evaluate", CASES / "base-scale-two.toml", "--times", "1,3", "--reductions", "0.25,0.5")
    assert found["cost"] == pytest.approx(100 * (6.25 - 0.25 * 4 - 0.5 * 2) + 200 + 50 * 0.75)


def test_compare_starts_away_from_the_closed_form(monkeypatch):
    from leasepm.solvers.local.subproblem import Subproblem

    starts, solve_from = [], Subproblem.solve_from
    monkeypatch.setattr(Subproblem, "solve_from", lambda self, at: starts.append(at.plan) or solve_from(self, at))
    rows = leasepm.compare(case(intensity=weibull(3)), max_k=12).rows
    assert [row.k for row in rows] == list(range(13))
    assert all(
        row.nlp_cost == pytest.approx(row.closed_form_cost, rel=1e-9) and row.max_time_error < 1e-6 for row in rows
    )
    assert np.ptp(np.diff(starts[-1].times)) < 1e-12
