"""The chosen crews and spares, for the terminal."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from leasepm.models.audience import command
from leasepm.reports.fleet_report import items_table
from leasepm.reports.layout import costs_table, money, notes, table, text

if TYPE_CHECKING:
    from leasepm.studies.resources.result import Replanning, ResourcesResult

_MOST_ROWS = 60


def resources_report(result: ResourcesResult) -> Iterator[Any]:
    if result.cost is None:
        conflict = f" These constraints cannot hold together: {', '.join(result.conflict)}" * bool(result.conflict)
        lack = "There is no PM plan to simulate" if result.status == "infeasible" else "No PM plan was simulated"
        yield text(f"{lack} ({result.status.replace('_', ' ')}).{conflict}", "bold")
    else:
        yield _headline(result)
        yield _choices_table(result)
        yield items_table(result.items)
        yield costs_table(result.breakdown, [("total", result.cost)])
        if result.replanning:
            yield text(_replanning(result, result.replanning))
    yield from notes(result.notes)


def _headline(result: ResourcesResult) -> Any:
    from leasepm.studies.resources.notes import CUT_SHORT  # here, so that --help does not wait for NumPy

    runs = "runs" if any(note.endswith(CUT_SHORT) for note in result.notes) else "fresh runs"
    lines = [
        text(f"Cheapest in simulation: {_in_words(result.crews, result.spares)}", "bold"),
        text(f"Estimated cost: {money(result.cost)} (standard error {money(result.standard_error)})"),
        text(f"Mean wait: {result.mean_wait:.4g} (standard error {result.mean_wait_error:.2g}), in repair.time's unit"),
        text(f"From {result.runs:,} {runs}, with seed {result.seed}."),
    ]
    return text("\n").join(lines)


def _choices_table(result: ResourcesResult) -> Any:
    ranked = sorted(result.rows, key=lambda row: row.cost)[:_MOST_ROWS]
    rows = [
        (
            *("unlimited" if count is None else count for count in (row.crews, row.spares)),
            money(row.cost),
            money(row.standard_error),
            f"{row.mean_wait:.4g}",
            *(None if share is None else f"{share:.0%}" for share in (row.utilisation, row.peak_utilisation)),
            ", ".join(["cheapest"] * (row is ranked[0]) + ["cannot keep up"] * (not row.keeps_up)),
        )
        for row in result.rows
        if row in ranked
    ]
    which = "The choices" if len(rows) == len(result.rows) else f"The cheapest {len(rows)} of {len(result.rows):,}"
    header = ("crews", "spares", "cost", "std. error", "mean wait", "busy", "at peak", "")
    return table(header, rows, f"{which}, on the same {result.comparison_runs:,} runs")


def _replanning(result: ResourcesResult, again: Replanning) -> str:
    if not again.plans_tried:
        return f"Waiting added nothing to the cost, so the PM plan is that of {command('fleet')}."
    added = f"Under the first PM plan, waiting added {money(again.marginal_cost)} to the marginal cost of a failure."
    if not again.kept:
        return f"{added}\nPlanning again found nothing cheaper, so the PM plan is that of {command('fleet')}."
    actions = sum(len(item.times) for item in result.items)
    failures = sum(item.expected_failures for item in result.items)
    lines = [
        added,
        f"Planning again gained {money(again.gain)} (standard error {money(again.standard_error)}).",
        f"Actions went from {again.actions_before:,} to {actions:,}, "
        f"and expected failures from {again.failures_before:.5g} to {failures:.5g}.",
    ]
    if (again.crews_before, again.spares_before) != (result.crews, result.spares):
        lines.append(f"Before, {_in_words(again.crews_before, again.spares_before)} were cheapest.")
    return "\n".join(lines)


def _in_words(crews: int | None, spares: int | None) -> str:
    from leasepm.studies.resources.notes import choice_in_words  # here, so that --help does not wait for NumPy

    return choice_in_words(crews, spares)
