"""The Monte Carlo against the computed cost."""

import numpy as np
import pytest
from helpers import CASES, EXPECTED, case, formula, keys_of, run_json, simple, weibull
from scipy import stats

import leasepm
from leasepm.models.problem import Problem
from leasepm.studies import sampling
from leasepm.studies.tally import Tally

COMBINED = keys_of("extension-window-penalty", lease={"length": 5, "age": 0.5, "discount_rate": 0.2})
COMBINED["penalties"]["free_failures"] = 2
COMBINED["repair"]["time"] = {"family": "gamma", "shape": 2, "scale": 1.5}
SCENARIOS = {
    name: keys_of(name) for name in EXPECTED if name.startswith(("intensity", "extension", "base-log", "base-sec"))
}
SCENARIOS["extension-upgrade"]["maintenance"]["fixed_cost"] = 900
SCENARIOS |= {
    "combined": COMBINED,
    "very singular": simple(weibull(0.02)),
    "singular formula": simple(formula("0.3*t^-0.7 + t")),
    "exponential repairs": keys_of(repair={"cost": 10, "time": {"family": "exponential", "scale": 3}}),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", SCENARIOS)
def test_the_mean_is_within_four_standard_errors(name):
    found = leasepm.simulate(leasepm.Scenario(**SCENARIOS[name]), runs=5000 if "large" in name else 40_000)
    assert 0 < found.standard_error < 0.01 * found.mean
    assert abs(found.mean - found.expected_cost) < 4 * found.standard_error


@pytest.mark.slow
def test_the_draws_use_no_expected_cost_formula(monkeypatch):
    from leasepm.models.intensity.resolved import Ageing
    from leasepm.models.plan import Plan

    problem, plan = Problem(leasepm.Scenario(**COMBINED)), Plan(np.array([1.0, 3]), np.array([2.0, 3]))
    expected = problem.cost(plan)
    monkeypatch.delattr(Ageing, "cumulative")
    monkeypatch.delattr(Ageing, "integral")
    for name in ("failure_cost", "failure_cost_parts", "charges"):
        monkeypatch.delattr(problem, name)
    costs, _ = sampling.Leases(problem, plan).draw(np.random.default_rng(0), 100_000)
    assert abs(costs.mean() - expected) < 4 * stats.sem(costs)


@pytest.mark.slow
def test_the_distribution_is_poisson_and_seeded():
    arguments = ("simulate", CASES / "base-scale-two.toml", "--times", "2", "--seed")
    found = run_json(*arguments, 5)
    counts = stats.poisson(6.25 - 3)
    assert [found["failure_distribution"][str(n)] for n in range(8)] == pytest.approx(counts.pmf(range(8)), abs=0.005)
    assert found["quantiles"]["0.95"] == pytest.approx(150 + 100 * counts.ppf(0.95))
    assert found == run_json(*arguments, 5) != run_json(*arguments, 6)


def test_a_lease_without_failures_has_a_certain_cost():
    found = leasepm.simulate(leasepm.Scenario(**simple({"family": "constant", "rate": 2})), runs=100)
    assert (found.mean, found.standard_error, found.failure_distribution) == (200, 0, {0: 1})


def test_the_tally_matches_the_whole_sample_in_bounded_space():
    sample, tally = np.random.default_rng(0).lognormal(7, 0.3, 400_000), Tally()
    for batch in np.split(sample, 20):
        tally.add(batch)
    assert len(tally.counts) < 25_000
    assert (tally.mean, tally.standard_error) == pytest.approx((sample.mean(), stats.sem(sample)), rel=1e-10)
    assert tally.quantile(0.9) == pytest.approx(np.quantile(sample, 0.9), rel=1e-4)
    assert tally.mean_of_worst(0.05) == pytest.approx(np.sort(sample)[-20_000:].mean(), rel=1e-6)


def test_a_gain_on_return_keeps_the_quantiles_in_order():
    keys = simple({"family": "constant", "rate": 2}, length=2, repair=100)
    keys["lease"]["return_cost"] = -500
    found = leasepm.simulate(leasepm.Scenario(**keys), [], runs=20_000)
    assert list(found.quantiles.values()) == [100 * stats.poisson(4).ppf(float(q)) - 500 for q in found.quantiles]


def test_an_endless_simulation_is_refused():
    with pytest.raises(leasepm.InputError, match="runs"):
        leasepm.simulate(case(), runs=10**12)
