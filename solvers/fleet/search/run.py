"""The search: find multipliers, dive for a schedule, and then raise the bound and lower the cost by turns."""

import math
from collections.abc import Callable
from functools import partial

from leasepm.solvers.fleet.pricing.pricer import Solves
from leasepm.solvers.fleet.search import neighbourhoods
from leasepm.solvers.fleet.search.ascent import Ascent
from leasepm.solvers.fleet.search.dive import offer_dive
from leasepm.solvers.fleet.search.greedy import completed
from leasepm.solvers.fleet.search.master import Master
from leasepm.solvers.fleet.search.relaxation import relax
from leasepm.solvers.fleet.search.scope import Scope
from leasepm.solvers.fleet.search.start import plan_alone
from leasepm.solvers.fleet.search.state import State
from leasepm.solvers.fleet.search.tree import Tree
from leasepm.solvers.fleet.search.visits import VisitSearch

_MOST_LP_ROWS, _MOST_LP_LINKS = 3_000, 1_200
"""Beyond these, one master LP for the whole fleet takes longer than it is worth."""
_FEWEST_ITEMS_FOR_ASCENT = 30
_ASCENT_STEPS, _ASCENT_STEPS_WITH_VISITS, _LENGTHENING, _MOST_ASCENT_STEPS = 60, 300, 4, 3_000
_LEAST_WORK, _WORK_PER_ITEM_AND_DATE, _WORK_PER_OWN_SOLVE_ITEM = 22.0, 1e-4, 2.0
"""Nominal seconds for a search without a time limit."""
_SHARE_OF_GAP, _FINEST_ROOT_OF_MANY = 0.1, 1e-6
"""Relative tolerances of the bounds. With many items no schedule comes closer than the last."""


def search(state: State) -> None:
    """Leave the best schedule and bound in `state`, also when a limit or Ctrl-C ends this with an exception."""
    work, problem = state.work, state.problem
    work.limit = math.inf  # the first plans decide how much is needed
    plan_alone(state)
    if state.is_done or not problem.is_coupled or state.alone is None or state.alone.value.max() == math.inf:
        return
    own_items = int((~state.pricer.paths.covers).sum())
    allowed = max(_LEAST_WORK, _WORK_PER_ITEM_AND_DATE * problem.allowed.size) + _WORK_PER_OWN_SOLVE_ITEM * own_items
    if not work.has_time_limit:
        work.limit = work.spent + allowed
    if state.plans is None:
        state.offer(completed(state, [], Solves.WITHOUT_PLAN))

    scope = state.scope(state.everyone)
    links = len(scope.limits) - scope.elastic_rows
    fits_one_lp = len(scope.items) + len(scope.limits) <= _MOST_LP_ROWS and links <= _MOST_LP_LINKS
    ascent = Ascent(state, scope, scope.duals_from(state.date_multipliers, 0.0), partial(state.record, scope))
    if len(scope.items) - own_items >= _FEWEST_ITEMS_FOR_ASCENT or not fits_one_lp:
        ascent.sketch()
        state.offer(completed(state, [], Solves.NONE))
        _ascend(state, scope, ascent)

    steps: list[Callable[[], bool | None]] = []
    if fits_one_lp and not state.is_done:
        tree = _root(state, scope, ascent, until=work.spent + allowed / 3)
        steps.append(lambda: tree.step(_tolerance(state)))
    else:
        steps.append(partial(_ascend, state, scope, ascent))
    if problem.setup_cost and problem.dates.size and len(scope.items) - own_items >= _FEWEST_ITEMS_FOR_ASCENT:
        steps.append(VisitSearch(state).step)
    if len(scope.items) > min(neighbourhoods.SIZES):
        steps.append(neighbourhoods.Neighbourhoods(state).step)
    _take_turns(state, steps)


def _take_turns(state: State, steps: list[Callable[[], bool | None]]) -> None:
    """Whichever step has had the least work goes next, until the gap is closed or one says that nothing is left."""
    work, spent = state.work, [0.0] * len(steps)
    while not state.is_done:
        work.begin("searching")
        turn, before = min(reversed(range(len(steps))), key=spent.__getitem__), work.spent
        if steps[turn]():
            return
        work.spend(1e-3)
        spent[turn] += work.spent - before


def _ascend(state: State, scope: Scope, ascent: Ascent) -> None:
    if scope.visit_cost.size:
        # Their many duals rise slowly but for long, and a fresh start forgets the curvature. So each run is longer.
        ascent.refine(min(max(_ASCENT_STEPS_WITH_VISITS, _LENGTHENING * ascent.steps), _MOST_ASCENT_STEPS), 0.0)
    else:
        ascent.refine(_ASCENT_STEPS, _tolerance(state))
    ascent.confirm()
    if not state.is_done:
        state.offer(completed(state, [], Solves.NONE))


def _root(state: State, scope: Scope, ascent: Ascent, until: float) -> Tree:
    master, node = Master(state, scope), scope.root()
    for priced in ascent.recent:
        master.add(priced.plans())
    master.add(state.plans or ())
    duals = ascent.best.duals
    # Solves are slow, so the plans that are known without them give a schedule and duals first.
    for solves in (Solves.ALL,) if state.pricer.paths.covers.all() else (Solves.NONE, Solves.ALL):
        found = relax(
            state,
            master,
            node,
            duals,
            tolerance=_tolerance(state),
            cutoff=state.cutoff,
            solves=solves,
            until=until,
            on_bound=partial(state.record, scope),
        )
        offer_dive(state, master, node, found)
        duals = found.duals
    return Tree(state, master, duals)


def _tolerance(state: State) -> float:
    """In money."""
    share = _SHARE_OF_GAP * state.gap
    if len(state.everyone) > max(neighbourhoods.SIZES):
        share = max(share, _FINEST_ROOT_OF_MANY)
    return share * state.bound
