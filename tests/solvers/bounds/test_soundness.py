"""No enclosure misses its function, and no bound lies above the cost of a feasible plan."""

import math
import os
from itertools import combinations

import drawn_rows
import draws
import numpy as np
import oracle
import pytest

import leasepm
from leasepm.models.problem import Problem
from leasepm.solvers.bounds.chain.enclosures.bands import enclose
from leasepm.solvers.bounds.chain.expressions import elementary
from leasepm.solvers.bounds.chain.node import ChainNode
from leasepm.solvers.bounds.counting import lowest_costs
from leasepm.solvers.bounds.node import Goal
from leasepm.solvers.local.candidate import Start
from leasepm.solvers.local.starts import evenly_spaced
from leasepm.solvers.options import Options
from leasepm.solvers.search.subproblems import Subproblems
from leasepm.solvers.work import WorkLimit

pytestmark = pytest.mark.filterwarnings("ignore::scipy.integrate.IntegrationWarning")
MORE = int(os.environ.get("LEASEPM_MORE_SEEDS", "1"))
"""A factor on the number of seeds, for a longer run."""
SHAPES = elementary.BY_NAME | {f"x**{p}": elementary.power(p) for p in (0.3, 1.5, 2.0, 3.0)}
SHAPES |= {"1/x": elementary.RECIPROCAL, "x log x": elementary.X_LOG_X, "1/x above 2": elementary.reciprocal_above(2.0)}


def assert_encloses(shape, random, start, end):
    low = random.uniform(start, end, 2000)
    high = np.minimum(low + (end - start) * 10 ** random.uniform(-6, 0, 2000), end)
    with np.errstate(all="ignore"):
        (slope, below, above), middle = enclose(shape, low, high)
        for x in (low, high, *random.uniform(low, high, (20, 2000))):
            rest, rounding = shape(x) - slope * (x - middle), 1e-10 * (1 + np.abs(shape(x)))
            assert not ((rest < below - rounding) | (rest > above + rounding)).any()
    assert np.median(above - below) < 1e-2 * np.median(1 + np.abs(shape(low)))


@pytest.mark.parametrize("name", SHAPES)
def test_each_function_is_within_its_enclosure(name):
    shape = SHAPES[name]
    start, end = (-20, 20) if shape.period else np.clip(shape.knots[[0, -1]], -8, 8)
    assert_encloses(shape, np.random.default_rng(0), start, end)


@pytest.mark.parametrize("seed", range(20))
def test_each_intensity_and_its_integral_are_within_their_enclosures(seed):
    random = np.random.default_rng(seed)
    shapes = Problem(leasepm.Scenario(**draws.plain(random))).shapes
    for shape in (shapes.rate, shapes.cumulative):
        assert_encloses(shape, random, 1e-3, 5)


def raw_bound(keys, k, hook, cutoff, enough, most_work):
    """A reported bound is capped at the best plan's cost, which would hide one that is too high. This one is not."""
    problem, work = Problem(leasepm.Scenario(**keys)), WorkLimit()
    subproblems, goal = Subproblems(problem, Options(k=k, extra=hook), work), Goal(cutoff, 0.0)
    nodes = [ChainNode(k, -math.inf, Start(evenly_spaced(problem, k)), lambda: subproblems[k])]
    while work.spent < most_work:
        lowest = min(nodes, key=lambda node: node.bound)
        if lowest.is_finished or lowest.bound >= enough:
            break
        nodes = [node for node in nodes if node is not lowest] + lowest.refine(goal).nodes
    return min(node.bound for node in nodes)


def drawn_problem(seed):
    """A plan is drawn first. Then come rows that it meets, some with nothing to spare, and an added cost."""
    random = np.random.default_rng(seed)
    keys = drawn_rows.lease(random)
    judge, times, reductions = drawn_rows.plan(random, keys)
    (added, paid), *terms = (drawn_rows.term(random, times, reductions) for _ in range(random.integers(2, 5)))
    sides = [(random.choice([-1, 1]) * 10.0 ** random.integers(-6, 7), random.choice([1e-9, 0.1])) for _ in terms]
    price = float(random.choice([0, 100, -30]))

    def hook(m):
        m.cost.expr += price * added(m)
        for (body, value), (scale, spare) in zip(terms, sides, strict=True):
            yield float(scale) * body(m) <= float(scale * value + abs(scale) * spare)

    return keys, hook, judge, times, reductions, judge.cost(times, reductions) + price * paid


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12 * MORE))
def test_rows_that_a_plan_meets_are_never_infeasible_nor_bounded_above_its_cost(seed):
    keys, hook, _, times, _, cost = drawn_problem(seed)
    result = leasepm.solve(leasepm.Scenario(**keys), k=len(times), extra=hook, gap=1e-3, time_limit=1)
    assert result.status != "infeasible"
    assert result.lower_bound is None or result.lower_bound <= cost + 1e-8 * abs(cost)
    assert raw_bound(keys, len(times), hook, cost + 1e-3 * abs(cost), math.inf, 0.2) <= cost + 1e-8 * abs(cost)


