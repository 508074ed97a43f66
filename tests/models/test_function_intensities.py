"""Python functions as intensities, and declared breakpoints."""

import math
import pickle

import numpy as np
import pytest
from helpers import formula, simple, weibull

import leasepm
from leasepm.models.intensity.families.composite import as_intensity

HOUR = 1 / 8760
START, END = 2.00037, 2.00037 + HOUR


def solve(intensity):
    return leasepm.solve(leasepm.Scenario(**simple(intensity)))


@pytest.mark.slow
def test_a_negated_condition_is_not_read_as_minus_two():
    result = solve(lambda t: 2 + t + 0.5 * ~(t < 1))
    assert result.status == "optimal"
    assert result.cost == pytest.approx(solve(lambda t: np.where(t < 1, 2 + t, 2.5 + t)).cost, rel=1e-12)


@pytest.mark.parametrize(
    ("function", "meant"),
    [
        (lambda t: 3 + ~(t < 1), lambda t: 3 + (t >= 1)),
        (lambda t: 3 + math.sqrt(t) * ~((t < 1) | (2 * t > 6)), lambda t: 3 + math.sqrt(t) * (1 <= t <= 3)),
        (lambda t: 3 + ~((np.sin(t) > 0) & (t < 1)), lambda t: 3 + (not 0 < t < 1)),
        (lambda t: 0.5 * ((t > 1) + (t > 2)), lambda t: 0.5 * ((t > 1) + (t > 2))),
        (lambda t: 2.0 + ((t > 1) - (t > 2)), lambda t: 2 + (1 < t <= 2)),
        (np.vectorize(lambda t: 1 if t < 1 else 1.5), lambda t: 1 if t < 1 else 1.5),
        (lambda t: t * np.max(t), lambda t: t * t),
        (lambda t: np.where(t > 1, (t - 1) ** 0.5, 0), lambda t: max(t - 1, 0) ** 0.5),
    ],
)
def test_a_function_means_the_same_on_any_array(function, meant):
    ages = np.linspace(0, 5, 201)
    with np.errstate(all="ignore"):
        for some in (ages, ages[::-1], ages[:1], ages[100:101]):
            assert as_intensity(function).rate(some) == pytest.approx([meant(age) for age in some.tolist()])


def test_a_random_function_is_refused():
    rng = np.random.default_rng(0)
    with pytest.raises(leasepm.InputError, match="no random numbers"):
        solve(lambda t: t + rng.random())


def peak(t):
    return 2 * t + 8760 * (START <= t <= END)


@pytest.mark.slow
def test_a_one_hour_peak_counts_once_it_is_declared():
    def marked(t):
        return 2 * t + 8760 * ((t > START) & (t < END))

    marked.breakpoints = np.array([END, START, 99])
    steps = {"family": "table", "times": [0, START, END], "values": [0, 8760, 0], "interpolation": "step"}
    known = solve({"family": "sum", "parts": [weibull(2), steps]})
    assert known.cost_without_pm == pytest.approx(400 * 26)
    for intensity in ({"family": "function", "function": peak, "breakpoints": [START, END]}, marked):
        result = solve(intensity)
        assert result.cost_without_pm == pytest.approx(400 * 26, rel=1e-9)
        assert (result.status, result.cost) == ("optimal", pytest.approx(known.cost, rel=1e-7))


def test_a_declared_dip_in_a_formula_holds_the_floor_and_the_bound():
    dip = formula(f"2*t - 3.9*exp(-((t - {START})*1e6)^2)")
    result = solve(dip | {"breakpoints": [START]})
    assert sum(delta for t, delta in zip(result.times, result.reductions, strict=True) if t <= START) <= 0.101
    assert result.lower_bound > 1.01 * solve(weibull(2)).cost


def test_breakpoints_survive_copying():
    scenario = leasepm.Scenario(**simple({"family": "function", "function": peak, "breakpoints": [START, END]}))
    assert pickle.loads(pickle.dumps(scenario)) == scenario
    assert scenario.replace({"intensity.breakpoints[1]": 1}).intensity.breakpoints() == (1, END)


@pytest.mark.parametrize(
    ("intensity", "says"),
    [
        (formula("t") | {"breakpoints": [1, math.nan]}, r"intensity.breakpoints\[2\]: must be a finite number"),
        (formula("t") | {"breakpoints": 2}, "intensity.breakpoints: must be a list"),
        ({"family": "function", "function": "2*t"}, 'intensity.function: .* use family = "formula"'),
    ],
)
def test_bad_keys_say_where(intensity, says):
    with pytest.raises(leasepm.InputError, match=says):
        solve(intensity)
