"""Points on the shortest path, as starts for the local solver."""

import math
from itertools import product

import numpy as np

from leasepm.models.maths.algebra import Array
from leasepm.models.plan import Plan
from leasepm.solvers.bounds.chain.expressions.linear import Linear, Op
from leasepm.solvers.bounds.chain.expressions.tangents import Point
from leasepm.solvers.bounds.chain.stages.cells import Cells
from leasepm.solvers.bounds.chain.stages.chain import Chain
from leasepm.solvers.local.candidate import Start


def middle_of(chain: Chain, cells: dict[int, Cells], path: dict[int, int]) -> Array:
    """A point in the path's cells."""
    point = np.clip(0.0, *chain.whole_limits())
    for v, own in (chain.cells | cells).items():
        cell = path.get(v, 0)
        point[v] = own.nearest_value((own.low[cell] + own.high[cell]) / 2, cell)
    return point


def within_rows(chain: Chain, middle: Array, cells: dict[int, Cells], path: dict[int, int]) -> Array:
    """The shortest path often lies just outside a row, so step one cell over wherever that mends a broken one."""
    point, at = middle.tolist(), Point(middle.tolist())
    kept = (chain.layout.rows[n].body for stage in chain.layout.stages for n in stage.rows)
    for body in (body for body in kept if not at.tangent(body)[0] <= 0):
        for v, sign in product(sorted(body.variables, reverse=True), (0, 1, -1)):
            variable, trial = chain.variables[v], point.copy()
            step = sign * max(cells[v].high[path[v]] - cells[v].low[path[v]], variable.is_integer)
            trial[v] = min(max(trial[v] + step, variable.low), variable.high)
            if Point(trial).tangent(body)[0] <= 0:
                point = trial
                break
    return np.array(point)


def on_cheaper_steps(chain: Chain, middle: Array, cells: dict[int, Cells], path: dict[int, int]) -> Array:
    """A box across a jump in the cost is bounded on its cheaper side, and the local solver stays on its start's side.

    Only the latest variable of each jump moves, in order of time, so that one move does not undo another.
    """
    point, moved = middle.tolist(), 0.0
    jumps = [(a, weight) for a, weight in chain.model.cost.terms.items() if a.op is Op.JUMP and a.variables]
    for atom, weight in sorted(jumps, key=lambda jump: max(jump[0].variables)):
        v, term = max(atom.variables), Linear({atom: weight})
        if v not in path or chain.variables[v].is_integer:
            continue
        variable, cost = chain.variables[v], Point(point).tangent(term)[0]
        reach = moved + sum(cells[w].high[path[w]] - cells[w].low[path[w]] for w in atom.variables & path.keys())
        for step in (reach, -reach):
            trial = point.copy()
            trial[v] = min(max(trial[v] + step, variable.low), variable.high)
            if Point(trial).tangent(term)[0] < cost:
                point, moved = trial, reach
                break
    return np.array(point)


def start_at(chain: Chain, point: Array, whole: bool = False) -> Start:
    f, at = chain.subproblem.f, Point(point.tolist())
    values = dict(enumerate(point.tolist())) | {v: at.tangent(x)[0] for v, x in chain.model.eliminated.items()}
    by_id = {id(chain.variables[v].source): x if math.isfinite(x) else 0.0 for v, x in values.items()}
    times, levels = (np.array([by_id[id(v)] for v in family.values()]) for family in (f.model.t, f.model.D))
    times = np.maximum.accumulate(np.clip(times, 0, f.problem.length))
    x = min(max(by_id.get(id(f.rejuvenation.x), f.rejuvenation.value()), 0.0), f.problem.age)
    own = tuple(
        (variable, by_id[id(variable)]) for variable in chain.subproblem.edits.variables if id(variable) in by_id
    )
    chosen = f.levels.chosen(lambda variable: by_id.get(id(variable), variable.value))
    return Start(Plan.from_levels(times, np.minimum(levels, f.problem.room(times, x)), x, chosen), own, False, whole)


def pinned_start(chain: Chain) -> Start:
    """For a chain whose rows leave no variable free."""
    return start_at(chain, middle_of(chain, {}, {}))
