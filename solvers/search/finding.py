"""What a search ends with, and the status that follows from it."""

import math
from dataclasses import dataclass
from typing import Any

from leasepm.models.problem import Problem
from leasepm.solvers.local.candidate import Candidate


@dataclass(frozen=True)
class Finding:
    best: Candidate | None
    bound: float
    """No plan costs less. inf proves that there is none, and −inf claims nothing."""
    stopped_by: str = ""
    """The limit that ended the search, if any: time, work, memory, or "repeats" for what the bounds can see of them."""
    obstacle: str = ""
    """What keeps the lowest bound down."""
    hook_notes: tuple[str, ...] = ()
    ruled_out: tuple[int, ...] = ()
    """The k that were searched and proven to have no plan."""
    refuted_at: int | None = None
    """A k at which a checked plan showed a bound to be wrong."""

    @property
    def is_infeasible(self) -> bool:
        return self.best is None and self.bound == math.inf

    def verdict(self, problem: Problem, gap: float) -> dict[str, Any]:
        """A result's status, lower bound and gap."""
        best = self.best
        if best is None:
            return {"status": "infeasible" if self.is_infeasible else "no_plan_found"}
        if not self.bound > -1e150:
            return {"status": "feasible"}
        # The margin covers rounding in the bound, and the tolerance to which the plan meets its constraints.
        size = best.size
        bound = min(self.bound, best.cost) - min(1e-8, gap / 100) * size - 2e-15 * problem.cost_unit
        bound = max(bound, 0.0) if self.bound >= 0 and best.cost >= 0 else bound
        if size == 0 and bound < 0:
            return {"status": "feasible", "lower_bound": bound}
        found_gap = (best.cost - bound) / size if size else 0.0
        return {"status": "optimal" if found_gap <= gap else "feasible", "lower_bound": bound, "gap": found_gap}
