"""From what was found to a result: its status, tables and notes."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

from leasepm.models.audience import command, option
from leasepm.models.stock.definition import Offer, Stock
from leasepm.models.stock.keys import at
from leasepm.models.wording import counted, each_once, first_few
from leasepm.solvers.result import Result
from leasepm.solvers.stock.flow import ROUNDING, CheckedPlan
from leasepm.solvers.stock.result import Move, OfferResult, PeriodResult, StockResult
from leasepm.solvers.work import INTERRUPT_NOTE

LEAST_SIZE = 1e-2
"""A profit near 0 is measured against this share of the leases' costs."""
_REFUTING = 1e-8
"""Of a plan's turnover. HiGHS's tolerances can leave its bound this far below the plan's profit."""
_MOST_NAMES, _MOST_NOTES_OF_LEASES = 5, 8
_NOT_SOLVED = Result(status="no_plan_found", cost_without_pm=0.0)


@dataclass
class Finding:
    leases: dict[Offer, Result | None]
    plan: CheckedPlan | None = None
    bound: float = math.inf
    """No plan earns more. −inf proves that there is none."""
    conflict: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    stop: str | None = None

    def with_status(self, status: str) -> list[Offer]:
        return [offer for offer, lease in self.leases.items() if (lease or _NOT_SOLVED).status == status]

    @cached_property
    def unsettled(self) -> list[Offer]:
        """The leases with neither a plan nor a proof that there is none."""
        return self.with_status("no_plan_found")

    @cached_property
    def costs(self) -> dict[Offer, float]:
        return {offer: lease.cost for offer, lease in self.leases.items() if lease and lease.cost is not None}

    @cached_property
    def lower_bounds(self) -> dict[Offer, float] | None:
        """Of the costs, if each has one."""
        known = {
            offer: each.lower_bound for offer, each in self.leases.items() if each and each.lower_bound is not None
        }
        return known if known.keys() == self.costs.keys() else None

    @property
    def upper_bound(self) -> float:
        """The bound without its rounding error, or inf if the plan shows it to be wrong."""
        if self.plan is None:
            return self.bound
        excess, size = self.bound - self.plan.profit, self.plan.turnover
        return math.inf if excess < -_REFUTING * size else self.bound if excess > ROUNDING * size else self.plan.profit

    @property
    def gap(self) -> float:
        if self.plan is None:
            return math.inf
        excess = self.upper_bound - self.plan.profit
        size = max(abs(self.plan.profit), LEAST_SIZE * abs(self.plan.breakdown["lease_costs"]))
        return excess / size if size else math.inf if excess else 0.0


def describe(stock: Stock, finding: Finding, gap: float) -> StockResult:
    plan = finding.plan
    moves = [Move(**step._asdict(), cash=cash + 0.0) for step, cash in plan.cash.items()] if plan else []
    used = Counter[Offer]()
    for move in moves:
        if move.demand:
            used[Offer(move.model, move.age, move.demand)] += move.units
    is_optimal, is_infeasible = finding.gap <= gap, finding.bound == -math.inf
    notes = [*finding.notes, *_notes_on_leases(finding, used), *stock.notes]
    if not is_optimal and (finding.stop or plan):
        notes.insert(0, finding.stop or _why_unproven(finding))
    elif not (plan or is_infeasible or finding.unsettled):
        notes.insert(0, "No plan was found at the leases' costs, but at their lower bounds none is ruled out.")
    return StockResult(
        status=("optimal" if is_optimal else "feasible")
        if plan
        else "infeasible"
        if is_infeasible
        else "no_plan_found",
        profit=plan.profit if plan else None,
        upper_bound=_if_finite(finding.upper_bound),
        gap=_if_finite(finding.gap),
        breakdown={name: value + 0.0 for name, value in plan.breakdown.items()} if plan else {},
        conflict=tuple(finding.conflict),
        interrupted=finding.stop == INTERRUPT_NOTE,
        notes=tuple(notes),
        warnings=tuple(stock.warnings),
        variables=plan.variables if plan else {},
        periods=tuple(_periods(stock, moves)) if plan else (),
        moves=tuple(sorted(moves, key=lambda move: move.period)),
        offers=tuple(
            _offer(stock, offer, lease or _NOT_SOLVED, used[offer]) for offer, lease in finding.leases.items()
        ),
    )


def _if_finite(value: float) -> float | None:
    return value + 0.0 if math.isfinite(value) else None


def _periods(stock: Stock, moves: list[Move]) -> Iterator[PeriodResult]:
    units, cash = Counter[tuple[int, str]](), defaultdict[tuple[int, str], float](float)
    for move in moves:
        units[move.period, move.action] += move.units
        cash[move.period, move.action] += move.cash
        if move.demand:
            units[move.period + stock.demands[move.demand].periods, "return"] += move.units
    on_lease = 0
    for t in range(stock.horizon.periods + 1):
        on_lease += units[t, "lease"] - units[t, "return"]
        yield PeriodResult(
            period=t,
            bought=units[t, "buy"],
            leased=units[t, "lease"],
            sold=units[t, "sell"],
            idle=units[t, "idle"],
            on_lease=on_lease,
            spend=abs(cash[t, "buy"]),
            budget=_if_finite(at(stock.horizon.budget, t)) if t < stock.horizon.periods else None,
            cash=sum(cash[t, action] for action in ("buy", "lease", "idle", "sell")),
        )


def _offer(stock: Stock, offer: Offer, lease: Result, count: int) -> OfferResult:
    demand = stock.demands[offer.demand]
    own = {name: getattr(lease, name) for name in OfferResult.model_fields if name in Result.model_fields}
    return OfferResult(
        **offer._asdict(), periods=demand.periods, price=at(demand.price, offer.age), leases=count, **own
    )


def _why_unproven(finding: Finding) -> str:
    if finding.unsettled or finding.with_status("feasible"):
        return f"Optimality is not proven, because some leases' own plans are not. Try a larger {option('gap')}."
    if finding.upper_bound == math.inf:
        return (
            "No bound is claimed, since HiGHS cannot be trusted where numbers differ very much in size. "
            "Look for a price, a budget or a coefficient of your own that is far from the others."
        )
    return f"Optimality is not proven: the gap asked for is within rounding error. Accept a larger {option('gap')}."


def _notes_on_leases(finding: Finding, used: Counter[Offer]) -> Iterator[str]:
    for status, fate in (
        ("infeasible", "cannot be offered, since no plan of PM meets the constraints"),
        ("no_plan_found", "had no plan of PM found, and none ruled out. They are left out, so no bound is claimed"),
        ("feasible", "had a plan of PM that is not proven the cheapest, which any bound allows for"),
    ):
        if offers := finding.with_status(status):
            yield f"{counted(len(offers), 'kind')} of lease {fate}: {first_few(list(map(str, offers)), _MOST_NAMES)}."
    notes = each_once({str(offer): (finding.leases[offer] or _NOT_SOLVED).notes for offer in used})
    yield from notes[:_MOST_NOTES_OF_LEASES]
    if (more := len(notes) - _MOST_NOTES_OF_LEASES) > 0:
        yield f"The leases in the plan have {counted(more, 'more note')}; {command('solve')} gives those of any one."
