"""A stock's result, for the terminal."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from leasepm.models.audience import either
from leasepm.reports.layout import money, notes, shortened, table, text

if TYPE_CHECKING:
    from leasepm.solvers.stock.result import StockResult

_MOST_ROWS = 100
_PARTS = {"lease_costs": "costs of the leases", "extra": "extra terms"}


def stock_report(result: StockResult) -> Iterator[Any]:
    yield _headline(result)
    if result.has_plan:
        periods = [
            (
                row.period,
                row.bought,
                row.leased,
                row.sold,
                row.on_lease,
                row.idle,
                *map(money, (row.spend, row.budget, row.cash)),
            )
            for row in result.periods
        ]
        header: tuple[str, ...] = ("period", "bought", "leased", "sold", "on lease", "idle", "spend", "budget", "cash")
        yield table(header, _shortened(periods), "The periods")
        moves = [(str(m.period), m.action, m.model, m.demand or "", m.age, m.units) for m in result.moves]
        if moves:
            yield table(("period", "action", "model", "demand", "age", "units"), _shortened(moves), "The plan", names=4)
        offers = [
            (row.model, row.demand, row.age, row.leases, money(row.price), money(row.cost), len(row.times))
            for row in result.offers
            if row.leases
        ]
        if offers:
            header = ("model", "demand", "age", "leases", "price", "cost", "PM actions")
            yield table(header, _shortened(offers), "The leases in the plan", names=2)
        if max(len(periods), len(moves)) > _MOST_ROWS:
            yield text(either(python="to_frame() lists every row.", command_line="--json lists every row."))
        parts = [(_PARTS.get(name, name.replace("_", " ")), money(value)) for name, value in result.breakdown.items()]
        yield table(("present value", ""), [*parts, ("profit", money(result.profit))], names=1)
        if result.variables:
            yield table(("variable", "value"), _shortened(list(result.variables.items())), names=1)
    yield from notes(result.notes)


def _headline(result: StockResult) -> Any:
    if result.status == "no_plan_found":
        return text("No plan was found, and none is ruled out.", "bold")
    if result.status == "infeasible":
        verb = "These cannot hold together" if len(result.conflict) > 1 else "This cannot be met"
        return text(f"Infeasible. {verb}: {'; '.join(result.conflict)}", "bold")
    gap = "" if result.gap is None else f" (gap {result.gap:.1e})"
    bound = [] if result.upper_bound is None else [text(f"Upper bound: {result.upper_bound:.9g}{gap}")]
    return text("\n").join(
        [text(f"{result.status.capitalize()} plan: expected profit {money(result.profit)}", "bold"), *bound]
    )


def _shortened(rows: list[Any]) -> list[Any]:
    return shortened(rows, _MOST_ROWS, _MOST_ROWS // 4)
