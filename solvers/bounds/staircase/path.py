"""The longest staircase through a set of nodes, in linear time."""

import math
from array import array
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from leasepm.models.maths.algebra import Array

_CHUNK = 1 << 16


@dataclass(frozen=True)
class Arcs:
    """Node j may follow the nodes first[j] ≤ i < stop[j]; both limits rise with j."""

    first: Array
    stop: Array
    may_start: Array
    may_end: Array

    def reversed(self) -> "Arcs":
        count, nodes = len(self.first), np.arange(len(self.first))
        first = count - np.searchsorted(self.first, nodes, "right")
        stop = count - np.searchsorted(self.stop, nodes, "right")
        return Arcs(first[::-1], stop[::-1], self.may_end[::-1], self.may_start[::-1])


def longest(level: Array, worth: Array, gain: Array, arcs: Arcs, poll: Callable[[], None]) -> tuple[Array, Array]:
    """f(j) = gain_j + max over i of f(i) + (level_j − level_i)·worth_j, and the i that gives it (−1 for none).

    Each i is a line in `worth`. Levels rise and worths fall, so the lines take over from each other in order,
    whether by crossing or because the older one may no longer be followed.
    """
    count = len(level)
    expiry = np.append(worth, -math.inf)[np.searchsorted(arcs.first, np.arange(count), "right")]
    slopes: Any  # memory views index as fast as lists, in a fraction of the space
    expires_at: Any
    slopes, expires_at = np.ascontiguousarray(level).data, expiry.data
    columns = (worth, level * worth + gain, np.where(arcs.may_start, 0.0, -math.inf), arcs.first, arcs.stop)
    best, previous = array("d"), array("q")
    lines: list[tuple[float, float, float, int]] = []  # the worth at which it takes over, f, level, node
    front = added = 0
    inf = math.inf
    for chunk in range(0, count, _CHUNK):
        poll()
        del lines[:front]
        front = 0
        for w, own, value, first, stop in zip(*(c[chunk : chunk + _CHUNK].tolist() for c in columns), strict=True):
            while added < stop:
                f, m = best[added], slopes[added]
                if f > -inf:
                    takeover = inf
                    while len(lines) > front:
                        last_takeover, last_f, last_m, last = lines[-1]
                        crossing = (f - last_f) / (m - last_m) if m > last_m else inf if f > last_f else -inf
                        if crossing < last_takeover:
                            takeover = crossing if crossing > expires_at[last] else expires_at[last]
                            break
                        lines.pop()
                    lines.append((takeover, f, m, added))
                added += 1
            size, source = len(lines), -1
            while front < size:
                _, f, m, node = lines[front]
                if node >= first and (front + 1 == size or w >= lines[front + 1][0]):
                    if f - m * w > value:
                        value, source = f - m * w, node
                    break
                front += 1
            best.append(value + own)
            previous.append(source)
    return np.frombuffer(best), np.frombuffer(previous, dtype=np.int64)


def trace(previous: Array, last: int) -> Array:
    nodes = []
    while last >= 0:
        nodes.append(last)
        last = previous[last]
    return np.array(nodes[::-1], dtype=int)
