"""Policies: plans restricted to a pattern with a few parameters, which are optimised."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

from leasepm.models.algebra import Array
from leasepm.models.constraints.base import Unpriced
from leasepm.models.constraints.failures import maintained_peaks
from leasepm.models.plan import Plan

if TYPE_CHECKING:
    from leasepm.models.formulation.model import Formulation
    from leasepm.models.problem import Problem

Parameters = dict[str, float]


class Policy(Unpriced):
    """Having no action at all satisfies every policy."""

    key = "policy"

    @abstractmethod
    def pattern(self, f: Formulation) -> Iterator[Any]:
        """The rows for k ≥ 1, each divided by its scale."""

    @abstractmethod
    def read(self, problem: Problem, plan: Plan) -> tuple[Parameters, float]:
        """The parameters that describe a plan best, and its relative distance from the pattern."""

    @abstractmethod
    def starts(self, problem: Problem, k: int, rejuvenation: float) -> Iterator[Plan]:
        """Plans with k ≥ 1 actions, on a grid of the parameters."""

    def align(self, f: Formulation, plan: Plan) -> None:
        """Set the model's parameters to those of a plan."""
        for name, value in self.read(f.problem, plan)[0].items():
            if name in f.policy_variables and np.isfinite(value):
                f.policy_variables[name].set_value(value, skip_validation=True)

    def rows(self, f: Formulation) -> Iterator[Any]:
        return self.pattern(f) if f.k else iter(())

    def slack(self, problem: Problem, plan: Plan) -> float | None:
        return -self.read(problem, plan)[1] if plan.k else None

    def scale(self, problem: Problem) -> float:
        return 1.0


class Threshold(Policy):
    """Act whenever the intensity reaches ρ, and remove the same δ each time."""

    needs_peaks = True

    def pattern(self, f: Formulation) -> Iterator[Any]:
        m, unit = f.model, f.problem.typical_rate
        rho, depth = f.policy_variable("threshold", unit), f.policy_variable("reduction", unit)
        for j in m.actions:
            yield (m.delta[j] - depth) / unit == 0
            yield (m.intensity[j] - f.level(j - 1) - rho) / unit >= 0
        for peak in [f.intensity.at_start, *f.maintained_peaks()]:
            yield (peak - rho) / unit <= 0

    def read(self, problem: Problem, plan: Plan) -> tuple[Parameters, float]:
        baseline = problem.baseline(plan.rejuvenation)
        rho = max(float(maintained_peaks(problem, plan).max()), float(baseline.rate(0.0)[0]))
        reached = baseline.rate(plan.times) - (plan.levels - plan.reductions)
        miss = max(rho - reached.min(), np.ptp(plan.reductions)) if rho < np.inf else np.inf
        return {"threshold": rho, "reduction": float(plan.reductions.mean())}, float(miss / problem.typical_rate)

    def starts(self, problem: Problem, k: int, rejuvenation: float) -> Iterator[Plan]:
        baseline = problem.baseline(rejuvenation)
        peak, room = baseline.peak_before(problem.length)[0], baseline.headroom(problem.length)[0]
        if peak == np.inf:
            return
        # The last action comes a share of δ below the highest λ₀ of the lease.
        depth, share = np.array(list(product(np.linspace(1 / 24, 1, 24) * room / k, (1.0, 0.75, 0.5, 0.25, 0.0)))).T
        triggers = peak - depth[:, None] * (share[:, None] + np.arange(k)[::-1])
        times = baseline.time_rate_reaches(triggers.ravel()).reshape(triggers.shape)
        for row, delta in zip(times, depth, strict=True):
            yield Plan(row, np.full(k, delta), rejuvenation)


class Levelled(Policy):
    """A timetable on which every action leaves the intensity at the same level ν."""

    @abstractmethod
    def timetable(self, f: Formulation) -> Iterator[Any]:
        """The rows on t, each divided by the lease's length."""

    @abstractmethod
    def read_times(self, times: Array, length: float) -> tuple[Parameters, float]: ...

    @abstractmethod
    def timetables(self, k: int) -> Iterator[Array]:
        """Times for a lease of length 1."""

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
        for unit_times in self.timetables(k):
            times = np.minimum(unit_times, 1.0) * problem.length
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

    def timetables(self, k: int) -> Iterator[Array]:
        for u in np.linspace(1 / (k + 1), 1 / k, 49):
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
        gaps, rest = np.diff(times), length - times[-1]
        best: tuple[Parameters, float] = ({}, length)
        for early in range(1, len(times)):
            periods = np.concatenate([gaps[: early - 1] / 2, gaps[early:]])
            period = float(periods.mean() if periods.size else max(gaps[0] / 2, rest))
            miss = max(2 * np.abs(periods - period).max(initial=0.0), gaps[early - 1] - 2 * period, rest - period)
            if early == 1 or miss < best[1] - 1e-12 * length:
                phases = {"first_phase_start": float(times[0]), "second_phase_start": float(times[early])}
                best = ({**phases, "period": period, "early_actions": early}, miss)
        return best

    def timetables(self, k: int) -> Iterator[Array]:
        if k < 2:
            return
        counts = np.unique(np.linspace(1, k - 1, 10).round().astype(int))
        firsts = np.array([0.0, 0.5, 1, 1.5, 2, 2.7, 3.5, 4.5]) / (k + 1)
        for early, first, bridge, rest in product(counts, firsts[firsts < 0.95], (0.9, 1.4, 1.9), (1.0, 0.6)):
            steps = np.cumsum([0.0, *[2.0] * (early - 1), bridge, *[1.0] * (k - early - 1)])
            yield first + steps * (1 - first) / (steps[-1] + rest)


POLICIES: dict[str, type[Policy]] = {"threshold": Threshold, "periodic": Periodic, "phased": Phased}
