"""Functions that the bound reads whole, through their inverse, or step by step."""

import csv

import numpy as np
import pyomo.environ as pyo
import pytest
from everyday import hooks
from helpers import ROOT

import leasepm

pytestmark = pytest.mark.slow
SCENARIO = leasepm.load(ROOT / "tests" / "everyday" / "base.toml")
ROWS = {row["hook"]: row for row in csv.DictReader((ROOT / "tests/everyday/expected.csv").read_text().splitlines())}
TIME = 2.0


def cost_at(depth):
    return leasepm.evaluate(SCENARIO, [TIME], [depth]).cost


def solve_at_time(hook):
    return leasepm.solve(SCENARIO, k=1, extra=lambda m: [m.t[1] == TIME, hook(m, m.delta[1])])


@pytest.mark.parametrize("name", ["x_log_x", "variable_exponent", "interval_reliability", "barrier_cost"])
def test_everyday_hooks_are_proven(name):
    k, cost = int(ROWS[name]["k"] or 0) or None, float(ROWS[name]["cost"])
    result = leasepm.solve(SCENARIO, k=k, extra=getattr(hooks, name))
    assert result.status == "optimal"
    assert result.cost == pytest.approx(cost, rel=1e-6)
    assert result.lower_bound <= cost * (1 + 1e-9)


@pytest.mark.parametrize(
    "added",
    [
        lambda d, log: 400 * d * log(d),
        lambda d, log: (log(0.3 * d) + 2) * (700 * d - 100),
        lambda d, log: -90 * (d + 1) * log(d + 1),
        lambda d, log: 500 * (5 - d) * log(5 - d),
        lambda d, log: 20 * (0.5 + d) ** d,
    ],
)
def test_an_added_cost_is_proven_at_the_least_that_a_search_finds(added):
    def hook(m, depth):
        m.cost.expr += added(depth, pyo.log)
        return depth >= 0.2

    depths = np.linspace(0.2, 4, 200_001)
    least = (np.interp(depths, [0.2, 4], [cost_at(0.2), cost_at(4)]) + added(depths, np.log)).min()
    result = solve_at_time(hook)
    assert result.status == "optimal"
    assert result.cost == pytest.approx(least, rel=1e-6)
    assert result.lower_bound <= least + 1e-9 * abs(least)


@pytest.mark.parametrize(
    ("row", "deepest"),
    [
        (lambda d: pyo.exp(-d) >= np.exp(-1.1), 1.1),
        (lambda d: 1 - pyo.exp(-d) <= 0.5, np.log(2)),
        (lambda d: -3e6 * pyo.sqrt(d) >= -3.3e6, 1.21),
        (lambda d: pyo.sqrt(d) == 1.1, 1.21),
        (lambda d: pyo.log10(d + 8.9) <= 1, 1.1),
        (lambda d: (-50, pyo.log(5 - d), 50), 4),
        (lambda d: (1, pyo.log(5 - d), 50), 5 - np.e),
        (lambda d: pyo.sqrt(pyo.exp(d)) <= 2, np.log(4)),
        (lambda d: pyo.exp(d) >= -1, 4),
        (lambda d: pyo.sqrt(d) >= -3, 4),
    ],
)
def test_a_limit_on_a_rising_function_limits_its_argument(row, deepest):
    result = solve_at_time(lambda m, depth: row(depth))
    assert result.status == "optimal"
    assert result.cost == pytest.approx(cost_at(deepest), rel=1e-6)
    assert not any("withdrawn" in note for note in result.notes)


@pytest.mark.parametrize(("price", "scale", "clear"), [(60, 1, 0.5), (-60, -1, 0.5), (-5, 1, 0.1), (900, 30, 0.01)])
def test_a_ratio_that_a_row_keeps_from_its_pole_is_proven(price, scale, clear):
    def hook(m):
        m.cost.expr += price * m.delta[1] / (scale * (m.intensity[1] - m.D[1] + clear))

    times, shares = np.meshgrid(np.linspace(0, 5, 2001), np.linspace(0, 1, 2001))
    depths, saving = 2 * times * shares, (cost_at(1) - cost_at(2) + 50) / (5 - TIME)  # λ₀ = 2t, L = 5 and b = 50
    costs = cost_at(0) + depths * (50 - saving * (5 - times)) + price * depths / (scale * (2 * times - depths + clear))
    result = leasepm.solve(SCENARIO, k=1, extra=hook)
    assert result.status == "optimal"
    assert result.lower_bound <= costs.min()
    assert result.cost == pytest.approx(costs.min(), rel=1e-5)


@pytest.mark.parametrize(("price", "size"), [(120, 0.8), (100, 1.1), (200, 1.3)])
def test_a_cost_in_steps_is_proven_at_the_cost_of_the_same_steps_as_whole_variables(price, size):
    def with_ceil(m):
        m.cost.expr += sum(price * pyo.ceil(depth / size) for depth in m.delta.values())

    def with_integers(m):
        m.shifts = pyo.Var(m.actions, within=pyo.Integers, bounds=(0, 13))
        m.cost.expr += price * sum(m.shifts.values())
        return [m.delta[j] <= size * m.shifts[j] for j in m.actions]

    stepped, whole = (leasepm.solve(SCENARIO, k=3, extra=hook) for hook in (with_ceil, with_integers))
    assert stepped.status == whole.status == "optimal"
    assert stepped.cost == pytest.approx(whole.cost, rel=1e-6)
