"""The bound that many k share: stages are alike only where the models say so, and no k's bound is too high."""

import csv
from itertools import combinations

import drawn_rows
import draws
import numpy as np
import oracle
import pytest
from helpers import ROOT, keys_of, simple, weibull
from test_soundness import MORE

import leasepm
from leasepm.models.problem import Problem
from leasepm.solvers.bounds.chain.node import ChainNode
from leasepm.solvers.bounds.chain.paths.shortest import ShortestPaths
from leasepm.solvers.bounds.chain.shared.kinds import Kinds
from leasepm.solvers.bounds.chain.shared_bound import SharedBound
from leasepm.solvers.bounds.chain.stages.chain import Chain
from leasepm.solvers.bounds.node import Goal
from leasepm.solvers.local.candidate import Start
from leasepm.solvers.local.starts import evenly_spaced
from leasepm.solvers.options import Options
from leasepm.solvers.search.subproblems import Subproblems
from leasepm.solvers.work import WorkLimit

pytestmark = pytest.mark.filterwarnings("ignore::scipy.integrate.IntegrationWarning", "ignore::RuntimeWarning")

# Each takes the functions, an action's time, the interval before it, its reduction, and a number from 0.5 to 2.
OF_AN_ACTION = [
    lambda f, t, u, d, c: d**2,
    lambda f, t, u, d, c: f.sqrt(d + 0.01) * t,
    lambda f, t, u, d, c: d - c * u,
    lambda f, t, u, d, c: f.sin(3 * c * t) + d,
    lambda f, t, u, d, c: f.when(t <= 2 * c, d, 0.3),
    lambda f, t, u, d, c: f.floor(c * t) + abs(u - c / 2),
    lambda f, t, u, d, c: f.exp(-c * u),
]
# Each says whether something applies to action j of k.
WHERE = [
    lambda j, k: True,
    lambda j, k: k % 2 == 0,
    lambda j, k: j >= 4,
    lambda j, k: j % 2 == 1,
    lambda j, k: j == k - 1,
    lambda j, k: k != 5,
]


def models(keys, hook):
    return Subproblems(Problem(leasepm.Scenario(**keys)), Options(extra=hook), WorkLimit())


def kinds_by_k(hook, counts):
    kinds, subproblems = Kinds(), models(keys_of(), hook)
    for k in counts:
        chain = Chain(subproblems[k], np.inf)
        kinds.add(chain, [0.0] * len(chain.layout.rows))
    return {k: route.kinds for k, route in kinds.routes.items()}


def test_the_same_rule_for_each_action_makes_four_kinds_of_stage():
    routes = kinds_by_k(lambda m: [m.delta[j] <= 3 - m.t[j] / 4 for j in m.actions], (3, 4, 6))
    assert routes == {3: [0, 1, 2, 3], 4: [0, 1, 2, 1, 2, 3], 6: [0, *[1, 2] * 4, 3]}


def test_a_rule_for_even_k_alone_makes_kinds_that_no_odd_k_has():
    routes = kinds_by_k(lambda m: [m.delta[j] <= 3 - m.t[j] / 4 for j in m.actions if len(m.actions) % 2 == 0], (4, 5))
    assert set(routes[4]) & set(routes[5]) == {routes[4][2]}  # the wait between two actions


@pytest.mark.parametrize("change", [1e-6, 1.0])
def test_a_limit_or_a_price_that_changes_at_some_action_makes_a_new_kind(change):
    def limit(m):
        return [m.delta[j] <= 3 + change * (j >= 4) - m.t[j] / 4 for j in m.actions]

    def price(m):
        m.cost.expr += sum((50 + change * (j >= 4)) * m.delta[j] ** 2 for j in m.actions)

    for hook in (limit, price):
        actions = kinds_by_k(hook, [6])[6][1::2]
        assert actions[0] == actions[1] != actions[2] == actions[3]


def shared_bounds(keys, hook, counts, cutoff, most_work):
    """The layer's own bound for each k, whether or not its rounds would pay. Empty if no start leads to a plan."""
    subproblems, goal = models(keys, hook), Goal(cutoff, 0.0)
    starts = {k: Start(evenly_spaced(subproblems[k].problem, k), warm=False) for k in counts}
    nodes = [ChainNode(k, -np.inf, starts[k], lambda k=k: subproblems[k]) for k in counts]
    chains = {node: chain for node in nodes if (chain := node.read(goal))}
    found = (subproblems[node.k].solve_from(starts[node.k]) for node in chains)
    if not (best := next((each for each in found if each and each.solver), None)):
        return {}
    shared, work = SharedBound(list(chains.items()), best), best.subproblem.work
    enough = work.spent + most_work
    for _ in range(12):
        if work.spent < enough and shared._next_parts():
            shared.refine(goal)
    return {node.k: node.bound for node in chains}


