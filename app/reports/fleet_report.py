"""A fleet's result, for the terminal."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from leasepm.models.audience import either, option
from leasepm.models.wording import counted
from leasepm.reports.layout import costs_table, figure, headline, money, notes, shortened, table, text

if TYPE_CHECKING:
    from leasepm.fleet_planning import FleetExport
    from leasepm.solvers.fleet.result import FleetResult, ItemResult

_MOST_ROWS, _MOST_DATES_IN_A_ROW = 40, 10


def fleet_report(result: FleetResult) -> Iterator[Any]:
    size = f"{counted(len(result.items), 'item')}, {counted(sum(date.load for date in result.dates), 'action')}"
    yield headline(result, "schedule", f"{size}, expected cost")
    if result.cost is not None:
        yield items_table(result.items)
        rows = [(date.date, date.load, date.visits, money(date.shadow_price)) for date in result.dates]
        limit = "" if result.capacity is None else f", with a capacity of {result.capacity:,}"
        yield table(("date", "actions", "visits", "shadow price"), _shortened(rows), f"The dates{limit}")
        if max(len(result.items), len(result.dates)) > _MOST_ROWS:
            whole = either(python="to_dict()", command_line="--json")
            yield text(f"{whole} lists every item and date, and {option('out')} writes every action.")
        yield costs_table(result.breakdown, [("total", result.cost), ("without PM", result.cost_without_pm)])
        yield from _explanations(result)
    yield from notes(result.notes)


def export_report(written: FleetExport) -> Iterator[Any]:
    yield text(
        f"Wrote the fleet's MILP, with {written.variables:,} variables and {written.rows:,} rows, to {written.path}"
    )
    yield from notes(written.notes)


def items_table(items: Sequence[ItemResult]) -> Any:
    has_upgrades = any(item.rejuvenation for item in items)
    header = ("item", "site", "dates of PM", "k", *["rejuvenation"] * has_upgrades, "failures", "cost", "cost alone")
    rows = [
        (
            item.name,
            item.site,
            ", ".join(map(figure, item.dates[:_MOST_DATES_IN_A_ROW]))
            + ", …" * (len(item.dates) > _MOST_DATES_IN_A_ROW),
            len(item.dates),
            *[item.rejuvenation] * has_upgrades,
            item.expected_failures,
            money(item.cost),
            money(item.cost_alone),
        )
        for item in items
    ]
    return table(header, _shortened(rows), "The items", names=3)


def _explanations(result: FleetResult) -> Iterator[Any]:
    lines = []
    if result.cost_of_sharing is not None:
        alone = money(result.cost_alone)
        lines.append(f"Sharing costs {money(result.cost_of_sharing)}; each planned alone, the items cost {alone}.")
    if result.budget is not None:
        price = figure(result.budget_shadow_price)
        lines.append(
            f"Of the budget of {money(result.budget)}, {money(result.spend)} is spent; its shadow price is {price}."
        )
    if lines:
        yield text("\n".join(lines))
    if result.variables:
        yield table(("variable", "value"), _shortened(list(result.variables.items())), names=1)


def _shortened(rows: list[Any]) -> list[Any]:
    return shortened(rows, _MOST_ROWS, _MOST_ROWS // 4)
