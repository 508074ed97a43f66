"""What a reader of a market's prices should know: what is not proven, and what is assumed or odd."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from leasepm.models.audience import command, option
from leasepm.models.market.definition import Market
from leasepm.models.market.keys import OURS
from leasepm.models.wording import each_once, first_few
from leasepm.solvers.market.equilibrium import Outcome
from leasepm.solvers.market.result import PriceResult
from leasepm.solvers.result import Result

_MOST_NAMES = 6


def _stop_and_remedy(stopped_by: str) -> str:
    return {
        "time": f"The time limit ended the search. Try a longer {option('time_limit')}",
        "work": f"The search ended after its usual count of work. Try {option(time_limit=600)}, which lets it go on",
        "memory": "The search reached its limit on memory. Fix some prices",
        "": "What is left is within rounding error. Check the spreads' units",
    }[stopped_by]


def _listed(names: Iterable[str]) -> str:
    return first_few([repr(name) for name in names], _MOST_NAMES)


def without_plans(lacking: Mapping[str, Result | None], interrupted: bool) -> tuple[str, ...]:
    notes = []
    if names := _listed(name for name, plan in lacking.items() if plan and plan.status == "infeasible"):
        notes.append(
            f"No plan meets the constraints of {names}. Loosen them, or remove the option; "
            f"{command('solve')} on its scenario names those that conflict."
        )
    if names := _listed(name for name, plan in lacking.items() if plan is None):
        notes.append(f"{'Ctrl-C' if interrupted else 'The time limit'} ended the run before a plan for {names}.")
    unfound = {name: plan.notes for name, plan in lacking.items() if plan and plan.status != "infeasible"}
    return (*notes, *(f"{name}: {note}" for name, own in unfound.items() for note in own))


def on_proof(result: PriceResult, outcome: Outcome, gap: float) -> Iterator[str]:
    replies = {firm.name: reply for firm, reply in outcome.replies.items()}
    unproven = [firm for firm in result.firms if firm.gap > gap]
    gainers = [firm for firm in unproven if firm.gain * firm.gap > gap * firm.max_gain]
    stop = next(filter(None, (replies[firm.name].stopped_by for firm in unproven)), "")
    if outcome.interrupted:
        yield "Ctrl-C ended the search."
    elif gainers and result.equilibrium is False:
        reason = _stop_and_remedy(stop) if stop else "The firms kept moving from every start, and there may be none"
        names = _listed(firm.name for firm in gainers)
        yield f"No equilibrium was reached: {names} can gain by moving alone. {reason}."
    elif unproven:
        claim = "Optimality" if result.equilibrium is None else "The equilibrium"
        yield f"{claim} is not proven. {_stop_and_remedy(stop)}, or accept a larger {option('gap')}."
    if result.equilibrium and result.closed_form is None and len(replies) > 1:
        yield "With several segments there may be other equilibria."
    if names := _listed(each.name for each in result.options if each.plan_status != "optimal"):
        yield f"The plan is not proven for {names}. The prices and the bound hold for the plans that are shown."


def on_market(market: Market, result: PriceResult) -> Iterator[str]:
    firms = [firm.name for firm in result.firms]
    if OURS not in firms:
        yield "Every option names a rival as its firm, so our profit is 0. Leave out `firm` for an option of ours."
    folded = [name.casefold() for name in firms]
    if names := _listed(name for name in firms if folded.count(name.casefold()) > 1):
        yield f"The firms {names} differ only in letter case, and are taken as rivals of each other."
    if all(each.is_fixed for each in result.options):
        yield "Every price is fixed, so none was chosen."
    elif not any(segment.lessees for segment in market.segments):
        yield "There are no lessees, so any prices earn 0. These are the best for segments of equal size."
    if names := _listed(each.name for each in result.options if each.price < each.cost and not each.is_fixed):
        yield f"The price is below the cost for {names}, to draw lessees from a fixed price that loses more."
    is_discounted = any(case.scenario.lease.discount_rate for case in market.cases)
    if is_discounted and any(segment.loss_per_failure for segment in market.segments):
        yield "Each loss_per_failure is discounted from the time of its failure, at the option's lease.discount_rate."


def on_plans(market: Market, plans: Sequence[Result]) -> list[str]:
    return each_once({each.name: plan.notes for each, plan in zip(market.options, plans, strict=True)})
