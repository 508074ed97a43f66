"""Small stocks, and their best profit by plain enumeration."""

import itertools
import math
import random
import tomllib
from functools import cache

from helpers import ROOT

STOCKS = ROOT / "tests" / "stocks"


def keys_of(name):
    return tomllib.loads((STOCKS / f"stock-{name}.toml").read_text())


def small(model=(), demand=(), sections=(), **stock):
    """One model and one demand. A constant intensity makes PM useless, so that a lease costs 10 a period."""
    return {
        "intensity": {"family": "constant", "rate": 1},
        "repair": {"cost": 10},
        "maintenance": {"fixed_cost": 1e3, "variable_cost": 0},
        "stock": {
            "period": 1,
            "periods": 2,
            "model": [{"name": "pump", "price": 100, "resale": [70, 50], **dict(model)}],
            "demand": [{"name": "year", "periods": 1, "price": 60, "leases": 3, **dict(demand)}],
            **stock,
        },
        **dict(sections),
    }


def drawn(seed):
    """The intensity is a·t, and PM too dear to use, so that `cost_of_lease` needs no solver."""
    draw = random.Random(seed)
    periods, models, demands = draw.randint(2, 3), [], []
    for name in "ab"[: draw.randint(1, 2)]:
        price, ages = draw.randint(60, 100), draw.randint(1, 3)
        resale = sorted((draw.randint(-5, 60) for _ in range(ages)), reverse=True)
        owned = [int(draw.random() < 0.35) for _ in range(ages)]
        own = {"holding_cost": draw.randint(0, 6), "owned": owned, "intensity.slope": draw.randint(1, 4)}
        models.append({"name": name, "price": price, "resale": resale, **own})
    for name in "xy"[: draw.randint(1, 2)]:
        length, leases = draw.randint(1, 2), [draw.randint(0, 2 if name == "x" else 1) for _ in range(periods)]
        own = {"leases": leases, "min_leases": [int(most and draw.random() < 0.25) for most in leases]}
        own |= draw.choice([{}, {"max_age": 1}, {"models": ["a"]}, {"repair.cost": 5}])
        demands.append(
            {"name": name, "periods": length, "price": [length * draw.randint(30, 90) for _ in range(3)], **own}
        )
    return {
        "lease": {"discount_rate": draw.choice([0, 0.2])},
        "intensity": {"family": "linear", "intercept": 0, "slope": 1},
        "repair": {"cost": 2},
        "maintenance": {"fixed_cost": 1e4, "variable_cost": 0},
        "stock": {
            "period": draw.choice([0.5, 1]),
            "periods": periods,
            "budget": [draw.choice([0, 100, 170]) for _ in range(periods)],
            "model": models,
            "demand": demands,
        },
    }


def cost_of_lease(keys, model, age, demand):
    rate, period = keys["lease"]["discount_rate"], keys["stock"]["period"]
    start, length = age * period, demand["periods"] * period
    if rate:
        left = math.exp(-rate * length)
        integral = start * (1 - left) / rate + (1 - left * (1 + rate * length)) / rate**2
    else:
        integral = start * length + length**2 / 2
    return demand.get("repair.cost", keys["repair"]["cost"]) * model["intensity.slope"] * integral


def enumerated(keys):
    """Every purchase, and every use of every unit, in every period. −inf if there is no plan."""
    stock = keys["stock"]
    models, demands, last = stock["model"], stock["demand"], stock["periods"]
    discount = math.exp(-keys["lease"]["discount_rate"] * stock["period"])

    def uses(t, i, age):
        """The demand, the cash, and the periods until the unit is free again."""
        model = models[i]
        room = min(last - t, len(model["resale"]) - age)
        yield from [(None, model["resale"][age - 1], 0)] if age else []
        yield from [(None, -model["holding_cost"], 1)] if room else []
        for d in demands:
            if d["periods"] <= room and age <= d.get("max_age", age) and model["name"] in d.get("models", "ab"):
                yield d["name"], d["price"][age] - cost_of_lease(keys, model, age, d), d["periods"]

    @cache
    def best(t, units):
        if t > last:
            return 0.0
        most = -math.inf
        for counts in itertools.product(range(3 if t < last else 1), repeat=len(models)):
            spend = sum(count * model["price"] for count, model in zip(counts, models, strict=True))
            if spend and spend > stock["budget"][t]:
                continue
            free = [unit[1:] for unit in units if unit[0] == t]
            free += [(i, 0) for i, count in enumerate(counts) for _ in range(count)]
            for choice in itertools.product(*(list(uses(t, *unit)) for unit in free)):
                names = [name for name, _, _ in choice]
                open_now = [d for d in demands if t + d["periods"] <= last]
                if all(d["min_leases"][t] <= names.count(d["name"]) <= d["leases"][t] for d in open_now):
                    later = [(t + n, i, age + n) for (i, age), (_, _, n) in zip(free, choice, strict=True) if n]
                    rest = best(t + 1, tuple(sorted([*later, *(unit for unit in units if unit[0] > t)])))
                    most = max(most, sum(cash for _, cash, _ in choice) - spend + discount * rest)
        return most

    return best(0, tuple((0, i, x) for i, m in enumerate(models) for x, count in enumerate(m["owned"], 1) if count))
