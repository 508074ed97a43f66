"""What a solve returns, and its JSON form."""

from collections.abc import ItemsView, KeysView, Mapping, Sequence, ValuesView
from typing import Any, ClassVar, Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, ValidationError

from leasepm.models.errors import InputError
from leasepm.models.plan import Plan
from leasepm.solvers import printer
from leasepm.solvers.frames import data_frame
from leasepm.solvers.html_tables import record_html

FORMAT_VERSION = 1


class Record(BaseModel):
    """Immutable output whose attributes are its JSON keys. `print` shows its report, and a notebook its tables."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)
    _COLUMNS: ClassVar[tuple[str, ...]] = ()
    """Of its main table, for when that has no rows."""

    def to_json(self) -> str:
        """Strict JSON at full precision."""
        return self.model_dump_json(indent=2)

    def to_dict(self) -> dict[str, Any]:
        """The same as plain dicts and lists."""
        return self.model_dump(mode="json")

    def to_frame(self) -> Any:
        """Its main table as a pandas data frame, with NaN for a missing number. It needs pandas.

        A plan's columns are `action`, `time`, `reduction` and any `level`. A simulation's are `quantile` and `cost`,
        and a fit's are `parameter`, `estimate` and `standard_error`. Any other list of rows, such as a result's
        `intervals`, can go straight into `pandas.DataFrame`.
        """
        return data_frame(self._table(), self._COLUMNS)

    def __str__(self) -> str:
        return printer.as_text(self)

    def _table(self) -> Sequence[Any]:
        """The rows of its main table: `rows` if it has them, and otherwise itself."""
        return getattr(self, "rows", [dict(self)])

    def _shown(self) -> dict[str, Any]:
        """What a notebook shows."""
        return {name: value for name, value in self if name != "format_version"}

    def _repr_html_(self) -> str:
        return record_html(self._shown())


@Mapping.register
class TableRow(Record):
    """One of a tuple of like records. pandas takes the names of the columns only from a mapping."""

    def __getitem__(self, name: str) -> Any:
        return vars(self)[name]

    def __len__(self) -> int:
        return len(vars(self))

    def __contains__(self, name: object) -> bool:
        return name in vars(self)

    def keys(self) -> KeysView[str]:
        return vars(self).keys()

    def values(self) -> ValuesView[Any]:
        return vars(self).values()

    def items(self) -> ItemsView[str, Any]:
        return vars(self).items()

    def get(self, name: str, default: Any = None) -> Any:
        return vars(self).get(name, default)


class SavedRecord(Record):
    """A record that every later release can read back."""

    _COMMAND: ClassVar[str]

    @classmethod
    def from_json(cls, text: str | bytes) -> Self:
        """Read a saved result.

        Args:
            text: What `to_json` or the command's `--json` wrote.

        Returns:
            The result.

        Examples:
            >>> import leasepm
            >>> result = leasepm.solve(leasepm.example("paper"))
            >>> leasepm.Result.from_json(result.to_json()) == result
            True
        """
        try:
            return cls.model_validate_json(text)
        except ValidationError as error:
            first = error.errors()[0]
            problem = f"{first['msg']}; give what `to_json` or `{cls._COMMAND} --json` wrote, in this release or before"
            raise InputError(problem, ".".join(map(str, first["loc"]))) from None


class ConstraintReport(TableRow):
    """How near the plan is to one limit, and what that limit costs."""

    name: str
    """The scenario's key, or the name of a row of the user's own."""
    slack: float | None
    """How far the plan is from the limit."""
    shadow_price: float | None
    """d(cost)/d(limit), with k and any other discrete choice held; None where there is no such slope."""
    row: str | None = None
    """A row of the user's own, with the limit that the shadow price is for alone on one side."""

    @property
    def _label(self) -> str:
        return f"{self.name}: {self.row}" if self.row else self.name


class Interval(TableRow):
    """The expected failures between two consecutive actions."""

    start: float
    end: float
    without_pm: float
    with_pm: float


class ClosedFormCheck(Record):
    """The closed form's k and cost, and how far the plan is from it."""

    k: int
    cost: float
    cost_error: float
    """Relative."""
    max_time_error: float | None
    """The largest distance between a time of the plan and the closed form's."""


