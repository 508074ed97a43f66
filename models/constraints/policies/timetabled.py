"""The policies that act by the clock."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

from leasepm.models.algebra import Array
from leasepm.models.constraints.policies.base import Parameters, Policy
from leasepm.models.plan import Plan

if TYPE_CHECKING:
    from leasepm.models.formulation.model import Formulation
    from leasepm.models.problem import Problem

_STEPS = 6


class Levelled(Policy):
    """A timetable on which every action leaves the intensity at the same level ν."""

    @abstractmethod
    def timetable(self, f: Formulation) -> Iterator[Any]:
        """The rows on t, each divided by the lease's length."""

    @abstractmethod
    def read_times(self, times: Array, length: float) -> tuple[Parameters, float]: ...

    @abstractmethod
    def timetables(self, k: int, steps: Array) -> Iterator[Array]:
        """Times for a lease of length 1. A grid would miss the intensity's `steps`, so some are aimed at them."""

    def pattern(self, f: Formulation) -> Iterator[Any]:
        m, unit = f.model, f.problem.typical_rate
        nu = f.policy_variable("level", unit)
        yield from self.timetable(f)
        for j in m.actions:
            yield (m.intensity[j] - m.D[j] - nu) / unit == 0

    def read(self, problem: Problem, plan: Plan) -> tuple[Parameters, float]:
        parameters, miss = self.read_times(plan.times, problem.length)
        left = problem.baseline(plan.rejuvenation).rate(plan.times) - plan.levels
        spread = np.ptp(left) if np.isfinite(left).all() else np.inf
        parameters["level"] = max(0.0, float(left.mean()))
        return parameters, float(max(miss / problem.length, spread / problem.typical_rate))

    def starts(self, problem: Problem, k: int, rejuvenation: float) -> Iterator[Plan]:
        baseline = problem.baseline(rejuvenation)
        for unit_times in self.timetables(k, baseline.largest_steps(_STEPS) / problem.length):
            times = np.minimum(unit_times * (1 + 1e-14), 1.0) * problem.length  # on a step, not just before it
            rates = baseline.rate(times)
            if np.isfinite(rates).all():
                yield Plan.from_levels(times, rates - (rates - baseline.headroom(times)).max(), rejuvenation)


class Periodic(Levelled):
    """t_j = j·u, and L − t_k ≤ u."""

    def timetable(self, f: Formulation) -> Iterator[Any]:
        m, length = f.model, f.problem.length
        u = f.policy_variable("period", length)
        for j in m.actions:
            yield (m.t[j] - j * u) / length == 0
        yield (length - m.t[f.k] - u) / length <= 0

    def read_times(self, times: Array, length: float) -> tuple[Parameters, float]:
        u = float(times[-1]) / len(times)
        return {"period": u}, max(np.abs(times - u * np.arange(1, len(times) + 1)).max(), length - times[-1] - u)

    def timetables(self, k: int, steps: Array) -> Iterator[Array]:
        aimed = (steps[:, None] / np.arange(1, k + 1)).ravel()
        for u in np.append(np.linspace(1 / (k + 1), 1 / k, 49), aimed[(aimed > 1 / (k + 1)) & (aimed < 1 / k)]):
            yield u * np.arange(1, k + 1)


class Phased(Levelled):
    """From ζ₁ every 2Δ; then ζ₂, at most 2Δ later; then every Δ, with L − t_k ≤ Δ.

    How many actions come before ζ₂ is a discrete choice, which each start fixes.
    """

    def timetable(self, f: Formulation) -> Iterator[Any]:
        m, length = f.model, f.problem.length
        if f.k < 2:
            yield False
            return
        period, bridge = f.policy_variable("period", length), f.policy_variable("bridge", length)
        gaps = f.pieces.family("phase_gap", range(2, f.k + 1))
        for j in gaps:
            yield (m.t[j] - m.t[j - 1] - gaps[j]) / length == 0
        yield (bridge - 2 * period) / length <= 0
        yield (length - m.t[f.k] - period) / length <= 0

    def align(self, f: Formulation, plan: Plan) -> None:
        if f.k < 2:
            return
        super().align(f, plan)
        early = int(self.read_times(plan.times, f.problem.length)[0]["early_actions"])
        period, bridge = f.policy_variables["period"], f.policy_variables["bridge"]
        bridge.set_value(float(plan.times[early] - plan.times[early - 1]), skip_validation=True)
        for j, gap in f.model.phase_gap.items():
            f.pieces.assign(gap, 2 * period if j <= early else bridge if j == early + 1 else period)

    def read_times(self, times: Array, length: float) -> tuple[Parameters, float]:
        if len(times) < 2:
            return {}, length
        gaps, rest = np.diff(times), length - times[-1]
        # If gap i is the bridge, Δ is half of each gap before it, and the whole of each gap after it.
        high, low = _largest_beside(gaps / 2, gaps), -_largest_beside(-gaps / 2, -gaps)
        if len(gaps) == 1:
            high = low = np.maximum(gaps / 2, rest)
        periods = (high + low) / 2
        misses = np.max([high - low, gaps - 2 * periods, rest - periods], axis=0)
        i = int(np.argmax(misses <= misses.min() + 1e-12 * length))
        phases = {"first_phase_start": float(times[0]), "second_phase_start": float(times[i + 1])}
        return {**phases, "period": float(periods[i]), "early_actions": i + 1}, float(misses[i])

    def timetables(self, k: int, steps: Array) -> Iterator[Array]:
        if k < 2:
            return
        counts = np.unique(np.linspace(1, k - 1, 10).round().astype(int))
        firsts = np.append(np.array([0.0, 0.5, 1, 1.5, 2, 2.7, 3.5, 4.5]) / (k + 1), steps)
        for early, first, bridge, rest in product(counts, firsts[firsts < 0.95], (0.9, 1.4, 1.9), (1.0, 0.6)):
            periods = np.cumsum([0.0, *[2.0] * (early - 1), bridge, *[1.0] * (k - early - 1)])
            yield first + periods * (1 - first) / (periods[-1] + rest)
        for early, first, second, rest in product(counts, np.append(0.0, steps), steps, (1.0, 0.5)):
            period = max((1 - second) / (k - early - 1 + rest), (second - first) / (2 * early))
            if first + 2 * period * (early - 1) < second <= 1 - period * (k - early - 1):
                yield np.append(first + 2 * period * np.arange(early), second + period * np.arange(k - early))


def _largest_beside(before: Array, after: Array) -> Array:
    """For each i, the largest of before[:i] and after[i + 1:]."""
    earlier, later = np.maximum.accumulate(before), np.maximum.accumulate(after[::-1])[::-1]
    return np.maximum(np.append(-np.inf, earlier[:-1]), np.append(later[1:], -np.inf))
