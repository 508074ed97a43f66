"""Checking and costing a stock's plan by following its units through the periods, with nothing from the MILP."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from leasepm.models.stock.definition import Offer, Stock
from leasepm.models.stock.keys import at

_OVERSPEND = 1e-8
"""Of a budget. It excuses 3 × 0.1 > 0.3, and HiGHS's tolerance where prices have too many digits to round it off."""
_PARTS = ("lease_prices", "sales", "purchases", "lease_costs", "holding")


class Step(NamedTuple):
    """What some like units do at the start of a period: "buy", "lease", "idle" or "sell"."""

    period: int
    action: str
    model: str
    age: int
    demand: str | None
    units: float


@dataclass(frozen=True)
class Audit:
    faults: list[str]
    cash: dict[Step, float]
    """What each step brings in, before discounting."""
    breakdown: dict[str, float]
    """Present values that sum to the profit."""

    @property
    def profit(self) -> float:
        return math.fsum(self.breakdown.values())


def audit(stock: Stock, costs: Mapping[Offer, float], steps: Iterable[Step]) -> Audit:
    steps = list(steps)
    faults = [f"{fault}: {step}" for step in steps if (fault := _fault_of(stock, costs, step))]
    if faults:
        return Audit(faults, {}, {})
    cash, parts = dict[Step, float](), {name: list[float]() for name in _PARTS}
    for step in steps:
        amounts = _money_of_one(stock, costs, step)
        cash[step] = step.units * sum(amounts.values())
        discount = math.exp(-stock.discount_rate * stock.horizon.period * step.period)
        for name, amount in amounts.items():
            parts[name].append(discount * step.units * amount)
    faults = [*_lost_units(stock, steps), *_broken_limits(stock, steps)]
    return Audit(faults, cash, {name: math.fsum(values) for name, values in parts.items()})


def _duration(stock: Stock, step: Step) -> int:
    return stock.demands[step.demand].periods if step.demand else int(step.action != "sell")


def _fault_of(stock: Stock, costs: Mapping[Offer, float], step: Step) -> str | None:
    duration = _duration(stock, step)
    if not (step.units >= 0 and step.units % 1 == 0):
        return "not a whole number of units"
    if not 0 <= step.period <= stock.horizon.periods - duration:
        return "outside the periods"
    if not (step.action == "sell") <= step.age <= len(stock.models[step.model].resale) - duration:
        return "outside the model's ages"
    if step.action == "buy" and step.age:
        return "not new"
    if step.demand:
        demand = stock.demands[step.demand]
        if step.model not in (demand.models or stock.models) or (step.model, step.age, step.demand) not in costs:
            return "not on offer"
        if demand.max_age is not None and step.age > demand.max_age:
            return "past max_age"
    return None


def _money_of_one(stock: Stock, costs: Mapping[Offer, float], step: Step) -> dict[str, float]:
    model = stock.models[step.model]
    if step.demand:
        cost = costs[Offer(step.model, step.age, step.demand)]
        return {"lease_prices": at(stock.demands[step.demand].price, step.age), "lease_costs": -cost}
    if step.action == "sell":
        return {"sales": model.resale[step.age - 1]}
    return {"purchases": -model.price} if step.action == "buy" else {"holding": -model.holding_cost}


def _lost_units(stock: Stock, steps: list[Step]) -> Iterator[str]:
    """Each unit in the yard must be put to one use, and comes back older unless it is sold."""
    yard = defaultdict[tuple[int, str, int], float](float)
    for name, model in stock.models.items():
        yard.update({(0, name, age): units for age, units in enumerate(model.owned, 1)})
    for step in steps:
        yard[step.period, step.model, step.age] += step.units if step.action == "buy" else -step.units
        if step.action in ("lease", "idle"):
            duration = _duration(stock, step)
            yard[step.period + duration, step.model, step.age + duration] += step.units
    for (period, name, age), left in yard.items():
        if left:
            yield f"{abs(left):g} of {name!r} at age {age} {'left over' if left > 0 else 'missing'} in period {period}"


def _broken_limits(stock: Stock, steps: list[Step]) -> Iterator[str]:
    started, spent = Counter[tuple[str | None, int]](), defaultdict[int, float](float)
    for step in steps:
        started[step.demand, step.period] += int(step.units)
        spent[step.period] += step.units * stock.models[step.model].price * (step.action == "buy")
    for period in range(stock.horizon.periods):
        if spent[period] > at(stock.horizon.budget, period) * (1 + _OVERSPEND):
            yield f"the budget of period {period}"
        for name, demand in stock.demands.items():
            least = at(demand.min_leases, period) if period + demand.periods <= stock.horizon.periods else 0
            if not least <= started[name, period] <= at(demand.leases, period):
                yield f"the number of leases of {name!r} in period {period}"
