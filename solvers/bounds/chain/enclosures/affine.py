"""Affine arithmetic: an expression on many boxes at once, as a linear form and a remainder."""

from collections.abc import Callable, Iterable
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from leasepm.models.maths.algebra import Array
from leasepm.models.maths.shapes import Shape
from leasepm.solvers.bounds.chain.enclosures.bands import enclose, shape_range
from leasepm.solvers.bounds.chain.expressions.linear import PLAN_ROUNDING, ROUNDING, Atom, Linear, Op

Interval = tuple[Any, Any]

_STEEPEST_COUNT = 4
"""A plane is given up if it moves over a box by this many times its height. From 1 to 8, it matters little."""


class Form(NamedTuple):
    """On each box the expression lies in Σ slopes[v]·(x_v − the box's middle) + [low, high]."""

    slopes: dict[int, Any]
    low: Any
    high: Any


def weighted_sum(parts: Iterable[tuple[Form, float]], constant: float = 0.0) -> Form:
    slopes: dict[int, Any] = {}
    low: Any = constant
    high = low
    for form, weight in parts:
        for v, slope in form.slopes.items():
            slope = slope if weight == 1 else weight * slope
            slopes[v] = slopes[v] + slope if v in slopes else slope
        is_exact = low is high and form.low is form.high
        least, most = (form.low, form.high) if weight > 0 else (form.high, form.low)
        low = low + (least if weight == 1 else weight * least)
        high = low if is_exact else high + (most if weight == 1 else weight * most)
    return Form(slopes, low, high)


