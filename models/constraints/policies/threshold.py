"""The policy that acts on the intensity."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from leasepm.models.constraints.policies.base import Parameters, Policy
from leasepm.models.constraints.views import LeaseView, ModelView
from leasepm.models.maths.algebra import Array, bisect
from leasepm.models.plan import Plan


class Threshold(Policy):
    """Each action comes when the intensity reaches ρ, or steps past it, and removes the same δ; λ(L) ≤ ρ."""

    needs_left_limits = acts_on_intensity = True

    def timing_rows(self, f: ModelView) -> Iterator[Any]:
        unit = f.problem.typical_rate
        rho = f.policy_variable("threshold", unit, f.problem.highest_rate(f.k))
        for j in f.model.actions:
            yield (f.intensity_before(j, "left") - rho) / unit <= 0
            yield (f.intensity_before(j) - rho) / unit >= 0
        if not self.may_stop:
            yield (f.intensity_before(f.k + 1) - rho) / unit <= 0

    def depth_rows(self, f: ModelView) -> Iterator[Any]:
        depth = f.policy_variable("reduction", f.problem.depth_unit, 2 * f.problem.most_depth)
        for delta in f.model.delta.values():
            yield (delta - depth) / f.problem.depth_unit == 0

    def read_timing(self, lease: LeaseView, plan: Plan) -> tuple[Parameters, float]:
        maintained = lease.maintained(plan)
        at_end = 0.0 if self.may_stop else maintained.rate(np.array([lease.length]))
        rho = float(np.append(maintained.before_actions("left"), at_end).max())
        miss = rho - maintained.before_actions().min() if rho < np.inf else np.inf
        return {"threshold": rho}, float(miss / lease.typical_rate)

    def read_depth(self, lease: LeaseView, plan: Plan) -> tuple[Parameters, float]:
        return {"reduction": float(plan.reductions.mean())}, float(np.ptp(plan.reductions) / lease.depth_unit)

    def samples(self, lease: LeaseView, k: int, rejuvenation: float, draws: Array) -> Iterator[Plan]:
        """Each action comes once there is room for it, and the last leaves less than one more δ of room unused."""
        room = float(lease.room(lease.length, rejuvenation)[0]) * self._reach(draws)
        depths = np.sqrt(draws[0]) * room / k
        needed = room[:, None] - depths[:, None] * (draws[1][:, None] + np.arange(k)[::-1])
        ends = np.full(needed.size, lease.length)
        times = bisect(lambda t: lease.room(t, rejuvenation) >= needed.ravel(), 0 * ends, ends).reshape(-1, k)
        for own, depth in zip(times, depths, strict=True):
            yield lease.deepest(own, rejuvenation) if lease.share else Plan(own, np.full(k, depth), rejuvenation)

    def notes(self, lease: LeaseView, plan: Plan) -> list[str]:
        notes = super().notes(lease, plan)
        rho = self.read(lease, plan)[0]["threshold"] if plan.k else np.inf
        if (
            lease.maintained(plan).peaks()[: plan.k + (not self.may_stop)].max(initial=0.0)
            > rho + 1e-6 * lease.typical_rate
        ):
            notes.append(
                "Where λ₀ falls, the intensity is above the threshold with no action; max_intensity would forbid that."
            )
        return notes
