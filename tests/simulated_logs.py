"""Synthetic logs with PM, and their likelihood, written from the definitions and sharing no code with the fit."""

import math

import numpy as np


def rate(t, family, a, b):
    return a / b * (t / b) ** (a - 1) if family == "weibull" else a * math.exp(b * t)


def total(t, family, a, b):
    return (t / b) ** a if family == "weibull" else a * math.expm1(b * t) / b


def removed_after(t, removed, curve, effect, memory, efficiency):
    most = t if effect == "age" else rate(t, *curve)
    return removed + efficiency * (most - removed) if memory == "all" else efficiency * most


def simulate(curve, effect="age", memory="all", efficiency=0.0, coefficient=0.0, repair=0.0, systems=100, seed=0):
    """Rows of a log, by thinning. The intensity must rise. `repair` is the share that a repair takes off the age."""
    random, rows = np.random.default_rng(seed), []
    for system in range(systems):
        end, load, t, removed = random.uniform(3, 5), round(random.uniform(0, 2), 2), 0.0, 0.0
        actions = [age for age in np.cumsum(random.uniform(0.6, 1.6, 8)).tolist() if age < end and efficiency]
        factor, events = math.exp(coefficient * load), []
        for stop in [*actions, end]:
            top = rate(stop, *curve)
            while (t := t + random.exponential(1 / (factor * top))) < stop:
                now = rate(t - removed, *curve) if effect == "age" else rate(t, *curve) - removed
                if random.uniform(0, top) < now:
                    events.append((t, "failure"))
                    removed += repair * (t - removed)
            t, removed = stop, removed_after(stop, removed, curve, effect, memory, efficiency)
            events.append((stop, "end" if stop == end else "pm"))
        rows += [{"system": system, "time": age, "event": event, "load": load} for age, event in events]
    return rows


def log_likelihood(rows, curve, effect, memory, efficiency, coefficient):
    """A row with a `count` holds the failures since the row before."""
    value, before, removed = 0.0, 0.0, 0.0
    for row in rows:
        t, factor = row["time"], math.exp(coefficient * row["load"])
        shift, cut = (removed, 0.0) if effect == "age" else (0.0, removed)
        expected = factor * (total(t - shift, *curve) - total(before - shift, *curve) - cut * (t - before))
        value, before = value - expected, t
        if "count" in row:
            value += row["count"] * math.log(expected) - math.lgamma(row["count"] + 1)
        elif row["event"] == "failure":
            value += math.log(factor * (rate(t - shift, *curve) - cut))
        if row["event"] == "pm":
            removed = removed_after(t, removed, curve, effect, memory, efficiency)
        elif row["event"] == "end":
            before = removed = 0.0
    return value
