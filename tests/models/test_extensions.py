"""Allowances, covariates, used equipment, policies and discounting."""

import math

import numpy as np
import oracle
import pyomo.environ as pyo
import pytest
from helpers import CASES, case, keys_of, run_json

import leasepm
from leasepm.models.maths import poisson


@pytest.mark.parametrize(
    "neutral",
    [
        {"penalties.free_failures": 0},
        {"lease.age": 0},
        {"lease.discount_rate": 0},
        {"lease.discount_rate": 1e-13},
        {"intensity.covariates": {}},
        {"intensity.covariates.load": {"value": 3, "coefficient": 0}},
        {"upgrade.cost": "50*x"},
        {"penalties.window": [{"start": 1, "end": 2, "per_failure": 0}]},
        {"penalties.per_failure": 0, "penalties.window": [{"start": 0, "end": 5, "per_failure": 200}]},
    ],
)
def test_a_neutral_extension_gives_the_base_answer(neutral):
    result = leasepm.solve(case().replace(neutral))
    assert (result.status, result.k) == ("optimal", 9)
    assert result.cost == pytest.approx(2399.170128, rel=1e-9)


@pytest.mark.parametrize("free", [1, 3, 40, 250, 5000])
@pytest.mark.parametrize("ratio", [0, 0.5, 0.97, 1, 1.02, 3])
def test_the_poisson_excess_agrees_with_direct_summation(free, ratio):
    mean = ratio * free
    expected = pytest.approx(oracle.excess(mean, free), rel=1e-9, abs=1e-12)
    assert poisson.excess(mean, free) == expected
    assert poisson.excess_series(mean, free, mean_is_above=ratio > 1) == expected


@pytest.mark.slow
def test_an_allowance_in_the_thousands():
    keys = keys_of("extension-large-allowance")
    keys["intensity"]["scale"], keys["penalties"]["free_failures"] = 0.02, 5000
    result = leasepm.solve(leasepm.Scenario(**keys))
    assert result.status == "optimal"
    oracle.check(keys, result)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["intensity-gamma", "intensity-table", "intensity-seasonal", "constraint-quarterly"])
@pytest.mark.parametrize("x", [0, 0.4])
def test_the_pyomo_objective_is_the_cost_with_everything_combined(name, x):
    keys = keys_of(
        name, lease={"length": 5, "age": 1, "discount_rate": 0.1}, upgrade={"cost": "40 + 70*x", "max_rejuvenation": 1}
    )
    keys["penalties"] |= {
        "free_failures": 2,
        "window": [{"start": 1, "end": 3, "per_failure": 500, "free_failures": 1}],
    }
    model = leasepm.build_model(leasepm.Scenario(**keys), 3)
    model.rejuvenation.fix(x)
    result = leasepm.solve_model(model, gap=0.5)
    assert result.rejuvenation == x
    assert pyo.value(model.cost) == pytest.approx(
        oracle.Oracle(keys, x).cost(result.times, result.reductions), rel=1e-9
    )


@pytest.mark.slow
def test_the_upgrade_is_compared_with_pm_alone():
    found = run_json("solve", CASES / "extension-upgrade.toml", "--gap", 0.02)
    alone, pm, both = found["upgrade_options"]
    keys = keys_of("extension-upgrade")
    assert (alone["k"], pm["rejuvenation"], both["cost"]) == (0, 0, found["cost"])
    assert alone["cost"] == pytest.approx(min(oracle.Oracle(keys, x).cost([], []) for x in np.linspace(0, 3, 7)))
    assert pm["cost"] == pytest.approx(leasepm.solve(case("extension-upgrade", upgrade=None), gap=0.02).cost)


@pytest.mark.slow
@pytest.mark.parametrize("cost", ["100*x/(1 - exp(-x))", "300*x/(age - x)", "200 + 50*x", "90000 + x"])
def test_upgrade_costs_that_are_awkward_at_an_end(cost):
    keys = keys_of("extension-upgrade", upgrade={"cost": cost, "max_rejuvenation": 3})
    keys["constraints"] = {"max_actions": 1}
    result = leasepm.solve(leasepm.Scenario(**keys), gap=1e-3)
    oracle.check(keys, result, np.random.default_rng(0), gap=1e-3)
    assert (result.rejuvenation == 0) == cost.startswith("9000")


