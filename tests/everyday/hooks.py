"""Rows and costs that a researcher might write in a first week. expected.csv has their best known costs."""

import itertools
import math

import pyomo.environ as pyo
from pyomo import gdp
from pyomo.core.expr.numeric_expr import MaxExpression, MinExpression

L = 5


def K(m):
    return len(m.actions)


def T(m):
    return [0, *m.t.values(), L]


def gaps(m):
    t = T(m)
    return [b - a for a, b in itertools.pairwise(t)]


def D(m, j):
    return m.D[j] if j else 0


def before(m, j):
    return m.intensity[j] - D(m, j - 1)


def add(m, terms):
    m.cost.expr += sum(terms)


def _piecewise(m, repn):
    if K(m):
        m.c = pyo.Var(m.actions, bounds=(0, 900))
        for j in m.actions:
            m.delta[j].setub(10)
        m.pw = pyo.Piecewise(
            m.actions,
            m.c,
            m.delta,
            pw_pts=[0, 1, 2, 4, 10],
            f_rule=[0, 150, 175, 400, 450],
            pw_constr_type="EQ",
            pw_repn=repn,
        )
        m.cost.expr += sum(m.c.values())


def inflation(m):
    add(m, (400 * (1.08 ** m.t[j] - 1) for j in m.actions))


def seasonal_price(m):
    add(m, (150 * (1 + pyo.cos(2 * math.pi * m.t[j])) for j in m.actions))


def summer_only(m):
    return [pyo.sin(2 * math.pi * m.t[j]) <= -0.5 for j in m.actions]


def relative_depth_cost(m):
    add(m, (200 * m.delta[j] / m.intensity[j] for j in m.actions))


def ratio_row(m):
    return [m.delta[j] / m.intensity[j] <= 0.4 for j in m.actions]


def barrier_cost(m):
    add(m, (60 * m.delta[j] / (m.intensity[j] - m.D[j] + 0.5) for j in m.actions))


def power_cost(m):
    add(m, (60 * m.delta[j] ** 1.5 for j in m.actions))


def log_cost(m):
    add(m, (200 * pyo.log(1 + m.delta[j]) for j in m.actions))


def age_times_depth(m):
    add(m, (25 * m.t[j] * m.delta[j] for j in m.actions))


def residual_value(m):
    m.cost.expr -= 1500 * pyo.exp(-0.3 * (2 * L - D(m, K(m))))


def mean_variance(m):
    m.cost.expr += 1.645 * 300 * pyo.sqrt(m.expected_failures)


def quadratic_failures(m):
    m.cost.expr += 20 * m.expected_failures**2


def interval_reliability(m):
    t = T(m)
    return [pyo.exp(-(t[j + 1] ** 2 - t[j] ** 2 - D(m, j) * (t[j + 1] - t[j]))) >= 0.35 for j in range(K(m) + 1)]


def pm_share(m):
    return m.pm_cost <= 0.35 * m.cost.expr


def cost_per_uptime(m):
    m.cost.expr = m.cost.expr / (L - 0.05 * m.expected_failures - 0.02 * K(m))


def capped_penalty(m):
    m.cost.expr += MinExpression([200 * m.expected_failures, 1100])


def overrun_penalty(m):
    m.cost.expr += 2 * MaxExpression([m.pm_cost - 1300, 0])


def soft_target(m):
    m.over = pyo.Var(within=pyo.NonNegativeReals)
    m.cost.expr += 400 * m.over
    return m.expected_failures - m.over <= 5


def same_depth(m):
    m.size = pyo.Var(within=pyo.NonNegativeReals)
    return [m.delta[j] == m.size for j in m.actions] + [m.t[j] >= 2 for j in m.actions]


def gap_ratio(m):
    g = gaps(m)
    return [g[j + 1] / g[j] <= 0.8 for j in range(K(m))]


def two_in_any_window(m):
    return [m.t[j + 2] - m.t[j] >= 3 for j in range(1, K(m) - 1)]


def cash_flow(m):
    return [400 * j + 50 * m.D[j] <= 350 * m.t[j] for j in m.actions]


def minimax_peak(m):
    m.peak = pyo.Var()
    m.cost.expr += 400 * m.peak
    return [m.peak >= before(m, j) for j in m.actions] + [m.peak >= 2 * L - D(m, K(m))]


def near_shutdown(m):
    add(m, (500 * MinExpression([abs(m.t[j] - s) for s in (1, 2, 3, 4)]) for j in m.actions))


def whole_shifts(m):
    add(m, (120 * pyo.ceil(m.delta[j] / 0.8) for j in m.actions))


def minor_or_major(m):
    m.major = pyo.Var(m.actions, within=pyo.Binary)
    add(m, (250 * m.major[j] for j in m.actions))
    return [m.delta[j] <= 1.5 + 8.5 * m.major[j] for j in m.actions]


