"""The boxes of each stage that may still hold a better plan, and shortest paths through them."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from leasepm.models.maths.algebra import Array
from leasepm.solvers.bounds.chain.stages.cells import Cells

_FEW_JUNCTIONS = 4096
"""So many unused numbers cost less to carry than to take out."""


class LiveBoxes:
    """boxes[s] has a row for each variable of stage s, and a column of cell numbers for each box."""

    def __init__(
        self, scopes: list[tuple[int, ...]], cells: dict[int, Cells], boxes: list[Array] | None = None
    ) -> None:
        self.scopes, self.cells = scopes, cells
        self.boxes = boxes or [np.zeros((len(scope), 1), np.int32) for scope in scopes]
        self.places = defaultdict(list)
        for s, scope in enumerate(scopes):
            for row, v in enumerate(scope):
                self.places[v].append((s, row))
        self.known_links: list[tuple[Array, Array, int]] = []

    @property
    def size(self) -> int:
        return sum(boxes.shape[1] for boxes in self.boxes)

    @property
    def is_empty(self) -> bool:
        return any(boxes.shape[1] == 0 for boxes in self.boxes)

    def hull(self, limits: Array) -> Array:
        """A row of lows and one of highs, narrowed to the live cells."""
        hull = limits.copy()
        for v, cells in self.cells.items():
            hull[:, v] = cells.low[0], cells.high[-1]
        return hull

    def only(self, live: list[Array]) -> "LiveBoxes":
        """The live boxes, and the cells that they use."""
        boxes, cells = [np.compress(keep, old, axis=1) for old, keep in zip(self.boxes, live, strict=True)], {}
        for v, places in self.places.items():
            used = np.zeros(len(self.cells[v]), bool)
            for s, row in places:
                used[boxes[s][row]] = True
            cells[v] = self.cells[v]
            if not used.all():
                cells[v], number = cells[v].only(used), np.cumsum(used, dtype=np.int32) - 1
                for s, row in places:
                    boxes[s][row] = number.take(boxes[s][row])
        return LiveBoxes(self.scopes, cells, boxes)

    def at(self, positions: list[Array]) -> "LiveBoxes":
        """Some of the boxes, with the cells as they are."""
        other = LiveBoxes(
            self.scopes, self.cells, [old.take(at, axis=1) for old, at in zip(self.boxes, positions, strict=True)]
        )
        pairs = zip(self.links, positions, positions[1:], strict=False)
        other.known_links = [
            (leaving.take(one), entering.take(two), count) for (leaving, entering, count), one, two in pairs
        ]
        return other

    def within(self, v: int, low: float, high: float) -> "LiveBoxes":
        """The boxes in which v lies in [low, high]; no cell of it may straddle those."""
        inside = (self.cells[v].low >= low) & (self.cells[v].high <= high)
        live = [np.ones(boxes.shape[1], bool) for boxes in self.boxes]
        for s, row in self.places[v]:
            live[s] = inside[self.boxes[s][row]]
        return self.only(live)

    def clipped(self) -> "LiveBoxes":
        """With no cell beyond its variable's bounds."""
        cells = {v: own.clipped() for v, own in self.cells.items()}
        live = [np.ones(boxes.shape[1], bool) for boxes in self.boxes]
        for v, places in self.places.items():
            for s, row in places:
                live[s] &= (cells[v].low <= cells[v].high).take(self.boxes[s][row])
        return LiveBoxes(self.scopes, cells, self.boxes).only(live)

    def split(self, children: Mapping[int, tuple[Cells, Array]]) -> "LiveBoxes":
        """Each box becomes every combination of its cells' children."""
        boxes = list(self.boxes)
        for v, (_, parent) in children.items():
            counts = np.bincount(parent, minlength=len(self.cells[v])).astype(np.int32)
            ends = np.cumsum(counts, dtype=np.int32)
            for s, row in self.places[v]:
                old = boxes[s][row]
                copies = counts.take(old)
                boxes[s] = np.repeat(boxes[s], copies, axis=1)
                offsets = ends.take(old) - np.cumsum(copies, dtype=np.int32)
                boxes[s][row] = np.repeat(offsets, copies) + np.arange(boxes[s].shape[1], dtype=np.int32)
        return LiveBoxes(self.scopes, self.cells | {v: cells for v, (cells, _) in children.items()}, boxes)

    def through(self, values: list[Array]) -> list[Array]:
        """For each box, the least total of `values` on a path that uses it."""
        totals = [values[0]]
        for (leaving, entering, count), own in zip(self.links, values[1:], strict=True):
            totals.append(own + least_by_key(leaving, totals[-1], count).take(entering))
        rest = values[-1]
        for s in reversed(range(len(values) - 1)):
            leaving, entering, count = self.links[s]
            after = least_by_key(entering, rest, count).take(leaving)
            totals[s], rest = totals[s] + after, values[s] + after
        return totals

    def best_path(self, through: list[Array]) -> dict[int, int]:
        """Each variable's cell on the shortest path."""
        chosen = [int(np.argmin(through[0]))]
        for (leaving, entering, _), totals in zip(self.links, through[1:], strict=True):
            joined = np.flatnonzero(entering == leaving[chosen[-1]])
            chosen.append(int(joined[np.argmin(totals[joined])]))
        return {
            v: int(self.boxes[places[0][0]][places[0][1], chosen[places[0][0]]]) for v, places in self.places.items()
        }

    @property
    def links(self) -> list[tuple[Array, Array, int]]:
        """For each pair of neighbouring stages, a number for the cells that a box shares with the other stage."""
        for s in range(len(self.known_links), len(self.scopes) - 1):
            shared = [v for v in self.scopes[s] if v in self.scopes[s + 1]]
            sides = [self.boxes[n][[self.scopes[n].index(v) for v in shared]] for n in (s, s + 1)]
            (leaving, entering), count = junctions(sides, [len(self.cells[v]) for v in shared])
            self.known_links.append((leaving, entering, count))
        return self.known_links

    def forget_links(self) -> None:
        self.known_links = []


def junctions(sides: list[Array], sizes: list[int]) -> tuple[list[Array], int]:
    """A number for each column of cells, the same on every side, and how many numbers there are."""
    ends = np.cumsum([0, *(side.shape[1] for side in sides)]).tolist()
    keys, count = np.zeros(ends[-1], np.intp), 1
    parts = [slice(*span) for span in pairwise(ends)]
    for row, size in enumerate(sizes):
        keys *= size
        for part, side in zip(parts, sides, strict=True):
            keys[part] += side[row]
        count *= size
        if count > 16 * len(keys) + _FEW_JUNCTIONS:  # too sparse to be an array's index
            distinct, keys = np.unique(keys, return_inverse=True)
            count = len(distinct)
    if count > len(keys) + _FEW_JUNCTIONS:  # every pass over the junctions would be mostly over numbers that no box has
        used = np.zeros(count, bool)
        used[keys] = True
        numbers = np.cumsum(used, dtype=np.int32) - 1
        keys, count = numbers.take(keys).astype(np.intp), int(numbers[-1]) + 1
    return [keys[part] for part in parts], count


def least_by_key(keys: Array, values: Array, count: int) -> Array:
    least = np.full(count, np.inf)
    np.minimum.at(least, keys, values)
    return least
