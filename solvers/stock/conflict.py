"""Narrowing an infeasible stock down to the promises, budgets and user's rows that cause it."""

import math
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace

from leasepm.models.wording import periods_of
from leasepm.solvers.backends.program import Row
from leasepm.solvers.backends.terms import Terms
from leasepm.solvers.milp.run import solve_milp
from leasepm.solvers.stock.flow import Flow
from leasepm.solvers.work import INTERRUPT_NOTE, OutOfTime, WorkLimit

_TRIALS_TIMES_COLUMNS = 1e6
"""The limit on trials when there is none on time: about 30 s of them."""


def conflict_of(flow: Flow, work: WorkLimit) -> tuple[list[str], list[str]]:
    """Its names and its notes. Rows are dropped in ever smaller groups while the rest are still proven impossible."""
    m, program = flow.model, flow.program
    by_period = sorted([*m.min_leases.values(), *m.budget.values()], key=lambda row: _period(row.index()))
    suspects = [*by_period, *flow.additions.rows]
    dropped, is_minimal, groups = set[int](), True, [suspects] * bool(suspects)
    trials = math.inf if work.has_time_limit else _TRIALS_TIMES_COLUMNS / len(program.variables)
    with suppress(OutOfTime):
        while groups and trials > 0 and work.seconds_left > 0:
            trials -= 1
            without = dropped | set(map(id, groups[-1]))
            loosened = replace(program, rows=[r for r in program.rows if id(r.source) not in without], objective=0.0)
            answer = solve_milp(loosened, Terms(loosened), 1.0, work, {})
            if answer.stop == INTERRUPT_NOTE:
                raise KeyboardInterrupt
            group = groups.pop()  # the latest periods first, so that the earliest cause is what remains
            if answer.bound == math.inf:
                dropped = without
            elif len(group) > 1:
                groups += [group[: len(group) // 2], group[len(group) // 2 :]]
            else:
                is_minimal &= answer.has_point
    kept = {id(row) for row in suspects} - dropped
    names = _names(flow, [row for row in program.rows if id(row.source) in kept])
    if flow.additions.restricted or not names:
        names.append("extra's bounds on variables")
    return names, ["The conflict might not be minimal: the search for it was cut short."] * bool(
        groups or not is_minimal
    )


def _period(index: int | tuple[str, int]) -> int:
    return index if isinstance(index, int) else index[1]


def _names(flow: Flow, rows: list[Row]) -> list[str]:
    periods, own = defaultdict[str, list[int]](list), []
    for source in (row.source for row in rows):
        if source.parent_component() is flow.model.min_leases:
            periods[f"min_leases of {source.index()[0]!r}"].append(_period(source.index()))
        elif source.parent_component() is flow.model.budget:
            periods["budget"].append(source.index())
        else:
            own.append(source.name)
    return [*(f"{key} in {periods_of(some)}" for key, some in periods.items()), *own]