class Boxes:
    """Many boxes, given by each variable's ends. Call it with floating-point warnings off: infinities are expected."""

    def __init__(self, ends: Callable[[int], tuple[Array, Array]], size: int) -> None:
        self._ends_of, self.size = ends, size
        self._ends: dict[int, tuple[Array, Array]] = {}
        self._radii: dict[int, Array] = {}
        self._forms: dict[Atom, Form] = {}
        self._intervals: dict[Atom, Interval] = {}

    def ends(self, v: int) -> tuple[Array, Array]:
        if v not in self._ends:
            self._ends[v] = self._ends_of(v)
        return self._ends[v]

    def radius(self, v: int) -> Array:
        if v not in self._radii:
            low, high = self.ends(v)
            self._radii[v] = (high - low) / 2
        return self._radii[v]

    def reach(self, form: Form) -> Any:
        """How far the linear part moves on each box."""
        return sum(abs(slope) * self.radius(v) for v, slope in form.slopes.items())

    def form(self, expression: Linear) -> Form:
        return weighted_sum(
            ((self.atom_form(a), weight) for a, weight in expression.terms.items()), expression.constant
        )

    def atom_form(self, atom: Atom) -> Form:
        if atom not in self._forms:
            for part in atom.with_deep_parts(self._forms):
                self._forms[part] = self._new_form(part)
        return self._forms[atom]

    def interval(self, expression: Linear) -> Interval:
        """By plain interval arithmetic, which is exact for an affine expression."""
        low = high = expression.constant
        for atom, weight in expression.terms.items():
            least, most = self.atom_interval(atom)[:: 1 if weight > 0 else -1]
            low, high = (low + least, high + most) if weight == 1 else (low + weight * least, high + weight * most)
        return low, high

    def atom_interval(self, atom: Atom) -> Interval:
        if atom not in self._intervals:
            for part in atom.with_deep_parts(self._intervals):
                low, high = self._new_interval(part)
                is_sound = part.op is Op.VARIABLE
                self._intervals[part] = (low, high) if is_sound else (np.fmax(low, -np.inf), np.fmin(high, np.inf))
        return self._intervals[atom]

    def _new_interval(self, atom: Atom) -> Interval:
        args = atom.args
        match atom.op:
            case Op.VARIABLE:
                return self.ends(atom.detail)
            case Op.GROUP:
                return self.interval(args[0])
            case Op.COUNT:
                return tuple(np.fmax(end, 0.0) for end in self.interval(args[0]))
            case Op.SHAPE:
                return shape_range(atom.detail, *self._shape_argument(atom))
            case Op.JUMP:
                return self._jump(atom)
            case Op.PRODUCT:
                corners = [
                    np.where((a == 0) | (b == 0), 0.0, a * b)
                    for a in self.interval(args[0])
                    for b in self.interval(args[1])
                ]
                return reduce(np.minimum, corners), reduce(np.maximum, corners)
            case Op.MAX:
                lows, highs = zip(*map(self.interval, args), strict=True)
                return reduce(np.maximum, lows), reduce(np.maximum, highs)
            case Op.CHOICE:
                holds, fails = self._outcomes(args[0])
                (a, b), (c, d) = self.interval(args[1]), self.interval(args[2])
                low, high = np.minimum(a, c), np.maximum(b, d)
                return np.where(holds, a, np.where(fails, c, low)), np.where(holds, b, np.where(fails, d, high))
            case Op.EXTREME:
                (early, late), (soonest, latest) = (self._argument(argument, True) for argument in args)
                widest, narrowest = atom.detail(early, latest), atom.detail(late, soonest)
                return np.minimum(widest, narrowest), np.maximum(widest, narrowest)
        return -np.inf, np.inf

    def _new_form(self, atom: Atom) -> Form:
        match atom.op:
            case Op.VARIABLE:
                low, high = self.ends(atom.detail)
                middle = (low + high) / 2
                return Form({atom.detail: 1.0}, middle, middle)
            case Op.GROUP:
                return self.form(atom.args[0])
            case Op.COUNT:
                return self._count(atom.args[0])
            case Op.SHAPE:
                return self._or_interval(atom, self._shape(atom))
            case Op.PRODUCT:
                return self._or_interval(atom, self._product(*map(self.form, atom.args)))
            case Op.CHOICE:
                return self._choice(atom)
            case Op.MAX:
                return self._or_interval(atom, self._largest(atom.args))
        return Form({}, *self.atom_interval(atom))

    def _shape(self, atom: Atom) -> Form:
        inner = self.form(atom.args[0])
        low, high = self._shape_argument(atom)
        if not atom.args[0].is_affine:
            reach = self.reach(inner)
            slack = ROUNDING * (np.abs(inner.low) + np.abs(inner.high) + reach) + atom.args[0].error
            low, high = np.fmax(low, inner.low - reach - slack), np.fmin(high, inner.high + reach + slack)
            high = np.maximum(low, high)
        (slope, below, above), middle = enclose(atom.detail, low, high)
        first = last = slope * (inner.low - middle)
        if inner.low is not inner.high:
            last = slope * (inner.high - middle)
            first, last = np.minimum(first, last), np.maximum(first, last)
        return Form({v: slope * own for v, own in inner.slopes.items()}, below + first, above + last)

    def _count(self, expression: Linear) -> Form:
        """On a box so wide that the lower plane goes far below 0, it is better to say only that it is not."""
        form = self.form(expression)
        is_useful = _STEEPEST_COUNT * form.low > self.reach(form)
        slopes = {v: np.where(is_useful, slope, 0.0) for v, slope in form.slopes.items()}
        highest = np.where(is_useful, form.high, form.high + self.reach(form))
        return Form(slopes, np.where(is_useful, form.low, 0.0), highest)

    def _product(self, one: Form, other: Form) -> Form:
        (a, a_error), (b, b_error) = _centred(one), _centred(other)
        slopes = {v: slope * b for v, slope in one.slopes.items()}
        for v, slope in other.slopes.items():
            slopes[v] = slopes[v] + slope * a if v in slopes else slope * a
        error = (self.reach(one) + a_error) * (self.reach(other) + b_error)
        if one.low is not one.high or other.low is not other.high:
            error = error + abs(a) * b_error + abs(b) * a_error
        centre = a * b
        return Form(slopes, centre - error, centre + error)

    def _choice(self, atom: Atom) -> Form:
        holds, fails = self._outcomes(atom.args[0])
        then, otherwise = self.form(atom.args[1]), self.form(atom.args[2])
        if holds.all() or fails.all():
            return then if holds.all() else otherwise
        # Where either may be taken, the second is restated with the slopes of the first.
        variables = sorted(then.slopes.keys() | otherwise.slopes.keys())
        slopes = {v: np.where(fails, otherwise.slopes.get(v, 0.0), then.slopes.get(v, 0.0)) for v in variables}
        tilt = sum(abs(slopes[v] - otherwise.slopes.get(v, 0.0)) * self.radius(v) for v in variables)
        low = np.where(fails, otherwise.low, np.minimum(then.low, otherwise.low - tilt))
        high = np.where(fails, otherwise.high, np.maximum(then.high, otherwise.high + tilt))
        return Form(slopes, np.where(holds, then.low, low), np.where(holds, then.high, high))

    def _largest(self, args: tuple[Linear, ...]) -> Form:
        """max(a, b) = b + max(a − b, 0), and that lies below its chord by at most the chord's height at 0."""
        largest, (low, high) = self.form(args[0]), self.interval(args[0])
        for argument in args[1:]:
            other, (other_low, other_high) = self.form(argument), self.interval(argument)
            apart = weighted_sum([(largest, 1.0), (other, -1.0)])
            reach = self.reach(apart)
            least, most = np.fmax(apart.low - reach, low - other_high), np.fmin(apart.high + reach, high - other_low)
            share = np.where(least >= 0, 1.0, np.where(most <= 0, 0.0, most / (most - least)))
            slopes = {
                v: _mixed(share, largest.slopes.get(v, 0.0), other.slopes.get(v, 0.0))
                for v in sorted(largest.slopes.keys() | other.slopes.keys())
            }
            bend = np.where((least >= 0) | (most <= 0), 0.0, -share * least)
            largest = Form(
                slopes, _mixed(share, largest.low, other.low), _mixed(share, largest.high, other.high) + bend
            )
            low, high = np.maximum(low, other_low), np.maximum(high, other_high)
        return largest

    def _or_interval(self, atom: Atom, form: Form) -> Form:
        """Where the form is not finite, the plain interval may still have a finite end."""
        is_finite = np.isfinite(form.low + form.high)
        if np.all(is_finite):
            return form
        low, high = self.atom_interval(atom)
        slopes = {v: np.where(is_finite, slope, 0.0) for v, slope in form.slopes.items()}
        return Form(slopes, np.where(is_finite, form.low, low), np.where(is_finite, form.high, high))

    def _outcomes(self, condition: Linear) -> tuple[Array, Array]:
        """Where the condition surely holds, and where it surely fails."""
        low, high = self._argument(condition, False)
        return low > 0.5, high < 0.5

    def _jump(self, atom: Atom) -> Interval:
        jump, (argument, *operands) = atom.detail, atom.args
        low, high = self._argument(argument, False)
        # Cells are cut where a plain argument jumps, so the next cell has the other side, unless this one is a point.
        slack = _slack(argument, low, high) * ((low == high) | (not argument.is_plain))
        if jump.written is None or not (low + 2 * slack >= high).any():
            return jump(low - slack), jump(high + slack)
        values = [self.interval(operand) for operand in operands]
        are_known = reduce(np.logical_and, [least == most for least, most in values])
        are_known = are_known & all(each.is_plain or not (each.terms or each.roundings) for each in operands)
        return jump.lowest(low - slack, [least for least, _ in values], are_known), jump(high + slack)

    def _shape_argument(self, atom: Atom) -> tuple[Array, Array]:
        """The integral of a shape has no jump that a rounded date could miss."""
        knots, is_integral = atom.detail.knots, isinstance(atom.detail.slope, Shape)
        return self._argument(atom.args[0], len(knots) > 2, 0.0 if is_integral else PLAN_ROUNDING)

    def _argument(self, expression: Linear, may_jump: bool, of_plan: float = PLAN_ROUNDING) -> tuple[Array, Array]:
        """Rounding must not move an argument off a jump that it can reach. A plain one is safe as it is."""
        low, high = self.interval(expression)
        if may_jump and not expression.is_plain:
            slack = _slack(expression, low, high, of_plan)
            low, high = low - slack, high + slack
        elif expression.roundings:
            low, high = low - expression.error, high + expression.error
        if np.ndim(low) == 0 or np.ndim(high) == 0:
            return np.broadcast_to(low, self.size), np.broadcast_to(high, self.size)
        return low, high


def _slack(expression: Linear, low: Any, high: Any, of_plan: float = PLAN_ROUNDING) -> Any:
    """How far rounding may have moved the ends of its interval."""
    size = np.abs(low) + np.abs(high)
    return expression.error + of_plan * expression.size + ROUNDING * np.where(np.isfinite(size), size, 0.0)


def _mixed(share: Array, one: Any, other: Any) -> Array:
    """The one with no share may be infinite."""
    return np.where(share == 1, one, np.where(share == 0, other, share * one + (1 - share) * other))


def _centred(form: Form) -> tuple[Any, Any]:
    return (form.low, 0.0) if form.low is form.high else ((form.low + form.high) / 2, (form.high - form.low) / 2)
