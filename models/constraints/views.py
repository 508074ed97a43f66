"""All that a contract term may know of the lease and of the Pyomo model."""

from collections.abc import Iterator
from typing import Any, Protocol

from leasepm.models.effects import Effect
from leasepm.models.effects.in_numbers import Maintained
from leasepm.models.effects.share import Share
from leasepm.models.maths.algebra import Array, Value
from leasepm.models.plan import Plan


class LeaseView(Protocol):
    length: float
    fixed_cost: float
    variable_cost: float
    effect: Effect
    share: Share | None

    @property
    def typical_rate(self) -> float: ...

    @property
    def depth_unit(self) -> float: ...

    @property
    def most_depth(self) -> float: ...

    def highest_rate(self, k: int) -> float: ...

    def room(self, times: Any, rejuvenation: float = 0.0) -> Array: ...

    def deepest(self, times: Array, rejuvenation: float = 0.0) -> Plan: ...

    def maintained(self, plan: Plan) -> Maintained: ...

    def failures(self, plan: Plan, start: float = 0.0, end: float | None = None) -> float: ...

    def pm_cost(self, plan: Plan) -> float: ...

    def added_costs(self, plan: Plan) -> Array: ...


class ModelView(Protocol):
    model: Any
    k: int
    policy_variables: dict[str, Any]

    @property
    def problem(self) -> LeaseView: ...

    def failures(self, start: float, end: float) -> Value:
        """The expected failures in [start, end]."""

    def is_before(self, j: int, t: float) -> Value:
        """1 if action j comes before t, and otherwise 0. Action 0 always does, and one beyond k never."""

    def actions_in(self, start: float, end: float) -> Value:
        """How many actions fall in [start, end)."""

    def depth_in(self, start: float, end: float) -> Value:
        """The sum of their reductions."""

    def added_in(self, start: float, end: float) -> Value:
        """The sum of their added costs."""

    def added_cost(self, j: int) -> Value:
        """What action j costs besides a + b·δ_j."""

    def maintained_peaks(self) -> Iterator[Value]:
        """Expressions whose largest is the highest λ of the lease."""

    def intensity_before(self, j: int, side: str = "right") -> Value:
        """λ as action j finds it, or for j = k + 1 at L. With side="left", before any step of λ₀ at that moment."""

    def intensity_after(self, j: int) -> Value:
        """λ as action j leaves it."""

    def policy_variable(self, name: str, unit: float, most: float) -> Any:
        """A new variable from 0 to `most`, typically of the size `unit`."""

    def policy_choice(self, name: str, least: int, most: int) -> Any:
        """A new whole number, which each start settles for the local solver."""

    def when(self, condition: Any, then: Value, otherwise: Value) -> Value:
        """One expression or the other."""