class Alternative(TableRow):
    """The best plan with the upgrade alone, with PM alone, or with both. Its fields are as in `Result`."""

    name: str
    status: str
    k: int | None
    rejuvenation: float | None
    cost: float | None


class Result(SavedRecord):
    """What `solve`, `solve_model` and `evaluate` return. Numbers are in the scenario's units.

    Examples:
        >>> import leasepm
        >>> result = leasepm.solve(leasepm.example("paper").replace({"constraints.budget": 740}))
        >>> result.has_plan, result.k, result.constraints[0].name
        (True, 4, 'budget')
    """

    _COMMAND: ClassVar[str] = "solve"
    _COLUMNS: ClassVar[tuple[str, ...]] = ("action", "time", "reduction")

    format_version: int = FORMAT_VERSION
    status: Literal["optimal", "feasible", "infeasible", "no_plan_found"]
    """"optimal" and "infeasible" are proven; "feasible" and "no_plan_found" are not."""
    k: int | None = None
    """The number of actions; None without a plan."""
    times: tuple[float, ...] = ()
    """t_j, from the start of the lease."""
    reductions: tuple[float, ...] = ()
    """δ_j, the intensity or age that each action removes."""
    levels: tuple[int, ...] = ()
    """Each action's level, from 1, if the scenario lists levels."""
    cost: float | None = None
    """J, the expected cost; None without a plan."""
    breakdown: dict[str, float] = {}
    """Parts that sum to `cost`."""
    expected_failures: float | None = None
    """Λ, over the whole lease."""
    cost_without_pm: float
    """With no action and no upgrade, whether or not that is feasible."""
    lower_bound: float | None = None
    """No plan costs less; None if no bound is claimed."""
    gap: float | None = None
    """(cost − lower_bound)/abs(cost). The divisor is at least 1% of any gain on return."""
    rejuvenation: float = 0.0
    """The age that the upgrade takes off."""
    constraints: tuple[ConstraintReport, ...] = ()
    """The slack and shadow price of each."""
    conflict: tuple[str, ...] = ()
    """Constraints that cannot hold together, none of which can be spared."""
    notes: tuple[str, ...] = ()
    """Assumptions and doubts. Read them before publishing."""
    warnings: tuple[str, ...] = ()
    """What the intensity's log or table holds that could change the plan, each with the option that settles it."""
    solver: str | None = None
    """Which one produced the plan, if one was needed and finished."""
    intervals: tuple[Interval, ...] = ()
    """The expected failures between actions."""
    closed_form: ClosedFormCheck | None = None
    """None where it does not apply."""
    unconstrained_cost: float | None = None
    """The best cost without constraints and hooks."""
    cost_of_constraints: float | None = None
    """`cost` less `unconstrained_cost`."""
    policy: dict[str, float] = {}
    """The policy's parameters."""
    upgrade_options: tuple[Alternative, ...] = ()
    """The upgrade alone, PM alone, and both."""
    variables: dict[str, float] = {}
    """The values of the user's own variables."""

    @property
    def has_plan(self) -> bool:
        """Whether the status is "optimal" or "feasible"."""
        return self.status in ("optimal", "feasible")

    @property
    def _plan(self) -> Plan:
        places = np.array(self.levels) - 1 if self.levels else None
        return Plan(np.array(self.times), np.array(self.reductions), self.rejuvenation, places)

    def _table(self) -> Sequence[Any]:
        columns: dict[str, Any] = {
            "action": range(1, len(self.times) + 1),
            "time": self.times,
            "reduction": self.reductions,
        }
        columns |= {"level": self.levels} if self.levels else {}
        return tuple(dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))

    def _shown(self) -> dict[str, Any]:
        headline = ("status", "k", "cost", "lower_bound", "gap", "cost_without_pm", "cost_of_constraints", "conflict")
        return {
            "warnings": self.warnings,
            **{name: getattr(self, name) for name in headline},
            "rejuvenation": self.rejuvenation or None,
            "plan": self._table(),
            **{
                name: getattr(self, name) for name in ("policy", "variables", "constraints", "upgrade_options", "notes")
            },
        }


class NoPlanError(InputError):
    """A study needed a plan, and `result` says why there is none."""

    def __init__(self, result: Result) -> None:
        super().__init__(f"there is no plan ({result.status}); loosen {', '.join(result.conflict) or 'a constraint'}")
        self.result, self.args = result, (result,)
