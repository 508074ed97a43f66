"""A fleet with a user's own rows. The usual search runs first, for a start, a bound and each item's cost alone."""

import math
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from leasepm.models.constraints import TOLERANCE
from leasepm.models.errors import InputError
from leasepm.models.fleet.milp import FleetModel
from leasepm.models.fleet.problem import FleetProblem
from leasepm.models.fleet.schedule import ItemPlan, Usage
from leasepm.models.formulation.edits import Edits
from leasepm.models.formulation.hooks import Hook
from leasepm.models.maths.walks import value_of
from leasepm.solvers.backends import SOLVER_LOCK
from leasepm.solvers.backends.program import Program
from leasepm.solvers.backends.terms import Terms
from leasepm.solvers.fleet.describe import Finding, plans_of
from leasepm.solvers.fleet.milp.program import fleet_additions, fleet_program
from leasepm.solvers.fleet.pricing.paths import may_be_path
from leasepm.solvers.fleet.search.find import find_schedule
from leasepm.solvers.milp.hooks import broken_own_row
from leasepm.solvers.milp.run import Answer, solve_milp
from leasepm.solvers.verify.fleet import audit
from leasepm.solvers.work import INTERRUPT_NOTE, OutOfTime, WorkLimit

_FIRST_GAP, _FIRST_SHARE_OF_TIME, _SHARE_OF_GAP = 1e-2, 0.25, 0.5
_FIRST_GAP_WITH_OWN_SOLVES = 0.99
"""Any schedule will do, since their solves take longer than HiGHS does."""
_NOISE = 1e-9
"""A schedule that is cheaper by less than this share is no better."""
_SECONDS_PER_ARC = 5e-6
"""To find what a hook has done, and again to read HiGHS's point back. Neither can be cut short."""


def find_with_hook(
    problem: FleetProblem, hook: Hook, gap: float, executor: Executor | None, work: WorkLimit
) -> Finding:
    with SOLVER_LOCK:
        built = FleetModel(problem, work.in_time)
        work.reserve(_SECONDS_PER_ARC * len(built.model.arc))
        work.poll(_SECONDS_PER_ARC * len(built.model.arc))
        additions = fleet_additions(hook, built.model)
        program, terms = fleet_program(built, additions, work)
    has_own_cost = additions.extra_cost is not None
    first_gap = _FIRST_GAP if all(map(may_be_path, problem.leases)) else _FIRST_GAP_WITH_OWN_SOLVES
    plain = find_schedule(problem, max(gap, first_gap), executor, work.part(_FIRST_SHARE_OF_TIME))
    work.interruptible = True
    if plain.bound == math.inf:
        return plain
    start = {id(act): 0.0 for part in built.items for act in part.act} if plain.plans else {}
    for plan in plain.plans or ():
        start |= {
            id(built.model.act[problem.leases[plan.item].item.name, d]): 1.0 for d in problem.dates[plan.dates].tolist()
        }
    with SOLVER_LOCK:
        answer = (
            Answer(stop=INTERRUPT_NOTE)
            if plain.stop == INTERRUPT_NOTE
            else solve_milp(program, terms, _SHARE_OF_GAP * gap, work, start)
        )
        finding = Finding(None, math.inf, answer.bound if has_own_cost else max(answer.bound, plain.bound), plain.alone)
        finding.stop = answer.stop
        if answer.has_point:
            finding.plans = _plans(built)
            _load(built, finding.plans)
            if fault := _first_fault(built, additions, finding.plans, terms):
                raise fault
            finding.cost = value_of(additions.objective)
        # The usual search's schedule stands in for a missing one, and tests whatever HiGHS has claimed.
        if plain.plans and not additions.variables and _obeys(built, plain.plans):
            _load(built, plain.plans)
            is_cheaper = value_of(additions.objective) + _NOISE * abs(plain.cost) < finding.cost
            if is_cheaper and not terms.impossible and not _first_fault(built, additions, plain.plans, terms):
                finding.plans = plain.plans
        if finding.plans is not None:
            _load(built, finding.plans)
            _describe(finding, built, additions, answer)
        elif answer.bound == math.inf:
            finding.conflict = _conflict(built, program, work)
    return finding


