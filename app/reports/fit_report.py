"""A fit, for the terminal."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from leasepm.reports.layout import notes, table, text

if TYPE_CHECKING:
    from leasepm.fitting.result import Fit


def fit_report(found: Fit) -> Iterator[Any]:
    yield text("\n".join(_reading(found)))
    actions = f", PM actions: {found.actions}" if found.actions else ""
    counts = f"failures: {found.failures}, systems: {found.systems}{actions}"
    yield text(f"{found.family.capitalize()} intensity ({counts})", "bold")
    yield table(("parameter", "estimate", "standard error"), _estimates(found), names=1)
    if found.actions:
        rows = [
            (m.family, m.effect, m.memory, m.efficiency, f"{m.aic:.2f}", f"{abs(m.aic - found.aic):.2f}")
            for m in found.models
        ]
        yield table(("family", "effect of PM", "memory", "efficiency", "AIC", "above the best"), rows, names=3)
    yield text("\n".join(_summary(found)))
    yield from notes(note for note in found.notes if not note.startswith(found._reading.NOTE))
    yield text(found.intensity_block)


def _reading(found: Fit) -> Iterator[str]:
    read = found._reading
    if read.sheet:
        yield f"Sheet: {read.sheet!r}"
    roles = ", ".join(f"{role} = {title!r}" for role, title in read.columns.items())
    yield f"Columns: {roles}" + f"; not used: {', '.join(map(repr, read.unused))}" * bool(read.unused)
    left_out = sum(read.rows_left_out.values())
    reasons = ", ".join(f"{count:,} {reason}" for reason, count in read.rows_left_out.items())
    yield f"Rows: {read.rows - left_out:,} used, {left_out:,} left out" + f" ({reasons})" * bool(reasons)
    yield f"Systems: {found.systems:,} used, {read.systems_left_out:,} left out"
    yield f"Failures: {found.failures:,} used, {read.failures_left_out:,} left out"


def _estimates(found: Fit) -> Iterator[tuple[str, float, float | None]]:
    from leasepm.fitting.result import error_key

    for name, value in found.parameters.items():
        yield name, value, found.standard_errors[name]
    if found.maintenance and found.maintenance.efficiency is not None:
        yield "efficiency", found.maintenance.efficiency, found.standard_errors.get("efficiency")
    for name, value in found.covariates.items():
        yield f"coefficient of {name}", value, found.standard_errors[error_key(name)]


def _summary(found: Fit) -> Iterator[str]:
    from leasepm.fitting.checks import SIGNIFICANCE

    yield f"Log-likelihood: {found.log_likelihood:.4f}"
    if not found.actions:
        yield "AIC: " + ", ".join(f"{name} {aic:.2f}" for name, aic in found.aic_by_family.items())
    if trend := found.trend_test:
        verdict = "no clear trend" if trend.p_value >= SIGNIFICANCE else "rising" if trend.statistic > 0 else "falling"
        yield f"Laplace trend test: U = {trend.statistic:.2f}, p = {trend.p_value:.2g} ({verdict})"
    if repairs := found.minimal_repair_test:
        verdict = "not rejected" if repairs.p_value >= SIGNIFICANCE else "rejected"
        yield f"Minimal repair test: likelihood ratio {repairs.statistic:.2f}, p = {repairs.p_value:.2g} ({verdict})"
