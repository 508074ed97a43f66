"""Programs made straight from small Pyomo models, for testing the back ends alone."""

import math

import numpy as np
import pyomo.environ as pyo

from leasepm.solvers.backends.program import Program, Row


def program(m, units=None):
    variables = list(m.component_data_objects(pyo.Var))
    rows = [
        Row(row, -math.inf if row.lb is None else row.lb, row.body, math.inf if row.ub is None else row.ub, 1.0)
        for row in m.component_data_objects(pyo.Constraint)
    ]
    made = Program(variables, units or [1.0] * len(variables), rows, m.cost.expr, 1.0, [])
    made.model = m  # a variable refers to its component only weakly
    return made


def market_split(nonlinear=False):
    """Plans are easy to find, and the best takes hours to prove. The start is not a plan."""
    weights = np.random.default_rng(0).integers(1, 100, (6, 50)).tolist()
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(50), within=pyo.Binary, initialize=0)
    m.miss = pyo.Var(range(6), bounds=(0, 5000), initialize=0)
    m.split = pyo.ConstraintList()
    for i, row in enumerate(weights):
        excess = sum(weight * m.x[j] for j, weight in enumerate(row)) - sum(row) // 2
        m.split.add(excess <= m.miss[i])
        m.split.add(-excess <= m.miss[i])
    m.cost = pyo.Objective(expr=sum(miss + (miss**2 if nonlinear else 0) for miss in m.miss.values()))
    return program(m)


def valley(size=400):
    """Rosenbrock's chain, which takes a local solver hundreds of iterations."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(size), bounds=(-5, 5), initialize=-1.2)
    m.cost = pyo.Objective(expr=sum(100 * (m.x[j + 1] - m.x[j] ** 2) ** 2 + (1 - m.x[j]) ** 2 for j in range(size - 1)))
    return program(m)


def values(made):
    return [variable.value for variable in made.variables]


def is_a_plan(made):
    is_whole = all(v.is_continuous() or v.value == round(v.value) for v in made.variables)
    return is_whole and all(row.low - 1e-6 <= pyo.value(row.body) <= row.high + 1e-6 for row in made.rows)
