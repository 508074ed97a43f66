"""One constraint, however it is written, has one answer."""

import numpy as np
import pytest
from helpers import simple, weibull

import leasepm


def drawn_lease(random, second=1.0, coin=1.0, **sections):
    shape, a = random.uniform(1.5, 3), random.uniform(200, 500)
    keys = simple(weibull(shape, 1.5 * second), 5 * second, 400 * coin, a * coin, 50 * coin * second, **sections)
    return leasepm.Scenario(**keys)


def assert_one_answer(results, coins=None):
    assert len({result.status for result in results}) == 1
    assert results[0].status in ("optimal", "infeasible")
    costs = [(result.cost or 0) / coin for result, coin in zip(results, coins or [1] * len(results), strict=True)]
    assert costs == pytest.approx([costs[0]] * len(costs), rel=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_a_row_on_intervals_scaled_swapped_regrouped_or_in_other_units(seed):
    random = np.random.default_rng([seed, 0])
    q, c, dated = random.uniform(0.3, 1.8), random.uniform(-0.3, 0.1), seed % 2

    def solved(row, second=1.0, coin=1.0):
        constraints = {"every": 0.25 * second} if dated else {}
        lease = drawn_lease(np.random.default_rng(seed), second, coin, constraints=constraints)
        return leasepm.solve(lease, k=3, extra=lambda m: row(*m.t.values()))

    results = [
        solved(lambda a, b, z: z - b <= q * (b - a) + c),
        solved(lambda a, b, z: 1e6 * (z - b) <= 1e6 * (q * (b - a) + c)),
        solved(lambda a, b, z: 1e-6 * (q * (b - a) + c) >= 1e-6 * (z - b)),
        solved(lambda a, b, z: (1 + q) * b - q * a - z >= -c),
        solved(lambda a, b, z: z - b <= q * (b - a) + c * 3e7, second=3e7, coin=1e-6),
    ]
    assert_one_answer(results, [1, 1, 1, 1, 1e-6])


def gaps(m):
    return [m.t[j] - m.t[j - 1] for j in m.actions if j > 1]


KEYS = {
    "min_gap": ((1.2, 2), lambda m: [-gap for gap in gaps(m)], -1),
    "max_reduction": ((0.3, 1.2), lambda m: list(m.delta.values()), 1),
    "budget": ((1000, 1600), lambda m: [m.pm_cost], 1),
    "max_expected_failures": ((1.5, 6), lambda m: [m.expected_failures], 1),
}


@pytest.mark.slow
@pytest.mark.parametrize("key", KEYS)
@pytest.mark.parametrize("seed", range(3))
def test_a_key_and_its_hook_at_any_scale(key, seed):
    span, bodies, sign = KEYS[key]
    limit = np.random.default_rng([seed, 1]).uniform(*span)
    results = [leasepm.solve(drawn_lease(np.random.default_rng(seed), constraints={key: limit}), k=3)]
    for scale in (1e-6, 1e6):
        results.append(
            leasepm.solve(
                drawn_lease(np.random.default_rng(seed)),
                k=3,
                extra=lambda m, scale=scale: [scale * body <= scale * sign * limit for body in bodies(m)],
            )
        )
    assert_one_answer(results)
