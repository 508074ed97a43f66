"""From a market to a result: plan each option, find the prices, judge the status, and check the answer."""

import math
from collections.abc import Sequence

import numpy as np

from leasepm.models.errors import SolverError
from leasepm.models.keys.tables import within
from leasepm.models.market.definition import Market
from leasepm.models.market.demand import Service, demand_of, firms_of
from leasepm.models.market.keys import OURS
from leasepm.models.problem import Problem
from leasepm.models.wording import each_once, first_few
from leasepm.solvers.backends import SOLVER_LOCK
from leasepm.solvers.batch import solve_each
from leasepm.solvers.executors import Workers
from leasepm.solvers.market import describe, notes
from leasepm.solvers.market.equilibrium import find_prices
from leasepm.solvers.market.result import PriceResult
from leasepm.solvers.result import Result
from leasepm.solvers.verify.market import faults_of
from leasepm.solvers.work import WorkLimit

_SHARE_FOR_PLANS = 0.8
"""Of a time limit. The prices get the rest, and whatever the plans leave."""
_WORK_FOR_PRICES = 30.0
"""Nominal seconds, with no time limit. benchmarks/prices.py shows what they prove."""


def price_market(market: Market, workers: Workers, gap: float, work: WorkLimit) -> PriceResult:
    problems, names = [], [option.name for option in market.options]
    for case in market.cases:
        with within(case.place):
            problems.append(Problem(case.scenario))
    warnings = each_once({name: each.scenario.intensity.warnings() for name, each in zip(names, problems, strict=True)})
    seconds = _SHARE_FOR_PLANS * work.seconds_left
    batch = solve_each(market.cases, workers, gap, seconds, lambda done, total: work.report(f"{done} of {total} plans"))
    plans = [plan for plan in batch.results if plan and plan.has_plan]
    if len(plans) < len(names):
        result = _unpriced(names, batch.results, batch.interrupted)
    else:
        work.limit = math.inf if work.has_time_limit else _WORK_FOR_PRICES
        with SOLVER_LOCK:
            result = _priced(market, problems, plans, gap, work)
        if faults := faults_of(market, result.to_dict(), gap):
            raise SolverError(f"the answer fails its check, in {first_few(faults, 3)}. This is a fault in leasepm.")
    return result.model_copy(update={"warnings": tuple(warnings)})


def _unpriced(names: list[str], plans: Sequence[Result | None], interrupted: bool) -> PriceResult:
    """Leaving an option out would change every other price, so that is for the user to do."""
    lacking = {name: plan for name, plan in zip(names, plans, strict=True) if not (plan and plan.has_plan)}
    is_infeasible = any(plan and plan.status == "infeasible" for plan in lacking.values())
    return PriceResult(
        status="infeasible" if is_infeasible else "no_plan_found",
        without_plan=tuple(lacking),
        interrupted=interrupted,
        notes=notes.without_plans(lacking, interrupted),
    )


def _priced(market: Market, problems: list[Problem], plans: list[Result], gap: float, work: WorkLimit) -> PriceResult:
    services = [Service.of(problem, plan._plan) for problem, plan in zip(problems, plans, strict=True)]
    everyone, firms = demand_of(market, services), firms_of(market)
    demand = everyone.of_segments(everyone.weight > 0)
    movers = sorted((firm for firm in firms if len(firm.free)), key=lambda firm: firm.name == OURS)
    fixed = np.array([math.nan if option.price is None else option.price for option in market.options])
    outcome = find_prices(demand, movers, fixed, gap, work)

    lessees = math.fsum(segment.lessees for segment in market.segments)
    rows = {firm.name: describe.firm_row(demand, firm, outcome, lessees) for firm in firms}
    ours, is_bounded = rows.get(OURS), all(row.gap <= gap for row in rows.values())
    result = PriceResult(
        status="optimal" if is_bounded and all(plan.status == "optimal" for plan in plans) else "feasible",
        profit=ours.profit if ours else 0.0,
        upper_bound=ours.upper_bound if ours else 0.0,
        gap=ours.gap if ours else 0.0,
        equilibrium=is_bounded if any(firm.name != OURS for firm in movers) else None,
        closed_form=describe.against_closed_form(demand, movers, outcome.prices),
        interrupted=outcome.interrupted,
        options=describe.option_rows(market, everyone, outcome.prices, plans, services),
        firms=tuple(rows.values()),
    )
    remarks = [*notes.on_proof(result, outcome, gap), *notes.on_market(market, result), *notes.on_plans(market, plans)]
    return result.model_copy(update={"notes": tuple(remarks)})
