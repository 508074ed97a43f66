"""The model's own intensity and failures, as Pyomo expressions for a hook."""

import copy
from functools import partial
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import replace_expressions
from pyomo.core.expr.numeric_expr import MaxExpression

from leasepm.models.constraints.limits import SAME_TIME
from leasepm.models.errors import InputError
from leasepm.models.formulation.exact import call
from leasepm.models.formulation.integrals import Integrals
from leasepm.models.formulation.intensity import Intensities
from leasepm.models.formulation.model import Formulation
from leasepm.models.keys.schema import number
from leasepm.models.maths.algebra import Value, is_numeric
from leasepm.models.maths.walks import bottom_up, variables_in


class Expressions:
    """What `leasepm.expressions` returns. Each method gives a Pyomo expression, for a row or for a cost."""

    def __init__(self, f: Formulation) -> None:
        self._f = f

    def interval_failures(self, j: int) -> Any:
        """The expected failures from t_j to t_(j+1), for j from 0 to k, where t_0 = 0 and t_(k+1) = L."""
        f, j = self._f, self._place(j, "interval_failures", 0, self._f.k)
        exact = partial(f.effect.exact_interval_failures, j)
        return f.pieces.named("interval_failures", j, f.effect.interval_failures(j), exact)

    def failures(self, start: float, end: float) -> Any:
        """The expected failures between two fixed times of the lease."""
        length = self._f.problem.length
        wanted, latest = f"a fixed time from 0 to lease.length ({length:g})", length * (1 + SAME_TIME)
        start = number(start, wanted, lambda t: 0 <= t <= latest, "failures: start")
        end = number(end, f"{wanted}, and not before start", lambda t: start <= t <= latest, "failures: end")
        return self._f.failures(start, min(end, length)) if start < min(end, length) else self._named("failures", 0.0)

    def before(self, j: int) -> Any:
        """λ just before action j, for j from 1 to k. `before(k + 1)` is λ(L)."""
        f, j = self._f, self._place(j, "before", 1, self._f.k + 1)
        may_step = j <= f.k and f.problem.ageing.jumps.any()
        return self._named(
            "before", f.effect.with_left_limits.before(j, "left") if may_step else f.effect.before(j, "right"), j
        )

    def after(self, j: int) -> Any:
        """λ just after action j, for j from 1 to k. `after(0)` is λ at the start of the lease."""
        f, j = self._f, self._place(j, "after", 0, self._f.k)
        return self._named("after", f.effect.after(j), j) if j else self.rate(f.rejuvenation.age)

    def rate(self, age: Any) -> Any:
        """λ₀ at an age, which is a number or an expression. An age below 0 counts as 0."""
        f, age = self._reaching(age, "rate", from_new=False)
        rates = Intensities(f, jumps_are_special=False)
        value = rates.rate("rate", ..., rates.hold("rate", age))
        return self._named("rate", value) if is_numeric(value) else value

    def cumulative(self, age: Any) -> Any:
        """Λ₀, the integral of λ₀ from 0 to an age. An age below 0 counts as 0."""
        f, age = self._reaching(age, "cumulative", from_new=True)
        shape = f.problem.shapes.cumulative
        if is_numeric(age):
            return self._named("cumulative", call(shape, age) - call(shape, 0.0))
        total = f.pieces.named("cumulative", ..., Integrals(f).at(..., age), partial(call, shape, age))
        return total - call(shape, 0.0)

    def _named(self, name: str, value: Value, index: Any = ...) -> Any:
        """Even a number is given a name, since Pyomo refuses a row that is a plain True or False."""
        return self._f.pieces.named(name, index, value, None)

    def _place(self, j: Any, method: str, first: int, last: int) -> int:
        wanted = f"a whole number from {first} to {last} at k = {self._f.k} (a hook is called for each k, 0 included)"
        if first > last or not (is_numeric(j) and j in range(first, last + 1)) or isinstance(j, bool):
            raise InputError(f"{method}({j}) does not exist; j must be {wanted}", "extra")
        return int(j)

    def _reaching(self, age: Any, method: str, from_new: bool) -> tuple[Formulation, Value]:
        """The formulation with λ₀ resolved at every value that the age can take, which may lie outside the lease."""
        if is_numeric(age) or not hasattr(age, "is_numeric_type"):
            low = high = age = max(number(age, "a finite age", lambda x: abs(x) < 1e300, f"{method}: age"), 0.0)
        else:
            low, high = self._range(age, method)
            age = MaxExpression((age, 0.0)) if low < 0 else age
        f = copy.copy(self._f)
        try:
            f.problem = f.problem.over_ages(0.0 if from_new else max(low, 0.0), high)
        except InputError as error:
            reach = f"{method} needs λ₀ at ages from {0 if from_new else max(low, 0):g} to {high:g}"
            raise InputError(f"{reach}, but {error}", "extra") from None
        return f, age

    def _range(self, age: Any, method: str) -> tuple[float, float]:
        """From the bounds of its variables, with those that the rows imply for δ_j and D_j."""
        from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr

        m, stand_ins = self._f.model, {}
        depth = pyo.Var(bounds=(0, self._f.problem.most_depth))
        depth.construct()
        for variable in variables_in(age):
            if any(variable.parent_component() is family for family in (m.delta, m.D)):
                stand_ins[id(variable)] = depth
        with self._f.pieces.in_exact_form():  # one piece's polynomial says nothing of the others
            is_steady = not any(getattr(node, "ctype", None) is pyo.Param for node in bottom_up([age]))
            low, high = compute_bounds_on_expr(replace_expressions(age, stand_ins), ignore_fixed=True)
        if high is None or not is_steady:
            remedy = "give its variables finite bounds, and use numbers in place of a mutable Param"
            raise InputError(f"{method} was given an age with no upper limit that can be seen; {remedy}", "extra")
        return -1.0 if low is None else low, high
