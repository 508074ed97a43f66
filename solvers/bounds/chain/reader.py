"""Reading a Pyomo model into a graph. Piecewise parts are read in their exact form, so it holds every plan."""

import math
from functools import partial
from typing import Any

import pyomo.environ as pyo
from pyomo.core import expr as nodes
from pyomo.core.expr.numeric_expr import MaxExpression, MinExpression

from leasepm.models.algebra import Value, is_numeric
from leasepm.models.formulation.edits import Edits
from leasepm.models.formulation.exact import Call
from leasepm.models.formulation.model import Formulation
from leasepm.models.formulation.timing import DatedTiming
from leasepm.models.shapes import Shape
from leasepm.solvers.bounds.chain import elementary
from leasepm.solvers.bounds.chain.graph import Graph, Linear, Op, Variable, constant, fingerprint, total


class Reader:
    def __init__(self, f: Formulation, edits: Edits) -> None:
        self.graph, self._f, self._edits = Graph(), f, edits
        self._exact = {id(named): rule for named, rule in f.pieces.exact_forms}
        self._defined = {id(variable): expression for variable, expression in f.definitions}
        self._read: dict[int, Linear] = {}
        self._choices_above = 0
        m, problem = f.model, f.problem
        low, high = problem.limits.segments()
        is_whole = len(low) == 1 and (low[0], high[0]) == (0, problem.length)
        for j in m.actions:
            self._add_variable(m.t[j], segments=None if is_whole else (low, high), place=2 * j)
            self._add_variable(m.D[j], (0.0, problem.most_depth), place=2 * j + 1)
        if domain := f.rejuvenation.domain:
            self._add_variable(m.rejuvenation, segments=(domain.low, domain.high))

    def take_failures_whole(self) -> None:
        """Read each total of failures as one variable. As a sum over the intervals, its range would grow with k."""
        f, problem = self._f, self._f.problem
        is_fixed_baseline = not (problem.cuts_age or problem.upgrade)
        most = problem.baseline(0.0).failures(0.0, problem.length) if is_fixed_baseline else math.inf
        for name in ("failures_in", "discounted_failures"):
            for total_failures in (f.model.component(name) or {}).values():
                self._read[id(total_failures)] = self.graph.add_variable(Variable(0.0, most * (1 + 1e-9)))

    def read_model(self, left_out: set[int]) -> Graph:
        """Every active row but those of the components `left_out`, by id. Each δ_j is read as D_j − D_(j−1)."""
        f, m = self._f, self._f.model
        for j, delta in m.delta.items():
            self._read[id(delta)] = self.read(m.D[j]) - self.read(f.level(j - 1))
            self._add_bounds_as_rows(delta)
        own = {id(row) for row in self._edits.rows}
        for component in m.component_objects(pyo.Constraint, active=True):
            is_skipped = id(component) in left_out or component.local_name in f.solver_rows
            for row in component.values():
                if row.active and (id(row) in own or not is_skipped):
                    low, body, high = row.to_bounded_expression(evaluate_bounds=True)
                    self.graph.add_rows(_or(low, -math.inf), self.read(body), _or(high, math.inf), partial(_name, row))
        if isinstance(f.timing, DatedTiming) and self._edits.restricted:
            for chosen in m.on_date.values():
                if chosen.fixed or chosen.bounds != (0, 1):
                    self._read[id(chosen)] = self.read(f.timing.exact_variable(chosen))
                    self._add_bounds_as_rows(chosen)
        self.graph.cost = self.read(self._edits.objective)
        return self.graph

    def read(self, node: Value) -> Linear:
        if is_numeric(node):
            return constant(node)
        if node.is_expression_type() and not node.is_named_expression_type():
            return self._operation(node)
        if id(node) not in self._read:
            self._read[id(node)] = self._leaf(node)
        return self._read[id(node)]

    def _leaf(self, node: Any) -> Linear:
        if node.is_named_expression_type():
            return self.read(self._exact[id(node)]() if id(node) in self._exact else node.expr)
        if node.is_fixed():
            return constant(pyo.value(node))
        if id(node) in self._defined:
            return self.read(self._defined[id(node)])
        timing, problem = self._f.timing, self._f.problem
        if isinstance(timing, DatedTiming) and (exact := timing.exact_variable(node)) is not None:
            return self.read(exact)
        is_depth = node.parent_component() is self._f.model.delta
        return self._add_variable(node, (0.0, problem.most_depth) if is_depth else (-math.inf, math.inf))

    def _add_variable(self, source: Any, known: tuple[float, float] = (-math.inf, math.inf), **details: Any) -> Linear:
        low, high = _bounds(source)
        variable = Variable(max(low, known[0]), min(high, known[1]), source, not source.is_continuous(), **details)
        self._read[id(source)] = self.graph.add_variable(variable)
        return self._read[id(source)]

    def _add_bounds_as_rows(self, source: Any) -> None:
        low, high = _bounds(source)
        body, name = self._read[id(source)], partial(_name, source)
        self.graph.add_rows(low, body, high, name)
        if source.is_integer() and not source.is_binary():
            self.graph.add_rows(0.0, body - self.graph.add_variable(Variable(low, high, source, True)), 0.0, name)

    def _operation(self, node: Any) -> Linear:
        is_choice = isinstance(node, nodes.Expr_ifExpression)
        self._choices_above += is_choice
        graph, args = self.graph, [self.read(argument) for argument in node.args]
        self._choices_above -= is_choice
        match node:
            case nodes.SumExpression():
                return total(args)
            case nodes.ProductExpression():
                return self._product(*args)
            case nodes.NegationExpression():
                return args[0] * -1.0
            case nodes.DivisionExpression():
                return self._product(args[0], self._shape(elementary.RECIPROCAL, args[1]))
            case nodes.PowExpression():
                return self._power(node.args[0], *args)
            case nodes.UnaryFunctionExpression():
                return self._function(node.getname(), args[0])
            case Call(function=function):
                op = Op.GROUP if function is None else Op.SHAPE if isinstance(function, Shape) else Op.EXTREME
                return graph.apply(op, args, function)
            case MaxExpression():
                return graph.apply(Op.MAX, args)
            case MinExpression():
                return graph.apply(Op.MAX, (argument * -1.0 for argument in args)) * -1.0
            case nodes.Expr_ifExpression() if is_numeric(node.args[0]) or node.args[0].is_expression_type(_RELATION):
                return graph.apply(Op.CHOICE, args)
            case nodes.InequalityExpression():
                return self._at_most(args[0], args[1], node.strict)
            case nodes.RangedExpression():
                return self._product(*(self._at_most(args[n], args[n + 1], node.strict[n]) for n in (0, 1)))
            case nodes.EqualityExpression():
                return self._product(self._at_most(args[0], args[1], False), self._at_most(args[1], args[0], False))
        return self._unknown()

    def _product(self, first: Linear, second: Linear) -> Linear:
        if first.terms and fingerprint(first) == fingerprint(second):
            return self._shape(elementary.power(2.0), first)
        return self.graph.apply(Op.PRODUCT, (first, second))

    def _power(self, source: Value, base: Linear, exponent: Linear) -> Linear:
        if exponent.terms:
            lowest = base.constant if not base.terms else source.lb if source.is_variable_type() else None
            if lowest is None or lowest <= 0:  # a whole exponent allows a base that has no logarithm
                return self._unknown()
            return self._function("exp", self._product(exponent, self._function("log", base)))
        size = abs(exponent.constant)
        raised = constant(1.0) if size == 0 else base if size == 1 else self._shape(elementary.power(size), base)
        return raised if exponent.constant >= 0 else self._shape(elementary.RECIPROCAL, raised)

    def _function(self, name: str, argument: Linear) -> Linear:
        if name in ("floor", "ceil"):
            sign = 1.0 if name == "floor" else -1.0
            return self.graph.apply(Op.FLOOR, [argument * sign]) * sign
        if name == "tan":
            cosine = self._function("cos", argument)
            return self._product(self._function("sin", argument), self._shape(elementary.RECIPROCAL, cosine))
        return self._shape(elementary.BY_NAME[name], argument) if name in elementary.BY_NAME else self._unknown()

    def _at_most(self, left: Linear, right: Linear, strict: bool) -> Linear:
        """1 where it holds, and 0 elsewhere."""
        if strict:
            return self._shape(elementary.STEP, left - right) * -1.0 + 1.0
        return self._shape(elementary.STEP, right - left)

    def _shape(self, shape: Shape, argument: Linear) -> Linear:
        """A plan at which a function has no value is no plan, unless Expr_if can pass that function by."""
        if argument.terms and not (shape.period or self._choices_above):
            self.graph.add_rows(shape.knots[0], argument, shape.knots[-1], lambda: "the domain of a function")
        return self.graph.apply(Op.SHAPE, [argument], shape)

    def _unknown(self) -> Linear:
        return self.graph.apply(Op.UNKNOWN, (), object())


_RELATION = nodes.ExpressionType.RELATIONAL


def _bounds(variable: Any) -> tuple[float, float]:
    low, high = (variable.value,) * 2 if variable.fixed else variable.bounds
    return _or(low, -math.inf), _or(high, math.inf)


def _or(limit: float | None, otherwise: float) -> float:
    return otherwise if limit is None else float(limit)


def _name(component: Any) -> str:
    return component.name
