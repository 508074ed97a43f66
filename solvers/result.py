"""What a solve returns, and its JSON form."""

import html
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from leasepm.models.errors import InputError

FORMAT_VERSION = 1


class Record(BaseModel):
    """Immutable output whose attributes are its JSON keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    def to_json(self) -> str:
        """Strict JSON at full precision."""
        return self.model_dump_json(indent=2)

    def to_dict(self) -> dict[str, Any]:
        return self.model_dump(mode="json")


class ConstraintReport(Record):
    name: str
    slack: float | None
    shadow_price: float | None
    """d(cost)/d(limit), with k and any other discrete choice held."""
    row: str | None = None
    """A row of the user's own, with the limit that was priced alone on one side."""

    @property
    def _label(self) -> str:
        return f"{self.name}: {self.row}" if self.row else self.name


class Interval(Record):
    """The expected failures between two consecutive actions."""

    start: float
    end: float
    without_pm: float
    with_pm: float


class ClosedFormCheck(Record):
    k: int
    cost: float
    cost_error: float
    """Relative."""
    max_time_error: float | None


class Alternative(Record):
    name: str
    status: str
    k: int | None
    rejuvenation: float | None
    cost: float | None


class Result(Record):
    """Numbers are in the user's units. docs/commands.md describes each field."""

    format_version: int = FORMAT_VERSION
    status: Literal["optimal", "feasible", "infeasible", "no_plan_found"]
    k: int | None = None
    times: tuple[float, ...] = ()
    reductions: tuple[float, ...] = ()
    cost: float | None = None
    breakdown: dict[str, float] = {}
    expected_failures: float | None = None
    cost_without_pm: float
    lower_bound: float | None = None
    gap: float | None = None
    rejuvenation: float = 0.0
    constraints: tuple[ConstraintReport, ...] = ()
    conflict: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    solver: str | None = None
    intervals: tuple[Interval, ...] = ()
    closed_form: ClosedFormCheck | None = None
    unconstrained_cost: float | None = None
    cost_of_constraints: float | None = None
    policy: dict[str, float] = {}
    upgrade_options: tuple[Alternative, ...] = ()
    variables: dict[str, float] = {}

    @property
    def has_plan(self) -> bool:
        return self.status in ("optimal", "feasible")

    @classmethod
    def from_json(cls, text: str | bytes) -> Self:
        """Read what `to_json` or `--json` wrote."""
        try:
            return cls.model_validate_json(text)
        except ValidationError as error:
            first = error.errors()[0]
            problem = f"{first['msg']}; give the output of `solve --json` from this release or an earlier one"
            raise InputError(problem, ".".join(map(str, first["loc"]))) from None

    def _repr_html_(self) -> str:
        summary = {
            name: getattr(self, name) for name in ("status", "k", "cost", "lower_bound", "gap", "cost_without_pm")
        }
        actions = zip(range(1, len(self.times) + 1), self.times, self.reductions, strict=True)
        constraints = [(report._label, report.slack, report.shadow_price) for report in self.constraints]
        tables = (
            _html_table(list(summary), [tuple(summary.values())]),
            _html_table(["action", "time", "reduction"], list(actions)),
            _html_table(["constraint", "slack", "shadow price"], constraints),
        )
        return "".join(tables) + "".join(f"<p>{html.escape(note)}</p>" for note in self.notes)


def _html_table(header: list[str], rows: list[Any]) -> str:
    def cell(value: Any) -> str:
        return "–" if value is None else f"{value:.8g}" if isinstance(value, float) else html.escape(str(value))

    head = "".join(f"<th>{name}</th>" for name in header)
    body = "".join("<tr>" + "".join(f"<td>{cell(value)}</td>" for value in row) + "</tr>" for row in rows)
    return f"<table><tr>{head}</tr>{body}</table>" if rows else ""


class NoPlanError(InputError):
    """A study needed a plan, and `result` says why there is none."""

    def __init__(self, result: Result) -> None:
        super().__init__(f"there is no plan ({result.status}); loosen {', '.join(result.conflict) or 'a constraint'}")
        self.result, self.args = result, (result,)
