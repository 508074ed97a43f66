"""Reading one k's model into a graph. Piecewise parts are read in their exact form, so it holds every plan."""

import math
from typing import Any

import numpy as np
import pyomo.environ as pyo

from leasepm.models.constraints import TOLERANCE
from leasepm.models.formulation.repeats import RepeatIntegral
from leasepm.models.formulation.timing import DatedTiming
from leasepm.models.maths.algebra import Value, snap_to
from leasepm.models.maths.walks import operands
from leasepm.solvers.bounds.chain.expressions.graph import Graph, Variable
from leasepm.solvers.bounds.chain.expressions.linear import Linear, Op, constant, finite_size, total
from leasepm.solvers.bounds.chain.expressions.reader import Reader, variable_of
from leasepm.solvers.bounds.chain.expressions.repeat_floor import repeat_floors
from leasepm.solvers.local.subproblem import Subproblem

_TOTALS = ("failures_in", "discounted_failures", "repeat_failures")


class ModelReader(Reader):
    def __init__(self, subproblem: Subproblem) -> None:
        super().__init__(Graph(subproblem.work.in_time))
        f = self._f = subproblem.f
        self._edits, self._left_out = subproblem.edits, subproblem.left_out
        self._exact = {id(named): rule for named, rule in f.pieces.exact_forms}
        self._meanings: dict[int, tuple[Value, ...]] = {id(v): (body,) for v, body in f.definitions if not v.fixed}
        m, problem = f.model, f.problem
        low, high = problem.limits.segments()
        is_whole = len(low) == 1 and (low[0], high[0]) == (0, problem.length)
        for j in m.actions:
            self._add(variable_of(m.t[j], segments=None if is_whole else (low, high), place=2 * j))
            self._add(variable_of(m.D[j], (0.0, problem.most_depth), place=2 * j + 1))
        if domain := f.rejuvenation.domain:
            self._add(variable_of(m.rejuvenation, segments=(domain.low, domain.high)))

    def take_failures_whole(self) -> None:
        """Read each total of failures as one variable. As a sum over the intervals, its range would grow with k."""
        for failures in self._totals_of_failures():
            self._read[id(failures)] = self.graph.add_variable(Variable(0.0, self._most_failures()))

    def _totals_of_failures(self) -> list[Value]:
        families = (self._f.model.component(name) or {} for name in _TOTALS)
        return [failures for family in families for failures in family.values()]

    def _most_failures(self) -> float:
        problem = self._f.problem
        is_fixed_baseline = problem.effect.subtracts and not problem.upgrade
        return problem.baseline(0.0).failures(0.0, problem.length) * (1 + 1e-9) if is_fixed_baseline else math.inf

    def read_model(self) -> Graph:
        """Every active row but those that are left out. Each δ_j is read as D_j − D_(j−1)."""
        f, m = self._f, self._f.model
        for j, delta in m.delta.items():
            self._read[id(delta)] = self._value(m.D[j]) - self._value(f.level(j - 1))
            self._add_bounds_as_rows(delta)
        own, of_terms = {id(row) for row in self._edits.rows}, {id(rows) for rows in f.term_rows.values()}
        for component in m.component_objects(pyo.Constraint, active=True):
            is_skipped = id(component) in self._left_out or component.local_name in f.solver_rows
            for row in component.values():
                if row.active and (id(row) in own or not is_skipped):
                    # The check's tolerance can let in a whole plan here, since a date cannot move a little.
                    is_eased = id(component) in of_terms and f.timing.dates is not None and self._is_on_dates(row)
                    self.add_row(row, TOLERANCE * f.units[component.local_name] if is_eased else 0.0)
        if isinstance(f.timing, DatedTiming) and self._edits.restricted:
            for chosen in m.on_date.values():
                if chosen.fixed or chosen.bounds != (0, 1):
                    self._read[id(chosen)] = self.read(f.timing.exact_variable(chosen))
                    self._add_bounds_as_rows(chosen)
        self.graph.cost = self.read(self._edits.objective)
        most = self._most_failures()
        for failures in (self._value(each) for each in self._totals_of_failures() if id(each) in self._read):
            self.graph.implied += [failures * -1.0 - TOLERANCE * finite_size(most), failures - most]
        return self.graph

    def _operands(self, node: Value) -> Any:
        key, timing = id(node), self._f.timing
        if key not in self._meanings:
            if key in self._exact:
                self._meanings[key] = (self._exact[key](),)
            elif isinstance(node, RepeatIntegral):
                self._meanings[key] = repeat_floors(self._f)
            elif isinstance(timing, DatedTiming) and _is_free(node):
                said = timing.exact_variable(node)
                self._meanings[key] = () if said is None else (said,)
        return self._meanings.get(key) or operands(node)

    def _operation(self, node: Any, args: list[Linear]) -> Linear:
        if isinstance(node, RepeatIntegral):  # its floor, and something that is not known but is never negative
            floor = total(self.graph.apply(Op.COUNT, [each]) for each in args)
            return floor + self.graph.apply(Op.MAX, [constant(0.0), self.graph.unknown()])
        return super()._operation(node, args)

    def _leaf(self, node: Any) -> Any:
        if _is_free(node) and node.parent_component() is self._f.model.delta:
            return self.graph.add_variable(variable_of(node, (0.0, self._f.problem.most_depth)))
        return super()._leaf(node)

    def _add(self, variable: Variable) -> None:
        """A bound that all but reaches an allowed time, as 3 × 0.1 does 0.3, allows that time."""
        if variable.segments is not None and variable.place:
            (starts, ends), within = variable.segments, TOLERANCE * self._f.problem.length
            variable.low = min(variable.low, float(snap_to(ends, np.array(variable.low), within)))
            variable.high = max(variable.high, float(snap_to(starts, np.array(variable.high), within)))
        self._read[id(variable.source)] = self.graph.add_variable(variable)

    def _is_on_dates(self, row: Any) -> bool:
        """Whether it has no variables but times that fall on dates."""
        places = (self.graph.variables[v].place or 1 for v in self.read(row.body).variables)
        return all(place % 2 == 0 for place in places)

    def _add_bounds_as_rows(self, source: Any) -> None:
        variable, body, name = variable_of(source), self._read[id(source)], lambda: source.name
        self.graph.add_rows(variable.low, body, variable.high, name)
        if source.is_integer() and not source.is_binary():
            self.graph.add_rows(0.0, body - self.graph.add_variable(variable), 0.0, name)


def _is_free(node: Value) -> bool:
    return getattr(node, "ctype", None) is pyo.Var and not node.fixed