def test_cells_that_rows_rule_out_are_not_split_again():
    keys, hook, _, times, _, _ = drawn_problem(37)
    problem, work = Problem(leasepm.Scenario(**keys)), WorkLimit()
    subproblems = Subproblems(problem, Options(k=len(times), extra=hook), work)
    node = ChainNode(1, -math.inf, Start(evenly_spaced(problem, 1)), lambda: subproblems[1])
    for _ in range(3):
        (node,) = node.refine(Goal(math.inf, 0.0)).nodes
    (cells,) = node._paths.boxes.cells.values()
    assert len(cells) == node.size


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(1000, 1000 + 25 * MORE))
def test_the_bound_meets_the_cost_of_a_plan_that_is_pinned_down(seed):
    """With so little room the bound is tight, so a term that it reads wrongly shows, whichever way it errs."""
    keys, hook, judge, times, reductions, cost = drawn_problem(seed)

    def pinned(m):
        upgrade = [(m.rejuvenation, judge.x)] if judge.x else []
        pairs = [*zip(m.t.values(), times, strict=True), *zip(m.delta.values(), reductions, strict=True), *upgrade]
        return [*hook(m), *((value - 1e-5, variable, value + 1e-5) for variable, value in pairs)]

    near = cost - 1e-3 * abs(cost)
    bound = raw_bound(keys, len(times), pinned, math.inf, near, 2.0)
    assert bound <= cost + 1e-8 * abs(cost)
    assert bound >= near


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2000, 2000 + 12 * MORE))
def test_keys_that_a_plan_only_just_meets_are_never_infeasible_nor_bounded_above_its_cost(seed):
    random = np.random.default_rng(seed)
    keys = drawn_rows.lease(random)
    judge, times, reductions = drawn_rows.plan(random, keys)
    limits = drawn_rows.limits_met_by(random, judge, np.array(times), np.array(reductions))
    keys["constraints"] |= {str(key): limits[key] for key in random.choice(list(limits), 4, replace=False)}
    assert judge.broken(times, reductions) == []
    result = leasepm.solve(leasepm.Scenario(**keys), gap=1e-3, time_limit=1)
    assert result.status != "infeasible"
    assert result.lower_bound is None or result.lower_bound <= judge.cost(times, reductions)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8 * MORE))
def test_a_hook_on_dates_agrees_with_trying_every_subset(seed):
    random = np.random.default_rng(seed)
    keys = draws.with_extensions(random, draws.plain(random))
    keys.pop("upgrade", None)
    keys["maintenance"] |= {"effect": ("age", "intensity")[seed % 2], "floor": "zero", "efficiency": 0.7}
    keys["constraints"] = {"allowed_times": np.sort(random.uniform(0.2, 4.8, 5)).tolist()}
    added, limited = (drawn_rows.TERMS[n] for n in random.integers(len(drawn_rows.TERMS), size=2))
    judge, plans = oracle.Oracle(keys), []
    for times in (times for k in range(1, 6) for times in combinations(keys["constraints"]["allowed_times"], k)):
        at = (drawn_rows.NUMBERS, times, judge.deepest(times), 1.3)
        plans.append((judge.cost(*at[1:3]) + 20 * added(*at), limited(*at)))
    limit = float(np.median([value for _, value in plans])) + 1e-6

    def hook(m):
        if len(m.actions) == 0:
            return False
        at = (drawn_rows.PYOMO, [*m.t.values()], [*m.delta.values()], 1.3)
        m.cost.expr += 20 * added(*at)
        return limited(*at) <= limit

    result = leasepm.solve(leasepm.Scenario(**keys), extra=hook)
    assert result.status == "optimal"
    assert result.cost == pytest.approx(min(cost for cost, value in plans if value <= limit), rel=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8 * MORE))
def test_windows_and_a_rebate_on_dates_agree_with_trying_every_subset(seed):
    random = np.random.default_rng(seed)
    keys = draws.plain(random)
    keys["maintenance"] |= {"effect": ("age", "intensity")[seed % 2], "floor": "zero", "efficiency": 0.6}
    dates, windows = [0.5, 1, 2, 2.5, 3, 4], []
    for start in random.choice(4, 3).tolist():
        counts = {"min_actions": int(random.integers(3)), "max_actions": int(random.integers(3))}
        limits = counts | {"budget": keys["maintenance"]["fixed_cost"] * float(random.uniform(0.8, 3.5))}
        key = str(random.choice(list(limits)))
        windows.append({"start": start, "end": start + int(random.integers(1, 3)), key: limits[key]})
    keys["constraints"], rebate = {"allowed_times": dates, "window": windows}, float(random.choice([0, 60, 140]))
    judge = oracle.Oracle(keys)
    plans = [(times, judge.deepest(times)) for k in range(7) for times in combinations(dates, k)]
    costs = [judge.cost(*plan) - rebate * judge.failures(*plan) for plan in plans if not judge.broken(*plan)]

    def hook(m):
        m.cost.expr -= rebate * m.expected_failures

    result = leasepm.solve(leasepm.Scenario(**keys), extra=hook if rebate else None)
    assert result.status == ("optimal" if costs else "infeasible")
    assert not costs or result.cost == pytest.approx(min(costs), rel=1e-7)


@pytest.mark.parametrize("seed", range(10 * MORE))
def test_counting_bounds_every_plan_that_cuts_the_age(seed):
    random = np.random.default_rng(seed)
    keys = draws.with_extensions(random, draws.plain(random))
    keys["maintenance"] |= {"effect": "age", "floor": "zero", "variable_cost": 0}
    bounds, judge = lowest_costs(Problem(leasepm.Scenario(**keys)), np.arange(8)), oracle.Oracle(keys)
    for k, bound in enumerate(bounds):
        times = 5 * np.arange(1, k + 1) / (k + 1)
        assert 0 < bound <= judge.cost(times, judge.deepest(times))
