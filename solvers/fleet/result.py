"""What planning a fleet returns, and its JSON form."""

from typing import ClassVar, Literal

from pydantic import Field

from leasepm.solvers.result import SavedRecord, TableRow

FORMAT_VERSION = 1


class ItemResult(TableRow):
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


class DateResult(TableRow):
    date: float
    load: int
    visits: int
    shadow_price: float | None
    """d(cost)/d(capacity on this date), in the relaxation that gives the bound."""


class FleetResult(SavedRecord):
    """What `leasepm.fleet` returns. Its attributes are its JSON keys, which docs/fleets.md describes.

    Examples:
        >>> import leasepm
        >>> one = leasepm.Fleet(leasepm.example("paper"), [{"name": "pump"}], every=1)
        >>> result = leasepm.fleet(one)
        >>> result.status, result.items[0].dates
        ('optimal', (1.0, 2.0, 3.0, 4.0))
        >>> leasepm.FleetResult.from_json(result.to_json()) == result
        True
    """

    _COMMAND: ClassVar[str] = "fleet"
    _COLUMNS: ClassVar[tuple[str, ...]] = tuple(ItemResult.model_fields)

    format_version: int = FORMAT_VERSION
    status: Literal["optimal", "feasible", "infeasible", "no_plan_found"]
    cost: float | None = None
    """The expected cost of all the items and their set-ups."""
    lower_bound: float | None = None
    """No schedule costs less."""
    gap: float | None = None
    """(cost − bound)/cost."""
    breakdown: dict[str, float] = Field(default_factory=dict)
    """The parts of the cost."""
    cost_without_pm: float | None = None
    """None if the time limit came before every item was prepared."""
    cost_alone: float | None = None
    """The items' cost if each is planned alone on the same dates."""
    cost_of_sharing: float | None = None
    """`cost` less `cost_alone`."""
    capacity: int | None = None
    budget: float | None = None
    spend: float | None = None
    """What counts against the budget."""
    budget_shadow_price: float | None = None
    """d(cost)/d(budget), in the relaxation that gives the bound."""
    conflict: tuple[str, ...] = ()
    """If infeasible, the keys that cannot hold together."""
    interrupted: bool = False
    """Whether Ctrl-C ended the search."""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    """What the items' table or their logs hold that could change the schedule."""
    variables: dict[str, float] = Field(default_factory=dict)
    """The values of the user's own variables."""
    items: tuple[ItemResult, ...] = ()
    dates: tuple[DateResult, ...] = ()

    @property
    def has_plan(self) -> bool:
        return self.status in ("optimal", "feasible")

    def _table(self) -> tuple[ItemResult, ...]:
        return self.items
