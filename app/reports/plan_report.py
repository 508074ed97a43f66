"""A result, for the terminal."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from leasepm.models.audience import either
from leasepm.reports.layout import costs_table, figure, headline, money, notes, shortened, table, text

if TYPE_CHECKING:
    from leasepm.solvers.result import Result

_MOST_ROWS = 60


def plan_report(result: Result) -> Iterator[Any]:
    solver = [f"Solver: {result.solver}"] if result.solver else []
    yield headline(result, "plan", f"k = {result.k}, expected cost J =", solver, _details(result))
    if result.cost is not None:
        yield from _plan(result)
        yield _costs(result, result.cost)
        yield from _explanations(result)
    yield from notes(result.notes)


def _details(result: Result) -> Iterator[str]:
    if exact := result.closed_form:
        times = "" if exact.max_time_error is None else f", times by {exact.max_time_error:.0e}"
        yield f"Closed form: k = {exact.k}, J = {money(exact.cost)} (cost differs by {exact.cost_error:.0e}{times})"
    if result.policy:
        yield "Policy: " + ", ".join(f"{name} = {figure(value)}" for name, value in result.policy.items())
    if result.rejuvenation:
        yield f"Upgrade: the age is cut by {figure(result.rejuvenation)}"


def _plan(result: Result) -> Iterator[Any]:
    ends = [*range(1, len(result.times) + 1), "end"]
    rows: list[Any] = [
        (j, interval.end, reduction, interval.without_pm, interval.with_pm)
        for j, interval, reduction in zip(ends, result.intervals, [*result.reductions, ""], strict=True)
    ]
    total: Any = (
        "total",
        "",
        sum(result.reductions),
        sum(i.without_pm for i in result.intervals),
        result.expected_failures,
    )
    header: Any = ("action", "time", "reduction", "failures without PM", "failures with PM")
    if result.levels:
        rows = [(*row, level) for row, level in zip(rows, [*result.levels, ""], strict=True)]
        header, total = (*header, "level"), (*total, "")
    rows = [*shortened(rows, _MOST_ROWS, _MOST_ROWS // 3), total]
    yield table(header, rows, "The plan, and the expected failures in the interval up to each time")
    if len(result.intervals) > _MOST_ROWS:
        yield text(f"{either(python='to_frame()', command_line='--json')} lists every action.")


def _costs(result: Result, cost: float) -> Any:
    saving = result.cost_without_pm - cost
    share = f" ({saving / result.cost_without_pm:.1%})" if result.cost_without_pm > 0 else ""
    totals = [("total", cost), ("without PM", result.cost_without_pm), (f"saving{share}", saving)]
    return costs_table(result.breakdown, totals)


def _explanations(result: Result) -> Iterator[Any]:
    if result.constraints:
        rows = [(report._label, report.slack, report.shadow_price) for report in result.constraints]
        yield table(("constraint", "slack", "shadow price"), rows, names=1)
    if result.cost_of_constraints is not None:
        free = money(result.unconstrained_cost)
        yield text(f"The constraints cost {money(result.cost_of_constraints)} in all; without them J = {free}.")
    if result.upgrade_options:
        options = [(o.name, o.status, o.k, o.rejuvenation, money(o.cost)) for o in result.upgrade_options]
        yield table(("option", "status", "k", "rejuvenation", "cost"), options, names=2)
    if result.variables:
        yield table(("variable", "value"), result.variables.items(), names=1)