def drawn_terms(random):
    """An added cost and a limited quantity, each for some of the actions, as functions of a plan."""

    def term():
        rule, where = OF_AN_ACTION[random.integers(len(OF_AN_ACTION))], WHERE[random.integers(len(WHERE))]
        c = float(random.uniform(0.5, 2))

        def values(f, times, reductions):
            each = enumerate(zip(times, [0, *times], reductions, strict=False), 1)
            return [rule(f, t, t - before, d, c) for j, (t, before, d) in each if where(j, len(times))]

        return values

    return term(), term(), float(random.choice([0, 40, -25]))


def hook_of(added, limited, price, limit, in_all=False):
    def hook(m):
        at = drawn_rows.PYOMO, [*m.t.values()], [*m.delta.values()]
        m.cost.expr += price * sum(added(*at))
        values = limited(*at)
        return [value <= limit for value in ([sum(values)] if in_all and values else values)]

    return hook


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8 * MORE))
def test_no_shared_bound_is_above_a_plan_drawn_at_random(seed):
    random = np.random.default_rng([seed, 20])
    keys = draws.with_extensions(random, draws.plain(random))
    keys.pop("upgrade", None)
    draws.add_effect(random, keys)
    judge, (added, limited, price), in_all = oracle.Oracle(keys), drawn_terms(random), seed % 3 == 0
    plans = []
    for k in [*range(3, 8)] * 4:
        times = np.sort(4.6 * (np.arange(1, k + 1) + random.uniform(-0.4, 0.4, k)) / (k + 1))
        reductions = judge.deepest(times) * (1 if judge.share else random.uniform(0.8, 1, k))
        values = limited(drawn_rows.NUMBERS, times, reductions)
        cost = judge.cost(times, reductions) + price * sum(added(drawn_rows.NUMBERS, times, reductions))
        if not judge.broken(times, reductions):
            plans.append((k, cost, (sum(values) if in_all else max(values)) if values else -np.inf))
    limit = float(np.median([value for *_, value in plans if value > -np.inf])) + 1e-9
    plans = [(k, cost) for k, cost, value in plans if value <= limit]
    cutoff = max(cost + 1e-3 * abs(cost) for _, cost in plans)
    bounds = shared_bounds(keys, hook_of(added, limited, price, limit, in_all), range(3, 8), cutoff, 0.3)
    assert all(bounds[k] <= cost + 1e-8 * abs(cost) for k, cost in plans)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8 * MORE))
def test_on_dates_the_shared_bound_is_each_ks_least_cost(seed):
    """With dates and a fixed share, the plans can be listed, and the layer's cells close in on them."""
    random = np.random.default_rng([seed, 21])
    dates = np.sort(random.uniform(0.2, 4.8, 7)).round(2).tolist()
    keys = simple(weibull(float(random.uniform(1.5, 3)), 1.5), a=30, constraints={"allowed_times": dates})
    keys["maintenance"] |= {"effect": ("age", "intensity")[seed % 2], "efficiency": 0.7}
    judge, (added, limited, price), plans = oracle.Oracle(keys), drawn_terms(random), []
    for times in (times for k in range(3, 7) for times in combinations(sorted(set(dates)), k)):
        at = drawn_rows.NUMBERS, times, judge.deepest(times)
        plans.append((len(times), judge.cost(*at[1:]) + price * sum(added(*at)), max(limited(*at), default=-np.inf)))
    limit = float(np.quantile([value for *_, value in plans if value > -np.inf], 0.8)) + 1e-6
    least = {k: cost for k, cost, value in sorted(plans, reverse=True) if value <= limit}
    hook = hook_of(added, limited, price, limit)
    bounds = shared_bounds(keys, hook, range(3, 7), 1.01 * max(least.values()), 0.4)
    for k, cost in least.items():
        assert 0.97 * cost <= bounds[k] <= cost * (1 + 1e-8)
    keys["constraints"] |= {"min_actions": 3, "max_actions": 6}
    result = leasepm.solve(leasepm.Scenario(**keys), extra=hook)
    assert (result.status, result.cost) == ("optimal", pytest.approx(min(least.values()), rel=1e-7))


def shallow_for_odd_k(m):
    return [m.delta[j] <= 1.5 - m.t[j] / 4 for j in m.actions if len(m.actions) % 2]


def cheaper_from_the_20th(m):
    m.cost.expr -= 99 * max(len(m.actions) - 19, 0) + 700 * (len(m.actions) >= 20)
    return [len(m.actions) <= 22, *(delta <= 0.6 for delta in m.delta.values())]


@pytest.mark.slow
def test_a_rule_for_odd_k_alone_leaves_the_even_k_as_in_the_paper():
    paper = leasepm.example("paper")
    even = min(leasepm.solve(paper, k=k, method="closed-form").cost for k in (6, 8, 10, 12))
    result = leasepm.solve(paper, extra=shallow_for_odd_k)
    assert (result.status, result.cost) == ("optimal", pytest.approx(even, rel=1e-6))


