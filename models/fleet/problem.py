"""A fleet worked out onto its calendar: the dates, and which of them each item may use."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from leasepm.models.audience import command
from leasepm.models.constraints import TOLERANCE
from leasepm.models.errors import InputError
from leasepm.models.fleet.definition import FleetDefinition, Item
from leasepm.models.keys.scenario import Scenario
from leasepm.models.maths.algebra import Array
from leasepm.models.maths.walks import InTime
from leasepm.models.plan import Plan
from leasepm.models.problem import Problem

SAME_DATE = 1e-9
"""Times closer than this share of a lease are one date. It is wide enough for a start such as 2026.3."""
ALLOWED_MISS = 0.99 * TOLERANCE
"""The search lets a limit be missed by this share: what the final check allows, less room for its own rounding."""
MAX_DATES, MAX_ITEM_DATES = 5_000, 40_000_000
_MAX_DISCOUNTING = 300
_MAX_DATE_NUMBER = 1e9


@dataclass(frozen=True, eq=False)
class Lease:
    """One item on the fleet's calendar."""

    item: Item
    problem: Problem
    dates: Array
    """The positions, among the fleet's dates, of those that it may use."""
    times: Array
    """The same on its own clock."""
    present_value: float
    """What discounts its costs from its own start to the fleet's 0."""

    def plan(self, dates: Array, reductions: Array, rejuvenation: float = 0.0) -> Plan:
        times = self.times[np.searchsorted(self.dates, dates)]
        return Plan(self.problem.on_steps(times, rejuvenation) if rejuvenation else times, reductions, rejuvenation)

    def on_dates(self, usable: Array | slice = slice(None)) -> Scenario:
        """Its scenario, confined to its dates or to some of them."""
        return self.item.scenario.replace({"constraints.allowed_times": self.times[usable].tolist()})

    def meets_terms(self, plan: Plan) -> bool:
        return all(term.violation(self.problem, plan) <= TOLERANCE for term in self.problem.terms)


class FleetProblem:
    def __init__(self, fleet: FleetDefinition, in_time: InTime = iter) -> None:
        sharing, may_idle = fleet.sharing, []
        self.fleet, self.setup_cost = fleet, sharing.setup_cost
        self.capacity = math.inf if sharing.capacity is None else float(sharing.capacity)
        self.budget = math.inf if sharing.budget is None else sharing.budget
        numbers = _date_numbers(fleet.items, sharing.every)
        self.dates = _rounded(numbers * sharing.every, (numbers.max(initial=1)) * sharing.every)
        self.leases: list[Lease] = []
        problems: dict[int, Problem] = {}  # items with the same keys share one scenario
        for item in in_time(fleet.items):
            with item.blamed():
                if id(item.scenario) not in problems:
                    problems[id(item.scenario)] = _plannable(Problem(item.scenario))
                self.leases.append(_lease(item, problems[id(item.scenario)], self.dates))
            may_idle.append(self.leases[-1].meets_terms(Plan()))
        self.may_idle = np.array(may_idle)
        self.allowed = np.zeros((len(self.leases), len(self.dates)), bool)
        for row, lease in zip(self.allowed, self.leases, strict=True):
            row[lease.dates] = True
        places = {name: place for place, name in enumerate(dict.fromkeys(item.site for item in fleet.items))}
        self.sites = list(places)
        self.site_of = np.array([places[item.site] for item in fleet.items])
        self.visit_cost = self.setup_cost * np.exp(-fleet.discount_rate * self.dates)
        """The set-up cost on each date, discounted."""

    @property
    def is_coupled(self) -> bool:
        return bool(self.setup_cost) or self.capacity < len(self.leases) or self.budget < math.inf


def _plannable(problem: Problem) -> Problem:
    effect = problem.effect
    refused = problem.further_keys + [f'maintenance.effect = "{effect.name}"'] * effect.keeps_intensity
    if refused:
        key = refused[0].split()[0]
        remedy = f"remove it, or plan this item alone with {command('solve')}"
        raise InputError(f"a fleet cannot take {refused[0]}; {remedy}", key)
    return problem


def _date_numbers(items: Sequence[Item], every: float) -> Array:
    """Each n for which the date n·every is strictly inside some lease."""
    starts, lengths = np.array([(item.start, item.scenario.lease.length) for item in items]).T
    too_many = InputError(f"gives more than {MAX_DATES:,} dates, which is the limit; raise it", "fleet.every")
    if lengths.max() > (MAX_DATES + 2) * every:
        raise too_many
    if starts.max() > _MAX_DATE_NUMBER * every:
        raise InputError("is over a billion dates from 0; count the starts from a later origin", "start")
    first = np.floor((starts + SAME_DATE * lengths) / every) + 1
    last = np.ceil((starts + (1 - SAME_DATE) * lengths) / every) - 1
    numbers: list[int] = []
    for low, high in sorted(set(zip(first.astype(int).tolist(), last.astype(int).tolist(), strict=True))):
        numbers += range(max(low, numbers[-1] + 1 if numbers else low), high + 1)
        if len(numbers) > MAX_DATES:
            raise too_many
    if len(numbers) * len(items) > MAX_ITEM_DATES:
        size = f"{len(numbers):,} dates for {len(items):,} items"
        raise InputError(f"gives {size}, and their product may be at most {MAX_ITEM_DATES:,}; raise it", "fleet.every")
    return np.array(numbers, dtype=float)


def _lease(item: Item, problem: Problem, dates: Array) -> Lease:
    length, slack = problem.length, ALLOWED_MISS * problem.length
    if problem.discount_rate * (item.start + length) > _MAX_DISCOUNTING:
        raise InputError("discounts the lease to nothing; count the starts from a later origin", "start")
    times = _rounded(dates - item.start, item.start + length)
    usable = np.flatnonzero(is_within_lease(times, length))
    low, high = problem.limits.segments()
    segment = np.searchsorted(low - slack, times[usable], "right") - 1
    inside = (segment >= 0) & (times[usable] <= np.append(high, -np.inf)[segment] + slack)
    usable, segment = usable[inside], segment[inside]
    own_times = problem.on_steps(np.clip(times[usable], low[segment], high[segment]))
    kept = is_within_lease(own_times, length)
    return Lease(item, problem, usable[kept], own_times[kept], math.exp(-problem.discount_rate * item.start))


def is_within_lease(times: Array, length: float) -> Array:
    return (times > SAME_DATE * length) & (times < (1 - SAME_DATE) * length)


def _rounded(times: Array, largest: float) -> Array:
    """So that 3 × 0.1 − 0.1 is the 0.2 that the user wrote elsewhere."""
    return np.round(times, 13 - math.floor(math.log10(largest)))
