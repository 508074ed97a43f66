"""The recursion of path.py, a block of nodes at a time: several times faster on a fine grid with every arc allowed."""

from collections.abc import Callable

import numpy as np

from leasepm.models.maths.algebra import Array

_NODES_PER_ACTION = 150


def suits_blocks(level: Array, worth: Array, gain: Array) -> bool:
    """Whether actions are many nodes apart. They settle where Δm·Δw is twice their cost."""
    if len(level) < 10 * _NODES_PER_ACTION or level[0] < 0 or gain.max() >= 0:
        return False
    actions = np.sqrt(np.diff(level) * np.diff(worth) / (2 * gain[1:])).sum()
    return bool(len(level) > _NODES_PER_ACTION * actions)


def longest_in_blocks(level: Array, worth: Array, gain: Array, poll: Callable[[], None]) -> tuple[Array, Array]:
    """As `path.longest`, for negative gains. A block is as many nodes as cannot usefully follow one another."""
    best, previous = np.empty(len(level)), np.empty(len(level), int)
    levels, values, nodes = np.zeros(1), np.zeros(1), np.full(1, -1)  # the envelope; at first, no earlier action
    start, size = 0, _NODES_PER_ACTION
    while start < len(level):
        poll()
        m, w, own = (column[start : start + size] for column in (level, worth, gain))
        line = ((values[:-1] - values[1:]) / (levels[1:] - levels[:-1])).searchsorted(-w)
        rise = m - levels[line]
        # A node is no better to follow than its own predecessor until the worth has fallen to this.
        with np.errstate(divide="ignore", over="ignore"):
            useful_below = np.maximum.accumulate(w + own / rise)
        count = int((useful_below - w).searchsorted(0.0, "right"))
        block, used = slice(start, start + count), line[count - 1]
        best[block], previous[block] = (values[line] + rise * w + own)[:count], nodes[line[:count]]
        levels, values, nodes = _envelope(
            np.concatenate([levels[used:], m[:count]]),
            np.concatenate([values[used:], best[block]]),
            np.concatenate([nodes[used:], np.arange(block.start, block.stop)]),
        )
        start, size = block.stop, count + count // 2 + 8
    return best, previous


def _envelope(levels: Array, values: Array, nodes: Array) -> tuple[Array, Array, Array]:
    """The upper concave hull of the points (level, value): isotonic regression pools the slopes that break it."""
    from scipy.optimize import isotonic_regression

    steps = levels[1:] - levels[:-1]
    if not steps.all():  # of equal levels, only the best counts
        order = np.lexsort((-values, levels))[np.append(True, steps > 0)]
        levels, values, nodes, steps = levels[order], values[order], nodes[order], steps[steps > 0]
    if len(steps) < 2:
        return levels, values, nodes
    corners = isotonic_regression((values[:-1] - values[1:]) / steps, weights=steps).blocks
    return levels[corners], values[corners], nodes[corners]
