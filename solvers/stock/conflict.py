"""Narrowing an infeasible stock down to the promises, budgets and user's rows that cause it."""

import math
from collections import defaultdict
from dataclasses import replace
from itertools import chain
from typing import Any

from leasepm.models.wording import periods_of
from leasepm.solvers.backends.terms import Terms
from leasepm.solvers.milp.run import Answer, solve_milp
from leasepm.solvers.stock.flow import Flow
from leasepm.solvers.work import INTERRUPT_NOTE, OutOfTime, WorkLimit

_LP_TRIALS, _MILP_TRIALS = 4e5, 3e4
"""The most trials of each kind, times the model's columns. That keeps each to about 15 s."""


def conflict_of(flow: Flow, work: WorkLimit) -> tuple[list[str], list[str]]:
    """Its names and its notes."""
    m = flow.model
    by_period = sorted([*m.min_leases.values(), *m.budget.values()], key=lambda row: _period(row.index()))
    kept = [*by_period, *flow.additions.rows]
    if _trial(flow, [], work, is_relaxed=True).bound == math.inf:  # then LPs can do most of the work, far sooner
        kept, _ = _narrowed(flow, kept, [], work, is_relaxed=True)
    ids = set(map(id, kept))
    dropped = [row for row in (*by_period, *flow.additions.rows) if id(row) not in ids]
    kept, is_minimal = _narrowed(flow, kept, dropped, work, is_relaxed=False)
    names = _names(m, kept)
    if flow.additions.restricted or not names:
        names.append("extra's bounds on variables")
    return names, [] if is_minimal else ["These cannot all hold, but it is not proven that each is needed for that."]


def _narrowed(
    flow: Flow, suspects: list[Any], dropped: list[Any], work: WorkLimit, is_relaxed: bool
) -> tuple[list[Any], bool]:
    """Drop ever smaller groups of rows while the rest are proven impossible. Say if each that is left is needed."""
    groups, needed, is_minimal = [suspects] * bool(suspects), list[Any](), True
    trials = (_LP_TRIALS if is_relaxed else _MILP_TRIALS) / len(flow.program.variables)
    while groups and trials >= 1 and work.seconds_left > 0:
        trials -= 1
        group = groups.pop()  # the latest periods first, so that the earliest cause is what remains
        answer = _trial(flow, [*dropped, *group], work, is_relaxed)
        if answer.bound == math.inf:
            dropped = [*dropped, *group]
        elif len(group) > 1:
            groups += [group[: len(group) // 2], group[len(group) // 2 :]]
        else:
            needed, is_minimal = [*group, *needed], is_minimal and answer.has_point
    return [*chain(*groups), *needed], is_minimal and not groups


def _trial(flow: Flow, dropped: list[Any], work: WorkLimit, is_relaxed: bool) -> Answer:
    gone = set(map(id, dropped))
    loosened = replace(
        flow.program, rows=[row for row in flow.program.rows if id(row.source) not in gone], objective=0.0
    )
    try:
        answer = solve_milp(loosened, Terms(loosened), 1.0, work, {}, is_relaxed)
    except OutOfTime:
        return Answer()
    if answer.stop == INTERRUPT_NOTE:
        raise KeyboardInterrupt
    return answer


def _period(index: int | tuple[str, int]) -> int:
    return index if isinstance(index, int) else index[1]


def _names(m: Any, rows: list[Any]) -> list[str]:
    periods, own = defaultdict[str, list[int]](list), []
    for source in rows:
        if source.parent_component() is m.min_leases:
            periods[f"min_leases of {source.index()[0]!r}"].append(_period(source.index()))
        elif source.parent_component() is m.budget:
            periods["budget"].append(source.index())
        else:
            own.append(source.name)
    promises_first = sorted(periods, key=lambda key: key == "budget")
    return [*(f"{key} in {periods_of(periods[key])}" for key in promises_first), *own]
