"""What a hook rules out for every k at once.

A hook is arbitrary Python, so what it does at one k proves nothing about another. But one that runs on a model with no
actions in it, only a plan's totals, cannot know k. It writes the same rows for every k, and pm_cost is a·k or more.
"""

import math
from contextlib import suppress

import numpy as np
import pyomo.environ as pyo

from leasepm.models.constraints import TOLERANCE
from leasepm.models.formulation.hooks import Hook, returned_relations
from leasepm.models.problem import Problem
from leasepm.solvers.bounds.chain.enclosures.ranges import Ranges, tighten
from leasepm.solvers.bounds.chain.expressions.graph import Graph
from leasepm.solvers.bounds.chain.expressions.reader import Reader


def most_actions_under(hook: Hook, problem: Problem) -> float:
    """−1 if its rows allow no plan, and inf if nothing is proven."""
    m = pyo.ConcreteModel()
    m.pm_cost, m.expected_failures = (pyo.Var(within=pyo.NonNegativeReals) for _ in range(2))
    m.j = pyo.Var(within=pyo.Reals if problem.return_cost else pyo.NonNegativeReals)
    m.cost, m.rows = pyo.Objective(expr=m.j), pyo.ConstraintList()
    with suppress(Exception):  # most hooks ask for the actions, and any may fail in a way of its own
        for relation in returned_relations(hook, m):
            m.rows.add(relation)
        reader = Reader(Graph())
        for row in m.component_data_objects(pyo.Constraint, active=True):
            reader.add_row(row)
        pm_cost, graph = reader.read(m.pm_cost), reader.graph
        with np.errstate(all="ignore"):
            if not tighten(graph, (side for row in graph.rows for side in row.sides)):
                return -1
            return Ranges(graph).of(pm_cost)[1] / problem.fixed_cost * (1 + TOLERANCE)
    return math.inf
