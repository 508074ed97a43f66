"""Running the search to whatever end, and explaining a fleet that has no schedule."""

import copy
import math
from concurrent.futures import Executor

import numpy as np

from leasepm.models.constraints import TOLERANCE
from leasepm.models.fleet.problem import FleetProblem, Lease
from leasepm.models.fleet.schedule import Usage
from leasepm.models.plan import Plan
from leasepm.models.problem import Problem
from leasepm.models.wording import first_few
from leasepm.solvers.backends import SOLVER_LOCK
from leasepm.solvers.fleet.describe import Finding
from leasepm.solvers.fleet.pricing.pricer import Pricer
from leasepm.solvers.fleet.search.run import search
from leasepm.solvers.fleet.search.state import State
from leasepm.solvers.options import Options
from leasepm.solvers.solve import solve_numerically
from leasepm.solvers.work import (
    DEFAULT_WORK,
    INTERRUPT_NOTE,
    TIME_LIMIT_NOTE,
    WORK_LIMIT_NOTE,
    OutOfTime,
    OutOfWork,
    WorkLimit,
)

_OWN_SHARE_OF_GAP, _LOOSEST_OWN_GAP = 0.25, 1e-3
_MOST_NAMED = 5


def find_schedule(problem: FleetProblem, gap: float, executor: Executor | None, work: WorkLimit) -> Finding:
    pricer = Pricer(problem, min(_OWN_SHARE_OF_GAP * gap, _LOOSEST_OWN_GAP), executor, work)
    state = State(problem, pricer, gap, work)
    stop = _run(state)
    finding = Finding(state.plans, state.cost, state.bound)
    finding.stop = stop if stop == INTERRUPT_NOTE or not state.is_done else None
    alone = state.alone
    if pricer.is_refuted:
        finding.withdraw_bound()
    elif state.plans is None and state.is_done:
        finding.bound = math.inf
        finding.conflict, finding.notes = _cause(state)
    elif state.plans is not None:
        if alone and (pricer.paths.covers.all() or alone.bound.min() > 0 or not stop):
            finding.alone = np.minimum(alone.value, [plan.cost for plan in state.plans])
        if state.best_duals:
            scope, best = state.best_duals
            finding.place_values = scope.place_values(best.duals, Usage(problem, state.plans).visits)
            finding.budget_value = state.budget_multiplier
        elif state.is_done or not problem.is_coupled:
            finding.place_values, finding.budget_value = np.zeros(len(problem.dates)), 0.0
        if problem.capacity == 0:  # no date is open, so none has been priced
            finding.place_values = None
    elif alone and not stop and alone.value.max() == math.inf:
        name = problem.leases[int(alone.value.argmax())].item.name
        finding.notes.append(f"No plan was found for {name}, even alone.")
    return finding


def _run(state: State) -> str | None:
    """Why the search was cut short, if it was."""
    try:
        search(state)
    except OutOfTime:
        return TIME_LIMIT_NOTE
    except OutOfWork:
        return WORK_LIMIT_NOTE
    except KeyboardInterrupt:
        return INTERRUPT_NOTE
    finally:
        state.work.limit = math.inf
    return None


def _cause(state: State) -> tuple[list[str], list[str]]:
    """The keys that cannot hold together, and notes on them."""
    problem = state.problem
    stuck = [problem.leases[item] for item in np.flatnonzero(state.alone.bound == math.inf)] if state.alone else []
    if stuck:
        names = first_few([lease.item.name for lease in stuck], _MOST_NAMED)
        conflict = [f"{stuck[0].item.name}: {key}" for key in _own_conflict(stuck[0], state.work)]
        return conflict, [f"Even alone, no plan on the fleet's dates meets the constraints of {names}."]
    conflict, notes = [key for key in ("capacity", "budget") if getattr(problem, key) < math.inf], []
    for key in ("budget", "capacity"):
        if len(conflict) == 2:
            loosened = copy.copy(problem)
            setattr(loosened, key, math.inf)
            attempt = State(loosened, state.pricer, state.gap, state.work)
            attempt.any_schedule_will_do = True
            _run(attempt)
            if attempt.plans is None and attempt.is_done:
                conflict.remove(key)
                state = attempt
            elif attempt.plans is None:
                notes.append(f"The conflict might not be minimal: without {key}, no schedule was found or ruled out.")
    needy = [lease for lease, may_idle in zip(problem.leases, problem.may_idle, strict=True) if not may_idle]
    keys = sorted({term for lease in needy for term in _unmet_without_pm(lease)})
    names = first_few([lease.item.name for lease in needy], _MOST_NAMED)
    notes.insert(0, f"Each item has a plan alone, but {', '.join(keys)} asks for more PM than fits, in {names}.")
    if "capacity" in conflict and state.date_multipliers.any():
        scarce = problem.dates[state.date_multipliers > state.date_multipliers.max() / 2]
        dates = first_few([f"{date:g}" for date in scarce], _MOST_NAMED)
        notes.insert(1, f"Places are short on the dates {dates}.")
    return [*conflict, *keys], notes


def _own_conflict(lease: Lease, work: WorkLimit) -> list[str]:
    own = work.afterwards(DEFAULT_WORK)
    with SOLVER_LOCK:
        found = solve_numerically(Problem(lease.on_dates()), Options(), own).conflict if own.seconds_left > 0 else ()
    keys = found or [term.name for term in lease.problem.terms]
    # Its blackouts and its own dates are folded into the list of dates that it was given.
    calendar = [term.name for term in lease.problem.terms if term.key in ("blackouts", "every", "allowed_times")]
    named = [name for key in keys for name in ([*calendar, "fleet.every"] if key == "allowed_times" else [key])]
    return list(dict.fromkeys(named))


def _unmet_without_pm(lease: Lease) -> list[str]:
    return [term.key for term in lease.problem.terms if term.violation(lease.problem, Plan()) > TOLERANCE]
