"""What planning a stock returns, and its JSON form."""

from typing import Any, ClassVar, Literal

from pydantic import Field

from leasepm.solvers.result import SavedRecord, TableRow

FORMAT_VERSION = 1


class Move(TableRow):
    """What some like units do at the start of a period."""

    period: int
    action: Literal["buy", "lease", "idle", "sell"]
    model: str
    age: int
    demand: str | None
    units: int
    cash: float
    """What they bring in, less what they cost, before discounting."""


class PeriodResult(TableRow):
    """The units of all the models. The last row, P, is the end, at which what is left is sold."""

    period: int
    bought: int
    leased: int
    """Those that start a lease."""
    sold: int
    idle: int
    on_lease: int
    """With those whose lease began earlier."""
    spend: float
    """On purchases."""
    budget: float | None
    cash: float


class OfferResult(TableRow):
    """A kind of lease, with its own plan of PM. The fields from `status` on are as in `Result`."""

    model: str
    age: int
    demand: str
    periods: int
    price: float
    leases: int
    """How many the plan has, in all periods."""
    status: str
    cost: float | None
    lower_bound: float | None
    times: tuple[float, ...]
    reductions: tuple[float, ...]
    levels: tuple[int, ...]
    rejuvenation: float


class StockResult(SavedRecord):
    """What `leasepm.stock` returns. Its attributes are its JSON keys, and `to_frame()` gives its `moves`.

    Examples:
        >>> import leasepm
        >>> result = leasepm.stock("example:stock", jobs=1)
        >>> result.moves[0].period, result.periods[-1].on_lease
        (0, 0)
        >>> leasepm.StockResult.from_json(result.to_json()) == result
        True
    """

    _COMMAND: ClassVar[str] = "stock"
    _COLUMNS: ClassVar[tuple[str, ...]] = tuple(Move.model_fields)

    format_version: int = FORMAT_VERSION
    status: Literal["optimal", "feasible", "infeasible", "no_plan_found"]
    """"optimal" and "infeasible" are proven; "feasible" and "no_plan_found" are not."""
    profit: float | None = None
    """The expected present value at the start of period 0."""
    upper_bound: float | None = None
    """No plan earns more, whatever PM its leases have; None if no bound is claimed."""
    gap: float | None = None
    """(upper_bound − profit)/abs(profit). The divisor is at least 1% of the leases' costs."""
    breakdown: dict[str, float] = Field(default_factory=dict)
    """Parts that sum to `profit`."""
    conflict: tuple[str, ...] = ()
    """If infeasible, the promises, budgets and rows of `extra` that cannot hold together."""
    interrupted: bool = False
    """Whether Ctrl-C ended the search."""
    notes: tuple[str, ...] = ()
    """Assumptions, doubts, and the keys that were not used."""
    warnings: tuple[str, ...] = ()
    """What the intensities' logs or tables hold that could change the plan."""
    variables: dict[str, float] = Field(default_factory=dict)
    """The values of the user's own variables."""
    periods: tuple[PeriodResult, ...] = ()
    """The units `bought`, `leased`, `sold`, `idle` and `on_lease` in each, with its `spend`, `budget` and `cash`."""
    moves: tuple[Move, ...] = ()
    """The plan. Each has a `period`, `action` (buy, lease, idle or sell), `model`, `age`, `demand`, `units`, `cash`."""
    offers: tuple[OfferResult, ...] = ()
    """Each `model`, `age` and `demand`, with the `cost` J, `times` and `reductions` of its own best plan."""

    @property
    def has_plan(self) -> bool:
        """Whether the status is "optimal" or "feasible"."""
        return self.status in ("optimal", "feasible")

    def _table(self) -> tuple[Move, ...]:
        return self.moves

    def _shown(self) -> dict[str, Any]:
        return {name: value for name, value in super()._shown().items() if name != "offers"}
