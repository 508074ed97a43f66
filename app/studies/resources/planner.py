"""Planning PM with `leasepm.fleet`, at the true cost of a failure or at a higher one."""

import copy
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Any

from leasepm.models.fleet.problem import FleetProblem
from leasepm.models.keys.scenario import Scenario
from leasepm.models.maths.algebra import Array
from leasepm.solvers.fleet.result import FleetResult
from leasepm.solvers.fleet.solve import plan_fleet
from leasepm.solvers.work import WorkLimit
from leasepm.studies.resources.planned import PlannedFleet

_REPLANNING_GAP, _WIDEST_GAP = 1e-4, 1e-2
"""The surcharges are themselves estimates, so a closer search would gain nothing. A wider one would lose the gain."""
_SHARE_OF_TIME = 0.25
"""Of what is left of a time limit, for one search. The rest is for the simulations and the later searches."""


@dataclass
class Planner:
    problem: FleetProblem
    pool: Executor | None
    """One for all the searches, since starting its processes can take longer than a search."""
    work: WorkLimit
    first_gap: float = 0.0

    @property
    def is_slow(self) -> bool:
        """Whether the first search spent all the work that it may, as the next ones then probably will."""
        return self.first_gap > _REPLANNING_GAP

    def first_plan(self) -> FleetResult:
        found = self._plan(self.problem)
        self.first_gap = found.gap or 0.0
        return found

    def with_surcharges(self, surcharges: Array) -> PlannedFleet | None:
        """The plan that is best when each item's failures cost this much more, if one is found."""
        dearer = copy.copy(self.problem.fleet)
        scenarios: dict[tuple[int, float], Scenario] = {}
        items = []
        for item, surcharge in self.work.in_time(zip(dearer.items, surcharges.tolist(), strict=True)):
            key = id(item.scenario), surcharge
            if key not in scenarios:
                scenarios[key] = item.scenario.replace({"repair.cost": item.scenario.repair.cost + surcharge})
            items.append(replace(item, scenario=scenarios[key]))
        dearer.items = tuple(items)
        gap = min(max(_REPLANNING_GAP, self.first_gap), _WIDEST_GAP)
        found = self._plan(FleetProblem(dearer, self.work.in_time), gap=gap)
        return PlannedFleet(self.problem, found) if found.has_plan else None

    def _plan(self, problem: FleetProblem, **options: Any) -> FleetResult:
        self.work.report("planning PM")
        work = self.work.part(_SHARE_OF_TIME)
        work.progress = lambda step: self.work.report(f"planning PM: {step}")
        found = plan_fleet(problem, self.pool, work, **options)
        if found.interrupted:
            raise KeyboardInterrupt
        return found
