"""What makes the bound on a firm's profit valid: a box of mark-ups that holds its best, and a bound on any box.

With mark-ups m and shares P, a lessee of segment s earns the firm R_s = Σ_i P_si·m_i, and

    ∂profit/∂m_i = Σ_s weight_s·P_si·(σ_s + R_s − m_i)/σ_s.

Arrays are indexed by option, segment and box, in that order. A fixed price is a range of width 0.
"""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from leasepm.models.market.demand import Demand, Firm
from leasepm.models.maths import special
from leasepm.models.maths.algebra import Array
from leasepm.solvers.market.closed_form import best_alone

_ROUNDING = 8 * np.finfo(float).eps
"""Of the numbers that go into a result of a few operations."""
_SLICES = 8
"""Of each mark-up's range; an even number. With 8 options, 4 take half as long again, and 2 four times as long."""
_HALVINGS = 5
"""Of the doubt about each R_s. A box inherits its parent's range, so a few at each split are enough."""


@dataclass(frozen=True)
class Boxes:
    low: Array
    high: Array
    """Each mark-up's range."""
    least: Array
    most: Array
    """A range that holds each R_s throughout the box."""
    bound: Array

    def __len__(self) -> int:
        return len(self.bound)

    def __getitem__(self, chosen: Array | slice) -> Self:
        return type(self)(*(getattr(self, field.name)[..., chosen] for field in fields(self)))

    @classmethod
    def joined(cls, parts: list[Self]) -> Self:
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts], -1) for field in fields(cls)))


@dataclass(frozen=True)
class Examined:
    boxes: Boxes
    """Narrowed, with their new bounds. That is −inf where the profit has no stationary point."""
    centre: Array
    profit: Array
    rounding: Array
    """The centre of each box as it was, the profit there, and the most that rounding can have changed that."""
    doubt: Array
    """How much each mark-up's range adds to the bound, roughly. It only says where to split."""


