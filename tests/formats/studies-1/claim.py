"""Evenly spaced actions, in each form that a claim may take."""

import math


def claim(scenario, k):
    if k is None:
        return None
    end = scenario.lease.length - scenario.maintenance.variable_cost / (300 + 900 * math.exp(-2))
    times = [j * end / (k + 1) for j in range(1, k + 1)]
    return times if k < 3 else {"times": times, "reductions": [9] * k, "clip": True}
