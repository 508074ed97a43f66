"""What can be said of a sum from the order of the actions, or from a row on the same terms."""

import math

from leasepm.solvers.bounds.chain.enclosures.ranges import Ranges
from leasepm.solvers.bounds.chain.expressions.linear import Atom, Linear

Direction = frozenset[tuple[Atom, float]]
"""The terms of a sum, scaled so that the largest weight is 1 or −1."""


def is_nonnegative(ranges: Ranges, expression: Linear) -> bool:
    """But for rounding, as δ_j is."""
    return ranges.in_order(expression)[0] >= -2 * ranges.rounding(expression)


def tightest(sides: list[Linear]) -> dict[Direction, Linear]:
    """Of the rows that differ only in their scale and their constant, one that implies the others."""
    found = dict[Direction, Linear]()
    for side in (side for side in sides if side.terms and side.constant > -math.inf):
        direction, scale = _direction(side)
        scaled = side * (1 / scale)
        if direction not in found or scaled.constant > found[direction].constant:
            found[direction] = scaled
    return found


def range_within(limits: dict[Direction, Linear], ranges: Ranges, expression: Linear) -> tuple[float, float]:
    """By the `tightest` rows on the same terms."""
    ends = []
    for sign in (-1.0, 1.0):
        direction, scale = _direction(expression * sign)
        side = limits.get(direction)
        most = ranges.rounding(side) - side.constant if side else math.inf
        ends.append(expression.constant + sign * scale * most)
    return ends[0], ends[1]


def _direction(expression: Linear) -> tuple[Direction, float]:
    scale = max(map(abs, expression.terms.values()))
    return frozenset((atom, weight / scale) for atom, weight in expression.terms.items()), scale
