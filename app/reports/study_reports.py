"""The studies' results, for the terminal."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import TYPE_CHECKING, Any

from leasepm.reports.layout import figure, money, notes, table, text
from leasepm.studies.excess import relative_excess

if TYPE_CHECKING:
    from leasepm.planning import Export
    from leasepm.studies.comparison import Comparison, PolicyComparison
    from leasepm.studies.reproduction import Entry, Reproduction
    from leasepm.studies.simulation import Simulation

_FAILURE_ROWS = 15


def comparison_report(comparison: Comparison) -> Iterator[Any]:
    rows = comparison.rows
    cheapest = min(
        (row for row in rows if row.global_cost is not None), key=lambda row: row.global_cost or 0, default=None
    )
    has_closed_form = all(row.closed_form_cost is not None for row in rows)
    lines = []
    for row in rows:
        excess = _digits(relative_excess(row.nlp_cost, row.global_cost), ".1e")
        last = (_digits(row.max_time_error, ".1e"),) if has_closed_form else (_digits(row.lower_bound), row.status)
        lines.append(
            (f"{'* ' * (row is cheapest)}{row.k}", _digits(row.nlp_cost), _digits(row.global_cost), excess, *last)
        )
    header = (
        ("closed form", "NLP excess", "largest time error")
        if has_closed_form
        else ("global", "NLP excess", "lower bound", "status")
    )
    yield table(("k", "local NLP", *header), lines)
    yield text("* cheapest. Each local NLP starts from evenly spaced times; its excess is relative.")
    yield from notes(comparison.notes)


def policies_report(comparison: PolicyComparison) -> Iterator[Any]:
    free = comparison.rows[0].cost
    rows = [
        (
            r.policy,
            r.status,
            r.k,
            money(r.cost),
            money(r.extra_cost),
            f"{r.extra_cost / abs(free):.2%}" if free and r.extra_cost is not None else None,
        )
        for r in comparison.rows
    ]
    yield table(("policy", "status", "k", "cost", "over the free plan", ""), rows, names=2)
    parameters = [(r.policy, name, value) for r in comparison.rows for name, value in r.parameters.items()]
    if parameters:
        yield table(("policy", "parameter", "value"), parameters, names=2)
    yield from notes(comparison.notes)


def reproduction_report(tables: Reproduction) -> Iterator[Any]:
    yield _entries(tables.table1, "Table 1: the optimal plan, computed (printed)")
    for name, title in (("without_pm", "without PM"), ("with_pm", "with PM")):
        entries = [entry for entry in tables.table2 if entry.quantity.endswith(name)]
        yield _entries(entries, f"Table 2: expected failures {title}, computed (printed)")
    rows = [
        (
            c.shape,
            c.length,
            c.per_failure,
            c.repair_limit or "inf",
            c.printed_k,
            money(c.printed_cost),
            c.k,
            f"{c.cost:.3f}",
            "*" * c.differs,
        )
        for c in tables.table3
    ]
    yield table(("shape", "L", "C_n", "tau", "printed k", "printed J", "k", "J", ""), rows, "Table 3: sensitivity")
    differing = sum(cell.differs for cell in tables.table3)
    error = max(abs(cell.cost / cell.closed_form_cost - 1) for cell in tables.table3)
    same_k = sum(cell.k == cell.closed_form_k for cell in tables.table3)
    yield text(
        f"* differs from print by more than rounding: {differing} of {len(rows)} cells of Table 3.\n"
        f"The NLP has the closed form's k in {same_k} cells, and its cost to {error:.0e}."
    )


def simulation_report(simulation: Simulation) -> Iterator[Any]:
    s = simulation
    yield text(f"{s.runs:,} simulated leases of the plan with k = {s.k} (seed {s.seed})", "bold")
    rows = [("mean", s.mean), ("its standard error", s.standard_error), ("expected cost, computed", s.expected_cost)]
    rows += [(f"{float(share):.0%} quantile", value) for share, value in s.quantiles.items()]
    rows.append(("mean of the worst 5%", s.worst_5_percent_mean))
    yield table(("cost", ""), [(name, money(value)) for name, value in rows], names=1)
    counts = list(s.failure_distribution)
    width = (counts[-1] - counts[0]) // _FAILURE_ROWS + 1
    shares = [
        (
            f"{band * width}" + f" to {band * width + width - 1}" * (width > 1),
            f"{sum(s.failure_distribution[n] for n in group):.3%}",
        )
        for band, group in groupby(counts, lambda count: count // width)
    ]
    yield table(("failures", "share of leases"), shares)
    yield text(f"Mean failures: {figure(s.mean_failures)} simulated, {figure(s.expected_failures)} computed.")
    yield from notes(s.notes)


def export_report(written: Export) -> Iterator[Any]:
    yield text(f"Wrote the model for k = {written.k} to {written.path}")
    yield from notes(written.notes)


def _entries(entries: Sequence[Entry], title: str) -> Any:
    columns = {name: list(group) for name, group in groupby(entries, lambda entry: entry.quantity)}
    rows = [
        (row[0].j, *(f"{'* ' * entry.differs}{entry.computed:.4f} ({entry.printed:.4f})" for entry in row))
        for row in zip(*columns.values(), strict=True)
    ]
    names = {"total": "so far", "with": "in the interval", "without": "in the interval"}
    return table(("j", *(names.get(name.split("_")[0], name) for name in columns)), rows, title)


def _digits(value: float | None, spec: str = "#.10g") -> str | None:
    return None if value is None else format(value, spec)
