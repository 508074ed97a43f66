"""The baseline: what a researcher would write. One sparse Pyomo NLP for each k, from evenly spaced times."""

import operator
from functools import reduce
from typing import Any

import casadi
import pyomo.environ as pyo
from pyomo.core import expr as nodes

OPERATIONS = {
    nodes.SumExpression: operator.add,
    nodes.ProductExpression: operator.mul,
    nodes.DivisionExpression: operator.truediv,
    nodes.PowExpression: operator.pow,
}


def model(k: int, shape: float, length: float, failure_cost: float, a: float, b: float) -> Any:
    def rate(t: Any) -> Any:
        return shape * t ** (shape - 1)

    step = (length - b / failure_cost) / (k + 1)
    m = pyo.ConcreteModel()
    m.J = pyo.RangeSet(k)
    m.t = pyo.Var(m.J, bounds=(0, length), initialize=lambda m, j: j * step)
    m.delta = pyo.Var(m.J, bounds=(0, None), initialize=lambda m, j: rate(j * step) - rate((j - 1) * step))
    m.D = pyo.Var(m.J, initialize=lambda m, j: rate(j * step))
    m.order = pyo.Constraint(range(2, k + 1), rule=lambda m, j: m.t[j - 1] <= m.t[j])
    m.total = pyo.Constraint(m.J, rule=lambda m, j: m.D[j] == m.delta[j] + (m.D[j - 1] if j > 1 else 0))
    m.limit = pyo.Constraint(m.J, rule=lambda m, j: m.D[j] <= rate(m.t[j]))
    failures = length**shape - sum(m.delta[j] * (length - m.t[j]) for j in m.J)
    m.cost = pyo.Objective(expr=failure_cost * failures + a * k + b * m.D[k])
    return m


def solve_with_ipopt(m: Any) -> float:
    """The same Ipopt that leasepm uses, with its default settings."""
    variables = list(m.component_data_objects(pyo.Var))
    rows = list(m.component_data_objects(pyo.Constraint))
    x = casadi.SX.sym("x", len(variables))
    symbols = dict(zip(map(id, variables), casadi.vertsplit(x), strict=True))

    def translate(node: Any) -> Any:
        if isinstance(node, (int, float)):
            return node
        if node.is_variable_type():
            return symbols[id(node)]
        if isinstance(node, nodes.NegationExpression):
            return -translate(node.arg(0))
        operation = next(operation for kind, operation in OPERATIONS.items() if isinstance(node, kind))
        return reduce(operation, map(translate, node.args))

    def limits(items: list[Any], name: str, default: float) -> list[float]:
        return [default if getattr(item, name) is None else getattr(item, name) for item in items]

    nlp = {"x": x, "f": translate(m.cost.expr), "g": casadi.vertcat(*(translate(row.body) for row in rows))}
    options = {"print_time": False, "ipopt": {"print_level": 0, "sb": "yes", "bound_relax_factor": 0}}
    found = casadi.nlpsol("baseline", "ipopt", nlp, options)(
        x0=[variable.value for variable in variables],
        lbx=limits(variables, "lb", -casadi.inf),
        ubx=limits(variables, "ub", casadi.inf),
        lbg=limits(rows, "lb", -casadi.inf),
        ubg=limits(rows, "ub", casadi.inf),
    )
    return float(found["f"])


def best_cost(last_k: int | None, **parameters: float) -> float:
    """Try every k up to `last_k` or, without one, until the cost first rises."""
    costs = [parameters["failure_cost"] * parameters["length"] ** parameters["shape"]]
    while len(costs) <= last_k if last_k else costs[-1] == min(costs):
        costs.append(solve_with_ipopt(model(len(costs), **parameters)))
    return min(costs)
