"""One k's model, read and laid out: what all the nodes for that k share."""

import copy
import math
from typing import Self

import numpy as np

from leasepm.models.maths.algebra import Array
from leasepm.models.plan import Plan
from leasepm.models.wording import first_few
from leasepm.solvers.bounds.chain.expressions.linear import Linear
from leasepm.solvers.bounds.chain.expressions.model_reader import ModelReader
from leasepm.solvers.bounds.chain.expressions.tangents import Point
from leasepm.solvers.bounds.chain.stages.cells import Cells, breaks_of
from leasepm.solvers.bounds.chain.stages.layout import Layout
from leasepm.solvers.bounds.chain.stages.presolve import Presolved
from leasepm.solvers.bounds.chain.stages.windows import WaitingRows
from leasepm.solvers.local.candidate import Start
from leasepm.solvers.local.subproblem import Subproblem

_MOST_TRACKED_ROWS = 12
_MOST_NAMED_ROWS = 3
_WORK_PER_ATOM, _WORK_PER_ROW_SOLVED = 1.5e-4, 1.5e-5
"""Nominal seconds to read and lay out a model."""
_SHARE_TO_NARROW = 0.5
"""Of that, to lay it out again within narrower limits."""


class Chain:
    def __init__(self, subproblem: Subproblem, cutoff: float) -> None:
        self.subproblem, self.work = subproblem, subproblem.work
        graph = ModelReader(subproblem).read_model()
        model = Presolved(graph, cutoff)
        self.work.spend_on_reading(_WORK_PER_ATOM * graph.size + _WORK_PER_ROW_SOLVED * graph.rows_solved)
        self.valid_below = cutoff if model.assumes_cutoff else math.inf
        """Plans that cost this much or more may have been left out."""
        self._lay_out(model)
        self.branches = np.tile([[-math.inf], [math.inf]], len(self.variables))
        """The limits that branches have set. A plan can be outside the others by the check's tolerance."""

    def within(self, limits: Array) -> Self:
        """For the plans within a row of lows and one of highs."""
        part = copy.copy(self)
        self.work.spend(_WORK_PER_ATOM * _SHARE_TO_NARROW * self.model.graph.size)
        part.branches = self.branched(limits)
        part._lay_out(self.model.within(limits))
        return part

    def _lay_out(self, model: Presolved) -> None:
        self.model, self.variables, self.is_infeasible = model, model.graph.variables, model.is_infeasible
        if self.is_infeasible:
            return
        layout = Layout(model, model.rows)
        self.breaks = breaks_of(layout.atoms, self.variables)
        self.waiting = WaitingRows(model.graph, model.rows, layout.dualised)
        self.layout = layout = Layout(model, self.waiting.relaxed) if self.waiting.rows else layout
        free = ((v, x) for v, x in enumerate(self.variables) if v not in self.model.eliminated)
        self.cells = {v: Cells.whole(x, self.breaks[v]) for v, x in free if math.isfinite(x.high - x.low)}
        self.is_infeasible = not all(map(len, self.cells.values())) or bool((self.waiting.room < 0).any())
        stages = layout.stages
        long_rows = [n for n in layout.dualised if 2 * sum(n in stage.parts for stage in stages) >= len(stages) / 2]
        self.tracked = long_rows[:_MOST_TRACKED_ROWS]
        """Dualised rows over many stages. A box is dropped if no path through it can meet one of them."""

    def whole_limits(self) -> Array:
        return np.array([[variable.low for variable in self.variables], [variable.high for variable in self.variables]])

    def branched(self, limits: Array) -> Array:
        return np.where(limits == self.whole_limits(), self.branches, limits)

    def point_of(self, by_id: dict[int, float]) -> Array:
        values: list[float] = []
        for variable in self.variables:
            source = variable.source
            values.append(Point(values).tangent(source)[0] if isinstance(source, Linear) else by_id[id(source)])
        return np.array(values, dtype=float)

    def point_at(self, plan: Plan) -> Array:
        self.subproblem.load(Start(plan))
        return self.point_of({id(variable): variable.value for variable in self.subproblem.variables})

    def obstacle(self) -> str:
        """What is likely to keep its bound down."""
        k = self.subproblem.f.k
        if dropped := self.model.dropped:
            reason = "a variable has no finite bounds or a function is not one that it knows"
            return f"at k = {k} it leaves out {_listed(dropped)}, where {reason}"
        if waiting := [row.name() for row in self.waiting.rows]:
            return f"at k = {k} there were too many ways to place the actions in the windows of {_listed(waiting)}"
        if dualised := [self.layout.rows[n].name() for n in self.layout.dualised]:
            return f"at k = {k} it can only give a multiplier to {_listed(dualised)}, which can leave a gap"
        return f"its boxes at k = {k} were still too coarse"


def _listed(names: list[str]) -> str:
    return first_few(list(dict.fromkeys(names)), _MOST_NAMED_ROWS)
