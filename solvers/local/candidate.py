"""What goes into a local solve, and what comes out."""

import math
from dataclasses import dataclass, field
from typing import Any

from leasepm.models.plan import Plan

_SAME_COST = 1e-10
_CANCELLED = 1e-14
"""A total this small beside its parts is only their rounding, as when a hook sets the cost to 0."""
_LEAST_SIZE = 1e-2
"""Of a gain on return. The usual gap is then no finer than a local solver's precision."""


@dataclass(frozen=True, eq=False)
class Start:
    plan: Plan
    values: tuple[tuple[Any, float], ...] = ()
    """Of the user's own variables and a policy's choices, where they are known."""
    warm: bool = True
    """Whether it is expected to be close to a solution."""
    whole: bool = False
    """Whether the solver should choose the dates and the whole numbers too."""
    can_wait: bool = False
    """Whether it is only on offer as a plan, with no need for a solver yet."""


@dataclass(frozen=True, eq=False)
class Candidate:
    """A plan that has passed every check."""

    plan: Plan
    breakdown: dict[str, float]
    solver: str | None = None
    subproblem: Any = None
    """The `Subproblem` that found it, if any."""
    values: dict[int, float] = field(default_factory=dict)
    """Of every variable at this plan, by its id."""
    solver_point: Any = None
    """Where the solver stopped, before the plan was tidied."""

    @property
    def cost(self) -> float:
        total = math.fsum(self.breakdown.values())
        return 0.0 if abs(total) < _CANCELLED * sum(map(abs, self.breakdown.values())) else total

    @property
    def size(self) -> float:
        """What a gap is a share of. A gain on return may cancel the other costs, and leave them their own errors."""
        return max(abs(self.cost), -_LEAST_SIZE * self.breakdown.get("return", 0.0))

    def beats(self, other: "Candidate | None") -> bool:
        """Whether it is cheaper, a tie going to the smaller k."""
        if other is None:
            return True
        margin = _SAME_COST * other.size
        return self.cost < other.cost - margin or (self.cost <= other.cost + margin and self.plan.k < other.plan.k)
