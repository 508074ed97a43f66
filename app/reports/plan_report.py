"""A result, for the terminal."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from leasepm.reports.layout import figure, money, notes, table, text

if TYPE_CHECKING:
    from leasepm.solvers.result import Result

_MOST_ROWS = 60
_PARTS = {"pm_fixed": "PM, fixed", "pm_variable": "PM, variable", "extra": "extra terms"}


def plan_report(result: Result) -> Iterator[Any]:
    yield _headline(result)
    if result.cost is not None:
        yield from _plan(result)
        yield _costs(result, result.cost)
        yield from _explanations(result)
    yield from notes(result.notes)


def _headline(result: Result) -> Any:
    if result.status == "no_plan_found":
        return text("No plan was found, and none is ruled out.", "bold")
    if result.status == "infeasible":
        return text(f"Infeasible. These constraints cannot hold together: {', '.join(result.conflict)}", "bold")
    headline = text(
        f"{result.status.capitalize()} plan: k = {result.k}, expected cost J = {money(result.cost)}", "bold"
    )
    lines = [f"Solver: {result.solver}"] if result.solver else []
    if result.lower_bound is not None:
        gap = "" if result.gap is None else f" (gap {result.gap:.1e})"
        lines.append(f"Lower bound: {result.lower_bound:.9g}{gap}")
    if exact := result.closed_form:
        times = "" if exact.max_time_error is None else f", times by {exact.max_time_error:.0e}"
        lines.append(
            f"Closed form: k = {exact.k}, J = {money(exact.cost)} (cost differs by {exact.cost_error:.0e}{times})"
        )
    if result.policy:
        lines.append("Policy: " + ", ".join(f"{name} = {figure(value)}" for name, value in result.policy.items()))
    if result.rejuvenation:
        lines.append(f"Upgrade: the age is cut by {figure(result.rejuvenation)}")
    return text("\n").join([headline, *map(text, lines)])


def _plan(result: Result) -> Iterator[Any]:
    ends = [*range(1, len(result.times) + 1), "end"]
    rows: list[Any] = [
        (j, interval.end, reduction, interval.without_pm, interval.with_pm)
        for j, interval, reduction in zip(ends, result.intervals, [*result.reductions, ""], strict=True)
    ]
    if len(rows) > _MOST_ROWS:
        rows[20:-20] = [("…",) * 5]
    rows.append(
        ("total", "", sum(result.reductions), sum(i.without_pm for i in result.intervals), result.expected_failures)
    )
    header = ("action", "time", "reduction", "failures without PM", "failures with PM")
    yield table(header, rows, "The plan, and the expected failures in the interval up to each time")
    if len(result.intervals) > _MOST_ROWS:
        yield text("--json lists every action.")


def _costs(result: Result, cost: float) -> Any:
    rows = [(_PARTS.get(name, name.replace("_", " ")), money(value)) for name, value in result.breakdown.items()]
    saving = result.cost_without_pm - cost
    share = f" ({saving / result.cost_without_pm:.1%})" if result.cost_without_pm else ""
    rows += [("total", money(cost)), ("without PM", money(result.cost_without_pm)), (f"saving{share}", money(saving))]
    return table(("expected cost", ""), rows, names=1)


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
