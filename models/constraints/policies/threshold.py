"""The policy that acts on the intensity."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

from leasepm.models.constraints.failures import maintained_peaks
from leasepm.models.constraints.policies.base import Parameters, Policy
from leasepm.models.plan import Plan

if TYPE_CHECKING:
    from leasepm.models.formulation.model import Formulation
    from leasepm.models.problem import Problem


class Threshold(Policy):
    """Each action comes when the intensity reaches ρ, or steps past it, and removes the same δ; λ(L) ≤ ρ."""

    needs_left_limits = True

    def pattern(self, f: Formulation) -> Iterator[Any]:
        m, unit = f.model, f.problem.typical_rate
        rho, depth = f.policy_variable("threshold", unit), f.policy_variable("reduction", unit)
        for j in m.actions:
            yield (m.delta[j] - depth) / unit == 0
            yield (f.intensity.just_before(j) - f.level(j - 1) - rho) / unit <= 0
            yield (m.intensity[j] - f.level(j - 1) - rho) / unit >= 0
        yield (f.intensity.at_end - m.D[f.k] - rho) / unit <= 0

    def read(self, problem: Problem, plan: Plan) -> tuple[Parameters, float]:
        baseline, removed = problem.baseline(plan.rejuvenation), np.append(0.0, plan.levels)
        rho = float((np.append(baseline.rate(plan.times, "left"), baseline.rate(problem.length)) - removed).max())
        reached = baseline.rate(plan.times) - removed[:-1]
        miss = max(rho - reached.min(), np.ptp(plan.reductions)) if rho < np.inf else np.inf
        return {"threshold": rho, "reduction": float(plan.reductions.mean())}, float(miss / problem.typical_rate)

    def starts(self, problem: Problem, k: int, rejuvenation: float) -> Iterator[Plan]:
        baseline, length = problem.baseline(rejuvenation), problem.length
        peak, last, room = baseline.peak_before(length)[0], baseline.rate(length)[0], baseline.headroom(length)[0]
        depth, share = np.array(list(product(np.linspace(1 / 24, 1, 24) * room / k, (1.0, 0.75, 0.5, 0.25, 0.0)))).T
        # The last action comes a share of δ below the top: when λ₀ first gets there, or when it does so for good.
        below_top = (depth[:, None] * (share[:, None] + np.arange(k)[::-1])).ravel()
        timings = [baseline.time_headroom_reaches(room - below_top)]
        if peak < np.inf:
            timings += [baseline.time_rate_reaches(top - below_top) for top in {peak, last}]
        rows = np.vstack([np.column_stack([times.reshape(-1, k), depth]) for times in timings])
        for row in rows[np.unique(np.round(rows / rows.max(axis=0, initial=1e-300), 9), axis=0, return_index=True)[1]]:
            yield Plan(row[:-1], np.full(k, row[-1]), rejuvenation)

    def notes(self, problem: Problem, plan: Plan) -> list[str]:
        rho = self.read(problem, plan)[0]["threshold"] if plan.k else np.inf
        if maintained_peaks(problem, plan).max() <= rho + 1e-6 * problem.typical_rate:
            return []
        return ["Where λ₀ falls, the intensity is above the threshold with no action; max_intensity would forbid that."]
