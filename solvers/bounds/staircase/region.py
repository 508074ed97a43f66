"""A part of the search space, restated as one problem with a fixed age that costs no more than any plan in it."""

import math
from dataclasses import dataclass, replace

import numpy as np

from leasepm.models.constraints.limits import Limits
from leasepm.models.intensity.baseline import Baseline
from leasepm.models.problem import Problem


@dataclass(frozen=True)
class Region:
    """The plans with `fewest` to `most` actions, and a rejuvenation from `x_low` to `x_high`."""

    fewest: int
    most: float
    x_low: float = 0.0
    x_high: float = 0.0

    @property
    def width(self) -> float:
        return self.x_high - self.x_low

    def around(self, k: int) -> list["Region"]:
        k = int(min(max(k, self.fewest), self.most))
        counts = ((k, k), (self.fewest, k - 1), (k + 1, self.most))
        return [replace(self, fewest=int(low), most=high) for low, high in counts if low <= high]

    def halves(self) -> list["Region"]:
        middle = (self.x_low + self.x_high) / 2
        return [replace(self, x_high=middle), replace(self, x_low=middle)]


class Setting:
    """Every lease in the region covers the ages from the oldest start to the youngest end; only those are charged.

    That shorter lease begins up to `width` later than the true one, which the limits and the discount allow for.
    """

    def __init__(self, problem: Problem, region: Region, limits: Limits) -> None:
        self.problem, self.region = problem, region
        width = region.width
        if width and limits.min_reduction:  # an action past the shorter lease cannot stay as an idle one, so it goes
            self.region = replace(region, fewest=0)
        self.limits = limits.shortened(width)
        self.length = self.limits.length
        self.baseline = problem.baseline(region.x_low)
        if width:
            self.baseline = Baseline(problem.ageing, self.baseline.age, self.length, self.baseline.floor)
        self.delay = float(problem.discount(width))
        charges = problem.charges_for_bounds
        self.charges = [replace(c, end=c.end - width) for c in charges if c.end - width > c.start]
        self.base_cost = self.delay * problem.failure_cost * problem.discounting.baseline_failures(self.baseline)
        if problem.upgrade:
            self.base_cost += problem.upgrade.lowest(region.x_low, region.x_high)
        spare = limits.budget - problem.fixed_cost * region.fewest
        self.cap = max(spare, 0.0) / problem.variable_cost if problem.variable_cost else math.inf
        windows = [(charge.start, charge.end) for charge in self.charges] + [c[:2] for c in self.limits.failure_caps]
        # The discount must be nearly straight across a cell.
        steps = np.linspace(0, self.length, 2 + int(4 * problem.discount_rate * self.length))
        self.knots = np.append(np.array(windows).ravel(), steps)
