"""The model written a second time, from its definition, with quadrature and direct sums. It imports no leasepm."""

import math
from functools import partial
from itertools import combinations, pairwise

import numpy as np
from scipy import integrate, optimize, stats

NAMES = {name: getattr(np, name) for name in ("exp", "log", "sqrt", "sin", "cos", "tanh", "pi")}
DISTRIBUTIONS = {
    "weibull": stats.weibull_min,
    "gamma": stats.gamma,
    "loglogistic": stats.fisk,
    "lognormal": stats.lognorm,
}


def distribution(keys):
    if keys["family"] == "exponential":
        return stats.expon(scale=keys["scale"])
    return DISTRIBUTIONS[keys["family"]](keys.get("shape", keys.get("sigma")), scale=keys["scale"])


def rate_of(keys):
    factor = math.exp(sum(c["value"] * c["coefficient"] for c in keys.get("covariates", {}).values()))
    match keys["family"]:
        case "weibull":
            return lambda t: factor * keys["shape"] / keys["scale"] * (t / keys["scale"]) ** (keys["shape"] - 1)
        case "gompertz" | "constant":
            return lambda t: factor * keys["rate"] * np.exp(keys.get("growth", 0) * t)
        case "linear":
            return lambda t: factor * (keys["intercept"] + keys["slope"] * t)
        case "table" if keys.get("interpolation") == "step":
            return lambda t: factor * np.array(keys["values"])[np.searchsorted(keys["times"], t, "right") - 1]
        case "table":
            return lambda t: factor * np.interp(t, keys["times"], keys["values"])
        case "formula":  # only formulas that the tests wrote come here
            code = compile(keys["expression"], "formula", "eval")
            return lambda t: factor * eval(code, {**NAMES, "t": t}) + 0 * t
        case "sum":
            parts = [rate_of(part) for part in keys["parts"]]
            return lambda t: factor * sum(part(t) for part in parts)
    frozen = distribution(keys)
    return lambda t: factor * frozen.pdf(t) / frozen.sf(t)


def breaks_of(keys):
    return list(keys.get("times", [])) + [t for part in keys.get("parts", []) for t in breaks_of(part)]


def excess(mean, free):
    n = np.arange(free, free + mean + 20 * math.sqrt(mean + 1) + 50)
    return float((n - free) @ stats.poisson.pmf(n, mean))


def worked_out(formula, **variables):
    """Only formulas that the tests wrote come here."""
    return eval(str(formula).replace("^", "**"), {**NAMES, **variables})


def for_action(given, j):
    return given[min(j, len(given)) - 1] if isinstance(given, list) else worked_out(given, j=j)


