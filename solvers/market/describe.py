"""The figures at a market's prices, as the parts of a result."""

import math
from collections.abc import Sequence

import numpy as np

from leasepm.models.market.definition import Market
from leasepm.models.market.demand import Demand, Firm, Service
from leasepm.models.maths.algebra import Array
from leasepm.solvers.market.closed_form import best_alone
from leasepm.solvers.market.equilibrium import Outcome
from leasepm.solvers.market.result import FirmResult, MarkupCheck, OptionResult
from leasepm.solvers.result import Result


def option_rows(
    market: Market, demand: Demand, prices: Array, plans: Sequence[Result], services: Sequence[Service]
) -> tuple[OptionResult, ...]:
    segments = [segment.name for segment in market.segments]
    leases = demand.shares(prices) * [segment.lessees for segment in market.segments]
    return tuple(
        OptionResult(
            name=option.name,
            firm=option.firm,
            price=prices[i],
            cost=demand.cost[i],
            leases=math.fsum(leases[i]),
            profit=(prices[i] - demand.cost[i]) * math.fsum(leases[i]) + 0.0,  # never −0
            is_fixed=option.price is not None,
            plan_status=plan.status,
            plan_cost=service.cost,
            penalties=service.penalties,
            discounted_failures=service.failures,
            **{key: getattr(plan, key) for key in ("times", "reductions", "levels", "rejuvenation")},
            value_by_segment=dict(zip(segments, demand.value[i].tolist(), strict=True)),
            leases_by_segment=dict(zip(segments, leases[i].tolist(), strict=True)),
        )
        for i, (option, plan, service) in enumerate(zip(market.options, plans, services, strict=True))
    )


def firm_row(demand: Demand, firm: Firm, outcome: Outcome, lessees: float) -> FirmResult:
    found = bound = profit = demand.profit(firm, outcome.prices)
    if reply := outcome.replies.get(firm):
        found, bound = max(demand.profit(firm, reply.prices), profit), max(reply.bound, profit)
    return FirmResult(
        name=firm.name,
        profit=lessees * profit,
        upper_bound=lessees * bound,
        gap=(bound - profit) / demand.size(firm, outcome.prices) if lessees else 0.0,
        gain=lessees * (found - profit),
        max_gain=lessees * (bound - profit),
    )


def against_closed_form(demand: Demand, firms: Sequence[Firm], prices: Array) -> MarkupCheck | None:
    if len(demand.spread) > 1 or not firms:
        return None
    exact = {firm: best_alone(demand, firm, prices, firm.free) for firm in firms}
    return MarkupCheck(
        markups={firm.name: alone.markup[0] for firm, alone in exact.items()},
        profit_error=max(
            abs(alone.profit[0] - demand.profit(firm, prices)) / demand.size(firm, prices)
            for firm, alone in exact.items()
        ),
        max_price_error=max(
            np.abs((prices - demand.cost)[firm.free] - alone.markup).max() for firm, alone in exact.items()
        ),
    )
