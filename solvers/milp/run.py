"""A MILP solved: first its LP relaxation, for the shadow prices, and then with whole numbers."""

import math
import sys
from dataclasses import dataclass, field

from leasepm.models.errors import InputError
from leasepm.solvers.backends.highs import Milp
from leasepm.solvers.backends.limits import Limits
from leasepm.solvers.backends.program import Program, Settings
from leasepm.solvers.backends.terms import Terms
from leasepm.solvers.work import INTERRUPT_NOTE, TIME_LIMIT_NOTE, WORK_LIMIT_NOTE, OutOfTime, WorkLimit

_NODES_TIMES_COLUMNS, _FEWEST_NODES = 2e7, 20
"""The limit on branching when there is none on time."""


@dataclass
class Answer:
    bound: float = -math.inf
    """inf if there is proof that no point exists."""
    has_point: bool = False
    """If so, it is in the model's variables."""
    duals: dict[int, float] = field(default_factory=dict)
    """Of the LP relaxation, by id of the row."""
    stop: str | None = None
    """A note on what cut it short."""


def solve_milp(
    program: Program, terms: Terms, gap: float, work: WorkLimit, start: dict[int, float], is_relaxed: bool = False
) -> Answer:
    """`start` gives values for some integers, by id. If it `is_relaxed` there is only the LP, and no point."""
    if terms.impossible:
        return Answer(math.inf)
    nodes = max(_FEWEST_NODES, int(_NODES_TIMES_COLUMNS / len(program.variables)))
    limits = Limits(program, Settings(work.seconds_left, work_limit=sys.float_info.max))
    options = {"mip_rel_gap": gap, "mip_abs_gap": 0.0} | ({} if work.has_time_limit else {"mip_max_nodes": nodes})
    try:
        milp = Milp(program, terms, limits, dual_feasibility_tolerance=1e-8, **options)
    except OutOfTime:
        return Answer(stop=TIME_LIMIT_NOTE)
    answer, is_whole = Answer(), False
    try:
        milp.run()
        relaxation = milp.outcome()
        answer.bound, answer.duals = relaxation.bound, relaxation.duals
        if is_whole := milp.ending == "solved" and not is_relaxed:
            milp.require_integers(start)
            milp.run(lambda cost, gap: work.report(f"HiGHS; cost {cost:.8g}, gap {gap:.1e}"))
        answer.stop = {"time": TIME_LIMIT_NOTE, "nodes": WORK_LIMIT_NOTE}.get(milp.ending)
    except KeyboardInterrupt:
        answer.stop = INTERRUPT_NOTE
    if milp.ending == "unbounded":
        raise InputError("leaves the cost without a lower limit, or nothing feasible; bound its variables", "extra")
    answer.bound, answer.has_point = max(answer.bound, milp.outcome().bound), is_whole and milp.store()
    return answer
