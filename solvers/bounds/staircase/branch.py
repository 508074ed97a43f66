"""One region of the search, with the relaxations that bound it."""

import math

from leasepm.models.constraints.limits import TOLERANCE, Limits
from leasepm.models.plan import MAX_ACTIONS, Plan, too_many_actions
from leasepm.models.problem import Problem
from leasepm.solvers.bounds.staircase.region import Region, Setting
from leasepm.solvers.bounds.staircase.relaxation import Relaxation
from leasepm.solvers.work import WorkLimit

_PROVEN_VIOLATION = 4 * TOLERANCE
"""Of a few limits together, each relative to its size."""


class Branch:
    def __init__(self, problem: Problem, region: Region, limits: Limits, work: WorkLimit, bound: float = 0.0) -> None:
        self.region, self.bound = region, bound
        self.rounds = 0
        self._problem, self._limits, self._work = problem, limits, work
        self._costs: list[Relaxation] = []
        self._feasibility: list[Relaxation] = []

    def tighten(self, cutoff: float, gap: float) -> None:
        if self.rounds == 0 and self.region.width < self._problem.length / 2:
            self._costs = self._relaxations(weight=1.0)
        self.rounds += 1
        for relaxation in self._useful():
            size = cutoff if cutoff < math.inf else max(relaxation.bound, 0.0)
            relaxation.tighten(cutoff, max(gap, 1e-13) * size)
            self.bound = max(self.bound, relaxation.bound)
            if self.bound > cutoff or self.bound == math.inf:
                return
        if cutoff == math.inf:
            self.try_to_disprove()
        if self.bound < cutoff and self._needs_too_many_actions():
            raise too_many_actions()

    def try_to_disprove(self) -> None:
        """One more round at showing that every plan here breaks a limit."""
        limits, region = self._limits, self.region
        if self._costs and (limits.failure_caps or region.fewest or region.most < math.inf):
            self._feasibility = self._feasibility or self._relaxations(weight=0.0)
        for relaxation in self._feasibility:
            if relaxation.nodes < 20_000 and not relaxation.is_spent:
                relaxation.tighten(_PROVEN_VIOLATION, _PROVEN_VIOLATION)
            if relaxation.bound > _PROVEN_VIOLATION:
                self.bound = math.inf

    @property
    def error(self) -> float:
        """An estimate of how much finer grids could add to the bound."""
        return max((r.bound + r.error - self.bound for r in self._useful()), default=0.0)

    @property
    def is_resolved(self) -> bool:
        """Whether the grid is fine enough for its paths to mean something."""
        is_near_the_limit = self.rounds < 2 and self.region.most > MAX_ACTIONS and self.actions > MAX_ACTIONS
        return (self._is_accurate and not is_near_the_limit) or self.rounds > 6

    @property
    def actions(self) -> int:
        """The number of actions that the relaxation prefers."""
        return round(self._leader().actions) if self._costs else self.region.fewest

    def plans(self) -> list[Plan]:
        """The relaxation's paths as plans. They may break constraints."""
        if not self._costs:
            return []
        region, leader = self.region, self._leader()
        if region.width:
            return [
                self._problem.deepest(p.times + region.width / 2, region.x_low + region.width / 2) for p in leader.paths
            ]
        return [Plan.from_levels(path.times, path.levels, region.x_low) for path in leader.paths]

    @property
    def _is_accurate(self) -> bool:
        return self.error <= 0.05 * self.bound

    def _leader(self) -> Relaxation:
        return max(self._costs, key=lambda relaxation: relaxation.bound)

    def _useful(self) -> list[Relaxation]:
        return [r for r in self._costs if r.rounds == 0 or (not r.is_spent and r.bound + 3 * r.error > self.bound)]

    def _relaxations(self, weight: float) -> list[Relaxation]:
        limits = self._limits
        setting = Setting(self._problem, self.region, limits)
        limits_depth = limits.min_reduction > 0 or min(limits.max_reduction, limits.max_intensity) < math.inf
        return [Relaxation(setting, self._work, by_level, weight) for by_level in (False, True)[: 1 + limits_depth]]

    def _needs_too_many_actions(self) -> bool:
        if self.region.most <= MAX_ACTIONS:
            return False
        # A coarse grid miscounts by a few per cent, and one too coarse for the actions by far more.
        return self.actions > MAX_ACTIONS * (2 if not self._is_accurate else 1.05 if self.rounds < 2 else 1)
