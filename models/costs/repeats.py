"""Failures that come less than w after another. Their expected number, discounted at the rate r, is

∫ λ(t)·(1 − exp(−W(t)))·e^(−rt) dt,   where   W(t) = Λ(t) − Λ(max(t − w, 0))
"""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, Protocol

import numpy as np

from leasepm.models.costs.failures import Charge
from leasepm.models.errors import InputError
from leasepm.models.keys.scenario import Scenario
from leasepm.models.maths.algebra import Array
from leasepm.models.maths.quadrature import finer_rules

_AGREEMENT = 1e-8
"""Of a rule with the coarser one. Halving the step about squares the error, so the finer one is far closer."""
_ROUNDING = 1e-15
"""Of all the failures. Two rules cannot agree more closely than this, however few the repeats."""
_SHORTEST_WINDOW = 1e-8
"""Of the oldest age. W is a difference of totals, and over a shorter window it is mostly rounding."""
_MOST_BLOCKS = 12
"""Each needs a multiplier in the staircase, and shorter ones see only half of the repeats."""


class Process(Protocol):
    def rate(self, t: Array) -> Array: ...

    def cumulative(self, t: Array) -> Array: ...


class Nodes(NamedTuple):
    """Of a quadrature over the lease."""

    t: Array
    weight: Array
    failures: Array
    """Those that the node stands for: λ(t) times its weight."""
    recent: Array
    """W(t)."""
    repeats: float
    """The integral."""


@dataclass(frozen=True)
class RepeatPenalty:
    key = "penalties.repeat"
    within: float
    cost: float
    discount_rate: float

    def block_charges(self, length: float) -> list[Charge]:
        """In a block of time no longer than w, every failure but the first is a repeat."""
        if length > _MOST_BLOCKS * self.within:
            return []
        edges = np.unique(np.minimum(self.within * np.arange(_MOST_BLOCKS + 1), length)).tolist()
        cost, rate = self.cost, self.discount_rate
        return [Charge(self.key, start, end, 1, cost * math.exp(-rate * end)) for start, end in pairwise(edges)]

    @np.errstate(all="ignore")
    def nodes(self, process: Process, knots: Array) -> Nodes:
        """λ is smooth between the `knots`, which run from 0 to L."""
        edges = np.union1d(knots, np.minimum(knots + self.within, knots[-1]))
        in_pieces = np.diff(process.cumulative(edges))
        for t, weight in finer_rules(edges):
            earlier = np.maximum(t - self.within, 0.0)
            recent = (process.cumulative(t.ravel()) - process.cumulative(earlier.ravel())).reshape(t.shape)
            worth = -np.expm1(-recent) * np.exp(-self.discount_rate * t)
            failures = np.nan_to_num(weight * process.rate(t.ravel()).reshape(t.shape), posinf=0.0)
            coarse = float((_adding_up(2 * failures[:, ::2], in_pieces) * worth[:, ::2]).sum())
            failures = _adding_up(failures, in_pieces)
            repeats = float((failures * worth).sum())
            if not abs(repeats - coarse) > _AGREEMENT * abs(repeats) + _ROUNDING * abs(in_pieces.sum()):
                break
        return Nodes(t.ravel(), weight.ravel(), failures.ravel(), recent.ravel(), max(repeats, 0.0))


def _adding_up(failures: Array, totals: Array) -> Array:
    """λ may be infinite where a piece starts. The first node takes the failures that come too close to that."""
    failures[:, 0] += totals - failures.sum(axis=1)
    return failures


def repeat_penalty_of(scenario: Scenario) -> RepeatPenalty | None:
    repeat, lease = scenario.penalties.repeat, scenario.lease
    if repeat is None or not repeat.per_failure:
        return None
    if repeat.within < (shortest := _SHORTEST_WINDOW * (lease.age + lease.length)):
        remedy = f"must be at least {shortest:.3g} for this lease; give it in the unit of lease.length"
        raise InputError(remedy, f"{RepeatPenalty.key}.within")
    return RepeatPenalty(min(repeat.within, lease.length), repeat.per_failure, lease.discount_rate)
