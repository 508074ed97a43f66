"""A record's report as plain text, which is what `print` shows."""

from collections.abc import Callable, Iterable
from io import StringIO
from typing import Any

from rich.console import Console

from leasepm.reports import fleet_report, study_reports
from leasepm.reports.fit_report import fit_report
from leasepm.reports.layout import UNFOLDED_WIDTH, print_parts, warnings_first
from leasepm.reports.plan_report import plan_report
from leasepm.reports.price_report import price_report
from leasepm.reports.resources_report import resources_report
from leasepm.reports.stock_report import stock_report
from leasepm.reports.sweep_report import sweep_report

# By name, since importing every class would load every study.
_REPORTS: dict[str, Callable[[Any], Iterable[Any]]] = {
    "Result": plan_report,
    "Comparison": study_reports.comparison_report,
    "PolicyComparison": study_reports.policies_report,
    "Reproduction": study_reports.reproduction_report,
    "Simulation": study_reports.simulation_report,
    "Export": study_reports.export_report,
    "Sweep": sweep_report,
    "Fit": fit_report,
    "FleetResult": fleet_report.fleet_report,
    "FleetExport": fleet_report.export_report,
    "ResourcesResult": resources_report,
    "PriceResult": price_report,
    "StockResult": stock_report,
}


def as_text(record: object) -> str:
    """A part of a result, such as one row, has no report."""
    if (report := _REPORTS.get(type(record).__name__)) is None:
        return repr(record)
    page = StringIO()
    print_parts(
        Console(file=page, width=UNFOLDED_WIDTH, color_system=None, force_jupyter=False), warnings_first(record, report)
    )
    return "\n".join(line.rstrip() for line in page.getvalue().splitlines())
