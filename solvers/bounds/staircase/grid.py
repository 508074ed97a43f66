"""Cells along the curve (t, m(t)) that together hold every action of every plan still in question."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from leasepm.models.intensity.baseline import Baseline
from leasepm.models.maths.algebra import Array


@dataclass(frozen=True, eq=False)
class Grid:
    """Nodes in order. live[i] says whether an action may lie between nodes i and i + 1.

    Within a live cell m is flat, convex or concave, or the cell is upright: one time and a range of levels.
    """

    baseline: Baseline
    cap: float
    times: Array
    levels: Array
    live: Array

    @classmethod
    def over(cls, baseline: Baseline, segments: tuple[Array, Array], knots: Array, cap: float, upright: bool) -> "Grid":
        """Cover the allowed segments of time. With `upright`, also cover the levels that m skips."""
        starts, ends = segments
        if starts.size == 0:
            return cls(baseline, cap, starts, starts, np.zeros(0, bool))
        knots = np.append(knots, baseline.headroom_knots)
        if cap < baseline.headroom(baseline.length)[0]:
            knots = np.append(knots, baseline.time_headroom_reaches(np.array([cap])))
        times = np.unique(np.concatenate([starts, ends, knots]))
        segment = np.searchsorted(starts, times, "right") - 1
        times, segment = (column[(segment >= 0) & (times <= ends[segment])] for column in (times, segment))
        opens = np.append(True, segment[1:] != segment[:-1])
        reached = np.maximum.accumulate(np.minimum(baseline.headroom(times), cap))
        before = np.where(opens, np.append(0.0, reached[:-1]), np.minimum(baseline.headroom(times, "left"), reached))
        # Where the level jumps, the time has two nodes. `arrives` is the cell that leads into each node.
        jumps = (reached - before > 1e-13 * reached) & (upright | ~opens)
        keep = np.column_stack([jumps, np.ones_like(jumps)]).ravel()
        arrives = np.column_stack([~opens, np.where(jumps, upright, ~opens)]).ravel()[keep]
        levels = np.maximum.accumulate(np.column_stack([before, reached]).ravel()[keep])
        return cls(baseline, cap, np.repeat(times, 2)[keep], levels, arrives[1:])

    def __len__(self) -> int:
        return len(self.times)

    def across(self, values: Array) -> Array:
        """How much `values` changes across each cell; 0 for a dead one."""
        return np.abs(np.diff(values)) * self.live

    def beside(self, of_cells: Array) -> Array:
        """For each node, the larger value of its two cells."""
        return np.maximum(np.append(0, of_cells), np.append(of_cells, 0))[: len(self)]

    def reach(self, values: Array) -> tuple[Array, Array]:
        """The lowest and highest of `values` among the actions that a node can stand for."""
        nodes = np.arange(len(self))
        return values[nodes - np.append(False, self.live)[nodes]], values[nodes + np.append(self.live, False)[nodes]]

    @cached_property
    def bulge(self) -> Array:
        """How far m can stray above (+) or below (−) each cell's chord: twice its distance at the middle."""
        rise = self.across(self.levels)
        sloped = np.flatnonzero((rise > 0) & (np.diff(self.times) > 0))
        middle = self._level((self.times[sloped] + self.times[sloped + 1]) / 2)
        bulge = np.zeros(len(rise))
        bulge[sloped] = 2 * middle - self.levels[sloped] - self.levels[sloped + 1]
        return np.clip(bulge, -rise, rise)

    @cached_property
    def lifted(self) -> Array:
        """Levels whose polyline lies on or above m."""
        rise, above = self.across(self.levels), np.maximum(self.bulge, 0)
        # A cell that is nearly a step is covered by its top level, which spares the nodes after it.
        is_step = above > rise / 4
        at_start, at_end = np.where(is_step, rise, above), np.where(is_step, 0.0, above)
        lift = np.maximum(np.append(at_start, 0), np.append(0, at_end))[: len(self)]
        return np.maximum.accumulate(self.levels + lift)

    def split(self, parts: Array) -> "Grid":
        """Cut each live cell into its number of equal parts."""
        if len(self) < 2:
            return self
        parts = np.where(self.live, np.maximum(np.ceil(parts), 1), 1).astype(int)
        cell = np.repeat(np.arange(len(parts)), parts)
        share = (np.arange(len(cell)) - (np.cumsum(parts) - parts)[cell]) / parts[cell]
        low, high = self.levels[cell], self.levels[cell + 1]
        width = np.diff(self.times)[cell]
        times, levels = self.times[cell] + share * width, low + share * (high - low)
        sloped = (share > 0) & (width > 0) & (high > low)
        levels[sloped] = np.clip(self._level(times[sloped]), low[sloped], high[sloped])
        times, levels = np.append(times, self.times[-1]), np.maximum.accumulate(np.append(levels, self.levels[-1]))
        return replace(self, times=times, levels=levels, live=self.live[cell])

    def pruned(self, promising: Array) -> "Grid":
        """Drop the cells that have no promising node."""
        live = self.live & (promising[:-1] | promising[1:])
        keep = promising | (self.beside(live) > 0)
        return replace(self, times=self.times[keep], levels=self.levels[keep], live=live[np.flatnonzero(keep)[:-1]])

    def _level(self, times: Array) -> Array:
        return np.minimum(self.baseline.headroom(times), self.cap)
