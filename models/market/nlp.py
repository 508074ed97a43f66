"""One firm's prices as a Pyomo NLP, with the equations of docs/prices.md."""

from typing import Any

import pyomo.environ as pyo

from leasepm.models.market.demand import Demand, Firm
from leasepm.models.maths.algebra import Array


def price_model(demand: Demand, firm: Firm, prices: Array) -> Any:
    """It starts at `prices`. Those that the firm does not choose are fixed there."""
    v, c, sigma, lessees = (each.tolist() for each in (demand.value, demand.cost, demand.spread, demand.weight))
    # Each share is divided above and below by its largest term at the start, so that no exponential overflows.
    best = (demand.value - prices[:, None]).max(axis=0, initial=0.0).tolist()

    m = pyo.ConcreteModel("prices")
    m.options = pyo.Set(initialize=range(len(c)))
    m.own = pyo.Set(initialize=firm.own.tolist())
    m.segments = pyo.Set(initialize=range(len(sigma)))
    m.p = pyo.Var(m.options, initialize=dict(enumerate(prices.tolist())))
    for i in set(m.options) - set(firm.free.tolist()):
        m.p[i].fix()

    @m.Expression(m.segments, m.options)
    def attraction(m: Any, s: int, i: int) -> Any:
        price = m.p[i].value if m.p[i].fixed else m.p[i]
        return pyo.exp((v[i][s] - price - best[s]) / sigma[s])

    @m.Expression(m.segments)
    def denominator(m: Any, s: int) -> Any:
        return pyo.exp(-best[s] / sigma[s]) + sum(m.attraction[s, h] for h in m.options)

    @m.Expression(m.own)
    def q(m: Any, i: int) -> Any:
        return sum(lessees[s] * m.attraction[s, i] / m.denominator[s] for s in m.segments)

    m.profit = pyo.Objective(expr=sum((m.p[i] - c[i]) * m.q[i] for i in m.own), sense=pyo.maximize)
    return m
