"""The fleet as a Pyomo model, in the user's units.

minimise    Σ_i J_i + Σ_(s, d) setup_cost·visit[s, d]
subject to  Σ_i act[i, d] ≤ capacity                                 for each date d
            act[i, d] ≤ visit[site of i, d]
            Σ_i (a·k + b·D_k)_i + setup_cost·Σ visit[s, d] ≤ budget
            each item's own rows, which item_rows.py states
"""

import math

import pyomo.environ as pyo

from leasepm.models.audience import option
from leasepm.models.errors import InputError
from leasepm.models.fleet.item_rows import ItemRows, refuse_unsupported
from leasepm.models.fleet.problem import FleetProblem
from leasepm.models.formulation.hooks import rows_of
from leasepm.models.maths.walks import InTime

MAX_ARCS = 1_000_000


class FleetModel:
    def __init__(self, problem: FleetProblem, in_time: InTime = iter) -> None:
        for lease in problem.leases:
            refuse_unsupported(lease)
        size = sum(len(lease.dates) ** 2 // 2 + len(problem.dates) for lease in problem.leases)
        if size > MAX_ARCS:
            remedy = f"raise fleet.every or use fewer items; without {option('extra')} or an export, no MILP is needed"
            raise InputError(f"the fleet's MILP would have {size:,} arcs, and the limit is {MAX_ARCS:,}; {remedy}")
        self.problem = problem
        m = self.model = pyo.ConcreteModel("fleet")
        items = {lease.item.name: lease.item for lease in problem.leases}
        m.names = pyo.Set(initialize=list(items))
        m.sites = pyo.Set(initialize=problem.sites)
        m.dates = pyo.Set(initialize=problem.dates.tolist(), dimen=1)
        m.site_of = pyo.Param(m.names, initialize={name: item.site for name, item in items.items()}, within=m.sites)
        m.start = pyo.Param(m.names, initialize={name: item.start for name, item in items.items()})

        m.act = pyo.Var(m.names, m.dates, within=pyo.Binary, doc="1 if the item has an action on the date")
        m.delta = pyo.Var(m.names, m.dates, within=pyo.NonNegativeReals, doc="δ, that action's reduction")
        m.D = pyo.Var(m.names, m.dates, within=pyo.NonNegativeReals, doc="the item's reductions up to the date")
        m.visit = pyo.Var(m.sites, m.dates, within=pyo.Binary, doc="1 if the site has any action on the date")
        m.arc = pyo.Var(pyo.Any, dense=False, bounds=(0, 1), doc="1 if two of the item's actions are consecutive")
        m.headroom = pyo.Var(pyo.Any, dense=False, within=pyo.NonNegativeReals, doc="m(t) at the latest action")
        self.items = [ItemRows(m, lease, problem.dates.tolist()) for lease in in_time(problem.leases)]
        parts = dict(zip(items, self.items, strict=True))
        self._add_item_rows(in_time)

        m.item_cost = pyo.Expression(m.names, initialize={name: part.cost() for name, part in in_time(parts.items())})
        m.pm_cost = pyo.Expression(m.names, initialize={name: part.pm_cost() for name, part in in_time(parts.items())})
        m.expected_failures = pyo.Expression(
            m.names, initialize={name: part.failures() for name, part in in_time(parts.items())}
        )
        m.date_load = pyo.Expression(m.dates, rule=lambda m, d: pyo.quicksum(m.act[i, d] for i in m.names))
        m.spend = pyo.Expression(expr=sum(m.pm_cost.values()) + problem.setup_cost * pyo.quicksum(m.visit.values()))
        setups = zip(m.dates, problem.visit_cost.tolist(), strict=True)
        m.cost = pyo.Objective(
            expr=sum(m.item_cost.values()) + pyo.quicksum(cost * m.visit[s, d] for d, cost in setups for s in m.sites)
        )

        at_site = {site: [name for name, item in items.items() if item.site == site] for site in problem.sites}
        usable = [index for index, act in m.act.items() if not act.fixed]
        m.needs_visit = pyo.Constraint(usable, rule=lambda m, i, d: m.act[i, d] <= m.visit[m.site_of[i], d])
        m.no_idle_visit = pyo.Constraint(
            m.sites, m.dates, rule=lambda m, s, d: m.visit[s, d] <= pyo.quicksum(m.act[i, d] for i in at_site[s])
        )
        if problem.capacity < math.inf:
            m.capacity = pyo.Constraint(m.dates, rule=lambda m, d: m.date_load[d] <= problem.capacity)
        if problem.budget < math.inf:
            m.budget = pyo.Constraint(expr=m.spend <= problem.budget)

    def _add_item_rows(self, in_time: InTime) -> None:
        families: dict[str, dict[tuple[str, int], object]] = {}
        for part in self.items:
            counts: dict[str, int] = {}
            for family, relation in in_time(part.rows()):
                counts[family] = counts.get(family, 0) + 1
                families.setdefault(family, {})[part.name, counts[family]] = relation
        self.model.zero = pyo.Expression(expr=0.0)
        for family, rows in in_time(families.items()):
            if any(row is not True for row in rows.values()):
                self.model.add_component(family, rows_of(self.model, rows))
