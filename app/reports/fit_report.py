"""A fit, for the terminal."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from leasepm.reports.layout import notes, table, text

if TYPE_CHECKING:
    from leasepm.studies.fitting import Fit


def fit_report(found: Fit) -> Iterator[Any]:
    yield text(f"{found.family.capitalize()} intensity (failures: {found.failures}, systems: {found.systems})", "bold")
    rows = [(name, value, found.standard_errors[name]) for name, value in found.parameters.items()]
    yield table(("parameter", "estimate", "standard error"), rows, names=1)
    lines = [f"Log-likelihood: {found.log_likelihood:.4f}"]
    lines.append("AIC: " + ", ".join(f"{name} {aic:.2f}" for name, aic in found.aic_by_family.items()))
    if trend := found.trend_test:
        verdict = "no clear trend" if trend.p_value >= 0.05 else "rising" if trend.statistic > 0 else "falling"
        lines.append(f"Laplace trend test: U = {trend.statistic:.2f}, p = {trend.p_value:.2g} ({verdict})")
    yield text("\n".join(lines))
    yield from notes(found.notes)
    yield text(found.intensity_block)
