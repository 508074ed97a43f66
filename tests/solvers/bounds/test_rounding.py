"""No step of a proof discards a plan that the final check accepts."""

import csv
import math
from decimal import Decimal

import numpy as np
import pyomo.environ as pyo
import pytest
from everyday import hooks
from helpers import ROOT, case, simple, weibull

import leasepm
from leasepm.solvers.bounds.chain.node import ChainNode

EVERYDAY = ROOT / "tests" / "everyday"
ROWS = list(csv.DictReader((EVERYDAY / "expected.csv").read_text().splitlines()))


@pytest.mark.slow
@pytest.mark.parametrize("row", [row for row in ROWS if row["goes_wrong"] == "yes"], ids=lambda row: row["hook"])
def test_hooks_with_round_numbers_infinite_constants_and_recursions(row):
    scenario, cost = leasepm.load(EVERYDAY / f"{row['scenario']}.toml"), float(row["cost"])
    result = leasepm.solve(scenario, k=int(row["k"]) if row["k"] else None, extra=getattr(hooks, row["hook"]))
    assert result.status == "optimal"
    assert result.cost == pytest.approx(cost, rel=1e-6)
    assert result.lower_bound <= cost * (1 + 1e-9)


def planted(seed):
    """A scenario, a plan of round decimals, its cost, and a hook whose rows that plan meets exactly on paper."""
    random = np.random.default_rng(seed)
    unit, money = (Decimal(str(random.choice(sizes))) for sizes in ([1, 1, 12, 0.1, 365], [1, 0.001, 1000]))
    k = int(random.integers(2, 4))
    t = [unit * int(n) / 10 for n in np.cumsum(random.integers(11, 17, k))]
    delta = [int(n) / Decimal(10) for n in random.choice([7, 11, 13, 19], k)]
    # λ₀ = 2t/unit, so λ₀ rises by 2.2 or more between actions, whatever the unit of time.
    intensity = weibull(2, math.sqrt(unit))
    keys = simple(intensity, float(5 * unit), float(300 * money / unit), float(400 * money), float(50 * money))
    factor, gap = Decimal(str(random.choice([0.1, 0.3, 0.7, 1.1, 3]))), t[1] - t[0]
    rows = [
        lambda m: [m.delta[j] == float(delta[j - 1]) for j in m.actions],
        lambda m: [m.t[j] == float(t[j - 1]) for j in m.actions],
        lambda m: [sum(m.delta.values()) <= float(sum(delta)), sum(m.t.values()) >= float(sum(t))],
        lambda m: [float(factor) * m.delta[1] == float(factor * delta[0])],
        lambda m: [float(delta[1]) * m.delta[1] == float(delta[0]) * m.delta[2]],
        lambda m: [m.t[j] / float(t[j - 1]) == 1 for j in m.actions],
        lambda m: [m.delta[1] * m.t[2] >= float(delta[0] * t[1])],
        lambda m: [m.pm_cost / 1000 <= float(money * (400 * k + 50 * sum(delta)) / 1000)],
        lambda m: [m.t[2] - m.t[1] == float(gap)],
        # A jump takes the side that the arithmetic gives at the planted plan.
        lambda m: [pyo.floor((m.t[2] - m.t[1]) / float(gap)) == math.floor((float(t[1]) - float(t[0])) / float(gap))],
        lambda m: [m.delta[2] >= pyo.Expr_if(m.t[2] >= float(t[1]), float(delta[1]), 50)],
        lambda m: [m.delta[1] <= pyo.Expr_if(m.t[1] <= float(t[0]), float(delta[0]), -math.inf)],
    ]
    chosen = [row for n, row in enumerate(rows) if random.random() < (0.7 if n < 2 else 0.35)]
    failures = 25 * unit - sum(depth * (5 * unit - time) for time, depth in zip(t, delta, strict=True))
    cost = float(money * (300 * failures / unit + 400 * k + 50 * sum(delta)))
    return keys, k, cost, lambda m: len(m.actions) == k and [each for row in chosen for each in row(m)]


@pytest.mark.parametrize("seed", [*range(22), 59, 133])
def test_a_planted_plan_is_never_ruled_out(seed):
    keys, k, cost, hook = planted(seed)
    is_free = seed % 3 == 0
    scenario = leasepm.Scenario(**keys, constraints={"max_actions": 4})
    result = leasepm.solve(scenario, k=None if is_free else k, extra=hook, gap=1e-3)
    assert result.status != "infeasible"
    assert not any("withdrawn" in note for note in result.notes)
    assert result.lower_bound is None or result.lower_bound <= cost * (1 + 1e-9)


@pytest.mark.slow
def test_rows_that_fail_at_every_k_that_was_read_do_not_prove_infeasibility():
    result = leasepm.solve(case(), extra=lambda m: len(m.actions) == 10**6, time_limit=1)
    assert result.status == "no_plan_found"
    assert "There is no plan with k = " in result.notes[0]
    assert leasepm.solve(case(constraints={"max_actions": 5}), extra=lambda m: False).status == "infeasible"


@pytest.mark.slow
def test_a_hook_on_the_totals_alone_is_infeasible_for_every_k():
    result = leasepm.solve(case(), extra=lambda m: [m.pm_cost <= 150, m.expected_failures <= 1])
    assert (result.status, result.conflict) == ("infeasible", ("extra",))


@pytest.mark.parametrize("false_bound", [1e4, math.inf])
def test_a_checked_plan_withdraws_a_bound_that_it_contradicts(monkeypatch, false_bound):
    monkeypatch.setattr(ChainNode, "learn", lambda node, found: found and setattr(node, "bound", false_bound))
    result = leasepm.solve(case(), k=3, extra=lambda m: m.delta[2] <= 1 + m.t[2] / 4)
    assert (result.status, result.lower_bound) == ("feasible", None)
    assert "the bound is withdrawn" in result.notes[0]


@pytest.mark.slow
@pytest.mark.parametrize(("steps", "uses"), [(3000, 1), (60, 2)], ids=["deep", "shared"])
def test_an_expression_is_walked_once_for_each_distinct_node(steps, uses):
    def recursion(m):
        value = m.t[1]
        for _ in range(steps):
            value = sum(0.5 / uses * value for _ in range(uses)) + 0.5 * m.t[1]
        return value >= 3

    result = leasepm.solve(case(), k=1, extra=recursion)
    assert result.status == "optimal"
    assert result.times == pytest.approx([3], rel=1e-6)


def test_a_logical_condition_in_a_jump():
    def summer_surcharge(m):
        m.cost.expr += pyo.Expr_if(pyo.land(m.t[1] >= 2, m.t[1] <= 3), 900, 0)

    result = leasepm.solve(case(), k=1, extra=summer_surcharge, gap=1e-5)
    outside = min(leasepm.solve(case(), k=1, extra=row).cost for row in (lambda m: m.t[1] <= 2, lambda m: m.t[1] >= 3))
    assert result.cost == pytest.approx(outside, rel=1e-5)
    assert result.lower_bound <= outside
