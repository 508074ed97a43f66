"""Seeded random scenarios against the independent oracle."""

import math
from itertools import combinations

import draws
import numpy as np
import oracle
import pytest

import leasepm
from leasepm.models.problem import Problem
from leasepm.solvers.bounds.staircase.blocks import longest_in_blocks
from leasepm.solvers.bounds.staircase.branch import Branch
from leasepm.solvers.bounds.staircase.path import Arcs, longest
from leasepm.solvers.bounds.staircase.region import Region
from leasepm.solvers.work import WorkLimit

pytestmark = pytest.mark.filterwarnings("ignore::scipy.integrate.IntegrationWarning")


def solve(keys, **options):
    return leasepm.solve(leasepm.Scenario(**keys), **options)


def assert_raw_bound_holds(keys, result):
    """A reported bound is capped at the plan's cost, which would hide one that is too high. This one is not capped."""
    problem, x = Problem(leasepm.Scenario(**keys)), result.rejuvenation
    regions = [Region(result.k, result.k, x, x), Region(0, math.inf, x, x)]
    if x:
        regions.append(Region(0, math.inf, 0.99 * x, min(x + 0.02, problem.upgrade.most)))
    for region in regions:
        branch = Branch(problem, region, problem.limits, WorkLimit())
        for _ in range(3):
            branch.tighten(math.inf, 1e-6)
        assert branch.bound <= result.cost * (1 + 1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(30))
def test_any_intensity_ends_at_a_proven_optimum(seed):
    random = np.random.default_rng(seed)
    keys = draws.plain(random)
    result = solve(keys)
    assert result.status == "optimal"
    oracle.check(keys, result, random)
    assert_raw_bound_holds(keys, result)
    assert result.cost <= oracle.Oracle(keys).brute_force(points=16) * (1 + 1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(100, 115))
def test_a_fixed_k_ends_at_a_proven_optimum(seed):
    random = np.random.default_rng(seed)
    keys, k = draws.plain(random), int(random.integers(1, 14))
    result = solve(keys, k=k)
    assert (result.status, result.k) == ("optimal", k)
    oracle.check(keys, result)
    assert_raw_bound_holds(keys, result)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(40))
def test_random_constraints(seed):
    random = np.random.default_rng(seed)
    keys = draws.plain(random)
    free = solve(keys)
    keys["constraints"] = draws.constraints(random, free)
    result = solve(keys)
    assert result.status != "no_plan_found"
    oracle.check(keys, result, random)
    if result.has_plan:
        assert result.cost >= free.lower_bound
        assert_raw_bound_holds(keys, result)
    else:
        limits = keys["constraints"]
        assert solve(keys | {"constraints": {name: limits[name] for name in result.conflict}}).status == "infeasible"
        for spared in result.conflict:
            assert solve(
                keys | {"constraints": {name: limits[name] for name in result.conflict if name != spared}}
            ).has_plan


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(200, 212))
def test_constraints_that_the_free_optimum_meets_change_nothing(seed):
    random = np.random.default_rng(seed)
    keys = draws.plain(random)
    free = solve(keys)
    limits = draws.constraints(random, free, most=14) | {"max_actions": free.k, "budget": free.cost}
    broken = oracle.Oracle(keys | {"constraints": limits}).broken(free.times, free.reductions, tolerance=0)
    result = solve(keys | {"constraints": {name: value for name, value in limits.items() if name not in broken}})
    assert (result.k, result.status) == (free.k, "optimal")
    assert result.cost == pytest.approx(free.cost, rel=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(15, 31))
def test_intensity_extensions_and_constraints_together(seed):
    random = np.random.default_rng(seed)
    keys = draws.with_extensions(random, draws.plain(random))
    keys["constraints"] = draws.constraints(random, solve({name: keys[name] for name in keys if name != "upgrade"}))
    gap = 1e-2 if "upgrade" in keys else 1e-6  # the benchmarks have the long proofs
    result = solve(keys, gap=gap)
    assert result.status != "no_plan_found"
    oracle.check(keys, result, random, gap)
    if result.has_plan:
        assert_raw_bound_holds(keys, result)


@pytest.mark.parametrize("seed", range(6))
def test_dates_agree_with_trying_every_subset(seed):
    random = np.random.default_rng(seed)
    dates, depth = np.sort(random.uniform(0, 5, 7)).tolist(), float(random.uniform(0.4, 2))
    keys = draws.plain(random) | {"constraints": {"allowed_times": dates, "max_reduction": depth, "min_gap": 0.3}}
    judge, costs = oracle.Oracle(keys), []
    for times in (np.array(times) for k in range(8) for times in combinations(dates, k)):
        reductions = []
        for time, room in zip(times, judge.room(times), strict=True):
            reductions.append(min(depth, room - sum(reductions)) * (judge.price * (5 - time) > judge.b))
        if (np.diff(times) >= 0.3).all():
            costs.append(judge.cost(times, reductions))
    result = solve(keys)
    assert result.status == "optimal"
    assert result.cost == pytest.approx(min(costs), rel=1e-8)


@pytest.mark.parametrize("seed", range(40))
def test_the_linear_time_path_equals_the_quadratic_one(seed):
    random, n = np.random.default_rng(seed), 40
    level, worth = np.sort(random.integers(0, 25, n)) / 3, np.sort(random.integers(-3, 25, n))[::-1] / 7
    first, stop = (
        np.sort(random.integers(-20, 30, n)).clip(0),
        np.minimum(np.sort(random.integers(0, 60, n)), np.arange(n)),
    )
    arcs, gain = Arcs(first, stop, random.random(n) < 0.3, np.ones(n, bool)), random.normal(-0.3, 0.5, n)
    expected = []
    for j in range(n):
        options = [expected[i] - level[i] * worth[j] for i in range(first[j], stop[j])]
        expected.append(max([*options, 0 if arcs.may_start[j] else -math.inf]) + level[j] * worth[j] + gain[j])
    assert longest(level, worth, gain, arcs, lambda: None)[0] == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(30))
def test_the_path_in_blocks_equals_the_path_node_by_node(seed):
    random, n = np.random.default_rng(seed), 3000
    # Flats, jumps and steps far below rounding error, on both axes.
    level, fall = (
        np.cumsum(random.lognormal(0, seed % 5 * 3, n) * (random.random(n) < (1, 0.5, 0.02)[seed % 3])) for _ in "mw"
    )
    level, worth = level / level[-1], 1 - fall / fall[-1]
    gain, everywhere = -(10.0 ** random.uniform(-4, -1)) * random.uniform(0.9, 1, n), np.ones(n, bool)
    expected, _ = longest(
        level, worth, gain, Arcs(np.zeros(n, int), np.arange(n), everywhere, everywhere), lambda: None
    )
    best, previous = longest_in_blocks(level, worth, gain, lambda: None)
    assert best == pytest.approx(expected, abs=1e-14)
    assert best == pytest.approx(
        np.append(best, 0)[previous] + (level - np.append(level, 0)[previous]) * worth + gain, abs=1e-14
    )