@pytest.mark.slow
def test_a_discount_from_the_20th_action_is_found():
    """With 22 actions the rule does not bind, so the closed form gives the cost."""
    paper = leasepm.example("paper")
    free = leasepm.solve(paper, k=22, method="closed-form")
    assert max(free.reductions) < 0.6
    result = leasepm.solve(paper, extra=cheaper_from_the_20th)
    assert (result.status, result.k, result.cost) == ("optimal", 22, pytest.approx(free.cost - 997, rel=1e-6))


@pytest.mark.slow
def test_only_the_k_near_the_best_get_boxes_of_their_own(monkeypatch):
    own, shared = set(), set()
    bound_boxes, drop_boxes = ShortestPaths.bound_boxes, SharedBound._drop_boxes
    monkeypatch.setattr(
        ShortestPaths, "bound_boxes", lambda x, y: own.add(x._chain.subproblem.f.k) or bound_boxes(x, y)
    )
    monkeypatch.setattr(SharedBound, "_drop_boxes", lambda x, y: shared.update(x._nodes) or drop_boxes(x, y))
    result = leasepm.solve(leasepm.Scenario(**keys_of("effect-age-discounted")))
    assert result.status == "optimal"
    assert own <= {result.k - 1, result.k, result.k + 1} < shared


@pytest.mark.slow
@pytest.mark.parametrize(
    "row",
    list(csv.DictReader((ROOT / "tests/every_k/expected.csv").read_text().splitlines())),
    ids=lambda row: row["case"],
)
def test_cases_with_many_close_k_are_proven_with_default_options(row):
    keys = keys_of(f"../every_k/{row['case']}")
    result = leasepm.solve(leasepm.Scenario(**keys))
    assert result.status == "optimal"
    assert result.cost <= float(row["cost"]) * (1 + 1e-6)
    assert result.lower_bound <= float(row["cost"])
    oracle.check(keys, result)


@pytest.mark.parametrize("periods", [100, pytest.param(1000, marks=pytest.mark.slow)])
def test_barlow_and_hunters_period_is_proven_however_many_times_it_repeats(periods):
    period = 1000 * (5 / 1.5) ** (1 / 2.5)
    keys = simple(weibull(2.5, 1000), periods * period, repair=1, a=5, b=0)
    keys["maintenance"]["effect"] = "age"
    result = leasepm.solve(leasepm.Scenario(**keys))
    assert result.status == "optimal"
    assert result.cost == pytest.approx(5 * (periods - 1) + periods * 5 / 1.5, rel=1e-6)


@pytest.mark.slow
def test_a_cost_per_unit_of_uptime_is_proven_for_every_k():
    def per_uptime(m):
        m.cost.expr /= 5 - 0.05 * m.expected_failures

    keys = simple(weibull(2), repair=300, a=300)
    result, judge = leasepm.solve(leasepm.Scenario(**keys), extra=per_uptime), oracle.Oracle(keys)
    periodic = (period * np.arange(1, k + 1) for k in (2, 3, 4) for period in np.linspace(0.8, 4.9 / k, 12))
    plans = [(result.times, result.reductions), *((times, judge.deepest(times)) for times in periodic)]
    own, *others = (judge.cost(*plan) / (5 - 0.05 * judge.failures(*plan)) for plan in plans)
    assert (result.status, result.cost) == ("optimal", pytest.approx(own, rel=1e-8))
    assert result.cost <= min(others)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("constraints", "cheap"),
    [({}, range(20, 23)), ({"max_actions": 70}, range(66, 99)), ({"max_actions": 20}, [17])],
)
def test_a_discount_far_from_the_best_k_is_found(constraints, cheap):
    def discount(m):
        m.cost.expr -= 190 * len(m.actions) * (len(m.actions) in cheap)

    scenario = leasepm.Scenario(**simple(weibull(2), repair=100, a=200, constraints=constraints))
    result = leasepm.solve(scenario, extra=discount)
    assert result.status == "optimal"
    assert result.k in cheap


@pytest.mark.slow
def test_a_fixed_discount_from_the_20th_action_is_proven():
    def discount(m):
        m.cost.expr -= 25 * sum(j >= 20 for j in m.actions)

    result = leasepm.solve(leasepm.Scenario(**simple(weibull(2), repair=300, a=30)), extra=discount)
    k, paid = np.arange(99), 5 - 50 / 300  # PM pays until L − b/C, and equal intervals up to then are best
    costs = 300 * (25 - paid**2 * k / (k + 1)) + 30 * k - 25 * np.maximum(k - 19, 0)
    assert (result.status, result.k, result.cost) == ("optimal", costs.argmin(), pytest.approx(costs.min()))