def _plans(built: FleetModel) -> list[ItemPlan]:
    plans = []
    for item, (lease, part) in enumerate(zip(built.problem.leases, built.items, strict=True)):
        acts = np.array([act.value > 0.5 for act in part.act], bool)
        levels = np.maximum.accumulate(np.clip(np.array([D.value for D in part.D])[acts], 0.0, part.room[acts]))
        plans.append(ItemPlan.costed(item, lease, lease.dates[acts], np.diff(levels, prepend=0.0)))
    return plans


def _values(built: FleetModel, plans: list[ItemPlan]) -> list[tuple[Any, float]]:
    """The documented variables, with the values that these plans give them."""
    m, problem = built.model, built.problem
    pairs = list(zip(m.visit.values(), Usage(problem, plans).visits.ravel().astype(float).tolist(), strict=True))
    acts, deltas = np.zeros((2, *problem.allowed.shape))
    for plan in plans:
        acts[plan.item, plan.dates], deltas[plan.item, plan.dates] = 1.0, plan.reductions
    for family, values in ((m.act, acts), (m.delta, deltas), (m.D, deltas.cumsum(axis=1))):
        pairs += zip(family.values(), values.ravel().tolist(), strict=True)
    return pairs


def _obeys(built: FleetModel, plans: list[ItemPlan]) -> bool:
    """Whether the plans keep to any variables that the hook has fixed or bounded."""
    for variable, value in _values(built, plans):
        low, high = (variable.value,) * 2 if variable.fixed else variable.bounds
        slack = TOLERANCE * value
        if (low is not None and value < low - slack) or (high is not None and value > high + slack):
            return False
    return True


def _load(built: FleetModel, plans: list[ItemPlan]) -> None:
    for variable, value in _values(built, plans):
        variable.set_value(value, skip_validation=True)


def _first_fault(built: FleetModel, additions: Edits, plans: list[ItemPlan], terms: Terms) -> Exception | None:
    if fault := broken_own_row(additions, terms):
        return fault
    if faults := audit(built.problem, plans_of(built.problem, plans)).faults:
        remedy = "a hook may only add to the model, so leave its variables' domains and its expressions as they are"
        return InputError(f"led to a schedule that breaks {faults[0]}; {remedy}", "extra")
    return None


def _describe(finding: Finding, built: FleetModel, additions: Edits, answer: Answer) -> None:
    m = built.model
    finding.cost = value_of(additions.objective)
    if additions.extra_cost is not None:
        finding.extra_cost = value_of(additions.extra_cost)
    finding.variables = {v.name: float(v.value) for v in additions.variables if v.value is not None}
    if answer.duals:
        capacity = m.capacity if built.problem.capacity < math.inf else dict.fromkeys(m.dates)
        finding.place_values = np.array([-answer.duals.get(id(row), 0.0) for row in capacity.values()])
        finding.budget_value = -answer.duals.get(id(m.component("budget")), 0.0)


def _conflict(built: FleetModel, program: Program, work: WorkLimit) -> list[str]:
    """The hook, and those of the fleet's limits without which it is not proven impossible."""
    conflict, sharing = ["extra"], built.problem.fleet.sharing
    for key in ("budget", "capacity"):
        if getattr(sharing, key) is not None:
            rows = [row for row in program.rows if row.source.parent_component() is not built.model.component(key)]
            loosened = replace(program, rows=rows, objective=0.0)
            with suppress(OutOfTime):
                if solve_milp(loosened, Terms(loosened), 1.0, work, {}).bound == math.inf:
                    program = loosened
                    continue
            conflict.append(key)
    return conflict
