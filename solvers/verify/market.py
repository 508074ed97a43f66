"""Checking a market's answer from its JSON and the keys alone, with nothing from the demand model or the search.

The formulas are taken as they are written, in decimals with so wide a range that no exponential needs scaling.
"""

import decimal
import sys
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from leasepm.models.keys.scenario import Scenario
from leasepm.models.market.definition import Market
from leasepm.models.market.keys import OURS
from leasepm.models.plan import Plan
from leasepm.models.problem import Problem

_DECIMALS = decimal.Context(prec=40, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN)
_TOLERANCE = Decimal("1e-9")
_UNDERFLOW = Decimal("1e-240")
"""A smaller share of the lessees may be reported as none."""
_MOVES = tuple(map(Decimal, ("-3", "-0.3", "-0.01", "0.01", "0.3", "3")))
"""Of one price, in the narrowest spread. None may earn more than the bound."""

Row = Mapping[str, Any]


def faults_of(market: Market, answer: Mapping[str, Any], gap: float) -> list[str]:
    """What is wrong with an answer that has prices."""
    rows = answer["options"]
    if [(row["name"], row["firm"]) for row in rows] != [(option.name, option.firm) for option in market.options]:
        return ["the list of options"]
    if [firm["name"] for firm in answer["firms"]] != list(dict.fromkeys(row["firm"] for row in rows)):
        return ["the list of firms"]
    with decimal.localcontext(_DECIMALS):
        return [*_cost_faults(market, rows), *_Choices(market, rows).faults(answer), *_status_faults(answer, gap)]


def _differs(reported: float, *terms: Any, floor: Decimal = Decimal(0)) -> bool:
    """Whether it is not their sum."""
    exact, size = sum(map(Decimal, terms)), sum(abs(Decimal(term)) for term in terms)
    return not abs(Decimal(reported) - exact) <= _TOLERANCE * size + floor + Decimal(sys.float_info.min)


def _cost_faults(market: Market, rows: Sequence[Row]) -> Iterator[str]:
    for option, worths, case, row in zip(market.options, market.worths, market.cases, rows, strict=True):
        parts, failures = _parts_and_failures(case.scenario, row)
        penalties = [cost for name, cost in parts.items() if "penalt" in name]
        if option.price not in (None, row["price"]):
            yield f"the fixed price of {option.name!r}"
        if _differs(row["cost"], option.capital_cost, *parts.values()):
            yield f"the cost of {option.name!r}"
        for segment, worth in zip(market.segments, worths, strict=True):
            if _differs(row["value_by_segment"][segment.name], worth, *penalties, -segment.loss_per_failure * failures):
                yield f"the value of {option.name!r}"


def _parts_and_failures(scenario: Scenario, row: Row) -> tuple[dict[str, float], float]:
    """The failures' present value is that of repairs that cost 1 each."""
    levels = np.array(row["levels"]) - 1 if row["levels"] else None
    plan = Plan(np.array(row["times"]), np.array(row["reductions"]), row["rejuvenation"], levels)
    parts = Problem(scenario).breakdown(plan)
    if scenario.repair.cost:
        return parts, parts["repairs"] / scenario.repair.cost
    return parts, Problem(scenario.replace({"repair.cost": 1.0})).breakdown(plan)["repairs"]


class _Choices:
    """The lessees' choices at the answer's prices, costs and values."""

    def __init__(self, market: Market, rows: Sequence[Row]) -> None:
        self._market, self._rows = market, rows
        self._lessees = {segment.name: Decimal(segment.lessees) for segment in market.segments}
        self._spreads = {segment.name: Decimal(segment.spread) for segment in market.segments}
        self._markups = [Decimal(row["price"]) - Decimal(row["cost"]) for row in rows]
        self._terms = {
            s: [((Decimal(row["value_by_segment"][s]) - Decimal(row["price"])) / spread).exp() for row in rows]
            for s, spread in self._spreads.items()
        }
        self._few = _UNDERFLOW * sum(self._lessees.values())
        self._little = self._few * max(*self._spreads.values(), *map(abs, self._markups))

    def faults(self, answer: Mapping[str, Any]) -> Iterator[str]:
        totals, earnings = {s: 1 + sum(terms) for s, terms in self._terms.items()}, []
        for i, row in enumerate(self._rows):
            leases = {s: lessees * self._terms[s][i] / totals[s] for s, lessees in self._lessees.items()}
            earnings.append(self._markups[i] * sum(leases.values()))
            wrong = (_differs(row["leases_by_segment"][s], q, floor=self._few) for s, q in leases.items())
            if any(wrong) or _differs(row["leases"], *leases.values(), floor=self._few):
                yield f"the leases of {row['name']!r}"
            if _differs(row["profit"], earnings[i], floor=self._little):
                yield f"the profit on {row['name']!r}"
        for firm in answer["firms"]:
            own = [i for i, row in enumerate(self._rows) if row["firm"] == firm["name"]]
            if _differs(firm["profit"], *(earnings[i] for i in own), floor=self._little):
                yield f"the profit of {firm['name']!r}"
            size = sum(abs(earnings[i]) for i in own)
            best = max([sum((earnings[i] for i in own), Decimal(0)), *self._profits_after_moves(own)])
            if best > Decimal(firm["upper_bound"]) + _TOLERANCE * size + self._little:
                yield f"the bound of {firm['name']!r}"
            room = Decimal(firm["gap"]) * (1 + _TOLERANCE) * size + _TOLERANCE * size + self._little
            if Decimal(firm["upper_bound"]) - Decimal(firm["profit"]) > room:
                yield f"the gap of {firm['name']!r}"

    def _profits_after_moves(self, own: list[int]) -> Iterator[Decimal]:
        moves = [move * min(self._spreads.values()) for move in _MOVES]
        factors = {s: [(-move / spread).exp() for move in moves] for s, spread in self._spreads.items()}
        for i in (i for i in own if self._market.options[i].price is None):
            profits = [Decimal(0)] * len(moves)
            for s, terms in self._terms.items():
                earned = sum(self._markups[h] * terms[h] for h in own if h != i)
                others = 1 + sum(terms[:i]) + sum(terms[i + 1 :])
                for n, (move, factor) in enumerate(zip(moves, factors[s], strict=True)):
                    term = terms[i] * factor
                    profits[n] += self._lessees[s] * (earned + (self._markups[i] + move) * term) / (others + term)
            yield from profits


def _status_faults(answer: Mapping[str, Any], gap: float) -> Iterator[str]:
    ours: Row = next((firm for firm in answer["firms"] if firm["name"] == OURS), {})
    yield from (f"our {key}" for key in ("profit", "upper_bound", "gap") if answer[key] != ours.get(key, 0.0))
    is_bounded = all(firm["gap"] <= gap for firm in answer["firms"])
    is_proven = is_bounded and all(row["plan_status"] == "optimal" for row in answer["options"])
    if (answer["status"] == "optimal" and not is_proven) or (answer["equilibrium"] and not is_bounded):
        yield "the status"
