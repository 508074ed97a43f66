"""From what a search found to a checked result."""

import math
import time
from dataclasses import dataclass, field
from statistics import median
from typing import Any

import numpy as np

from leasepm.models.errors import SolverError
from leasepm.models.fleet.problem import FleetProblem
from leasepm.models.fleet.schedule import ItemPlan
from leasepm.models.maths.algebra import Array
from leasepm.models.plan import Plan
from leasepm.models.wording import first_few
from leasepm.solvers.fleet.item_notes import item_notes
from leasepm.solvers.fleet.result import DateResult, FleetResult, ItemResult
from leasepm.solvers.verify.fleet import Audit, audit
from leasepm.solvers.work import INTERRUPT_NOTE

_AGREEMENT = 1e-7
"""The search's own cost and the check's may differ by this share."""
_ROUNDING = 1e-14
"""As a share of the cost without PM, from which the search subtracts what PM saves."""
_MARGIN = 1e-9
"""Off the bound, for the tolerance to which the plans meet their constraints."""
_TIMED_ITEMS, _COSTINGS_PER_ITEM = 9, 3
"""Checking and describing a plan takes about as long as so many costings of it."""


@dataclass
class Finding:
    plans: list[ItemPlan] | None
    cost: float
    bound: float
    """inf proves that there is no schedule."""
    alone: Array | None = None
    """Each item's best cost with nothing shared."""
    place_values: Array | None = None
    budget_value: float | None = None
    extra_cost: float | None = None
    variables: dict[str, float] = field(default_factory=dict)
    conflict: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    stop: str | None = None
    """A note on what cut the search short, if anything did."""

    def withdraw_bound(self) -> None:
        self.bound = -math.inf
        self.notes.append(
            "A checked plan contradicts a bound that the search had found, so no bound is claimed. Please report it."
        )


def plans_of(problem: FleetProblem, plans: list[ItemPlan]) -> list[Plan]:
    return [problem.leases[plan.item].plan(plan.dates, plan.reductions, plan.rejuvenation) for plan in plans]


def seconds_to_describe(problem: FleetProblem) -> float:
    """It cannot be cut short, so a time limit must leave room for it. A few items are timed, to suit the machine."""
    seconds = []
    for lease in problem.leases[:: len(problem.leases) // _TIMED_ITEMS + 1]:
        started = time.perf_counter()
        lease.problem.cost(lease.problem.deepest(lease.times[:1]))
        seconds.append(time.perf_counter() - started)
    return _COSTINGS_PER_ITEM * median(seconds) * len(problem.leases)


def describe(problem: FleetProblem, finding: Finding, gap: float) -> FleetResult:
    sharing = problem.fleet.sharing
    without_pm = math.fsum(lease.present_value * lease.problem.cost_without_pm for lease in problem.leases)
    fields: dict[str, Any] = {"status": "infeasible" if finding.bound == math.inf else "no_plan_found"}
    if finding.plans is not None:
        plans = plans_of(problem, finding.plans)
        checked = audit(problem, plans)
        fields = _verdict(finding, checked, gap, _ROUNDING * without_pm)
        fields |= {"spend": checked.spend, "items": _items(problem, finding, plans, checked)}
        fields["dates"] = _dates(problem, finding, checked)
        if finding.alone is not None:
            alone = math.fsum(finding.alone)
            more = fields["cost"] - alone
            fields |= {"cost_alone": alone, "cost_of_sharing": 0.0 if abs(more) <= _MARGIN * alone else more}
        if sharing.budget is not None and finding.budget_value is not None:
            fields["budget_shadow_price"] = 0.0 - finding.budget_value
    elif math.isfinite(finding.bound):
        fields["lower_bound"] = finding.bound - _MARGIN * abs(finding.bound)
    notes = [*([finding.stop] if finding.stop else []), *finding.notes]
    if fields["status"] == "feasible" and not notes:
        assurance = " No schedule beats this one by more than the gap." * ("gap" in fields)
        notes.append(f"Optimality is not proven.{assurance}")
    elif fields["status"] == "no_plan_found" and not finding.stop:
        notes.append("No schedule was found, and no proof says that there is none. Loosen a limit.")
    return FleetResult(
        **fields,
        cost_without_pm=without_pm,
        capacity=sharing.capacity,
        budget=sharing.budget,
        conflict=tuple(finding.conflict),
        interrupted=finding.stop == INTERRUPT_NOTE,
        variables=finding.variables,
        warnings=problem.fleet.warnings,
        notes=(*notes, *problem.fleet.notes, *_calendar_notes(problem), *item_notes(problem)),
    )


def _verdict(finding: Finding, checked: Audit, gap: float, rounding: float) -> dict[str, Any]:
    breakdown = checked.breakdown | ({} if finding.extra_cost is None else {"extra": finding.extra_cost})
    cost = math.fsum(breakdown.values())
    allowed = _AGREEMENT * max(abs(cost), checked.cost) + rounding
    if checked.faults:
        raise SolverError(f"the schedule fails its check ({'; '.join(checked.faults[:5])}); please report it")
    if not abs(cost - finding.cost) <= allowed:
        raise SolverError(
            f"the search found {finding.cost:.12g}, but the check costs the schedule at {cost:.12g}; please report it"
        )
    if not finding.bound <= cost + allowed:
        finding.withdraw_bound()
    fields = {"status": "feasible", "cost": cost, "breakdown": breakdown}
    if finding.bound == -math.inf:
        return fields
    bound = min(finding.bound, cost) - min(_MARGIN, gap / 100) * abs(cost)
    bound = max(bound, 0.0) if min(finding.bound, cost) >= 0 else bound
    found_gap = (cost - bound) / (abs(cost) or abs(bound) or 1.0)
    is_proven = found_gap <= gap or cost - bound <= rounding
    return fields | {"status": "optimal" if is_proven else "feasible", "lower_bound": bound, "gap": found_gap}


def _items(problem: FleetProblem, finding: Finding, plans: list[Plan], checked: Audit) -> tuple[ItemResult, ...]:
    return tuple(
        ItemResult(
            name=lease.item.name,
            site=lease.item.site,
            start=lease.item.start,
            end=lease.item.start + lease.problem.length,
            times=plan.times.tolist(),
            dates=problem.dates[placed.dates].tolist(),
            reductions=plan.reductions.tolist(),
            rejuvenation=plan.rejuvenation,
            cost=cost,
            cost_alone=None if finding.alone is None else float(finding.alone[placed.item]),
            expected_failures=max(lease.problem.failures(plan), 0.0),
        )
        for lease, placed, plan, cost in zip(problem.leases, finding.plans or (), plans, checked.costs, strict=True)
    )


def _dates(problem: FleetProblem, finding: Finding, checked: Audit) -> tuple[DateResult, ...]:
    numbers = np.rint(problem.dates / problem.fleet.sharing.every).astype(int).tolist()
    prices = [None] * len(numbers) if finding.place_values is None else (0.0 - finding.place_values).tolist()
    return tuple(
        DateResult(date=date, load=checked.load[number], visits=checked.visits[number], shadow_price=price)
        for date, number, price in zip(problem.dates.tolist(), numbers, prices, strict=True)
    )


def _calendar_notes(problem: FleetProblem) -> list[str]:
    names = [lease.item.name for lease in problem.leases if not lease.dates.size]
    if not names:
        return []
    return [f"No date of the fleet is open to {first_few(names, 1)}, so no PM is possible there."]
