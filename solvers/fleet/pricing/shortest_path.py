"""The cheapest path from a lease's start, over some of its dates, to its end, for many items at once.

Node 0 is the start and node j the j-th date. The arc from i to j costs step[j] + level[i]·worth[j], and any `between`.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from leasepm.models.maths.algebra import Array
from leasepm.solvers.work import WorkLimit


@dataclass(frozen=True)
class Graphs:
    """One row for each item."""

    step: Array
    """By date; inf where the date may not be used."""
    level: Array
    """By node, and never falling."""
    worth: Array
    """By date."""
    earliest: Array
    """For each date, and then for the end, the first node from which an arc leads there."""
    latest: Array
    """For each date, the last such node. The start is exempt."""
    worth_falls: bool
    """If so, a node that a later one has beaten as a predecessor stays beaten."""
    between: Callable[[int, slice], Array] | None
    """A further cost from each node of a span to the j-th date, or with j = −1 to the end."""


def cheapest_paths(graphs: Graphs, least: Array, most: Array, work: WorkLimit) -> tuple[Array, Array]:
    """Which dates each path takes, between `least` and `most` of them, and whether there is a path."""
    items, dates = graphs.step.shape
    # A layer for each count of actions so far. The top one stands for that many or more.
    top = int(np.where(most < dates, most + 1, np.minimum(least, dates + 1)).max())
    value = np.full((items, top + 1, dates + 1), np.inf)
    value[:, 0, 0] = 0.0
    before = np.zeros(value.shape, np.int16)
    stayed_on_top = np.ones((items, dates + 1), bool)
    nodes, rows, layers = np.arange(dates + 1), np.arange(items), np.arange(top + 1)
    lowest, highest = graphs.earliest.min(axis=0).tolist(), graphs.earliest.max(axis=0).tolist()
    has_min_gap = graphs.latest.min(axis=0) < nodes[:-1]
    has_more = np.logical_or.accumulate((graphs.step < np.inf).T[::-1])[::-1]
    first = 0
    for j in work.in_time(range(dates)):
        first = min(max(first, lowest[j]), j)
        span = slice(first, j + 1)
        arcs = graphs.level[:, span] * graphs.worth[:, j, None]
        if graphs.between:
            arcs += graphs.between(j, span)
        if highest[j] > first:
            arcs[nodes[span] < graphs.earliest[:, j, None]] = np.inf
        if has_min_gap[j]:
            arcs[(nodes[span] > graphs.latest[:, j, None]) & (nodes[span] > 0)] = np.inf
        totals = np.add(arcs[:, None], value[:, :, span], out=None if top else arcs[:, None])
        best = totals.argmin(axis=2)
        reached, best = totals[rows[:, None], layers, best] + graphs.step[:, j, None], best + first
        if top:
            stays = stayed_on_top[:, j + 1] = reached[:, top] < reached[:, top - 1]
            reached[stays, top - 1], best[stays, top - 1] = reached[stays, top], best[stays, top]
            value[:, 1:, j + 1], before[:, 1:, j + 1] = reached[:, :top], best[:, :top]
        else:
            value[:, :, j + 1], before[:, :, j + 1] = reached, best
            if graphs.worth_falls:
                first = int(best[:, 0].min(where=has_more[j], initial=j))

    if graphs.between:
        value += graphs.between(-1, slice(None))[:, None]
    has_count = (layers >= least[:, None]) & (layers <= most[:, None])
    may_end = (nodes >= graphs.earliest[:, -1:])[:, None] & has_count[:, :, None]
    ends = np.where(may_end, value, np.inf).reshape(items, -1)
    layer, node = np.divmod(ends.argmin(axis=1), dates + 1)
    exists = ends.min(axis=1) < np.inf
    taken = np.zeros((items, dates + 1), bool)
    while (going := np.flatnonzero(exists & (node > 0))).size:
        here, count = node[going], layer[going]
        taken[going, here] = True
        node[going] = before[going, count, here]
        layer[going] = count - ~((count == top) & stayed_on_top[going, here])
    return taken[:, 1:], exists
