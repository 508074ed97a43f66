"""What every contract term provides."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any, ClassVar

from leasepm.models.constraints.limits import Limits
from leasepm.models.constraints.views import LeaseView, ModelView
from leasepm.models.plan import Plan


class Term(ABC):
    """One constraint: its key, its Pyomo rows, and a numeric check that does not use them."""

    key: ClassVar[str]
    schema: ClassVar[Any]
    repeats: ClassVar[bool] = False
    """Whether the key takes a list, with one term for each entry."""
    needs_left_limits: ClassVar[bool] = False
    """Whether the rows use λ₀ from just before an action, which differs on a step and at t = 0."""

    def __init__(self, value: Any, name: str = "") -> None:
        self.value, self.name = value, name or self.key

    @classmethod
    def from_key(cls, value: Any, name: str) -> list["Term"]:
        return [cls(value, name)]

    @abstractmethod
    def rows(self, f: ModelView) -> Iterable[Any]:
        """Pyomo relations, each with the limit alone on its right, or plain True or False."""

    @abstractmethod
    def slack(self, lease: LeaseView, plan: Plan) -> float | None:
        """How far the plan is inside the limit, in the key's unit; None if there is nothing to measure."""

    def scale(self, lease: LeaseView) -> float:
        """The size against which the slack is judged."""
        return self.value

    def row_scale(self, lease: LeaseView) -> float:
        """The typical size of the rows."""
        return self.scale(lease)

    def limit_slope(self) -> float | None:
        """How fast the rows' limit moves with the key's value; None if the key has no shadow price."""
        return 1.0

    def tighten(self, limits: Limits, lease: LeaseView) -> None:  # noqa: B027
        """Optionally, tell the fast bound what this term rules out. The general bound reads the rows."""

    def validate(self, length: float) -> None:  # noqa: B027
        """Refuse a value that makes no sense on a lease of this length."""

    def notes(self, lease: LeaseView, plan: Plan) -> list[str]:
        """What a reader of the result should know about this term."""
        return []

    def violation(self, lease: LeaseView, plan: Plan) -> float:
        slack = self.slack(lease, plan)
        return 0.0 if slack is None or slack >= 0 else -slack / self.scale(lease)


class WithoutShadowPrice(Term):
    """A term whose cost has no derivative with respect to its value."""

    def limit_slope(self) -> None:
        return None
