"""Lagrange multipliers for what ties a whole plan together, and the search for their best values."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from leasepm.models.maths import poisson
from leasepm.models.maths.algebra import Array
from leasepm.models.plan import MAX_ACTIONS
from leasepm.solvers.backends.highs_model import solve_lp
from leasepm.solvers.bounds.staircase.region import Setting

_MAX_STEPS = 40


@dataclass(frozen=True)
class Dualised:
    """A quantity q = per_action·k + per_level·D_k + the failures in `window`, taken out of the path by a multiplier μ.

    q must lie in [low, high], where it costs penalty·E[max(0, N − free)].
    """

    low: float
    high: float
    unit: float
    per_action: float = 0.0
    per_level: float = 0.0
    window: tuple[float, float] | None = None
    penalty: float = 0.0
    free: int = 0

    @property
    def range(self) -> tuple[float, float]:
        """The multipliers worth trying."""
        if self.penalty:
            return (0.0 if self.free else self.penalty), self.penalty
        return -math.inf if self.low > 0 else 0.0, math.inf if self.high < math.inf else 0.0

    def respond(self, multiplier: float) -> tuple[float, float]:
        """The q that minimises its cost less μ·q, and its cost."""
        if not self.penalty:
            return self.high if multiplier > 0 else self.low, 0.0
        mean = (
            min(poisson.mean_at_slope(min(multiplier / self.penalty, 1.0), self.free), self.high) if self.free else 0.0
        )
        return mean, self.penalty * poisson.excess(mean, self.free)


def dualised_quantities(setting: Setting, with_costs: bool) -> list[Dualised]:
    problem, region, limits, failures = setting.problem, setting.region, setting.limits, setting.baseline.failures
    quantities = []
    # A limit out of reach would only spoil the scaling.
    most = region.most if region.most <= 10 * MAX_ACTIONS else math.inf
    if region.fewest > 0 or most < math.inf:
        typical = max(region.fewest, 1) if most == math.inf else max(min(most, 10 * region.fewest + 10), 1)
        quantities.append(Dualised(region.fewest, most, typical, per_action=1.0))
    if limits.budget < math.inf and region.fewest < region.most:  # at one k, the cap on the level is exact
        unit = abs(limits.budget) or problem.fixed_cost
        quantities.append(Dualised(0.0, limits.budget, unit, problem.fixed_cost, problem.variable_cost))
    for start, end, most in limits.failure_caps:
        quantities.append(Dualised(0.0, most, max(abs(most), 1e-4 * failures(start, end)) or 1.0, window=(start, end)))
    for c in setting.charges if with_costs else ():
        most = failures(c.start, c.end)
        quantities.append(Dualised(0.0, most, max(c.free, 1), window=(c.start, c.end), penalty=c.cost, free=c.free))
    return quantities


class Ascent:
    """Kelley's cutting planes inside a box that grows when the best point is on its side.

    `evaluate(μ)` gives the path's part of the Lagrangian and its quantities. Any μ gives a valid bound, so
    nothing here needs to be exact.
    """

    def __init__(self, quantities: list[Dualised], evaluate: Callable[[Array], tuple[float, Array]]) -> None:
        self._quantities, self._evaluate = quantities, evaluate
        self._cuts: list[tuple[int, float, Array]] = []
        self.weights = np.ones(1)
        """The share of each evaluated path in the best mixture."""
        self.shortfall = 0.0
        """How much better multipliers might still add."""

    def value_at(self, multipliers: Array) -> float:
        value, slopes = self._evaluate(multipliers)
        if math.isinf(value):
            return value
        self._cuts.append((0, value - slopes @ multipliers, slopes))
        return value + sum(self._respond(n, multiplier) for n, multiplier in enumerate(multipliers.tolist()))

    def climb(
        self, centre: Array, radius: Array, limits: tuple[Array, Array], enough: Callable[[float, float], bool]
    ) -> tuple[float, Array]:
        """The best value and multipliers. `enough(best, most)` ends it, given the most that the cuts allow."""
        low, high = limits
        centre = np.clip(centre, low, high)
        best = self.value_at(centre)
        for _ in range(_MAX_STEPS if (low < high).any() and best < math.inf else 0):
            if enough(best, math.inf):
                break
            box = np.maximum(centre - radius, low), np.minimum(centre + radius, high)
            for n, side in np.ndindex(len(centre), 2):
                self._respond(n, box[side][n])
            trial, most = self._master(centre, radius, box)
            self.shortfall = max(most - best, 0.0)
            near = 1e-6 * radius
            at_side = ((trial <= box[0] + near) & (box[0] > low)) | ((trial >= box[1] - near) & (box[1] < high))
            if most <= best + 1e-14 * abs(best) or (enough(best, most) and not at_side.any()):
                break
            value = self.value_at(trial)
            if value > best:
                best, centre, radius = value, trial, np.where(at_side, 4 * radius, radius)
        return best, centre

    def _respond(self, n: int, multiplier: float) -> float:
        amount, cost = self._quantities[n].respond(multiplier)
        self._cuts.append((n + 1, cost, -amount * np.eye(len(self._quantities))[n]))
        return cost - multiplier * amount

    def _master(self, centre: Array, radius: Array, box: tuple[Array, Array]) -> tuple[Array, float]:
        """Maximise the sum of the parts, each below its cuts, in coordinates centred on the box."""
        size = len(centre)
        parts = np.array([part for part, _, _ in self._cuts])
        slopes = np.array([slope for _, _, slope in self._cuts])
        heights = np.array([constant for _, constant, _ in self._cuts]) + slopes @ centre
        base = np.array([heights[parts == part].min() for part in range(size + 1)])
        unit = float(np.abs(slopes * radius).max()) or 1.0
        matrix = np.hstack([-slopes * radius / unit, np.eye(size + 1)[parts]])
        free, entries = np.full(size + 1, math.inf), np.nonzero(matrix)
        bounds = np.append((box[0] - centre) / radius, -free), np.append((box[1] - centre) / radius, free)
        costs = np.append(np.zeros(size), -np.ones(size + 1))
        solved = solve_lp(costs, bounds, (entries[0], entries[1], matrix[entries]), (heights - base[parts]) / unit)
        if solved is None:
            return centre, -math.inf
        point, self.weights = solved[0], solved[1][parts == 0]
        return np.clip(centre + radius * point[:size], *box), float(base.sum() + unit * point[size:].sum())
