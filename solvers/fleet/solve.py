"""From a fleet to a checked result.

The time limit counts reading, preparation, building the MILP, the solvers and the final check. A run with no schedule
yet gets one more second, and then ends as `no_plan_found`. Preparation takes several seconds for each 1,000 different
items. Time for the final check, about a second for each 1,000 items, is kept back, so a large fleet with too short a
limit may end early.

The check lets a limit be missed by 1e-7 of its size, and the search allows the same on gaps, dates and the budget. So
three actions of 0.1 fit a budget of 0.3. HiGHS holds the MILP's rows to 1e-9, and terms of a user's rows that cancel
but for rounding count as 0.
"""

import math
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor

from leasepm.models.fleet.definition import FleetDefinition, Item
from leasepm.models.fleet.problem import FleetProblem
from leasepm.models.formulation.hooks import Hook
from leasepm.solvers.fleet.describe import Finding, describe, seconds_to_describe
from leasepm.solvers.fleet.milp.find import find_with_hook
from leasepm.solvers.fleet.pricing.paths import may_be_path
from leasepm.solvers.fleet.result import FleetResult
from leasepm.solvers.fleet.search.find import find_schedule
from leasepm.solvers.work import TIME_LIMIT_NOTE, OutOfTime, WorkLimit


def prepared(fleet: FleetDefinition, work: WorkLimit) -> tuple[FleetProblem, int]:
    """The problem, and how many of its items need solves of their own."""

    def counted(items: Iterable[Item]) -> Iterator[Item]:
        for done, item in enumerate(work.in_time(items)):
            if done % 100 == 0:
                work.report(f"preparing item {done + 1:,} of {len(fleet):,}")
            yield item

    problem = FleetProblem(fleet, counted)
    return problem, sum(not may_be_path(lease) for lease in work.in_time(problem.leases))


def plan_fleet(
    problem: FleetProblem, pool: Executor | None, work: WorkLimit, gap: float = 1e-6, extra: Hook | None = None
) -> FleetResult:
    if work.has_time_limit:
        work.reserve(seconds_to_describe(problem))
    try:
        if extra is None:
            finding = find_schedule(problem, gap, pool, work)
        else:
            finding = find_with_hook(problem, extra, gap, pool, work)
    except OutOfTime:  # while the search was being set up
        finding = Finding(None, math.inf, -math.inf, stop=TIME_LIMIT_NOTE)
    return describe(problem, finding, gap)
