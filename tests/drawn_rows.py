"""Seeded random leases, plans for them, and terms that are written once for numbers and for Pyomo."""

import math
from types import SimpleNamespace

import draws
import numpy as np
import oracle
import pyomo.environ as pyo
from pyomo.core.expr.numeric_expr import MaxExpression, MinExpression

NAMES = ("exp", "log", "sqrt", "sin", "cos", "tanh", "atan", "floor", "ceil")
NUMBERS = SimpleNamespace(
    **{name: getattr(math, name) for name in NAMES}, max=max, min=min, when=lambda test, a, b: a if test else b
)
PYOMO = SimpleNamespace(
    **{name: getattr(pyo, name) for name in NAMES}, max=MaxExpression, min=MinExpression, when=pyo.Expr_if
)
# Each takes the functions, the times, the reductions and a number from 0.5 to 2.
TERMS = [
    lambda f, t, d, c: t[-1] - c * t[0],
    lambda f, t, d, c: t[0] * t[-1] - c * d[0] * d[-1],
    lambda f, t, d, c: sum(x**2 for x in d),
    lambda f, t, d, c: sum(f.sqrt(x + 0.01) * s for s, x in zip(t, d, strict=True)),
    lambda f, t, d, c: f.sin(3 * c * t[0]) + f.cos(c * (t[-1] - t[0])),
    lambda f, t, d, c: d[-1] / (c + t[-1] - t[0]),
    lambda f, t, d, c: f.log(1 + sum(d)) - f.exp(-c * t[0]),
    lambda f, t, d, c: abs(t[-1] - 2 * c) + abs(d[0] - d[-1]),
    lambda f, t, d, c: f.floor(c * t[-1]) - f.ceil(t[0]) + d[0],
    lambda f, t, d, c: sum(f.when(s <= 2 * c, x, 0.3) for s, x in zip(t, d, strict=True)),
    lambda f, t, d, c: f.max([*d, 0.1]) - f.min([t[0], c]),
    lambda f, t, d, c: (t[0] + 0.1) ** c * f.tanh(d[-1] - 0.5) + f.atan(t[-1] - 2) ** 3,
    lambda f, t, d, c: c ** t[0] + (sum(t) - 4) ** 2 / 10,
]


def lease(random):
    """Any intensity, extension and effect, with dates or a blackout."""
    keys = draws.with_extensions(random, draws.plain(random))
    draws.add_effect(random, keys)
    keys["constraints"] = [{}, {}, {"every": 0.5}, {"blackouts": [[1, 1.8]]}][random.integers(4)]
    return keys


def plan(random, keys):
    """The oracle, the times and the reductions of a feasible plan with one to three actions."""
    most = min(keys["lease"].get("age", 0), keys["upgrade"]["max_rejuvenation"]) if "upgrade" in keys else 0
    judge = oracle.Oracle(keys, random.uniform(0.1, 1) * most)
    while True:
        times = np.sort(random.uniform(0.3, 4.7, random.integers(1, 4)))
        times = np.unique(np.round(2 * times) / 2) if "every" in keys["constraints"] else times
        reductions = judge.deepest(times) * (1 if judge.share else random.uniform(0.3, 1, len(times)))
        if not judge.broken(times, reductions):
            return judge, times.tolist(), reductions.tolist()


def term(random, times, reductions):
    """A function of the model, and its value at the plan."""
    rule, c = TERMS[random.integers(len(TERMS))], float(random.uniform(0.5, 2))
    return lambda m: rule(PYOMO, [*m.t.values()], [*m.delta.values()], c), rule(NUMBERS, times, reductions, c)


def limits_met_by(random, judge, t, d):
    """A value for each key that the plan meets with next to nothing to spare."""
    more, start = 1 + 1e-6, round(float(random.uniform(0, 3)), 1)
    inside = d[(t >= start) & (t < start + 1.5)]
    window = {
        "min_actions": len(inside),
        "max_actions": len(inside),
        "budget": more * (judge.a + judge.b * inside).sum(),
    }
    window["max_expected_failures"] = more * max(judge.failures(t, d, start, start + 1.5), 1e-3)
    limits = {
        "min_actions": len(t),
        "max_actions": len(t),
        "min_gap": np.diff(t).min(initial=5) / more,
        "max_gap": more * np.diff([0, *t, 5]).max(),
        "min_reduction": d.min() / more,
        "max_reduction": more * d.max() + 1e-6,
        "budget": more * (judge.a + judge.b * d).sum(),
        "max_expected_failures": more * judge.failures(t, d),
    }
    return {key: value if type(value) is int else float(value) for key, value in limits.items()} | {
        "window": [{"start": start, "end": start + 1.5} | window]
    }
