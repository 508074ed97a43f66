"""From a stock to a checked result: the leases' own solves, the MILP at their costs, and a bound at their bounds."""

import math
from collections.abc import Callable

from leasepm.models.errors import InputError, SolverError
from leasepm.models.stock.definition import Offer, Stock
from leasepm.models.stock.keys import at
from leasepm.solvers.backends import SOLVER_LOCK
from leasepm.solvers.batch import solve_each
from leasepm.solvers.executors import Workers
from leasepm.solvers.options import Options
from leasepm.solvers.result import Result
from leasepm.solvers.stock.conflict import conflict_of
from leasepm.solvers.stock.describe import LEAST_SIZE, Finding, describe
from leasepm.solvers.stock.flow import Flow
from leasepm.solvers.stock.result import StockResult
from leasepm.solvers.work import INTERRUPT_NOTE, TIME_LIMIT_NOTE, OutOfTime, WorkLimit

_GAP_FOR_HIGHS, _GAP_FOR_LEASES = 0.5, 0.25
"""Shares of the gap that is asked for."""
_FINEST_LEASE_GAP = 1e-10
"""Below it a lease's solve spends all its work on rounding error."""
_TIME_FOR_LEASES, _TIME_FOR_THE_PLAN = 0.7, 0.6
"""Shares of the time left. The second leaves some for the bound, where that needs a MILP of its own."""


def plan_stock(
    stock: Stock,
    options: Options,
    workers: Workers,
    work: WorkLimit,
    report: Callable[[int, int], None],
    export: Callable[[Flow], None] | None = None,
) -> StockResult:
    """`export` is shown the MILP before it is solved."""
    if options.extra is None and (found := stock.free_resale()):
        problem = f"at age {found[1]} is above the price and the holding costs, so the profit has no limit"
        raise InputError(
            f"{problem}; lower it, or set a price and stock.budget", f"stock.model {found[0].name!r}, resale"
        )
    leases: dict[Offer, Result | None] = dict.fromkeys(stock.cases)

    def attempt(offers: list[Offer], gap: float) -> Finding:
        cases, seconds = [stock.cases[offer] for offer in offers], _TIME_FOR_LEASES * work.seconds_left
        batch = solve_each(cases, workers, max(gap, _FINEST_LEASE_GAP), seconds, report)
        for offer, new in zip(offers, batch.results, strict=True):
            if leases[offer] is None or (new and new.status == "optimal"):
                leases[offer] = new
        finding = Finding(dict(leases), stop=INTERRUPT_NOTE if batch.interrupted else None)
        try:
            if not batch.interrupted:
                with SOLVER_LOCK:
                    _search(finding, stock, options, work, export)
        except (OutOfTime, KeyboardInterrupt) as stop:
            finding.stop = TIME_LIMIT_NOTE if isinstance(stop, OutOfTime) else INTERRUPT_NOTE
        finding.stop = finding.stop or (None if all(batch.results) else TIME_LIMIT_NOTE)
        return finding

    gap = _GAP_FOR_LEASES * options.gap
    finding = attempt(list(leases), gap)
    # Where the leases cost far more than the profit, their small gaps add up to too much. So they are solved closer.
    if gap > _FINEST_LEASE_GAP and not finding.stop and options.gap < finding.gap <= options.gap / LEAST_SIZE:
        proven = [offer for offer, lease in leases.items() if lease and lease.status == "optimal"]
        closer = attempt(proven, gap * LEAST_SIZE)
        finding.stop = closer.stop
        finding = closer if closer.gap < finding.gap else finding
    return describe(stock, finding, options.gap)


def _search(
    finding: Finding, stock: Stock, options: Options, work: WorkLimit, export: Callable[[Flow], None] | None
) -> None:
    """It fills in the finding as it goes, so that Ctrl-C or the time limit keeps what there is."""
    hook, gap, floors = options.extra, _GAP_FOR_HIGHS * options.gap, finding.lower_bounds
    try:
        flow = Flow(stock, finding.costs, hook, work)
    except KeyError:
        if finding.unsettled:  # the hook names a lease whose solve was cut short
            return
        raise
    if export:
        export(flow)
    # A hook's rows may read the leases' costs, so that what is allowed changes with them.
    depends_on_costs = hook is not None and floors != finding.costs
    bound, finding.plan, finding.stop = flow.bound_and_plan(
        gap, work.part(_TIME_FOR_THE_PLAN) if depends_on_costs else work
    )
    if finding.unsettled or (floors is None and (hook or bound > -math.inf)):
        return
    if not depends_on_costs:
        finding.bound = bound + _most_saved(stock, finding)
    needs_more = finding.stop != INTERRUPT_NOTE if depends_on_costs else not finding.stop and finding.gap > options.gap
    if floors is not None and floors != finding.costs and needs_more and finding.bound > -math.inf:
        flow = Flow(stock, floors, hook, work)
        at_floors, _, stop = flow.bound_and_plan(gap, work)
        # A hook's row, such as a cap on the profit, may allow at the costs what it forbids at their bounds.
        finding.bound, finding.stop = min(finding.bound, max(bound, at_floors)), stop or finding.stop
    if finding.bound == -math.inf and finding.plan is None:
        finding.conflict = ["min_leases", *["budget"] * bool(flow.model.budget), *["extra"] * flow.has_hook]
        if not (flow.model.min_leases or hook):
            raise SolverError("HiGHS found no plan, yet selling every unit at once is one")
        finding.conflict, finding.notes = conflict_of(flow, work)


def _most_saved(stock: Stock, finding: Finding) -> float:
    """By better plans of PM: as if every lease that is asked for had the widest gap of its demand."""
    widest = dict.fromkeys(stock.demands, 0.0)
    for offer, floor in (finding.lower_bounds or {}).items():
        widest[offer.demand] = max(widest[offer.demand], finding.costs[offer] - floor)
    return math.fsum(
        widest[name] * stock.discount(t) * at(demand.leases, t)
        for name, demand in stock.demands.items()
        for t in stock.starts(demand)
    )
