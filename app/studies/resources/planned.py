"""A fleet under one PM plan, and what that costs while every repair starts at once."""

import math
from dataclasses import dataclass

import numpy as np

from leasepm.models.errors import SolverError
from leasepm.models.fleet.problem import FleetProblem, Lease
from leasepm.models.maths.algebra import Array
from leasepm.models.plan import Plan
from leasepm.solvers.fleet.result import FleetResult
from leasepm.solvers.verify.fleet import audit

_SAME_PLAN = 1e-6


@dataclass(frozen=True)
class Twins:
    """Items with the same keys and the same plan, which differ at most in when they start."""

    lease: Lease
    plan: Plan
    items: Array


class PlannedFleet:
    def __init__(self, problem: FleetProblem, found: FleetResult) -> None:
        """`found` may have been planned at other costs. It is checked and costed here at the true ones."""
        plans = [Plan(np.array(item.times), np.array(item.reductions), item.rejuvenation) for item in found.items]
        checked = audit(problem, plans)
        if checked.faults:
            raise SolverError(f"the PM plan fails its check ({'; '.join(checked.faults[:5])}); please report it")
        self.problem, self.breakdown, self.cost = problem, checked.breakdown, checked.cost
        self.items = tuple(
            item.model_copy(update={"cost": cost}) for item, cost in zip(found.items, checked.costs, strict=True)
        )
        self.starts, self.ends = np.array([(item.start, item.end) for item in self.items]).T
        self.expected_failures = math.fsum(item.expected_failures for item in self.items)
        alike: dict[object, list[int]] = {}
        for place, (lease, item) in enumerate(zip(problem.leases, self.items, strict=True)):
            alike.setdefault((id(lease.problem), item.times, item.reductions, item.rejuvenation), []).append(place)
        self.twins = [Twins(problem.leases[same[0]], plans[same[0]], np.array(same)) for same in alike.values()]

    def is_like(self, other: "PlannedFleet") -> bool:
        """Whether the plans differ only by a solver's rounding, or by a swap between like items."""
        pairs = (self.cost, other.cost), (self.expected_failures, other.expected_failures)
        return all(math.isclose(*pair, rel_tol=_SAME_PLAN) for pair in pairs)
