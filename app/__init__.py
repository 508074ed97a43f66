"""The cheapest preventive maintenance plan for leased equipment.

Names load on first use, so that `leasepm --help` does not wait for Pyomo.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from leasepm.solvers import printer as _printer

if TYPE_CHECKING:
    from leasepm.fitting.draws import draws
    from leasepm.fitting.fit import fit
    from leasepm.fleet_planning import build_fleet_model, export_fleet, fleet
    from leasepm.fleets import Fleet, load_fleet
    from leasepm.markets import price
    from leasepm.models.errors import InputError, SolverError
    from leasepm.models.intensity.families import Intensity
    from leasepm.planning import build_model, evaluate, export, expressions, solve, solve_model
    from leasepm.reports.plots import plot
    from leasepm.scenarios import Scenario, example, load
    from leasepm.solvers.fleet.result import FleetResult
    from leasepm.solvers.market.result import PriceResult
    from leasepm.solvers.result import Result
    from leasepm.solvers.stock.result import StockResult
    from leasepm.stock_planning import stock
    from leasepm.studies.comparison import compare, policies
    from leasepm.studies.reproduction import reproduce
    from leasepm.studies.resources.choosing import resources
    from leasepm.studies.resources.result import ResourcesResult
    from leasepm.studies.simulation import simulate
    from leasepm.studies.sweeping import sweep

__all__ = [
    "Fleet",
    "FleetResult",
    "InputError",
    "Intensity",
    "PriceResult",
    "ResourcesResult",
    "Result",
    "Scenario",
    "SolverError",
    "StockResult",
    "build_fleet_model",
    "build_model",
    "compare",
    "draws",
    "evaluate",
    "example",
    "export",
    "export_fleet",
    "expressions",
    "fit",
    "fleet",
    "load",
    "load_fleet",
    "plot",
    "policies",
    "price",
    "reproduce",
    "resources",
    "simulate",
    "solve",
    "solve_model",
    "stock",
    "sweep",
]

_HOMES = {
    "fitting.draws": ("draws",),
    "fitting.fit": ("fit",),
    "fleets": ("Fleet", "load_fleet"),
    "fleet_planning": ("build_fleet_model", "export_fleet", "fleet"),
    "studies.resources.choosing": ("resources",),
    "studies.resources.result": ("ResourcesResult",),
    "solvers.fleet.result": ("FleetResult",),
    "markets": ("price",),
    "solvers.market.result": ("PriceResult",),
    "models.errors": ("InputError", "SolverError"),
    "models.intensity.families": ("Intensity",),
    "planning": ("build_model", "evaluate", "export", "expressions", "solve", "solve_model"),
    "reports.plots": ("plot",),
    "scenarios": ("Scenario", "example", "load"),
    "solvers.result": ("Result",),
    "solvers.stock.result": ("StockResult",),
    "stock_planning": ("stock",),
    "studies.comparison": ("compare", "policies"),
    "studies.reproduction": ("reproduce",),
    "studies.simulation": ("simulate",),
    "studies.sweeping": ("sweep",),
}

_printer.as_text = lambda record: import_module("leasepm.reports.printing").as_text(record)


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"leasepm.{module}"), name)
    if name == "__version__":
        return import_module("importlib.metadata").version("leasepm")
    raise AttributeError(f"module 'leasepm' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
