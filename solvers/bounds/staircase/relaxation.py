"""A lower bound for one region that tightens, a round at a time, by pruning and refining its grid."""

import math

import numpy as np

from leasepm.models.maths.algebra import Array
from leasepm.models.plan import MAX_ACTIONS
from leasepm.solvers.bounds.staircase.grid import Grid
from leasepm.solvers.bounds.staircase.multipliers import Ascent, dualised_quantities
from leasepm.solvers.bounds.staircase.region import Setting
from leasepm.solvers.bounds.staircase.staircase import Path, Staircases
from leasepm.solvers.work import WorkLimit

_CELLS_PER_ACTION = 16
_MAX_NODES = 8_000_000
_MAX_NODES_WITH_RULES = 150_000
_MAX_ROUNDS = 14
_STEP, _LEAP = 6.0, 64.0
"""How many parts a round may cut a cell into."""


class Relaxation:
    def __init__(self, setting: Setting, work: WorkLimit, by_level: bool = False, weight: float = 1.0) -> None:
        self._setting, self._work, self._by_level, self._weight = setting, work, by_level, weight
        self._quantities = dualised_quantities(setting, with_costs=weight > 0)
        self.bound = -math.inf
        self.paths: list[Path] = []
        """The paths in the best mixture, heaviest first. They are the starts for the NLP."""
        self.actions = 0.0
        self.rounds = 0
        self.error = math.inf
        """An estimate of how much a finer grid could add to the bound."""
        self._multipliers = np.array([quantity.penalty / 2 for quantity in self._quantities])
        self._shift = self._multipliers
        self._value, self._arc_error = -math.inf, 0.0
        self._pruning_failed = True
        self._stairs = self._on(self._first_grid())

    @property
    def nodes(self) -> int:
        return len(self._stairs.grid)

    @property
    def is_spent(self) -> bool:
        """Whether a finer grid is pointless or too large."""
        if self.rounds == 0:
            return False
        too_large = self.nodes > self._node_limit() / 2 and self._pruning_failed
        return too_large or self.rounds >= _MAX_ROUNDS or not self._stairs.grid.live.any()

    def tighten(self, cutoff: float, precision: float) -> None:
        """One round. Plans that cost more than `cutoff` no longer matter; an error of `precision` is enough."""
        if self.rounds:
            self._stairs = self._on(self._finer_grid(cutoff, precision))
        found: list[Path] = []

        def evaluate(multipliers: Array) -> tuple[float, Array]:
            found.append(self._stairs.best(multipliers))
            return found[-1].value, found[-1].quantities

        def enough(best: float, most: float) -> bool:
            tolerance = max(found[-1].allowance / 20, precision / 20, min(self.error, abs(best)) / 1000)
            return best > cutoff or most - best <= min(tolerance, max((cutoff - best) / 10, precision / 20))

        ascent = Ascent(self._quantities, evaluate)
        value, multipliers = ascent.climb(self._multipliers, self._radius(cutoff), self._range(), enough)
        self._shift, self._multipliers, self._value = multipliers - self._multipliers, multipliers, value
        self._keep_paths(found, ascent.weights)
        allowance = max(path.allowance for path in self.paths)
        self.error = allowance + ascent.shortfall + self._unmeasured_error(value) if value < math.inf else 0.0
        self.bound = max(self.bound, min(value, cutoff * (1 + 1e-9) + 1e-300) if self.rounds else value)
        self.rounds += 1

    def _unmeasured_error(self, value: float) -> float:
        """What the arcs and the discount give away shows only in how much each round gains."""
        gained = max(value - self.bound, 0.0) / 2 if self.rounds else abs(value) / 100
        if not self._stairs.rules.restricts:
            return gained * self._is_discounted
        # A limit's place within its cell is luck, so a round that gains nothing does not show that none will.
        self._arc_error = max(gained, self._arc_error / _STEP)
        return self._arc_error

    @property
    def _is_discounted(self) -> bool:
        return self._setting.problem.discount_rate > 0

    def _on(self, grid: Grid) -> Staircases:
        return Staircases(self._setting, grid, self._quantities, self._by_level, self._weight, self._work)

    def _keep_paths(self, found: list[Path], weights: Array) -> None:
        weights = weights[: len(found)]
        heavy = [n for n in np.argsort(-weights) if weights[n] > 1e-9] or [0]
        self.paths = [found[n] for n in heavy]
        self.actions = float(np.average([len(path.times) for path in self.paths], weights=weights[heavy] + 1e-12))

    def _range(self) -> tuple[Array, Array]:
        low, high = np.array([quantity.range for quantity in self._quantities]).reshape(-1, 2).T
        units = np.array([quantity.unit for quantity in self._quantities])
        problem = self._setting.problem
        largest = 1e7 * (problem.cost_unit + MAX_ACTIONS * problem.fixed_cost) if self._weight else 1.0
        low = np.maximum(low, np.maximum(-self._stairs.cheapest_repeat, -largest / units))
        return low, np.maximum(low, np.where(high == math.inf, largest / units, high))

    def _radius(self, cutoff: float) -> Array:
        problem = self._setting.problem
        cost = (min(cutoff, problem.cost_unit) or problem.fixed_cost) if self._weight else 1.0
        first = np.array([quantity.penalty or cost / quantity.unit / 2 for quantity in self._quantities])
        if self.rounds == 0 or not self._weight:
            return first
        return np.maximum(np.abs(self._shift) / 4, np.maximum(np.abs(self._multipliers) / 1000, first / 1e4))

    def _first_grid(self) -> Grid:
        setting, region = self._setting, self._setting.region
        knots = np.append(setting.knots, np.linspace(0, setting.length, 33))
        grid = Grid.over(setting.baseline, setting.limits.segments(), knots, setting.cap, self._by_level)
        rise, span = grid.across(grid.levels), grid.across(grid.times)
        # Actions settle where Δm·Δw = 2a between neighbours.
        worth = self._on(grid).worth(self._multipliers)
        expected = np.sqrt(rise * grid.across(worth) / (2 * setting.problem.fixed_cost)).sum()
        actions = min(max(min(expected, region.most), region.fewest, 4), 2 * MAX_ACTIONS)
        return grid.split(_shares(self._sizes(grid, worth, rise, span)) * _CELLS_PER_ACTION * actions)

    def _sizes(self, grid: Grid, worth: Array, rise: Array, span: Array) -> Array:
        """How coarse each cell is. Halving a cell halves its size."""
        limits = self._setting.limits
        sizes = _shares(np.sqrt((rise / 4 + np.maximum(grid.bulge, 0)) * grid.across(worth)))
        sizes += _shares(np.sqrt(np.maximum(grid.bulge, 0))) / 4
        if self._by_level or limits.max_intensity < math.inf or not self._weight:
            sizes += _shares(rise)
        if limits.min_gap or min(limits.max_gap, limits.max_intensity) < math.inf or self._is_discounted:
            sizes += _shares(span)
        return sizes

    def _node_limit(self) -> int:
        if self._stairs.rules.restricts or len(self._quantities) > 1:
            return max(_MAX_NODES_WITH_RULES, int(200 * self.actions))
        return _MAX_NODES

    def _finer_grid(self, cutoff: float, precision: float) -> Grid:
        grid, worth = self._stairs.grid, self._stairs.worth(self._multipliers)
        order = 1 if self._stairs.rules.restricts else 2  # of the error, in the size of a cell
        wanted = (self.error / precision) ** (1 / order) if precision > 0 else math.inf
        if cutoff < math.inf and (wanted > 3 or len(grid) < 20_000 or self._stairs.rules.restricts):
            keep = self._value + self._stairs.regret(self._multipliers) <= cutoff + 1e-12 * abs(self._setting.base_cost)
            pruned = grid.pruned(keep)
            worth = np.interp(pruned.times, grid.times, worth) if len(pruned) else pruned.times
            self._pruning_failed = len(pruned) > 0.6 * len(grid)
            grid = pruned
        # Small steps pay while pruning bites; where it does not, go straight to the grid that is needed.
        direct = self._pruning_failed and not (self._quantities or self._stairs.rules.restricts) and cutoff < math.inf
        factor = min(
            max(wanted, 2.0), _LEAP if direct and self.actions > 20 else _STEP, self._node_limit() / max(len(grid), 1)
        )
        sizes = self._sizes(grid, worth, grid.across(grid.levels), grid.across(grid.times))
        if not sizes.any():
            return grid
        parts = sizes * factor * sizes.sum() / (sizes @ sizes)
        # The path's own cells carry its allowance, so they must shrink even if others are coarser.
        on_path = np.isin(grid.times, np.concatenate([path.times for path in self.paths]))
        parts = np.where((on_path[:-1] | on_path[1:]) & (sizes > 0), np.maximum(parts, 2), parts)
        return grid.split(np.minimum(parts, 4 * factor))


def _shares(sizes: Array) -> Array:
    return sizes / (sizes.sum() or 1.0)