@pytest.mark.parametrize("cost", ["50/(x - 1)", "log(x)", "t"])
def test_an_upgrade_cost_that_is_bad_inside_its_range_is_refused(cost):
    with pytest.raises(leasepm.InputError, match=r"upgrade\.cost"):
        leasepm.solve(case("extension-upgrade").replace({"upgrade.cost": cost}))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["policy-periodic", "intensity-gompertz-floor"])
def test_policies_follow_their_patterns_and_never_beat_the_free_plan(name):
    keys = keys_of(name)
    keys["maintenance"]["fixed_cost"] = 300
    free, *rows = leasepm.policies(leasepm.Scenario(**keys)).rows
    judge = oracle.Oracle(keys)
    for row in rows:
        t, delta, p = np.array(row.times), np.array(row.reductions), row.parameters
        left, gaps = judge.rate(t) - np.cumsum(delta), np.diff(t)
        assert row.cost == pytest.approx(judge.cost(t, delta)) == free.cost + row.extra_cost
        assert row.cost >= free.lower_bound
        assert judge.broken(t, delta) == []
        if row.policy == "threshold":
            assert left + delta == pytest.approx(p["threshold"])
            assert delta == pytest.approx(p["reduction"])
            assert judge.rate(5) - delta.sum() <= p["threshold"] * (1 + 1e-7)
            continue
        assert left == pytest.approx(p["level"], abs=1e-7)
        assert 5 - t[-1] <= p["period"] * (1 + 1e-7)
        if row.policy == "periodic":
            assert t == pytest.approx(p["period"] * np.arange(1, row.k + 1))
        else:
            early = int(p["early_actions"])
            assert gaps[: early - 1] == pytest.approx(2 * p["period"])
            assert gaps[early - 1] <= 2 * p["period"] * (1 + 1e-7)
            assert gaps[early:] == pytest.approx(p["period"])


@pytest.mark.parametrize("kind", ["threshold", "periodic", "phased"])
def test_no_pm_is_a_candidate_under_every_policy(kind):
    assert leasepm.solve(case("base-never-worth-it", policy={"kind": kind})).k == 0


@pytest.mark.slow
def test_a_policy_combines_with_constraints_and_discounting():
    keys = keys_of(
        "policy-periodic", lease={"length": 5, "discount_rate": 0.1}, constraints={"every": 0.25, "budget": 1000}
    )
    result = leasepm.solve(leasepm.Scenario(**keys))
    oracle.check(keys, result)
    assert result.k > 0
    assert math.remainder(result.policy["period"], 0.25) == pytest.approx(0, abs=1e-9)


@pytest.mark.slow
def test_one_split_of_the_phases_proves_nothing_about_the_others():
    """With dates the phased model is a MILP, but only for the number of early actions that its start chose."""
    scenario = case("policy-phased", constraints={"every": 0.25})
    free = leasepm.solve(scenario, k=5)
    other_split = leasepm.solve(scenario, k=5, extra=lambda m: [m.t[1] == 1, m.t[2] == 2, m.t[3] == 3, m.t[4] == 4])
    assert free.lower_bound <= (other_split.cost or math.inf)
    assert other_split.status != "infeasible"


@pytest.mark.slow
def test_a_threshold_applies_once_a_bathtub_rises():
    keys = keys_of("intensity-bathtub", policy={"kind": "threshold"})
    result = leasepm.solve(leasepm.Scenario(**keys))
    oracle.check(keys, result)
    reached = oracle.Oracle(keys).rate(result.times) - np.arange(result.k) * result.policy["reduction"]
    assert result.k > 1
    assert reached == pytest.approx(result.policy["threshold"])
    assert any("above the threshold" in note for note in result.notes)


def test_a_policy_that_the_count_rules_out_is_infeasible():
    result = leasepm.solve(case("policy-phased", constraints={"min_actions": 1, "max_actions": 1}))
    assert (result.status, set(result.conflict)) == ("infeasible", {"min_actions", "max_actions", "policy"})