class Enclosure:
    """One firm's profit for each lessee, with the other firms' prices held."""

    def __init__(self, demand: Demand, firm: Firm, prices: Array) -> None:
        self.is_free = np.isin(firm.own, firm.free)[:, None]
        self._spread, self._weight = demand.spread[:, None], demand.weight
        self._underflow = demand.least_size * _ROUNDING
        markups, alone = (prices - demand.cost)[firm.own, None], best_alone(demand, firm, prices, firm.free)
        self._at_cost = demand.log_odds_at_cost(prices, firm.own)[firm.own, :, None]

        # No R_s exceeds its segment's own best, so every slope is negative above the highest σ_s + R_s. And R_s is a
        # mean of r_s and the free mark-ups, so the slope in the lowest of these is positive below every σ_s + r_s.
        # The maximum therefore exists, lies between the two, and is a stationary point.
        lowest, highest = (alone.rest + demand.spread).min(), alone.markup.max()
        room = demand.spread.max() + _ROUNDING * max(abs(lowest), abs(highest))  # far more than rounding moves them
        low, high = (np.where(self.is_free, end, markups) for end in (lowest - room, highest + room))
        reach = np.maximum(np.abs(low), np.abs(high))
        self._error = _ROUNDING * (len(prices) + np.abs(self._at_cost) + reach[:, None] / self._spread)
        """Of each utility. Every share is taken at the end of this range that is the worse for the bound."""
        least = np.full_like(self._spread, min(low.min(), 0.0))
        most = self._proven_above(alone.profit[:, None], low[:, None], high[:, None])
        self.root = Boxes(low, high, least, most, self._total(most))
        self.starts = np.where(self.is_free, alone.markup, markups)
        """The mark-ups that are best for each segment alone."""

    def profits(self, markups: Array) -> Array:
        return self._weight @ self._by_segment(markups)[0]

    def examine(self, boxes: Boxes) -> Examined:
        low, high, centre = boxes.low, boxes.high, (boxes.low + boxes.high) / 2
        at_centre, rounding = self._by_segment(centre)
        least, most = self._ranges(boxes, at_centre)
        edges = low + (high - low) * np.linspace(0, 1, _SLICES + 1)[:, None, None]
        edges[-1], edges[_SLICES // 2] = high, centre
        lower, upper = self._slopes(edges, least, most)

        # From the centre, one mark-up at a time, the profit can rise no faster than its slopes allow.
        half, widths = _SLICES // 2, np.diff(edges, axis=0)
        upwards = np.cumsum((upper * widths)[half:], axis=0).max(axis=0)
        downwards = np.cumsum((-lower * widths)[half - 1 :: -1], axis=0).max(axis=0)
        rise = np.maximum(np.maximum(upwards, downwards), 0.0).sum(axis=0)
        bound = np.minimum(boxes.bound, np.minimum(self._total(most), self._total(at_centre + rounding) + rise))

        # At a stationary point each slope is 0, so each free mark-up is a mean of the σ_s + R_s.
        may_be_flat = (lower <= 0) & (upper >= 0)
        floor = (least + self._spread - _ROUNDING * (np.abs(least) + self._spread)).min(axis=0)
        ceiling = (most + self._spread + _ROUNDING * (np.abs(most) + self._spread)).max(axis=0)
        low = np.where(self.is_free, np.maximum(np.where(may_be_flat, edges[:-1], np.inf).min(axis=0), floor), low)
        high = np.where(self.is_free, np.minimum(np.where(may_be_flat, edges[1:], -np.inf).max(axis=0), ceiling), high)
        narrowed = Boxes(low, high, least, most, np.where((low <= high).all(axis=0), bound, -np.inf))
        doubt = np.maximum(high - low, 0.0) * (upper - lower).max(axis=0)
        return Examined(narrowed, centre, self._weight @ at_centre, self._weight @ rounding, doubt)

    def _total(self, by_segment: Array) -> Array:
        return self._weight @ (by_segment + _ROUNDING * len(self._weight) * np.abs(by_segment)) + self._underflow

    def _utilities(self, markups: Array) -> Array:
        return self._at_cost - markups / self._spread

    def _by_segment(self, markups: Array) -> tuple[Array, Array]:
        """Each R_s, and its rounding error."""
        m = markups[:, None]
        utilities = self._utilities(m)
        shares = special.softmax(np.concatenate([np.zeros_like(utilities[:1]), utilities]), axis=0)[1:]
        earned = (shares * m).sum(axis=0)
        errors = np.expm1(2 * self._error) * np.abs(m - earned) + _ROUNDING * len(m) * np.abs(m)
        return earned, (shares * errors).sum(axis=0)

    def _excess(self, markups: Array, level: Array, side: int) -> Array:
        """Σ_i (m_i − t)·exp(u_i) − t, scaled, which has the sign of R_s − t. `side` rounds it up (1) or down (−1)."""
        above = markups - level
        utilities = self._utilities(markups) + side * np.sign(above) * self._error
        top = utilities.max(axis=0, initial=0.0)
        return (above * np.exp(utilities - top)).sum(axis=0) - level * np.exp(-top)

    def _is_never_above(self, level: Array, low: Array, high: Array) -> Array:
        """Each term of the excess depends on one mark-up, and has its only peak at t + σ."""
        return self._excess(np.clip(level + self._spread, low, high), level, 1) <= 0

    def _is_never_below(self, level: Array, low: Array, high: Array) -> Array:
        """So it is least at one end of its range."""
        is_less_at_low = low - level <= (high - level) * np.exp((low - high) / self._spread)
        return self._excess(np.where(is_less_at_low, low, high), level, -1) >= 0

    def _proven_above(self, guess: Array, low: Array, high: Array) -> Array:
        """The closed form, raised until it passes the test, so that the bound does not rest on it."""
        step = _ROUNDING * np.abs(guess) + self._underflow
        while not (is_proven := self._is_never_above(guess, low, high)).all():
            guess, step = np.where(is_proven, guess, guess + step), 4 * step
        return guess

    def _ranges(self, boxes: Boxes, at_centre: Array) -> tuple[Array, Array]:
        ends = []
        for proven, holds in ((boxes.least, self._is_never_below), (boxes.most, self._is_never_above)):
            reached = np.clip(at_centre, boxes.least, boxes.most)
            for _ in range(_HALVINGS):
                level = (proven + reached) / 2
                is_proven = holds(level, boxes.low[:, None], boxes.high[:, None])
                proven, reached = np.where(is_proven, level, proven), np.where(is_proven, reached, level)
            ends.append(proven)
        return ends[0], ends[1]

    def _slopes(self, edges: Array, least: Array, most: Array) -> tuple[Array, Array]:
        """The range of ∂profit/∂m_i with m_i in each slice, and the other mark-ups anywhere in the box."""
        m = edges[:, :, None]
        utilities = self._utilities(m)
        # A share falls with its own mark-up, and rises with every other.
        largest = special.expit(utilities[:-1] + (self._error - _log_others(utilities[-1] - self._error)))
        smallest = special.expit(utilities[1:] - (self._error + _log_others(utilities[0] + self._error)))
        rounding = _ROUNDING * len(self._weight) * (self._spread + np.maximum(-least, most) + np.abs(m).max(axis=0))
        up, down = (self._spread + most + rounding) - m[:-1], (self._spread + least - rounding) - m[1:]
        factors, underflow = self._weight / self._spread[:, 0], self._underflow / self._spread.max()
        lower = factors @ np.minimum(down * largest, down * smallest) - underflow
        return lower, factors @ np.maximum(up * largest, up * smallest) + underflow


def _log_others(utilities: Array) -> Array:
    """log(1 + Σ exp(u_h)) over h ≠ i, for each i. Taking one term from the whole sum could lose every digit."""
    one = np.zeros_like(utilities[:1])
    before = np.logaddexp.accumulate(np.concatenate([one, utilities[:-1]]))
    after = np.logaddexp.accumulate(np.concatenate([one - np.inf, utilities[:0:-1]]))[::-1]
    return np.logaddexp(before, after)
