"""The paper's Tables 1 to 3, computed with the Pyomo NLP and set beside the printed figures."""

import math
from collections.abc import Callable
from itertools import accumulate

from leasepm.data import paper
from leasepm.models.errors import SolverError
from leasepm.planning import solve
from leasepm.scenarios import example
from leasepm.solvers.result import Record, TableRow

# The paper rounds as it goes, so a printed figure differs only if it is further off than this.
_COST_ROUNDING = 0.06
_FIGURE_ROUNDING = 1e-3


class Entry(TableRow):
    """One figure of the paper's Table 1 or 2."""

    j: int
    """The number of the action or interval, from 1."""
    quantity: str
    """The column, such as "time"."""
    printed: float
    """The paper's figure."""
    computed: float
    """The NLP's."""
    differs: bool
    """Whether they are further apart than the paper's rounding explains."""


class Cell(TableRow):
    """One cell of the paper's Table 3: its k and cost as printed, from the NLP, and from the closed form."""

    shape: float
    """β."""
    length: float
    """L."""
    per_failure: float
    """C_n."""
    repair_limit: float | None
    """τ. None stands for ∞."""
    printed_k: int
    printed_cost: float
    k: int
    cost: float
    closed_form_k: int
    closed_form_cost: float
    differs: bool
    """Whether the NLP's k is not the printed one, or its cost is further off than rounding explains."""


class Reproduction(Record):
    """What `reproduce` returns."""

    table1: tuple[Entry, ...]
    """The example's times and reductions."""
    table2: tuple[Entry, ...]
    """Its expected failures, with and without PM."""
    table3: tuple[Cell, ...]
    """The best k and its cost, as four parameters vary."""

    def _table(self) -> tuple[Cell, ...]:
        return self.table3


def reproduce(*, progress: Callable[[str], None] | None = None) -> Reproduction:
    """Compute the three tables of Jaturonnatee, Murthy and Boondiskulchok (2006) with the NLP.

    Args:
        progress: Receives a line of text for each cell of Table 3.

    Returns:
        Each printed figure beside the computed one.

    Examples:
        >>> import leasepm
        >>> cells = leasepm.reproduce().table3
        >>> len(cells), sum(cell.differs for cell in cells)
        (144, 7)
    """
    best = solve(example("paper"))
    computed = {"time": best.times, "reduction": best.reductions}
    for name in ("without_pm", "with_pm"):
        computed[name] = tuple(getattr(interval, name) for interval in best.intervals)
        computed[f"total_{name}"] = tuple(accumulate(computed[name]))
    table1, table2 = (
        tuple(
            Entry(j=j, quantity=name, printed=printed, computed=ours, differs=abs(printed - ours) > _FIGURE_ROUNDING)
            for name, column in table.items()
            for j, (printed, ours) in enumerate(zip(column, computed[name], strict=True), 1)
        )
        for table in (paper.TABLE_1, paper.TABLE_2)
    )
    cells, rows = [], paper.table_3()
    for number, row in enumerate(rows, 1):
        if progress:
            progress(f"Table 3: cell {number} of {len(rows)}")
        cells.append(_cell(row))
    return Reproduction(table1=table1, table2=table2, table3=tuple(cells))


def _cell(row: dict[str, float]) -> Cell:
    sections = {"shape": "intensity", "length": "lease", "per_failure": "penalties", "repair_limit": "penalties"}
    best = solve(example("paper").replace({f"{section}.{key}": row[key] for key, section in sections.items()}))
    if best.k is None or best.cost is None or best.closed_form is None:
        raise SolverError(f"no plan was found for the cell {row}")
    return Cell.model_validate(
        {
            **row,
            "repair_limit": None if row["repair_limit"] == math.inf else row["repair_limit"],
            "k": best.k,
            "cost": best.cost,
            "closed_form_k": best.closed_form.k,
            "closed_form_cost": best.closed_form.cost,
            "differs": best.k != row["printed_k"] or abs(best.cost - row["printed_cost"]) > _COST_ROUNDING,
        }
    )
