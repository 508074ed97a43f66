"""The paper's Tables 1 to 3, computed with the Pyomo NLP and set beside the printed figures."""

import math
from collections.abc import Callable
from itertools import accumulate

from leasepm.data import paper
from leasepm.models.errors import SolverError
from leasepm.planning import solve
from leasepm.scenarios import example
from leasepm.solvers.result import Record

# The paper rounds as it goes, so a printed figure differs only if it is further off than this.
_COST_ROUNDING = 0.06
_FIGURE_ROUNDING = 1e-3


class Entry(Record):
    j: int
    quantity: str
    printed: float
    computed: float
    differs: bool


class Cell(Record):
    shape: float
    length: float
    per_failure: float
    repair_limit: float | None
    """None stands for ∞."""
    printed_k: int
    printed_cost: float
    k: int
    cost: float
    closed_form_k: int
    closed_form_cost: float
    differs: bool


class Reproduction(Record):
    table1: tuple[Entry, ...]
    table2: tuple[Entry, ...]
    table3: tuple[Cell, ...]


def reproduce(*, progress: Callable[[str], None] | None = None) -> Reproduction:
    """Compute the three tables of Jaturonnatee, Murthy and Boondiskulchok (2006)."""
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
