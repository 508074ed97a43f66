"""Checking and costing a fleet's plans from their times and reductions alone, with nothing from the search."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from leasepm.models.constraints import TOLERANCE
from leasepm.models.fleet.problem import FleetProblem, Lease, is_within_lease
from leasepm.models.plan import Plan


@dataclass(frozen=True)
class Audit:
    faults: list[str]
    costs: list[float]
    """Each item's."""
    breakdown: dict[str, float]
    spend: float
    load: Counter[int]
    visits: Counter[int]
    """Both by n, for the date n·every."""

    @property
    def cost(self) -> float:
        return math.fsum(self.breakdown.values())


def audit(problem: FleetProblem, plans: Sequence[Plan]) -> Audit:
    fleet, sharing = problem.fleet, problem.fleet.sharing
    faults, costs, spends = list[str](), list[float](), list[float]()
    parts, load, visited = defaultdict[str, list[float]](list), Counter[int](), set[tuple[str, int]]()
    for lease, plan in zip(problem.leases, plans, strict=True):
        item = lease.item
        numbers = np.rint((item.start + plan.times) / sharing.every).astype(int).tolist()
        faults += [f"{item.name}: {fault}" for fault in _item_faults(lease, plan, numbers, sharing.every)]
        load.update(numbers)
        visited.update((item.site, number) for number in numbers)
        discount, own = math.exp(-item.scenario.lease.discount_rate * item.start), lease.problem.breakdown(plan)
        for name, value in own.items():
            parts[name].append(discount * value)
        costs.append(discount * math.fsum(own.values()))
        spends.append(lease.problem.pm_cost(plan))
    parts["setup"] = [sharing.setup_cost * math.exp(-fleet.discount_rate * n * sharing.every) for _, n in visited]
    spend = math.fsum(spends) + sharing.setup_cost * len(visited)
    if sharing.capacity is not None and max(load.values(), default=0) > sharing.capacity:
        faults.append("capacity")
    if sharing.budget is not None and not spend <= sharing.budget * (1 + TOLERANCE):
        faults.append("budget")
    breakdown = {name: math.fsum(values) for name, values in parts.items()}
    return Audit(faults, costs, breakdown, spend, load, Counter(number for _, number in visited))


def _item_faults(lease: Lease, plan: Plan, numbers: list[int], every: float) -> Iterator[str]:
    problem, times = lease.problem, plan.times
    off_date = np.abs(lease.item.start + times - np.array(numbers) * every) > TOLERANCE * problem.length
    if off_date.any() or (np.diff(numbers) <= 0).any() or not is_within_lease(times, problem.length).all():
        yield "the fleet's dates"
    deepest = problem.deepest(times, plan.rejuvenation).levels
    above, slack = plan.levels - deepest, TOLERANCE * np.max(deepest, initial=0.0)
    is_fixed = lease.item.scenario.resolved_maintenance().efficiency is not None
    if not ((np.abs(above) if is_fixed else above) <= slack).all() or not (plan.reductions >= 0).all():
        yield "the depth of its actions"
    yield from (term.name for term in problem.terms if not term.violation(problem, plan) <= TOLERANCE)
