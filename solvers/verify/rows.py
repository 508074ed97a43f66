"""Checking a user's own rows, bounds and costs at the plan that would be returned.

A row is met if moving each continuous variable by TOLERANCE of its own size could account for the miss. That does not
depend on how the row is written or scaled, and a big M on a whole number widens nothing.
"""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr.numeric_expr import NumericExpression

from leasepm.models.constraints import TOLERANCE
from leasepm.models.formulation.edits import Edits
from leasepm.models.formulation.model import Formulation
from leasepm.models.maths.algebra import Value
from leasepm.models.maths.walks import Evaluator, bottom_up, slack_of, value_of, variables_in
from leasepm.models.plan import Plan

_SMALLEST_SIZE = 1e-2
"""A variable near 0 is judged by this share of its range."""
_ROUNDING = 1e-14
_CONTINUOUS = 1e-5
"""A larger change of cost, as a share of it, for a move within the tolerance is a jump."""
_MENDING_ROOM = 4
"""Mending one row may take this many tolerances from another."""


def meets_edits(
    f: Formulation, edits: Edits, left_out: set[int], plan: Plan, breakdown: dict[str, float], poll: Callable[[], None]
) -> bool:
    """Leaves the model at the plan, and adds the user's own costs to the breakdown."""
    for variable in edits.variables:
        f.pieces.set(variable, variable.value if variable.is_continuous() else round(variable.value))
    f.load(plan)
    # Loading keeps to the variables' bounds, so a plan outside them does not come back the same.
    loaded, problem = f.plan(), f.problem
    levels = np.array([variable.value for variable in f.model.D.values()])
    misses = np.abs([loaded.reductions - plan.reductions, levels - plan.levels]).max(initial=0.0)
    moved = max(loaded.time_apart(plan), abs(loaded.rejuvenation - plan.rejuvenation)) / problem.length
    if max(moved, misses / (plan.levels.max(initial=0.0) or problem.depth_unit)) > TOLERANCE * _SMALLEST_SIZE:
        return False
    if not np.array_equal(problem.pm_levels(loaded), problem.pm_levels(plan)):
        return False
    if any(v.is_integer() and abs(v.value - round(v.value)) > _ROUNDING for v in (*f.variables, *edits.variables)):
        return False
    if edits.extra_cost is not None:
        breakdown["extra"] = value_of(edits.extra_cost)
    rows = edits.rows
    if edits.loosened or edits.restricted:  # built-in rows may then say more than the terms' own checks
        held = {id(hold.row) for hold in f.pieces.holds}
        rows = [
            row
            for row in f.model.component_data_objects(pyo.Constraint, active=True)
            if id(row.parent_component()) not in left_out and id(row) not in held
        ]
    checks = [RowCheck(f, row, poll) for row in rows]
    if not all(check.is_met() for check in checks):
        return False
    missed = [check for check in checks if check.slack < 0]
    jumping = [row for row in edits.rows if _can_jump(row.body)] if missed else []
    if not (jumping or (missed and _can_jump(edits.extra_cost))):
        return True
    # A tiny miss must not be what keeps the plan on the better side of a jump.
    most = breakdown.get("extra", 0.0) + _CONTINUOUS * sum(map(abs, breakdown.values()))

    def is_no_worse() -> bool:
        is_as_cheap = edits.extra_cost is None or value_of(edits.extra_cost) <= most
        return is_as_cheap and all(RowCheck(f, row, poll).is_met(_MENDING_ROOM * TOLERANCE) for row in jumping)

    return all(check.can_be_mended(is_no_worse) for check in missed)


def _can_jump(expression: Value) -> bool:
    operations = (node for node in bottom_up([expression]) if isinstance(node, NumericExpression))
    return any(node.getname() in ("Expr_if", "floor", "ceil") for node in operations)


class RowCheck:
    def __init__(self, f: Formulation, row: Any, poll: Callable[[], None]) -> None:
        """`poll` may end the check of a long row, by raising."""
        poll()
        self._f, self._poll = f, poll
        low, self._body, high = row.to_bounded_expression(evaluate_bounds=True)
        self._low, self._high = -math.inf if low is None else low, math.inf if high is None else high
        self._evaluator = Evaluator(self._body)
        self._here = self._evaluator.value
        self.slack = slack_of(self._here, self._low, self._high)

    def is_met(self, tolerance: float = TOLERANCE) -> bool:
        return self.slack >= 0 or self.is_within(tolerance)

    def can_be_mended(self, is_no_worse: Callable[[], bool]) -> bool:
        """False if single variables can be moved to make up the miss, but each such move makes the plan worse."""
        outcomes, value = [], self._here
        for variable in (v for v in variables_in(self._body) if v.is_continuous()):
            start, step = variable.value, TOLERANCE * self._size(variable)
            gain = (self._evaluator.moved(variable, start + step) - value) * (1 if value < self._low else -1)
            if abs(gain) >= -self.slack and math.isfinite(gain):
                move = -self.slack / gain * step
                mended = start + move
                if slack_of(self._evaluator.moved(variable, mended), self._low, self._high) < 0:
                    # Rounding left it short, so go well past.
                    mended = math.nextafter(start + 2 * move, math.copysign(math.inf, move))
                variable.set_value(mended, skip_validation=True)
                outcomes.append(is_no_worse())
                variable.set_value(start, skip_validation=True)
            if any(outcomes):
                break
        return any(outcomes) or not outcomes

    def is_within(self, tolerance: float) -> bool:
        """Whether the row is on its limit, give or take this relative move of its variables."""
        if not math.isfinite(self.slack):
            return False
        allowed = 0.0
        for variable in variables_in(self._body):
            if allowed >= abs(self.slack):
                break
            allowed += 0.0 if variable.is_integer() else self._effect(variable, tolerance * self._size(variable))
        # No variable moves it, as with 0.1·k ≤ 0.3 or a sum of whole numbers, so only rounding can excuse a miss.
        return (allowed or self._evaluator.rounding(_ROUNDING)) >= abs(self.slack)

    def _effect(self, variable: Any, step: float) -> float:
        """How far one step moves the row. Of two steps in a row the smaller counts, so that a jump does not."""
        self._poll()
        start, effects = variable.value, [0.0]
        for sign in (1, -1):
            values = [self._here, *(self._evaluator.moved(variable, start + sign * steps * step) for steps in (1, 2))]
            effects.append(min(abs(second - first) for first, second in pairwise(values)))
        return max(effect for effect in effects if math.isfinite(effect))

    def _size(self, variable: Any) -> float:
        f, family = self._f, variable.parent_component()
        if family is f.model.t or family is f.model.component("rejuvenation"):
            span = f.problem.length
        elif family is f.model.delta or family is f.model.D:
            span = f.model.D[f.k].value or _SMALLEST_SIZE * f.problem.depth_unit
        else:
            span = 1.0 if None in variable.bounds else min(variable.ub - variable.lb, 1.0)
        return max(abs(variable.value), _SMALLEST_SIZE * span)
