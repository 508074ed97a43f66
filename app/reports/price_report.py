"""A market's prices, for the terminal."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from leasepm.models.wording import counted, first_few
from leasepm.reports.layout import money, notes, table, text

if TYPE_CHECKING:
    from leasepm.solvers.market.result import OptionResult, PriceResult

_MOST_NAMES = _MOST_TIMES = _MOST_SEGMENTS = 6
"""As many as fit across a page."""


def price_report(result: PriceResult) -> Iterator[Any]:
    if result.has_plan:
        first = f"{result.status.capitalize()} prices: {counted(len(result.options), 'option')}"
        yield text("\n").join([text(f"{first}, our profit {money(result.profit)}", "bold"), *map(text, _proof(result))])
        yield from _tables(result)
    else:
        lack = "Infeasible. There is no plan" if result.status == "infeasible" else "No plan was found"
        yield text(f"{lack} for {first_few(result.without_plan, _MOST_NAMES)}, so nothing is priced.", "bold")
    yield from notes(result.notes)


def _proof(result: PriceResult) -> Iterator[str]:
    held = "" if result.equilibrium is None else ", at the rivals' prices"
    yield f"Upper bound{held}: {result.upper_bound:.9g} (gap {result.gap:.1e})"
    if result.equilibrium is not None:
        yield "Equilibrium: " + (
            "no firm can gain more than the gap alone" if result.equilibrium else "not established"
        )
    if exact := result.closed_form:
        markups = first_few([f"{money(markup)} for {name}" for name, markup in exact.markups.items()], _MOST_NAMES)
        errors = f"profit differs by {exact.profit_error:.0e}, prices by {exact.max_price_error:.0e}"
        yield f"Closed form: mark-up {markups} ({errors})"


def _tables(result: PriceResult) -> Iterator[Any]:
    options, segments = result.options, list(result.options[0].leases_by_segment)
    header = ("option", "firm", "price", "cost", "mark-up", "leases", "profit")
    yield table(header, map(_price_row, options), "The prices", names=2)
    if 1 < len(segments) <= _MOST_SEGMENTS:
        leases = [(option.name, *option.leases_by_segment.values()) for option in options]
        yield table(("option", *segments), leases, "The leases in each segment", names=1)
    header = ("option", "status", "times of PM", "k", "failures", "penalties", "cost J")
    yield table(header, map(_plan_row, options), "The plans, in present values", names=3)
    if len(result.firms) > 1:
        firms = [(firm.name, money(firm.profit), *map(_gain, (firm.gain, firm.max_gain))) for firm in result.firms]
        yield table(("firm", "profit", "gain found", "gain at most"), firms, "If a firm moves alone", names=1)


def _gain(gain: float) -> str:
    return money(gain) if gain >= 1 else f"{gain:.2g}"


def _price_row(option: OptionResult) -> tuple[Any, ...]:
    price, markup = "fixed " * option.is_fixed + money(option.price), money(option.price - option.cost)
    return option.name, option.firm, price, money(option.cost), markup, option.leases, money(option.profit)


def _plan_row(option: OptionResult) -> tuple[Any, ...]:
    k = len(option.times)
    times = ", ".join(f"{time:.3g}" for time in option.times[:_MOST_TIMES]) + ", …" * (k > _MOST_TIMES)
    costs = money(option.penalties), money(option.plan_cost)
    return option.name, option.plan_status, times, k, option.discounted_failures, *costs
