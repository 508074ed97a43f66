"""A maintenance plan."""

from dataclasses import dataclass, field

import numpy as np

from leasepm.models.errors import InputError
from leasepm.models.maths.algebra import Array

MAX_ACTIONS = 10_000


@dataclass(frozen=True, eq=False)
class Plan:
    times: Array = field(default_factory=lambda: np.empty(0))
    reductions: Array = field(default_factory=lambda: np.empty(0))
    rejuvenation: float = 0.0
    pm_levels: Array | None = None
    """Each action's place in the scenario's list of levels, from 0."""

    @classmethod
    def from_levels(
        cls, times: Array, levels: Array, rejuvenation: float = 0.0, pm_levels: Array | None = None
    ) -> "Plan":
        return cls(times, np.diff(np.maximum.accumulate(np.maximum(levels, 0.0)), prepend=0.0), rejuvenation, pm_levels)

    @property
    def k(self) -> int:
        return len(self.times)

    @property
    def levels(self) -> Array:
        """D_j, the total reduction after each action."""
        return np.cumsum(self.reductions)

    def time_apart(self, other: "Plan") -> float:
        """The largest difference in time from a plan with the same k."""
        return float(np.abs(self.times - other.times).max(initial=0.0))

    def time_error(self, best: "Plan") -> float | None:
        """The same from any plan: None if its k is another."""
        return self.time_apart(best) if self.k == best.k else None


def too_many_actions() -> InputError:
    return InputError(
        f"the plan would have more than {MAX_ACTIONS:,} actions, which is the limit; raise maintenance.fixed_cost, "
        "set constraints.max_actions, or loosen what asks for so many"
    )
