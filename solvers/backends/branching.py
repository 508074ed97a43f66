"""Branch and bound over a local solver. It finds plans and proves nothing, since a relaxation need not be convex.

CasADi ships Bonmin for this, but Bonmin takes over SIGINT for good, cannot be silenced, and has no wall-clock limit.
"""

import heapq
import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from leasepm.models.maths.algebra import Array
from leasepm.solvers.backends.limits import Limits
from leasepm.solvers.backends.program import Program
from leasepm.solvers.backends.terms import Terms

_WHOLE = 1e-6
"""How near a whole number a relaxed value must be to be rounded without branching."""

_GAP = 1e-7
"""A node must promise this much, in the objective's unit: a little more than the relaxations' own error."""


@dataclass(frozen=True)
class Relaxed:
    cost: float
    point: Array


@dataclass(frozen=True)
class _Node:
    low: Array
    high: Array
    parent: Relaxed
    column: int | None = None
    """The variable that was branched on, unless a choice was split."""
    up: bool = False


Relax = Callable[[Array, Array, Array], Relaxed | None]
"""A feasible point, locally the cheapest, within a lower and an upper bound and from a start."""


def branch_and_bound(
    relax: Relax, program: Program, low: Array, high: Array, start: Array, limits: Limits
) -> Array | None:
    """The best point found in which the program's integers are whole."""
    whole = np.array([not variable.is_continuous() for variable in program.variables])
    low, high = np.where(whole, np.ceil(low - _WHOLE), low), np.where(whole, np.floor(high + _WHOLE), high)
    if (low > high).any():
        return None
    tree = _Tree(relax, whole, _choices(program, whole & (low >= 0)), limits)
    tree.try_rounded(start, low, high)
    root = None if limits.reached() else relax(low, high, start)
    if root is not None:
        tree.search(root, low, high)
    return None if tree.incumbent is None else tree.incumbent.point


def _choices(program: Program, is_count: Array) -> list[Array]:
    """The columns of each row that picks one binary out of several, as for an action's date."""
    terms, choices = Terms(program), []
    for row, parts in terms.rows:
        if row.low == row.high and parts.is_linear() and set(parts.linear_coefs) == {row.low - parts.constant}:
            columns = np.sort([terms.column[id(variable)] for variable in parts.linear_vars])
            if is_count[columns].all():
                choices.append(columns)
    return choices


class _Tree:
    """Dives from the open node of lowest cost, branching by pseudocosts."""

    def __init__(self, relax: Relax, whole: Array, choices: list[Array], limits: Limits) -> None:
        self._relax, self._whole, self._choices, self._limits = relax, whole, choices, limits
        self.incumbent: Relaxed | None = None
        self._open: list[tuple[float, int, _Node]] = []
        self._order = itertools.count()
        # For branching down and up on each variable: the rises in cost per unit moved, and how many were seen.
        self._rises, self._seen = np.zeros((2, len(whole))), np.zeros((2, len(whole)))

    def try_rounded(self, point: Array, low: Array, high: Array) -> None:
        rounded = np.clip(np.round(point), low, high)
        found = self._relax(np.where(self._whole, rounded, low), np.where(self._whole, rounded, high), point)
        if found is not None and self._is_promising(found):
            self.incumbent = found

    def search(self, root: Relaxed, low: Array, high: Array) -> None:
        node = self._branch(root, low, high)
        while not self._limits.reached():
            if node is None:
                if not (self._open and self._is_promising(self._open[0][2].parent)):
                    return
                node = heapq.heappop(self._open)[2]
            found = self._relax(node.low, node.high, node.parent.point)
            if found is not None:
                self._learn(node, found)
            following = None if found is None else self._branch(found, node.low, node.high)
            node = following or self._sibling_while_diving()

    def _sibling_while_diving(self) -> _Node | None:
        """Until there is a plan, go back to the newest node, which is the nearest to one."""
        if self.incumbent is not None or not self._open:
            return None
        newest = max(self._open, key=lambda entry: entry[1])
        self._open = [entry for entry in self._open if entry is not newest]
        heapq.heapify(self._open)
        return newest[2]

    def _is_promising(self, relaxed: Relaxed) -> bool:
        return relaxed.cost < (math.inf if self.incumbent is None else self.incumbent.cost - _GAP)

    def _branch(self, relaxed: Relaxed, low: Array, high: Array) -> _Node | None:
        """Open one child and return the other, or None if the node needs none."""
        if not self._is_promising(relaxed):
            return None
        point = np.clip(relaxed.point, low, high)
        free = self._whole & (low < high)
        distance = np.where(free, np.abs(point - np.round(point)), 0.0)
        if distance.max() <= _WHOLE:
            if not free.any():
                self.incumbent = relaxed
                return None
            self.try_rounded(point, low, high)
            # Beside a big M, rounding even this little can break a row; then the node is branched after all.
            if not self._is_promising(relaxed) or distance.max() == 0:
                return None
        fractional = distance >= min(_WHOLE, distance.max())
        undecided = [columns for columns in self._choices if (distance[columns] > _WHOLE).sum() > 1]
        if undecided:
            nearer, other = (_Node(low, half, relaxed) for half in _split(undecided, point, high))
        else:
            column = self._column(point, fractional)
            below, above = high.copy(), low.copy()
            below[column], above[column] = math.floor(point[column]), math.ceil(point[column])
            down, up = _Node(low, below, relaxed, column, False), _Node(above, high, relaxed, column, True)
            nearer, other = (up, down) if point[column] % 1 >= 0.5 else (down, up)
        heapq.heappush(self._open, (relaxed.cost, next(self._order), other))
        return nearer

    def _column(self, point: Array, fractional: Array) -> int:
        """The variable whose two branches are both expected to raise the cost most."""
        average = self._rises.sum() / self._seen.sum() if self._rises.any() else 1.0
        rates = np.where(self._seen > 0, self._rises / np.maximum(self._seen, 1), average)
        expected = np.maximum(rates, 1e-6 * average) * [point % 1, 1 - point % 1]
        return int(np.argmax(np.where(fractional, expected.prod(axis=0), -1.0)))

    def _learn(self, node: _Node, found: Relaxed) -> None:
        if node.column is None:
            return
        moved = abs(found.point[node.column] - node.parent.point[node.column])
        if moved > _WHOLE:
            self._rises[int(node.up), node.column] += max(found.cost - node.parent.cost, 0.0) / moved
            self._seen[int(node.up), node.column] += 1


def _split(choices: list[Array], point: Array, high: Array) -> tuple[Array, Array]:
    """Upper bounds that keep either side of the most scattered choice, the heavier side first.

    Ruling out one member at a time would barely move the relaxation.
    """

    def mean(columns: Array) -> float:
        return float(point[columns] @ np.arange(len(columns)))

    columns = max(choices, key=lambda columns: point[columns] @ (np.arange(len(columns)) - mean(columns)) ** 2)
    used = np.flatnonzero(point[columns] > _WHOLE)
    cut = min(max(math.floor(mean(columns)), used[0]), used[-1] - 1) + 1
    earlier, later = high.copy(), high.copy()
    earlier[columns[cut:]] = later[columns[:cut]] = 0.0
    return (earlier, later) if point[columns[:cut]].sum() >= 0.5 else (later, earlier)