def three_levels(m):
    m.z = pyo.Var(m.actions, range(3), within=pyo.Binary)
    add(m, (c * m.z[j, n] for j in m.actions for n, c in enumerate((0, 80, 250))))
    for j in m.actions:
        yield (sum(m.z[j, n] for n in range(3)) == 1)
        yield (m.delta[j] == sum((s * m.z[j, n] for n, s in enumerate((0.3, 0.6, 0.95)))) * before(m, j))


def whole_months(m):
    m.month = pyo.Var(m.actions, within=pyo.Integers, bounds=(0, 60))
    return [m.t[j] == m.month[j] / 12 for j in m.actions]


def piecewise_cc(m):
    _piecewise(m, "CC")


def tariff_by_if(m):
    add(
        m,
        (
            pyo.Expr_if(
                d <= 1,
                150 * d,
                pyo.Expr_if(d <= 2, 125 + 25 * d, pyo.Expr_if(d <= 4, 112.5 * d - 50, 400 + (d - 4) * 50 / 6)),
            )
            for d in m.delta.values()
        ),
    )


def spares_stock(m):
    m.stock = pyo.Var(within=pyo.NonNegativeIntegers)
    m.cost.expr += 90 * m.stock
    return m.stock >= m.expected_failures + 1.645 * pyo.sqrt(m.expected_failures)


def virtual_age(m):
    age = 0
    for g in gaps(m)[:-1]:
        age = 0.4 * (age + g)
        m.cost.expr += 200 * age


def speed_of_repair(m):
    m.speed = pyo.Var(bounds=(0.5, 4), initialize=1)
    m.cost.expr += 150 * m.expected_failures / m.speed + 120 * m.speed**2


def fewest_failures(m):
    m.cost.deactivate()
    m.failures = pyo.Objective(expr=m.expected_failures)
    return m.pm_cost <= 1500


def weighted_goals(m):
    m.cost.expr = 0.3 * m.pm_cost + 0.7 * 300 * m.expected_failures


def hull_disjunction(m):
    for j in m.actions:
        m.delta[j].setub(10)
    m.kind = gdp.Disjunction(m.actions, rule=lambda m, j: [[m.delta[j] <= 1.5], [m.delta[j] >= 3.5, m.t[j] >= 2.5]])
    pyo.TransformationFactory("gdp.hull").apply_to(m)


def variance_of_depths(m):
    if K(m) > 1:
        mean = sum(m.delta.values()) / K(m)
        add(m, (100 * (m.delta[j] - mean) ** 2 for j in m.actions))
        return m.t[1] >= 2
    return None


def standard_kit_with_stock(m):
    return [m.delta[j] == 1.1 for j in m.actions] + [sum(m.delta.values()) <= 3.3]


def timetable_with_concave_cost(m):
    m.cost.expr += sum(900 * pyo.sqrt(m.delta[j] + 0.01) for j in m.actions)
    return [m.t[j] == 0.7 * j for j in m.actions]


def budget_in_thousands(m):
    return m.pm_cost <= 0.3


def surcharge_within_a_year(m):
    m.cost.expr += sum(pyo.Expr_if((m.t[j] - m.t[j - 1]) / 12 < 1, 200, 0) for j in m.actions if j > 1)


def a_whole_year_apart(m):
    return [pyo.floor((m.t[j] - m.t[j - 1]) / 12) >= 1 for j in m.actions if j > 1]


def contracted_hours(m):
    m.hours = pyo.Var(m.actions, bounds=(2, 2.5))
    return sum(m.hours.values()) == 45


def infinite_cost_early(m):
    m.cost.expr += sum(pyo.Expr_if(m.t[j] < 2, math.inf, 0) for j in m.actions)


def feasibility_only(m):
    m.cost.expr = 0
    return [pyo.floor(m.t[1]) == 3, m.delta[2] >= pyo.Expr_if(m.t[2] >= 4.9, 0, 20)]


def no_limit_later(m):
    return [m.delta[j] <= pyo.Expr_if(m.t[j] <= 2, 0.5, math.inf) for j in m.actions]


def age_used_twice(m):
    age, previous = (0, 0)
    for j in m.actions:
        age = age + m.t[j] - previous
        age, previous = (age - 0.6 * age, m.t[j])
    return age <= 0.7


def if_on_a_binary(m):
    m.y = pyo.Var(m.actions, within=pyo.Binary)
    m.cost.expr += sum(pyo.Expr_if(m.y[j], 100, 0) for j in m.actions)
    return [m.delta[j] <= 1 + 5 * m.y[j] for j in m.actions]


def variable_exponent(m):
    m.cost.expr += sum(10 * (1 + m.t[j]) ** m.delta[j] for j in m.actions)


def x_log_x(m):
    m.cost.expr += sum(60 * m.delta[j] * pyo.log(m.delta[j]) for j in m.actions)
