"""What planning a fleet returns, and its JSON form."""

from typing import ClassVar, Literal

from pydantic import Field

from leasepm.solvers.result import Record, SavedRecord

FORMAT_VERSION = 1


class ItemResult(Record):
    name: str
    site: str
    start: float
    end: float
    """Of the lease, on the fleet's clock."""
    times: tuple[float, ...]
    """On the item's clock."""
    dates: tuple[float, ...]
    """On the fleet's."""
    reductions: tuple[float, ...]
    rejuvenation: float
    cost: float
    """Discounted to the fleet's 0, and without set-up costs."""
    cost_alone: float | None
    expected_failures: float


class DateResult(Record):
    date: float
    load: int
    visits: int
    shadow_price: float | None
    """d(cost)/d(capacity on this date), in the relaxation that gives the bound."""


class FleetResult(SavedRecord):
    """What `leasepm.fleet` returns. Its attributes are its JSON keys, which docs/fleets.md describes."""

    _COMMAND: ClassVar[str] = "fleet"

    format_version: int = FORMAT_VERSION
    status: Literal["optimal", "feasible", "infeasible", "no_plan_found"]
    cost: float | None = None
    lower_bound: float | None = None
    gap: float | None = None
    breakdown: dict[str, float] = Field(default_factory=dict)
    cost_without_pm: float
    cost_alone: float | None = None
    cost_of_sharing: float | None = None
    capacity: int | None = None
    budget: float | None = None
    spend: float | None = None
    budget_shadow_price: float | None = None
    conflict: tuple[str, ...] = ()
    interrupted: bool = False
    notes: tuple[str, ...] = ()
    variables: dict[str, float] = Field(default_factory=dict)
    items: tuple[ItemResult, ...] = ()
    dates: tuple[DateResult, ...] = ()

    @property
    def has_plan(self) -> bool:
        return self.status in ("optimal", "feasible")
