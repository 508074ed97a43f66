"""What pricing a market returns, and its JSON form."""

from typing import ClassVar, Literal

from leasepm.solvers.result import Record, SavedRecord, TableRow

FORMAT_VERSION = 1


class OptionResult(TableRow):
    name: str
    firm: str
    price: float
    cost: float
    """c_i, the capital cost and J."""
    leases: float
    profit: float
    is_fixed: bool
    """Whether the price was given."""
    plan_status: str
    plan_cost: float
    penalties: float
    """The part of J that the lessee receives."""
    discounted_failures: float
    """Λ_i, with each failure discounted from when it happens."""
    times: tuple[float, ...]
    reductions: tuple[float, ...]
    levels: tuple[int, ...]
    rejuvenation: float
    value_by_segment: dict[str, float]
    leases_by_segment: dict[str, float]


class FirmResult(TableRow):
    name: str
    profit: float
    upper_bound: float
    """No prices of its own earn it more, while the others keep theirs."""
    gap: float
    gain: float
    """What the best move that was found would add to its profit."""
    max_gain: float
    """The most that any move could add: `upper_bound` less `profit`."""


class MarkupCheck(Record):
    """Lambert's W for each firm, at the others' prices, and how far the prices are from it."""

    markups: dict[str, float]
    """Of each firm that has free prices."""
    profit_error: float
    """The largest for any firm; relative, as the gap is."""
    max_price_error: float


class PriceResult(SavedRecord):
    """What `leasepm.price` returns. Its attributes are its JSON keys.

    Examples:
        >>> import leasepm
        >>> result = leasepm.price("example:market")
        >>> [firm.name for firm in result.firms], result.equilibrium
        (['ours', 'rival'], True)
        >>> leasepm.PriceResult.from_json(result.to_json()) == result
        True
    """

    _COMMAND: ClassVar[str] = "price"
    _COLUMNS: ClassVar[tuple[str, ...]] = tuple(
        name for name in OptionResult.model_fields if not name.endswith("_by_segment")
    )

    format_version: int = FORMAT_VERSION
    status: Literal["optimal", "feasible", "infeasible", "no_plan_found"]
    """"optimal" if every plan is proven and no firm can gain more than the gap. The last two are an option's own."""
    profit: float | None = None
    """Ours."""
    upper_bound: float | None = None
    """No prices earn us more, with these plans and the rivals' prices."""
    gap: float | None = None
    """(upper_bound − profit)/abs(profit). The divisor is at least 1% of the gains plus the losses."""
    equilibrium: bool | None = None
    """Whether no firm can gain more than the gap by moving alone; None unless a rival has a free price."""
    closed_form: MarkupCheck | None = None
    """None with several segments, or with no free price."""
    without_plan: tuple[str, ...] = ()
    """The options for which no plan exists, or none was found. Nothing is priced then."""
    interrupted: bool = False
    """Whether Ctrl-C ended the search."""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    """What an intensity's log or table holds that could change a plan."""
    options: tuple[OptionResult, ...] = ()
    """In the file's order: each one's price, cost, leases and plan, and its value and leases in each segment."""
    firms: tuple[FirmResult, ...] = ()
    """Each one's profit and bound. By moving alone it can add `gain`, and no more than `max_gain`."""

    @property
    def has_plan(self) -> bool:
        """Whether there are prices."""
        return self.status in ("optimal", "feasible")

    def _table(self) -> tuple[OptionResult, ...]:
        return self.options
