"""Planning PM with `leasepm.fleet`, at the true cost of a failure or at a higher one."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Any

from leasepm.fleets.definition import Fleet
from leasepm.fleets.planning import fleet as plan_fleet
from leasepm.fleets.problem import FleetProblem
from leasepm.fleets.repairs.planned import PlannedFleet
from leasepm.fleets.result import FleetResult
from leasepm.models.algebra import Array
from leasepm.models.scenario import Scenario

_REPLANNING_GAP, _WIDEST_GAP = 1e-4, 1e-2
"""The surcharges are themselves estimates, so a closer search would gain nothing. A wider one would lose the gain."""


@dataclass
class Planner:
    problem: FleetProblem
    pool: Executor | None
    """One for all the searches, since starting its processes can take longer than a search."""
    progress: Callable[[str], None]
    first_gap: float = 0.0

    @property
    def is_slow(self) -> bool:
        """Whether the first search spent all the work that it may, as the next ones then probably will."""
        return self.first_gap > _REPLANNING_GAP

    def first_plan(self) -> FleetResult:
        found = self._plan(self.problem.fleet)
        self.first_gap = found.gap or 0.0
        return found

    def with_surcharges(self, surcharges: Array) -> PlannedFleet | None:
        """The plan that is best when each item's failures cost this much more, if one is found."""
        dearer = self.problem.fleet.replace()
        scenarios: dict[tuple[int, float], Scenario] = {}
        items = []
        for item, surcharge in zip(dearer.items, surcharges.tolist(), strict=True):
            key = id(item.scenario), surcharge
            if key not in scenarios:
                scenarios[key] = item.scenario.replace({"repair.cost": item.scenario.repair.cost + surcharge})
            items.append(replace(item, scenario=scenarios[key]))
        dearer.items = tuple(items)
        found = self._plan(dearer, gap=min(max(_REPLANNING_GAP, self.first_gap), _WIDEST_GAP))
        return PlannedFleet(self.problem, found) if found.has_plan else None

    def _plan(self, fleet: Fleet, **options: Any) -> FleetResult:
        options |= {"executor": self.pool} if self.pool else {"jobs": 1}
        found = plan_fleet(fleet.replace(repairs=None), progress=self._show, **options)
        if found.interrupted:
            raise KeyboardInterrupt
        return found

    def _show(self, step: str) -> None:
        self.progress(f"planning PM: {step}")
