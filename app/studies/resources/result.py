"""What choosing crews and spares returns, and its JSON form."""

from typing import ClassVar, Literal

from pydantic import Field

from leasepm.solvers.fleet.result import ItemResult
from leasepm.solvers.result import Record, SavedRecord, TableRow

FORMAT_VERSION = 1


class ChoiceRow(TableRow):
    """One choice, under the PM plan that was kept. None for crews or spares is as many as are needed."""

    crews: int | None
    spares: int | None
    cost: float
    standard_error: float
    mean_wait: float
    """In the unit of Y."""
    mean_wait_error: float
    difference_error: float
    """The standard error of its cost less that of the cheapest row."""
    utilisation: float | None
    """The repair work as a share of the crews' time, while any lease runs."""
    peak_utilisation: float | None
    """The same in the busiest twentieth of that time. From 1 on, the crews cannot keep up."""

    @property
    def keeps_up(self) -> bool:
        return self.peak_utilisation is None or round(self.peak_utilisation, 9) < 1


class Replanning(Record):
    """What planning PM again, with the cost of waiting, has gained over the plan of `leasepm.fleet`."""

    marginal_cost: float
    """What waiting added to the cost of one more failure under that first plan, as a mean over the failures."""
    plans_tried: int
    kept: bool
    gain: float
    standard_error: float
    """Of the gain."""
    crews_before: int | None
    spares_before: int | None
    actions_before: int
    failures_before: float


class ResourcesResult(SavedRecord):
    """What `leasepm.resources` returns. Its attributes are its JSON keys, which docs/resources.md describes.

    Examples:
        >>> import leasepm
        >>> result = leasepm.resources("example:repairs", runs=200)
        >>> result.status, result.crews
        ('estimated', 1)
    """

    _COMMAND: ClassVar[str] = "resources"
    _COLUMNS: ClassVar[tuple[str, ...]] = tuple(ChoiceRow.model_fields)

    format_version: int = FORMAT_VERSION
    status: Literal["estimated", "infeasible", "no_plan_found"]
    crews: int | None = None
    """The number chosen, or None for as many as are needed."""
    spares: int | None = None
    """The base stock chosen, or None if spares are always at hand."""
    cost: float | None = None
    """The whole cost, estimated on fresh runs."""
    standard_error: float | None = None
    mean_wait: float | None = None
    """For a spare and a crew, in the unit of the repair time."""
    mean_wait_error: float | None = None
    breakdown: dict[str, float] = Field(default_factory=dict)
    runs: int = 0
    comparison_runs: int = 0
    seed: int
    replanning: Replanning | None = None
    """What planning PM again gained."""
    conflict: tuple[str, ...] = ()
    interrupted: bool = False
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    rows: tuple[ChoiceRow, ...] = ()
    """Each choice, on the same random numbers."""
    items: tuple[ItemResult, ...] = ()
    """The PM plans."""

    @property
    def has_plan(self) -> bool:
        return self.status == "estimated"
