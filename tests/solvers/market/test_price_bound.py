"""The bound on a box of mark-ups, the NLP, and the check of an answer, each alone."""

import copy

import numpy as np
import pytest
from market_helpers import earnings, market

import leasepm
from leasepm.data.scenario_file import split_section
from leasepm.models.market.definition import Market
from leasepm.models.market.demand import Demand, Firm
from leasepm.solvers.market import solve
from leasepm.solvers.market.boxes import Boxes, Enclosure
from leasepm.solvers.market.local import solve_nlp
from leasepm.solvers.market.search import best_reply
from leasepm.solvers.verify.market import faults_of
from leasepm.solvers.work import WorkLimit

FIRM = Firm("ours", np.arange(3), np.arange(2))
"""With one fixed price, and a rival."""


def drawn(seed):
    random = np.random.default_rng(seed)
    values = random.uniform(1, 20, 3) + random.normal(0, 3, (4, 3))
    demand = Demand(values, np.zeros(4), random.uniform(0.4, 2, 3), random.dirichlet([2, 2, 2]))
    return random, demand, np.array([1, 1, random.uniform(-5, 20), 15])


def profits(demand, prices):
    return earnings(prices, demand.value, demand.spread, demand.weight, demand.cost)[..., :3].sum(axis=-1)


@pytest.mark.parametrize("seed", range(6))
def test_a_box_about_the_maximum_keeps_it_and_bounds_its_points(seed):
    random, demand, prices = drawn(seed)
    reply = best_reply(demand, FIRM, prices, 1e-6, WorkLimit())
    best = solve_nlp(demand, FIRM, reply.prices, WorkLimit())
    assert profits(demand, reply.prices) <= profits(demand, best) + 1e-12 <= reply.bound + 2e-12

    enclosure, count = Enclosure(demand, FIRM, prices), 200
    root = enclosure.root[np.zeros(count, int)]
    below, above = 10 ** random.uniform(-3, 1, (2, 3, count)) * enclosure.is_free
    low, high = np.maximum(best[:3, None] - below, root.low), np.minimum(best[:3, None] + above, root.high)
    seen = enclosure.examine(Boxes(low, high, root.least, root.most, root.bound)).boxes
    points = np.concatenate([random.uniform(low.T, high.T, (50, count, 3)), np.full((50, count, 1), 15)], axis=-1)
    assert (np.maximum(profits(demand, points).max(axis=0), profits(demand, best)) <= seen.bound).all()
    assert ((seen.low <= best[:3, None] + 1e-6) & (best[:3, None] - 1e-6 <= seen.high)).all()
    assert (seen.bound < root.bound).any() and (seen.high - seen.low < (high - low) / 2).any()


def test_the_nlp_alone_reaches_the_closed_form():
    demand = Demand(np.array([[3.0], [4.0]]), np.array([1, 2]) + np.log(2), np.ones(1), np.ones(1))
    found = solve_nlp(demand, Firm("ours", np.arange(2), np.arange(2)), np.array([2.0, 6.0]), WorkLimit())
    assert found - demand.cost == pytest.approx([2, 2], abs=1e-8)  # 1 + W(e)


KEYS = market([[10, 12], [8, 13], [9, 9]], [1, 2], [5, 1], [2, 5, 1], ["ours", "ours", "rival"], [None, None, 7])


@pytest.fixture(scope="module")
def answer():
    return leasepm.price(KEYS).to_dict()


@pytest.mark.parametrize(
    ("path", "value", "fault"),
    [
        (("options", 0, "price"), 6.0, "the leases of 'option 0'"),
        (("options", 2, "price"), 7.001, "the fixed price of 'option 2'"),
        (("options", 1, "cost"), 5.001, "the cost of 'option 1'"),
        (("options", 1, "value_by_segment", "segment 1"), 13.001, "the value of 'option 1'"),
        (("options", 1, "leases"), 1.0, "the leases of 'option 1'"),
        (("options", 1, "profit"), 1.0, "the profit on 'option 1'"),
        (("options", 1, "firm"), "rival", "the list of options"),
        (("options", 1, "plan_status"), "feasible", "the status"),
        (("firms", 1, "profit"), 1.0, "the profit of 'rival'"),
        (("firms", 1, "upper_bound"), 1.0, "the bound of 'rival'"),
        (("firms", 0, "upper_bound"), 99.0, "the gap of 'ours'"),
        (("firms", 1, "gap"), 1e-3, "the status"),
        (("profit",), 1.0, "our profit"),
    ],
)
def test_the_check_catches_a_corrupted_answer(answer, path, value, fault):
    given, corrupted = Market(*split_section(KEYS, "market")), copy.deepcopy(answer)
    assert faults_of(given, corrupted, 1e-6) == []
    part = corrupted
    for step in path[:-1]:
        part = part[step]
    part[path[-1]] = value
    assert fault in faults_of(given, corrupted, 1e-6)


def test_prices_that_are_falsely_called_best_are_an_error(monkeypatch):
    find_prices = solve.find_prices
    monkeypatch.setattr(
        solve, "find_prices", lambda demand, _, __, *rest: find_prices(demand, [], np.full(3, 7.0), *rest)
    )
    with pytest.raises(leasepm.SolverError, match="the bound of 'ours'"):
        leasepm.price(KEYS)
