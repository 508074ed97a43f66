"""A fleet's result, for the terminal."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from leasepm.models.wording import counted
from leasepm.reports.layout import figure, money, notes, table, text

if TYPE_CHECKING:
    from leasepm.fleet_planning import FleetExport
    from leasepm.solvers.fleet.result import FleetResult, ItemResult

_MOST_ROWS, _MOST_DATES_IN_A_ROW = 40, 10
_PARTS = {"pm_fixed": "PM, fixed", "pm_variable": "PM, variable", "setup": "set-ups", "extra": "extra terms"}


def fleet_report(result: FleetResult) -> Iterator[Any]:
    yield _headline(result)
    if result.cost is not None:
        yield items_table(result.items)
        rows = [(date.date, date.load, date.visits, money(date.shadow_price)) for date in result.dates]
        limit = "" if result.capacity is None else f", with a capacity of {result.capacity:,}"
        yield table(("date", "actions", "visits", "shadow price"), _shortened(rows), f"The dates{limit}")
        if max(len(result.items), len(result.dates)) > _MOST_ROWS:
            yield text("--json lists every item and date, and --out writes every action.")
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


def costs_table(breakdown: dict[str, float], totals: list[tuple[str, float | None]]) -> Any:
    parts = [(_PARTS.get(name, name.replace("_", " ")), value) for name, value in breakdown.items()]
    return table(("expected cost", ""), [(name, money(value)) for name, value in [*parts, *totals]], names=1)


def _headline(result: FleetResult) -> Any:
    if result.status == "no_plan_found":
        return text("No schedule was found, and none is ruled out.", "bold")
    if result.status == "infeasible":
        return text(f"Infeasible. These constraints cannot hold together: {', '.join(result.conflict)}", "bold")
    actions = sum(date.load for date in result.dates)
    size = f"{counted(len(result.items), 'item')}, {counted(actions, 'action')}"
    lines = [text(f"{result.status.capitalize()} schedule: {size}, expected cost {money(result.cost)}", "bold")]
    if result.lower_bound is not None:
        lines.append(text(f"Lower bound: {result.lower_bound:.9g} (gap {result.gap:.1e})"))
    return text("\n").join(lines)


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
    kept = _MOST_ROWS // 4
    return rows if len(rows) <= _MOST_ROWS else [*rows[:kept], ("…",) * len(rows[0]), *rows[-kept:]]
