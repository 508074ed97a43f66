"""Small fleets for the tests, and a judge for them that tries every schedule."""

import itertools
import math
from pathlib import Path

import numpy as np
from helpers import simple, weibull

import leasepm
from leasepm.models.plan import Plan
from leasepm.models.problem import Problem

FLEETS = Path(__file__).parent / "fleets"


def small_fleet(rows=3, length=3, sections=None, **sharing):
    """`rows` is a list of changes, or a count of items that differ in their repair cost."""
    rows = [{"repair.cost": 400 + 70 * n} for n in range(rows)] if isinstance(rows, int) else rows
    items = [{"name": f"unit-{n}"} | row for n, row in enumerate(rows, 1)]
    return leasepm.Fleet(simple(weibull(2), length) | (sections or {}), items, **{"every": 0.5} | sharing)


LINEAR = [
    {"maintenance.efficiency": 0.6},
    {"maintenance.efficiency": 0.6, "maintenance.memory": "last"},
    {"maintenance.floor": "best", "lease.age": 1},
    {"constraints.min_reduction": 0.8},
    {"constraints.max_reduction": 0.7},
    {"constraints.budget": 290},
    {"constraints.max_intensity": 4},
    {"constraints.max_expected_failures": 5},
    {"constraints.failure_limit": {"count": 8, "confidence": 0.9}},
    {"constraints.window": [{"start": 0.5, "end": 1.5, "max_expected_failures": 2}]},
    {"constraints.window": [{"start": 0.5, "end": 1.5, "budget": 170}]},
    {"constraints.window": [{"start": 0, "end": 1, "min_actions": 1}, {"start": 1, "end": 2, "max_actions": 1}]},
]
FIXED_SHARE = [
    {"maintenance.effect": effect, "maintenance.efficiency": 0.7, "maintenance.memory": memory}
    for effect in ("intensity", "age")
    for memory in ("all", "last")
]
BY_DATE = [
    FIXED_SHARE[1],
    FIXED_SHARE[3],
    {"maintenance.efficiency": 1},
    {"maintenance.effect": "age", "maintenance.efficiency": 1},
]
RENEWING = {"maintenance.effect": "age", "maintenance.variable_cost": 0}
NONLINEAR = [
    *FIXED_SHARE[2:],
    {"maintenance.effect": "age"},
    {"penalties.per_failure": 300, "penalties.free_failures": 2},
    {"policy.kind": "periodic"},
]


def random_fleet(seed, items=4, every=0.5, kinds=({},), lengths=(2, 2.2, 3), budget=0.4):
    """Items under every term that a path allows, each with one of the `kinds` of further keys.

    `budget` is the chance that the fleet has one.
    """
    random = np.random.default_rng(seed)

    def sometimes(share, key, *values):
        return {key: values[random.integers(len(values))]} if random.random() < share else {}

    seasonal = {"family": "formula", "expression": "1 + t + sin(5 * t)"}
    rows = [
        {
            "site": f"site-{random.integers(2)}",
            "start": float(random.choice([0, 0.3, 0.5, 1])),
            "lease.length": float(random.choice(lengths)),
            "lease.age": float(random.choice([0, 1.5])),
            "intensity": seasonal if random.random() < 0.2 else weibull(random.uniform(0.9, 3)),
            "repair.cost": random.uniform(100, 700),
            "maintenance.variable_cost": float(random.choice([0, 50, 300])),
        }
        | sometimes(0.25, "constraints.min_gap", 0.75, 1)
        | sometimes(0.2, "constraints.max_gap", 1, 1.5)
        | sometimes(0.2, "constraints.min_actions", 1, 3)
        | sometimes(0.25, "constraints.max_actions", 0, 2, 3, 3)
        | sometimes(0.2, "constraints.blackouts", [[0.5, 1.2]])
        | sometimes(0.2, "penalties.window", [{"start": 0.6, "end": 1.7, "per_failure": 500}])
        | kinds[random.integers(len(kinds))]
        for _ in range(items)
    ]
    sharing = sometimes(0.7, "capacity", 1, items // 2) | sometimes(0.5, "setup_cost", 40, 300)
    sharing |= sometimes(budget, "budget", 150 * items, 400 * items)
    lease = {"length": 3} | sometimes(0.4, "discount_rate", 0.3)
    return small_fleet(rows, sections={"lease": lease}, every=every, **sharing)


def every_plan(item, every):
    """Each set of dates that the item may use, by number, with its cost and its spend."""
    problem = Problem(item.scenario)
    numbers = [n for n in range(1, 200) if 1e-9 < n * every - item.start < problem.length - 1e-9]
    for k in range(len(numbers) + 1):
        for dates in itertools.combinations(numbers, k):
            times = np.round(every * np.array(dates) - item.start, 12)
            plan = problem.deepest(times)
            if not problem.share:
                result = leasepm.evaluate(item.scenario, times)
                if not result.has_plan:
                    continue
                plan = Plan(times, np.array(result.reductions))
            if all(term.violation(problem, plan) < 1e-7 for term in problem.terms):
                yield dates, math.exp(-problem.discount_rate * item.start) * problem.cost(plan), problem.pm_cost(plan)


def cheapest_by_enumeration(fleet):
    """The least cost, or inf. With a budget it holds only if the dates settle the depth."""
    sharing, rate = fleet.sharing, fleet.items[0].scenario.lease.discount_rate
    options = [list(every_plan(item, sharing.every)) for item in fleet.items]
    best = math.inf
    for plans in itertools.product(*options):
        actions = [(item.site, n) for item, plan in zip(fleet.items, plans, strict=True) for n in plan[0]]
        dates, visits = [n for _, n in actions], set(actions)
        if sharing.capacity is not None and any(dates.count(n) > sharing.capacity for n in dates):
            continue
        spend = sum(plan[2] for plan in plans) + sharing.setup_cost * len(visits)
        if sharing.budget is None or spend <= sharing.budget:
            setups = sum(sharing.setup_cost * math.exp(-rate * n * sharing.every) for _, n in visits)
            best = min(best, sum(plan[1] for plan in plans) + setups)
    return best


def highs_alone(fleet):
    """The MILP's optimum through Pyomo's own interface, or inf."""
    import pyomo.environ as pyo

    model = leasepm.build_fleet_model(fleet)
    done = pyo.SolverFactory("highs").solve(model, load_solutions=False, options={"mip_rel_gap": 1e-9})
    return math.inf if "infeasible" in str(done.solver.termination_condition).lower() else done.problem.upper_bound
