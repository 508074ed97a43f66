"""The policies that act by the clock."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np

from leasepm.models.constraints.limits import Limits
from leasepm.models.constraints.policies.base import Parameters, Policy
from leasepm.models.constraints.views import LeaseView, ModelView
from leasepm.models.maths.algebra import Array
from leasepm.models.plan import Plan


class Levelled(Policy):
    """A timetable on which every action leaves the intensity at the same level ν."""

    def depth_rows(self, f: ModelView) -> Iterator[Any]:
        unit = f.problem.typical_rate
        nu = f.policy_variable("level", unit, f.problem.highest_rate(f.k))
        for j in f.model.actions:
            yield (f.intensity_after(j) - nu) / unit == 0

    def read_depth(self, lease: LeaseView, plan: Plan) -> tuple[Parameters, float]:
        left = lease.maintained(plan).after_actions()
        spread = np.ptp(left) if np.isfinite(left).all() else np.inf
        return {"level": max(0.0, float(left.mean()))}, float(spread / lease.typical_rate)

    def _rest(self, lease: LeaseView, plan: Plan) -> float:
        """The time after the last action that the rule covers."""
        return 0.0 if self.may_stop else float(lease.length - plan.times[-1])

    @abstractmethod
    def _timetables(self, k: int, draws: Array) -> Array:
        """A row of times for each column of draws, as shares of the lease."""

    def samples(self, lease: LeaseView, k: int, rejuvenation: float, draws: Array) -> Iterator[Plan]:
        for times in lease.length * self._timetables(k, draws[:4]) * self._reach(draws)[:, None]:
            deepest = lease.deepest(times, rejuvenation)
            left = lease.maintained(deepest).after_actions()
            spared = left.max() - left if np.isfinite(left).all() and not lease.share else 0.0
            yield Plan.from_levels(times, deepest.levels - spared, rejuvenation)


class Periodic(Levelled):
    """t_j = j·u, and L − t_k ≤ u."""

    def timing_rows(self, f: ModelView) -> Iterator[Any]:
        m, length = f.model, f.problem.length
        u = f.policy_variable("period", length, length)
        for j in m.actions:
            yield (m.t[j] - j * u) / length == 0
        if not self.may_stop:
            yield (length - m.t[f.k] - u) / length <= 0

    def read_timing(self, lease: LeaseView, plan: Plan) -> tuple[Parameters, float]:
        u = float(plan.times[-1]) / plan.k
        miss = max(np.abs(plan.times - u * np.arange(1, plan.k + 1)).max(), self._rest(lease, plan) - u)
        return {"period": u}, float(miss / lease.length)

    def _timetables(self, k: int, draws: Array) -> Array:
        return np.arange(1, k + 1) / (k + draws[0][:, None])

    def tighten(self, limits: Limits, lease: LeaseView) -> None:
        """The period spans any blackout, unless it may stop before it."""
        longest = max((min(end, lease.length) - start for start, end in limits.blackouts), default=0.0)
        if longest and not self.may_stop:
            limits.at_most(lease.length / longest if longest > 0 else np.inf)


class Phased(Levelled):
    """From ζ₁ every 2Δ; then ζ₂, at most 2Δ later; then every Δ, with L − t_k ≤ Δ."""

    _FEWEST: ClassVar[int] = 2

    def timing_rows(self, f: ModelView) -> Iterator[Any]:
        m, length = f.model, f.problem.length
        if f.k < self._FEWEST:
            yield False
            return
        period, bridge = f.policy_variable("period", length, length), f.policy_variable("bridge", length, length)
        early = f.policy_choice("early_actions", 1, f.k - 1)
        for j in range(2, f.k + 1):
            gap = f.when(early >= j, 2 * period, f.when(early >= j - 1, bridge, period))
            yield (m.t[j] - m.t[j - 1] - gap) / length == 0
        yield (bridge - 2 * period) / length <= 0
        if not self.may_stop:
            yield (length - m.t[f.k] - period) / length <= 0

    def read_timing(self, lease: LeaseView, plan: Plan) -> tuple[Parameters, float]:
        times, length = plan.times, lease.length
        if plan.k < self._FEWEST:
            return {}, 1.0
        gaps, rest = np.diff(times), self._rest(lease, plan)
        # If gap i is the bridge, Δ is half of each gap before it, and the whole of each gap after it.
        high, low = _largest_beside(gaps / 2, gaps), -_largest_beside(-gaps / 2, -gaps)
        if len(gaps) == 1:
            high = low = np.maximum(gaps / 2, rest)
        periods = (high + low) / 2
        misses = np.max([high - low, gaps - 2 * periods, rest - periods], axis=0)
        i = int(np.argmax(misses <= misses.min() + 1e-12 * length))
        phases = {"first_phase_start": float(times[0]), "second_phase_start": float(times[i + 1])}
        return {**phases, "period": float(periods[i]), "early_actions": i + 1}, float(misses[i] / length)

    def _timetables(self, k: int, draws: Array) -> Array:
        first, early, bridge, rest = draws[:, :, None]
        first, early, gap = first * min(4 / (k + 1), 0.9), np.floor(early * (k - 1)), np.arange(-1, k - 1)
        periods = np.cumsum(
            np.select([gap < 0, gap < early, gap == early], [0.0, 2.0, 2 * np.sqrt(bridge)], 1.0), axis=1
        )
        return first + periods * (1 - first) / (periods[:, -1:] + np.minimum(0.3 + rest, 1.0))

    def variable_values(self, lease: LeaseView, plan: Plan) -> Parameters:
        values = super().variable_values(lease, plan)
        if early := int(values.get("early_actions", 0)):
            values["bridge"] = float(plan.times[early] - plan.times[early - 1])
        return values


def _largest_beside(before: Array, after: Array) -> Array:
    """For each i, the largest of before[:i] and after[i + 1:]."""
    earlier, later = np.maximum.accumulate(before), np.maximum.accumulate(after[::-1])[::-1]
    return np.maximum(np.append(-np.inf, earlier[:-1]), np.append(later[1:], -np.inf))
