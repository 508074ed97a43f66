"""One k's model, read and laid out: what all the nodes for that k share."""

import math
from itertools import product

import numpy as np

from leasepm.models.maths.algebra import Array
from leasepm.models.plan import Plan
from leasepm.solvers.bounds.chain.expressions.graph import Variable
from leasepm.solvers.bounds.chain.expressions.linear import Linear
from leasepm.solvers.bounds.chain.expressions.model_reader import ModelReader
from leasepm.solvers.bounds.chain.expressions.tangents import Point
from leasepm.solvers.bounds.chain.paths.cells import Cells, breaks_of
from leasepm.solvers.bounds.chain.paths.live_boxes import LiveBoxes
from leasepm.solvers.bounds.chain.stages.layout import Layout
from leasepm.solvers.bounds.chain.stages.presolve import Presolved
from leasepm.solvers.local.candidate import Start
from leasepm.solvers.local.subproblem import Subproblem

_MOST_TRACKED_ROWS = 12
_CELLS_APART = 4
"""Points that are closer than this many cells could share their multipliers."""
_BREAK_PREFERENCE = 10
_DELAY = 6.0
"""A variable that adds little error gets this many times fewer cells."""
_END_STAGES = 3


class Chain:
    def __init__(self, subproblem: Subproblem, cutoff: float) -> None:
        self.subproblem, self._has_branched = subproblem, False
        graph = ModelReader(subproblem).read_model()
        self.variables = graph.variables
        self.model = Presolved(graph, cutoff)
        self.valid_below = cutoff if self.model.assumes_cutoff else math.inf
        """Plans that cost this much or more may have been left out."""
        self.is_infeasible = self.model.is_infeasible
        if self.is_infeasible:
            return
        self.layout = layout = Layout(self.model)
        self.breaks = breaks_of(layout.atoms, self.variables)
        self._cells = {v: Cells.whole(variable, self.breaks[v]) for v, variable in self._finite_variables()}
        self.is_infeasible = not all(map(len, self._cells.values()))
        stages = layout.stages
        long_rows = [n for n in layout.dualised if 2 * sum(n in stage.parts for stage in stages) >= len(stages) / 2]
        self.tracked = long_rows[:_MOST_TRACKED_ROWS]
        """Dualised rows over many stages. A box is dropped if no path through it can meet one of them."""
        self.delays = {v: _DELAY if self._matters_less(v) else 1.0 for v in layout.used}

    def _matters_less(self, v: int) -> bool:
        """A variable that is only ever linear, or that most stages merely pass on, adds little error."""
        variable, layout = self.variables[v], self.layout
        if variable.place is not None or variable.source is None or variable.is_integer:
            return False
        uses = sum(v in stage.cost.variables for stage in layout.stages)
        return v not in layout.nonlinear or (v in self.model.shared and self.model.shifts_times and uses <= _END_STAGES)

    def _finite_variables(self) -> list[tuple[int, Variable]]:
        variables = enumerate(self.variables)
        return [(v, x) for v, x in variables if math.isfinite(x.high - x.low) and v not in self.model.eliminated]

    def whole_tables(self) -> LiveBoxes:
        return LiveBoxes(
            [stage.variables for stage in self.layout.stages], {v: self._cells[v] for v in self.layout.used}
        )

    def whole_limits(self) -> Array:
        return np.array([[variable.low for variable in self.variables], [variable.high for variable in self.variables]])

    def middle_of(self, cells: dict[int, Cells], path: dict[int, int]) -> Array:
        """A point in the path's cells."""
        point = np.clip(0.0, *self.whole_limits())
        for v, own in (self._cells | cells).items():
            cell = path.get(v, 0)
            point[v] = own.nearest_value((own.low[cell] + own.high[cell]) / 2, cell)
        return point

    def within_rows(self, middle: Array, cells: dict[int, Cells], path: dict[int, int]) -> Array:
        """The shortest path often lies just outside a row, so step one cell over wherever that mends a broken one."""
        point, at = middle.tolist(), Point(middle.tolist())
        kept = (self.layout.rows[n].body for stage in self.layout.stages for n in stage.rows)
        for body in (body for body in kept if not at.tangent(body)[0] <= 0):
            for v, sign in product(sorted(body.variables, reverse=True), (0, 1, -1)):
                variable, trial = self.variables[v], point.copy()
                step = sign * max(cells[v].high[path[v]] - cells[v].low[path[v]], variable.is_integer)
                trial[v] = min(max(trial[v] + step, variable.low), variable.high)
                if Point(trial).tangent(body)[0] <= 0:
                    point = trial
                    break
        return np.array(point)

    def point_of(self, by_id: dict[int, float]) -> Array:
        values: list[float] = []
        for variable in self.variables:
            source = variable.source
            values.append(Point(values).tangent(source)[0] if isinstance(source, Linear) else by_id[id(source)])
        return np.array(values, dtype=float)

    def start_at(self, point: Array, warm: bool, whole: bool = False) -> Start:
        f, at = self.subproblem.f, Point(point.tolist())
        values = dict(enumerate(point.tolist())) | {v: at.tangent(x)[0] for v, x in self.model.eliminated.items()}
        by_id = {id(self.variables[v].source): x if math.isfinite(x) else 0.0 for v, x in values.items()}
        times, levels = (np.array([by_id[id(v)] for v in family.values()]) for family in (f.model.t, f.model.D))
        times = np.maximum.accumulate(np.clip(times, 0, f.problem.length))
        x = min(max(by_id.get(id(f.rejuvenation.x), f.rejuvenation.value()), 0.0), f.problem.age)
        own = tuple(
            (variable, by_id[id(variable)]) for variable in self.subproblem.edits.variables if id(variable) in by_id
        )
        return Start(Plan.from_levels(times, np.minimum(levels, f.problem.room(times, x)), x), own, warm, whole)

    def point_at(self, plan: Plan) -> Array:
        self.subproblem.load(Start(plan))
        return self.point_of({id(variable): variable.value for variable in self.subproblem.variables})

    def starts_before_branching(self, point: Array) -> list[Start]:
        """Once for each k, a solver gets to choose the dates and whole numbers too. On a MILP it may prove the rest."""
        is_first, self._has_branched = not self._has_branched, True
        whole = [self.start_at(point, warm=False, whole=True)] * (is_first and bool(self.subproblem.integers))
        return [self.start_at(point, warm=False), *whole]

    def cut_between(
        self, cells: dict[int, Cells], one: Array, other: Array, at_any_cost: bool, is_real: bool
    ) -> tuple[int, float] | None:
        """A variable on which two points differ, and a cut between them; at a break if there is one."""
        best, choice = 0.0, None
        for v, own in cells.items():
            low, high = sorted(np.clip([one[v], other[v]], own.low[0], own.high[-1]))
            apart, widest = abs(one[v] - other[v]), float((own.high - own.low).max())
            if self.variables[v].is_stand_in or own.low[0] == own.high[-1]:
                continue
            breaks = own.breaks[(own.breaks > low) & (own.breaks <= high)]
            score = apart / (self.variables[v].high - self.variables[v].low) * (_BREAK_PREFERENCE if breaks.size else 1)
            if low == high or (apart < (1 if is_real else _CELLS_APART) * widest and not breaks.size):
                if not (self.layout.dualised or at_any_cost) or len(own) < 2:
                    continue
                score, breaks = 1e-9 * len(own), own.low[len(own) // 2 :][:1]
            if score > best:
                best, choice = score, (v, float(breaks[len(breaks) // 2]) if breaks.size else (low + high) / 2)
        return choice
