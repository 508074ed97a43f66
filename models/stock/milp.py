"""The stock as a Pyomo model, in the user's units: an integer flow over model i, age x and period t.

A demand d has leases of n_d periods. β_t = exp(−r·u·t), and A_i is the model's oldest age.

maximise    Σ_t β_t·[Σ (lease_price − lease_cost)·lease + Σ resale·sell − Σ price·buy − Σ holding_cost·idle]
subject to  available[i, x, t] = sell[i, x, t] + idle[i, x, t] + Σ_d lease[i, x, d, t]      x ≤ A_i, t ≤ P
            leased[d, t] = Σ_(i, x) lease[i, x, d, t]
            min_leases[d, t] ≤ leased[d, t] ≤ leases[d, t]
            Σ_i price_i·buy[i, t] ≤ budget_t
where       available[i, 0, t] = buy[i, t]
            available[i, x, 0] = owned[i, x]
            available[i, x, t] = idle[i, x − 1, t − 1] + Σ_d lease[i, x − n_d, d, t − n_d]

No idle period or lease ends after A_i or P, so every unit is sold by then.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import pyomo.environ as pyo

from leasepm.models.maths.walks import InTime
from leasepm.models.stock.definition import Offer, Stock
from leasepm.models.stock.keys import at


def stock_model(stock: Stock, costs: Mapping[Offer, float], in_time: InTime = iter) -> Any:
    """`costs` has J for each lease that can be offered."""
    m = pyo.ConcreteModel("stock")
    _add_data(m, stock, costs)
    _add_variables(m, stock, in_time)
    _add_rows(m, stock, in_time)
    _add_profit(m, in_time)
    return m


def _add_data(m: Any, stock: Stock, costs: Mapping[Offer, float]) -> None:
    models, demands, P = stock.models, stock.demands, stock.horizon.periods
    m.models = pyo.Set(initialize=list(models))
    m.demands = pyo.Set(initialize=list(demands))
    m.periods = pyo.Set(initialize=range(P), doc="0 to P − 1")
    m.dates = pyo.Set(initialize=range(P + 1), doc="the periods' starts, and P for the last sales")
    m.ages = pyo.Set(dimen=2, initialize=[(i, x) for i in models for x in range(1, models[i].oldest + 1)])
    m.offers = pyo.Set(dimen=3, initialize=list(map(tuple, costs)), doc="(model, age, demand)")

    m.discount = pyo.Param(m.dates, initialize=lambda m, t: stock.discount(t), doc="β")
    m.price = pyo.Param(m.models, initialize=lambda m, i: models[i].price)
    m.holding_cost = pyo.Param(m.models, initialize=lambda m, i: models[i].holding_cost)
    m.resale = pyo.Param(m.ages, initialize=lambda m, i, x: models[i].resale[x - 1])
    m.length = pyo.Param(m.demands, initialize=lambda m, d: demands[d].periods, doc="n")
    m.lease_price = pyo.Param(m.offers, initialize=lambda m, i, x, d: at(demands[d].price, x))
    m.lease_cost = pyo.Param(m.offers, initialize=lambda m, i, x, d: costs[Offer(i, x, d)], doc="J")


def _add_variables(m: Any, stock: Stock, in_time: InTime) -> None:
    demands, units = stock.demands, pyo.NonNegativeIntegers
    starts = [(i, x, d, t) for i, x, d in in_time(m.offers) for t in stock.starts(demands[d])]
    m.buy = pyo.Var(m.models, m.periods, within=units, doc="new units")
    m.sell = pyo.Var(m.ages, m.dates, within=units, doc="units sold at that age")
    m.idle = pyo.Var([(i, x - 1, t) for i, x in m.ages for t in m.periods], within=units, doc="units kept unleased")
    m.lease = pyo.Var(
        pyo.Set(dimen=4, initialize=starts),
        within=units,
        bounds=lambda m, i, x, d, t: (0, at(demands[d].leases, t)),
        doc="units that start a lease",
    )
    m.leased = pyo.Var(
        m.demands, m.periods, within=units, bounds=lambda m, d, t: (0, at(demands[d].leases, t)), doc="their sum"
    )


def _add_rows(m: Any, stock: Stock, in_time: InTime) -> None:
    available, used, of_demand = (defaultdict[Any, list[Any]](list) for _ in range(3))
    for i, model in stock.models.items():
        for x, owned in enumerate(model.owned, 1):
            available[i, x, 0].append(owned)
    for (i, t), buy in m.buy.items():
        available[i, 0, t].append(buy)
    for (i, x, t), sell in m.sell.items():
        used[i, x, t].append(sell)
    for (i, x, t), idle in in_time(m.idle.items()):
        used[i, x, t].append(idle)
        available[i, x + 1, t + 1].append(idle)
    for (i, x, d, t), lease in in_time(m.lease.items()):
        used[i, x, t].append(lease)
        available[i, x + m.length[d], t + m.length[d]].append(lease)
        of_demand[d, t].append(lease)
    m.balance = pyo.Constraint(sorted(used), rule=lambda m, *place: sum(available[place]) == sum(used[place]))
    m.count = pyo.Constraint(m.demands, m.periods, rule=lambda m, d, t: m.leased[d, t] == sum(of_demand[d, t]))

    least = {(d, t): at(each.min_leases, t) for d, each in stock.demands.items() for t in stock.starts(each)}
    promised = [index for index, count in least.items() if count]
    m.min_leases = pyo.Constraint(promised, rule=lambda m, d, t: m.leased[d, t] >= least[d, t])

    budget = stock.horizon.budget
    m.spend = pyo.Expression(m.periods, rule=lambda m, t: sum(m.price[i] * m.buy[i, t] for i in m.models))
    limited = [t for t in m.periods if at(budget, t) < math.inf]
    m.budget = pyo.Constraint(limited, rule=lambda m, t: m.spend[t] <= at(budget, t))


def _add_profit(m: Any, in_time: InTime) -> None:
    cash = {t: [-m.spend[t]] if t in m.periods else [] for t in m.dates}
    for (i, x, t), sell in m.sell.items():
        cash[t].append(m.resale[i, x] * sell)
    for (i, _, t), idle in m.idle.items():
        cash[t].append(-m.holding_cost[i] * idle)
    for (i, x, d, t), lease in in_time(m.lease.items()):
        cash[t].append((m.lease_price[i, x, d] - m.lease_cost[i, x, d]) * lease)
    m.cash = pyo.Expression(m.dates, rule=lambda m, t: sum(cash[t]), doc="what comes in, less what is paid")
    m.profit = pyo.Expression(expr=sum(m.discount[t] * m.cash[t] for t in m.dates))
    m.cost = pyo.Objective(expr=-m.profit, doc="minimised, as in the other models, so that a hook adds costs to it")
