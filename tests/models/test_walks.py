"""Working a Pyomo expression out with one variable moved."""

import math

import pyomo.environ as pyo
import pytest

from leasepm.models.maths.walks import Evaluator


@pytest.mark.parametrize("value", [0.3, 1.0, 7.5])
def test_moving_a_variable_gives_exactly_what_setting_it_does(value):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(4), initialize={0: 0.1, 1: 2.0, 2: 3.3, 3: 1.0})
    m.shared = pyo.Expression(expr=m.x[0] * m.x[1] + 0.7)
    expression = pyo.log(m.shared) / m.shared + pyo.Expr_if(m.x[2] >= 1, m.x[0], m.shared**2) + 3 * m.x[1]
    evaluator = Evaluator(expression)
    for variable in m.x.values():
        before, moved = variable.value, evaluator.moved(variable, value)
        assert variable.value == before
        variable.value = value
        assert moved == pyo.value(expression)
        variable.value = before
    assert math.isnan(evaluator.moved(m.x[0], -5.0))
    assert evaluator.value == pyo.value(expression)
