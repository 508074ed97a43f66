"""Floors on the costs that the quick bounds leave out: each action's added cost and level, and the cost on return."""

from collections.abc import Callable

import numpy as np
import pyomo.environ as pyo

from leasepm.models.constraints import TOLERANCE
from leasepm.models.keys.by_action import CHECKED_ACTIONS
from leasepm.models.maths.algebra import Array, Value
from leasepm.models.plan import MAX_ACTIONS
from leasepm.models.problem import Problem
from leasepm.solvers.bounds.chain.enclosures.affine import Boxes
from leasepm.solvers.bounds.chain.expressions.graph import Graph
from leasepm.solvers.bounds.chain.expressions.reader import Reader

_CELLS = 12
"""Of each variable's range. Interval arithmetic is loose on a wide one."""
_ROUNDING = 1e-9


class AddedCostFloor:
    def __init__(self, problem: Problem) -> None:
        self._problem, each = problem, np.zeros(MAX_ACTIONS + 1)
        if problem.share and problem.level_count:
            each += problem.share.level_costs.min()
        if added := problem.added_cost:
            j, t = np.arange(1.0, CHECKED_ACTIONS + 1)[:, None, None], _cells(0.0, problem.length)[:, :, None]
            depths = added.deepest(CHECKED_ACTIONS, t[1, :, 0])[..., None] * _cells(0.0, 1.0)[:, None, None]
            lowest = _lowest(added.algebra, np.array([j, j]), t, depths)
            each[:CHECKED_ACTIONS] += np.maximum(lowest.min(axis=(1, 2)), 0.0)
        self._of_actions, self._on_return = np.append(0.0, np.cumsum(each)), 0.0
        if paid := problem.return_cost:
            self._on_return = float(_lowest(paid.algebra, _cells(*paid.ages)[:, :, None], _cells(*paid.rates)).min())

    def __call__(self, k: Value) -> Value:
        """On their present value in a plan with k actions or more."""
        paid = self._of_actions[np.minimum(k, MAX_ACTIONS + 1)] + self._on_return
        paid = float(self._problem.discount(self._problem.length)) * paid
        return paid if np.ndim(paid) else float(paid)

    @property
    def most_actions(self) -> float:
        """That the budget pays for."""
        spent = self._problem.fixed_cost * np.arange(MAX_ACTIONS + 2) + self._of_actions
        beyond = np.flatnonzero(spent > self._problem.limits.budget * (1 + 2 * TOLERANCE))
        return int(beyond[0]) - 1 if beyond.size else np.inf


def _cells(low: float, high: float) -> Array:
    """A row of lows and one of highs."""
    edges = np.linspace(low, high, _CELLS + 1) if high < np.inf else np.array([low, high])
    return np.array([edges[:-1], edges[1:]])


@np.errstate(all="ignore")
def _lowest(formula: Callable[..., Value], *ranges: Array) -> Array:
    """On each box. Each of the `ranges` has one argument's lows and highs, and they broadcast together."""
    m, reader = pyo.ConcreteModel(), Reader(Graph())
    m.x = pyo.Var(range(len(ranges)), within=pyo.NonNegativeReals)
    for variable in m.x.values():
        reader.read(variable)
    expression = reader.read(formula(*m.x.values()))
    ends = np.broadcast_arrays(*(end for each in ranges for end in each))
    boxes = Boxes(lambda v: (ends[2 * v].ravel(), ends[2 * v + 1].ravel()), ends[0].size)
    lowest = np.broadcast_to(np.fmax(boxes.interval(expression)[0], -np.inf), ends[0].size).reshape(ends[0].shape)
    return np.where(np.isfinite(lowest), lowest - _ROUNDING * np.abs(lowest) - expression.error, lowest)
