"""Limits that a schedule meets exactly, or within the check's tolerance, and claims that a checked plan refutes."""

import math
from collections import Counter
from dataclasses import replace
from decimal import Decimal
from itertools import pairwise
from random import Random

import numpy as np
import pytest
from fleet_helpers import small_fleet

import leasepm
from leasepm.models.fleet.problem import FleetProblem
from leasepm.models.plan import Plan
from leasepm.solvers.fleet.milp import find as with_hook
from leasepm.solvers.fleet.pricing import own_solves
from leasepm.solvers.fleet.search import find as solving
from leasepm.solvers.milp.run import Answer
from leasepm.solvers.verify import fleet as checking

DATES = 6


def planted(seed, own_limits):
    """A fleet, rows for it, and the cost of a schedule that meets each limit exactly in decimal arithmetic."""
    random = Random(seed)

    def decimal(*choices):
        return Decimal(random.choice(choices))

    def some(keys):
        return {key: value for key, value in keys.items() if random.random() < 0.6}

    every = decimal("0.1", "0.3", "0.7", "1.1") * decimal("0.001", "1", "1000")
    money, rate, length = decimal("1e-6", "1", "1e9"), decimal("0.1", "1.1", "3.3") / 1000, DATES * every
    a, b, setup = money * decimal("0.1", "1.1"), money * decimal("0", "0.7") / rate, money * decimal("0", "0.3")
    rows, plans, actions, spend = [], [], [], 0
    for name in "abc":
        first, steps = random.choice([0, 1, 3]), sorted(random.sample(range(1, DATES), random.randint(2, 4)))
        # λ₀ rises by `rate` from date to date, and each action removes half of what has built up since the last.
        levels, gaps = [rate * step / 2 for step in steps], [j - i for i, j in pairwise([0, *steps, DATES])]
        depths, own_spend = [j - i for i, j in pairwise([0, *levels])], a * len(steps) + b * levels[-1]
        failures = rate * DATES * length / 2 - sum(d * (length - s * every) for d, s in zip(depths, steps, strict=True))
        peak = max(rate * step - level for step, level in zip([*steps, DATES], [0, *levels], strict=True))
        limits = {"min_gap": min(gaps[1:-1]) * every, "max_gap": max(gaps) * every}
        if own_limits:
            limits |= {"budget": own_spend, "max_expected_failures": failures, "max_intensity": peak}
            limits |= {"min_reduction": min(depths), "max_reduction": max(depths)}
        keys = {key: float(value) for key, value in limits.items()} | {"min_actions": len(steps)}
        keys |= {"blackouts": [[float(steps[0] * every), float(steps[1] * every)]]}
        keys |= {"allowed_times": [float(step * every) for step in steps]}
        row = {"name": name, "start": float(first * every), "constraints": some(keys)}
        rows.append(row | some({"maintenance": {"efficiency": 0.5, "memory": "last"}}))
        plans.append(Plan(np.array([step * every for step in steps], float), np.array(depths, float)))
        actions += [(name, first + step, depth) for step, depth in zip(steps, depths, strict=True)]
        spend += own_spend
    load = Counter(number for _, number, _ in actions)
    defaults = {
        "lease": {"length": float(length)},
        "intensity": {"family": "formula", "expression": f"{rate} * t / {every}"},
        "repair": {"cost": float(money * decimal("0", "0.2", "9") / rate / every)},
        "maintenance": {"fixed_cost": float(a), "variable_cost": float(b)},
    }
    sharing = some({"capacity": max(load.values()), "budget": float(spend + setup * len(load))})
    fleet = leasepm.Fleet(defaults, rows, every=float(every), setup_cost=float(setup), **sharing)
    checked = checking.audit(FleetProblem(fleet), plans)
    assert checked.faults == []
    name, number, depth = random.choice(actions)
    kit = decimal("0.1", "1.1", "0.7") * decimal("1e-9", "1", "1e11")

    def exact_rows(m):
        act, delta = m.act[name, float(number * every)], m.delta[name, float(number * every)]
        yield act >= 1
        yield delta / float(depth) == act
        yield float(kit) * sum(m.act.values()) - float(kit * len(actions)) == 0
        yield float(kit) * act + float(2 * kit) * act == float(3 * kit) * act
        yield float(kit) * m.start[name] / 3 + m.spend <= float(spend + setup * len(load)) + float(kit) * m.start[name]
        yield m.date_load[float(number * every)] <= math.inf

    return fleet, exact_rows, checked.cost


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(30))
@pytest.mark.parametrize("method", ["search", "milp"])
def test_a_planted_schedule_is_never_ruled_out(seed, method):
    fleet, rows, cost = planted(seed, own_limits=method == "milp" and seed % 5 == 0)
    result = leasepm.fleet(fleet, extra=rows if method == "milp" else None, jobs=1)
    assert result.status == "optimal"
    assert result.lower_bound <= cost


@pytest.mark.slow
@pytest.mark.parametrize("capacity", [None, 1])
@pytest.mark.parametrize(("short", "status"), [(0, "optimal"), (5e-8, "optimal"), (1e-5, "infeasible")])
def test_the_search_allows_the_budget_what_the_check_allows(capacity, short, status):
    keys = {"constraints.min_actions": 1, "maintenance.fixed_cost": 0.1, "maintenance.variable_cost": 0}
    assert leasepm.fleet(small_fleet([keys] * 3, budget=0.3 * (1 - short), capacity=capacity)).status == status


def test_a_date_that_the_check_takes_for_an_allowed_time_is_open():
    keys = {"constraints.allowed_times": [0.3333333], "constraints.min_actions": 1}
    assert leasepm.fleet(small_fleet([keys], every=1 / 3)).items[0].times == (0.3333333,)


def test_a_limit_on_the_intensity_is_met_before_the_first_date():
    keys = {"intensity": {"family": "formula", "expression": "3 * t"}, "constraints.max_intensity": 0.3}
    assert leasepm.fleet(small_fleet([keys], length=0.3, every=0.1), extra=lambda m: None).status == "optimal"


def is_withdrawn(result):
    return (result.status, result.lower_bound, "contradicts a bound" in result.notes[0]) == ("feasible", None, True)


@pytest.mark.parametrize("bound", [1e6, math.inf])
def test_a_bound_above_a_checked_schedule_is_withdrawn(monkeypatch, bound):
    search = solving.search
    monkeypatch.setattr(solving, "search", lambda state: (search(state), setattr(state, "bound", bound)))
    assert is_withdrawn(leasepm.fleet(small_fleet()))


@pytest.mark.parametrize("bound", [1e6, math.inf])
def test_the_usual_search_refutes_highs(monkeypatch, bound):
    monkeypatch.setattr(with_hook, "solve_milp", lambda *_: Answer(bound))
    assert is_withdrawn(leasepm.fleet(small_fleet(), extra=lambda m: m.spend <= 1e9))


def test_a_known_plan_refutes_an_items_own_solve(monkeypatch):
    answer = own_solves.answer
    monkeypatch.setattr(own_solves, "answer", lambda question: replace(answer(question), plan=None, bound=math.inf))
    assert is_withdrawn(leasepm.fleet(small_fleet([{"constraints.budget": 250}], length=1.5)))
