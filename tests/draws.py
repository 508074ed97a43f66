"""Seeded random scenarios. All are synthetic."""

import numpy as np
from helpers import formula, simple, weibull


def intensity(random, kinds=7):
    def u(low, high):
        return round(float(random.uniform(low, high)), 3)

    match random.integers(kinds):
        case 0 | 1 as kind:
            times = np.unique([0, *np.round(random.uniform(0.1, 7.5, random.integers(2, 9)), 2)])
            values = np.round(np.abs(np.cumsum(random.normal(0.8, 1.3, len(times)))), 2)
            return {
                "family": "table",
                "times": times.tolist(),
                "values": values.tolist(),
                "interpolation": ("linear", "step")[kind],
            }
        case 2:
            season = f"{u(0.1, 1.2)}*t + {u(0.2, 2)}*sin({u(1, 5)}*t + {u(0, 3)})**2"
            ramps = f"{u(1, 4)}/(1 + exp(-{u(3, 30)}*(t - {u(0.3, 2)})))"
            ramps += f" + {u(0.5, 2)}*(1 + tanh({u(2, 15)}*(t - {u(2, 4.5)})))"
            bump = f"{u(0.1, 0.9)}*t**{u(0.5, 2)} + {u(1, 4)}*exp(-{u(1, 30)}*(t - {u(1, 4)})**2)"
            return formula(str(random.choice([season, ramps, bump])))
        case 3:
            return {"family": "sum", "parts": [intensity(random, 3), weibull(u(0.5, 3), u(1.5, 4))]}
        case 4:
            return weibull(u(1.05, 3), u(1.2, 2.5))
        case 5:
            return {"family": "gompertz", "rate": u(0.2, 1), "growth": u(-0.1, 0.5)}
    family = str(random.choice(["gamma", "loglogistic", "lognormal"]))
    return {
        "family": family,
        "scale": u(0.6, 2),
        **({"sigma": u(0.3, 0.8)} if family == "lognormal" else {"shape": u(1.5, 5)}),
    }


def plain(random):
    keys = simple(
        intensity(random),
        repair=int(random.integers(150, 600)),
        a=int(random.integers(40, 200)),
        b=int(random.integers(0, 120)),
    )
    keys["maintenance"]["floor"] = str(random.choice(["zero", "best"]))
    return keys


def constraints(random, free, most=3, least=1):
    """Limits around the free plan's own figures, so that many bind and some cannot be met."""

    def near(value, low=0.6, high=1.25):
        return round(float(value * random.uniform(low, high)) + 1e-4, 4)

    k, depth = free.k, max(free.reductions, default=1.0)
    start = round(float(random.uniform(0, 3.5)), 2)
    options = {
        "min_actions": k + int(random.integers(-min(k, 1), 3)),
        "max_actions": max(0, k + int(random.integers(-3, 2))),
        "min_gap": near(5 / (k + 1), 0.5, 1.4),
        "max_gap": near(5 / (k + 1), 0.8, 2),
        "min_reduction": near(depth, 0.4, 1.1),
        "max_reduction": near(depth),
        "budget": near(free.breakdown["pm_fixed"] + free.breakdown["pm_variable"] + 50),
        "max_expected_failures": near(free.expected_failures, 0.8, 1.3),
        "failure_limit": {"count": int(free.expected_failures + 2 * free.expected_failures**0.5), "confidence": 0.93},
        "max_intensity": near(free.expected_failures / 5 + depth, 0.7, 1.5),
        "blackouts": [[start, start + near(0.8)], [4.4, 4.8]],
        "allowed_times": np.unique(np.round(random.uniform(0, 5, 9), 1)).tolist(),
        "every": float(random.choice([0.25, 0.5, 0.7])),
        "window": [
            {"start": start, "end": start + 1.25, "max_expected_failures": near(free.expected_failures / 4, 0.7, 1.6)}
        ],
    }
    return {
        str(key): options[key] for key in random.choice(list(options), random.integers(least, most + 1), replace=False)
    }


def with_extensions(random, keys):
    chosen = random.random(6) < 0.4
    lease, penalties = keys["lease"], keys.setdefault("penalties", {})
    if chosen[0]:
        lease["discount_rate"] = round(float(random.uniform(0.02, 0.3)), 3)
    if chosen[1]:
        lease["age"] = round(float(random.uniform(0.3, 2)), 2)
    if chosen[1] and random.random() < 0.6:
        cost = f"{random.integers(0, 2) * 60} + {random.integers(10, 150)}*x + {random.integers(20, 200)}*x**2"
        keys["upgrade"] = {"cost": cost, "max_rejuvenation": 1.5}
    if chosen[2]:
        penalties |= {"per_failure": int(random.integers(100, 900)), "free_failures": int(random.integers(1, 6))}
    if chosen[3]:
        start = round(float(random.uniform(0, 3)), 2)
        penalties["window"] = [
            {"start": start, "end": start + 1.5, "per_failure": 900, "free_failures": int(random.integers(0, 3))}
        ]
    if chosen[4]:
        keys["intensity"]["covariates"] = {
            "load": {"value": 1.5, "coefficient": round(float(random.uniform(-0.4, 0.3)), 2)}
        }
    return keys


def add_effect(random, keys):
    maintenance = keys["maintenance"]
    if random.random() < 0.4:
        maintenance |= {"effect": "age", "floor": "zero"}
    if random.random() < 0.3:
        maintenance["efficiency"] = round(float(random.uniform(0.4, 1)), 2)
        maintenance["memory"] = str(random.choice(["all", "last"]))


def with_kinds(random, keys):
    """Any effect, with some of the keys that make one action differ from another."""
    pm, chosen = keys["maintenance"], random.random(4) < [0.7, 0.5, 0.4, 0.4]
    pm |= {"effect": str(random.choice(["intensity", "age", "slope"])), "floor": "zero"}

    def one_of(*options):
        return options[random.integers(len(options))]

    if pm["effect"] == "slope":
        steps = {"family": "table", "times": [0, 1.5, 3, 8], "values": [0.5, 1, 4, 9]}
        keys["intensity"] = one_of(weibull(2.5, 2), weibull(1.5), steps, formula("1 + 0.2*t**2 - 0.1*t"))
    if chosen[0]:
        levels = [{"efficiency": 0.5, "cost": 10}, {"efficiency": 0.9, "cost": 120}, {"efficiency": 0.7, "cost": 50}]
        shares = ("0.9**j", "1 / (j + 1)", [0.9, 0.6, 0.4], [0.3, 1], 0.75)
        pm |= one_of({"level": levels[:2]}, {"level": levels}, *({"efficiency": share} for share in shares))
        pm["memory"] = one_of("all", "last")
    if chosen[1] and pm["effect"] == "age":
        pm["hazard_factor"] = one_of(1.15, "1 + 0.3/j", [0.8, 1.3], [1.2, 0.7, 1])
    if chosen[2]:
        pm["added_cost"] = one_of("15*(j - 1)", "40*delta**2", "60*(1 + sin(3*t))", "5*j*delta + 20*exp(-t)")
    if chosen[3]:
        keys["lease"]["return_cost"] = one_of(
            "30*age**2", "80*intensity", "-4000*exp(-0.2*age)", "20*age*intensity - 900"
        )
    return keys


def with_repeats(random):
    keys = with_extensions(random, plain(random))
    if random.random() < 0.6:
        with_kinds(random, keys)
    within, cost = float(random.choice([0.02, 0.1, 0.25, 0.5, 1, 2.5, 7])), int(random.integers(100, 2500))
    keys["penalties"]["repeat"] = {"within": within, "per_failure": cost}
    return keys