class Oracle:
    def __init__(self, keys, x=0.0, levels=()):
        """`levels` are those of the plans that it is asked about, from 1."""
        self.pm, self.levels = keys["maintenance"], levels
        self.keys, self.x, self.length = keys, x, keys["lease"]["length"]
        self.r, self.age = keys["lease"].get("discount_rate", 0), keys["lease"].get("age", 0) - x
        self.a, self.b = keys["maintenance"]["fixed_cost"], keys["maintenance"]["variable_cost"]
        self._by_age = np.errstate(all="ignore")(rate_of(keys["intensity"]))
        self.breaks = [t - self.age for t in breaks_of(keys["intensity"]) if 0 < t - self.age < self.length]
        self.grid = self._grid(0, self.length)
        self.values = self.rate(self.grid)
        self.floor = (
            self.rate(self._grid(-self.age, self.length)).min() if keys["maintenance"].get("floor") == "best" else 0
        )
        self.penalties = p = keys.get("penalties", {})
        self.price = keys["repair"]["cost"] + (0 if p.get("free_failures") else p.get("per_failure", 0))
        if p.get("per_time_late") and p["repair_limit"] < math.inf:
            self.price += (
                p["per_time_late"]
                * integrate.quad(distribution(keys["repair"]["time"]).sf, p["repair_limit"], np.inf)[0]
            )
        self._integrals = {}
        self.cuts_age, self.share = (
            self.pm.get("effect") in ("age", "slope"),
            self.pm.get("efficiency", self.pm.get("level")),
        )

    def rate(self, t):
        return self._by_age(np.maximum(self.age + np.asarray(t, dtype=float), 0))

    def _grid(self, start, end):
        """An even grid, both sides of each break, and each turning point."""
        breaks = np.array(breaks_of(self.keys["intensity"]), dtype=float) - self.age
        t = np.concatenate([np.linspace(start, end, 4001), breaks - 1e-12 * end, breaks + 1e-12 * end])
        t = np.unique(t[(t >= start) & (t <= end)])
        slope = np.sign(np.diff(self.rate(t)))
        turns = [
            optimize.minimize_scalar(
                lambda s, i=i: -slope[i] * self.rate(s), bounds=(t[i], t[i + 2]), options={"xatol": 1e-10}
            ).x
            for i in np.flatnonzero(slope[:-1] * slope[1:] < 0)[:60]
        ]
        return np.union1d(t, turns)

    def maintained(self, times, reductions, t):
        done = np.searchsorted(times, t, "right")
        removed = np.append(0, np.cumsum(reductions))[done]
        if not self.cuts_age:
            return self.rate(t) - removed
        return self._factors(len(times))[done] * self.rate(t - removed) + self._kept(times, reductions)[done]

    def _factors(self, k):
        return np.cumprod([1, *(for_action(self.pm.get("hazard_factor", 1), j) for j in range(1, k + 1))])

    def _kept(self, times, reductions):
        if self.pm.get("effect") != "slope":
            return np.zeros(len(times) + 1)
        after = np.asarray(times) - np.cumsum(reductions)
        return np.append(0, np.cumsum(self.rate(after + reductions) - self.rate(after)))

    def paid(self, times, reductions):
        """For each action, undiscounted."""
        actions = enumerate(zip(times, reductions, strict=True), 1)
        added = [worked_out(self.pm.get("added_cost", 0), j=j, t=t, delta=delta) for j, (t, delta) in actions]
        by_level = [self.pm["level"][level - 1]["cost"] for level in self.levels] or 0
        return self.a + self.b * np.array(reductions, dtype=float) + added + by_level

    def room(self, times):
        if self.cuts_age:
            return self.age + np.asarray(times, dtype=float)
        lowest = np.append(np.minimum.accumulate(self.values[::-1])[::-1], np.inf)
        return np.maximum(
            np.minimum(self.rate(times), lowest[np.searchsorted(self.grid, times, "right")]) - self.floor, 0
        )

    def failures(self, times, reductions, start=0, end=None, r=0):
        end = self.length if end is None else end
        if self.cuts_age:
            edges, removed = np.clip([0, *times, self.length], start, end), np.append(0, np.cumsum(reductions))
            younger = list(map(partial(self._failures_when_younger, r=r), edges, edges[1:], removed))
            spans = -np.diff(np.exp(-r * edges)) / r if r else np.diff(edges)
            return self._factors(len(times)) @ younger + self._kept(times, reductions) @ spans
        if (start, end, r) not in self._integrals:
            edges = sorted({*np.linspace(start, end, 6), *(t for t in self.breaks if start < t < end)})
            self._integrals[start, end, r] = sum(
                integrate.quad(lambda t: self.rate(t) * math.exp(-r * t), *ends, epsabs=0, epsrel=1e-11, limit=200)[0]
                for ends in pairwise(edges)
            )
        begins = np.clip(times, start, end)
        spans = (np.exp(-r * begins) - math.exp(-r * end)) / r if r else end - begins
        return self._integrals[start, end, r] - np.dot(reductions, spans)

    def _failures_when_younger(self, start, end, by, r):
        steps = [t + by - self.age for t in breaks_of(self.keys["intensity"])]
        edges = sorted({start, end, *(t for t in steps if start < t < end)})
        return sum(
            integrate.quad(lambda t: self.rate(t - by) * math.exp(-r * t), *ends, epsabs=0, epsrel=1e-10, limit=200)[0]
            for ends in pairwise(edges)
        )

    def repeats(self, times, reductions, within):
        """Gauss's rule on cells that shrink towards each action, inside the same rule for the failures so far."""
        roots, weights = np.polynomial.legendre.leggauss(10)
        starts, removed = np.append(0, times), np.append(0, np.cumsum(reductions)) * self.cuts_age
        steps = np.add.outer(breaks_of(self.keys["intensity"]), removed - self.age)
        graded = np.add.outer(starts, [0, *np.geomspace(1e-12, 0.1, 30) * self.length])
        edges = np.concatenate([np.linspace(0, self.length, 60), steps.ravel(), graded.ravel()])
        edges = np.unique(np.clip([*edges, *(edges + within)], 0, self.length))

        def integral(function, low, high):
            t = low[..., None] + (high - low)[..., None] * (roots + 1) / 2
            return function(t) @ weights * (high - low) / 2

        rate = partial(self.maintained, times, reductions)
        by_edge = np.append(0, np.cumsum(integral(rate, edges[:-1], edges[1:])))

        def by(t):
            cell = np.searchsorted(edges, t, "right") - 1
            return by_edge[cell] + integral(rate, edges[cell], np.maximum(t, 1e-30))

        def density(t):
            return rate(t) * -np.expm1(by(np.maximum(t - within, 0)) - by(t)) * np.exp(-self.r * t)

        return integral(density, edges[:-1], edges[1:]).sum()

    def cost(self, times, reductions):
        times, reductions, p = np.array(times, dtype=float), np.array(reductions, dtype=float), self.penalties
        total = self.price * self.failures(times, reductions, r=self.r) + np.exp(-self.r * times) @ self.paid(
            times, reductions
        )
        if "return_cost" in self.keys["lease"]:
            age = self.age + self.length - reductions.sum() * self.cuts_age
            state = {"age": max(age, 0), "intensity": max(self.maintained(times, reductions, self.length), 0)}
            total += math.exp(-self.r * self.length) * worked_out(self.keys["lease"]["return_cost"], **state)
        for w in [*p.get("window", []), *([{**p, "start": 0, "end": self.length}] if p.get("free_failures") else [])]:
            mean = max(self.failures(times, reductions, w["start"], w["end"]), 0)
            total += w["per_failure"] * math.exp(-self.r * w["end"]) * excess(mean, w.get("free_failures", 0))
        if "repeat" in p:
            total += p["repeat"]["per_failure"] * self.repeats(times, reductions, p["repeat"]["within"])
        if self.x:
            total += eval(self.keys["upgrade"]["cost"], {**NAMES, "x": self.x, "age": self.age + self.x})
        return total

    def broken(self, times, reductions, tolerance=1e-7):
        """The names of the rules that the plan breaks."""
        t, d, length = np.array(times, dtype=float), np.array(reductions, dtype=float), self.length
        c, k, levels = self.keys.get("constraints", {}), len(t), np.append(0, np.cumsum(d))
        scale = length if self.cuts_age else np.median(self.values) + self.values[-1] or 1
        probes = np.union1d(self.grid[self.grid < length], np.maximum(np.append(t, length) - 1e-11 * length, 0))
        maintained = self.maintained(t, d, np.union1d(probes, t[t < length]))
        mean = self.failures(t, d)

        def over(value, limit, size=None):
            return np.any(value > limit + tolerance * (size or limit or 1))

        def off(dates):
            nearest = np.abs(t[:, None] - np.array([*dates, np.inf]))
            return k and (over(nearest.min(axis=1), 0, length) or len(set(nearest.argmin(axis=1))) < k)

        def breaks_window(w):
            inside = self.paid(t, d)[(t >= w["start"] - 1e-11 * length) & (t < w["end"] - 1e-11 * length)]
            return (
                over(self.failures(t, d, w["start"], w["end"]), w.get("max_expected_failures", math.inf))
                or over(inside.sum(), w.get("budget", math.inf))
                or not w.get("min_actions", 0) <= len(inside) <= w.get("max_actions", math.inf)
            )

        rules = {
            "min_actions": lambda n: k < n,
            "max_actions": lambda n: k > n,
            "min_gap": lambda gap: over(gap, np.diff(t), gap or 1),
            "max_gap": lambda gap: over(np.diff([0, *t, length]), gap),
            "min_reduction": lambda least: over(least, d, least or 1),
            "max_reduction": lambda most: over(d, most),
            "budget": lambda most: over(self.paid(t, d).sum(), most),
            "max_expected_failures": lambda most: over(mean, most),
            "failure_limit": lambda limit: over(limit["confidence"], stats.poisson.cdf(limit["count"], max(mean, 0))),
            "max_intensity": lambda most: over(maintained, most),
            "blackouts": lambda spans: any(over(np.minimum(t - a, b - t), 0, length) for a, b in spans),
            "allowed_times": off,
            "every": lambda u: off(np.arange(u, length * (1 - 1e-12), u)),
            "window": lambda windows: any(map(breaks_window, windows)),
        }
        basics = {
            "order": (np.diff([0, *t, length]) < 0).any() or (d < 0).any(),
            "floor": over(levels[1:], self.room(t), scale),
            "efficiency": self.share and over(np.abs(d - self.deepest(t)), 0, scale),
        }
        return [name for name, is_broken in basics.items() if is_broken] + [name for name in c if rules[name](c[name])]

    def deepest(self, times):
        if self.share:
            rooms, reductions = [0, *self.room(times)], []
            for j in range(1, len(rooms)):
                rho = self.share[self.levels[j - 1] - 1]["efficiency"] if self.levels else for_action(self.share, j)
                reductions.append(
                    rho * (rooms[j] - (rooms[j - 1] if self.pm.get("memory") == "last" else sum(reductions)))
                )
            return np.array(reductions)
        return np.diff(np.maximum.accumulate(self.room(times)), prepend=0)

    def brute_force(self, points=22, most=3):
        """The cheapest plan with up to `most` actions on a grid, each as deep as it may be."""
        grid = np.union1d(np.linspace(0, self.length, points), np.array(self.breaks) + 1e-12)
        plans = (np.array(times) for k in range(most + 1) for times in combinations(grid, k))
        return min(self.cost(times, self.deepest(times)) for times in plans)

    def nearby_feasible_costs(self, random, times, k=None, tries=120):
        """The costs of random feasible plans, some near `times` and some anywhere."""
        c = self.keys.get("constraints", {})
        dates = c.get("allowed_times") or (
            np.arange(c["every"], self.length * (1 - 1e-12), c["every"]) if "every" in c else None
        )
        for attempt in range(tries):
            t = np.array(times) + random.normal(size=len(times)) * self.length * 10.0 ** random.uniform(-5, -1)
            if attempt % 3 == 0:
                t = random.uniform(0, self.length, max(0, len(times) + random.integers(-2, 4)))
            t = np.sort(np.clip(t, 0, self.length))
            if dates is not None:
                t = np.unique([dates[np.abs(np.array(dates) - time).argmin()] for time in t]).astype(float)
            level, reductions = 0.0, []
            spare = (c.get("budget", np.inf) - self.a * len(t)) / (self.b or 1e-9)
            for room in self.room(t):
                reductions.append(max(0.0, min(min(room, spare) - level, c.get("max_reduction", np.inf))))
                level += reductions[-1]
            if "level" in self.pm:
                self.levels = random.integers(1, len(self.share) + 1, len(t)).tolist()
            reductions = self.deepest(t) if self.share else reductions
            if k in (None, len(t)) and not self.broken(t, reductions, tolerance=1e-13):
                yield self.cost(t, reductions)


def check(keys, result, random=None, gap=1e-6, k=None):
    """Assert that the result's plan is feasible and costed right and, given `random`, that no plan beats its bound."""
    oracle = Oracle(keys, result.rejuvenation, result.levels)
    if result.has_plan:
        assert oracle.broken(result.times, result.reductions) == []
        assert math.isclose(result.cost, oracle.cost(result.times, result.reductions), rel_tol=2e-8)
        assert math.isclose(sum(result.breakdown.values()), result.cost, rel_tol=1e-12)
        assert result.lower_bound <= result.cost
        assert (result.status == "optimal") == (result.gap <= gap)
    if random is not None and result.status != "no_plan_found":
        bound = result.lower_bound if result.has_plan else math.inf
        most = min(keys["upgrade"]["max_rejuvenation"], keys["lease"].get("age", 0)) if "upgrade" in keys else 0
        for other in [oracle, *([Oracle(keys, random.uniform(0, most))] if most else [])]:
            assert all(
                cost >= bound * (1 - math.copysign(1e-9, bound))
                for cost in other.nearby_feasible_costs(random, result.times, k)
            )
