"""Every reference case, checked by the independent oracle."""

import oracle
import pytest
from helpers import EXPECTED, case, keys_of

import leasepm

LONG_PROOFS = {"constraint-window": 3e-3, "effect-age-discounted": 0.5}
LONG_PROOFS |= dict.fromkeys(("effect-intensity-share", "effect-intensity-share-of-last", "effect-age-share"), 0.6)
LONG_PROOFS |= {"effect-age-cubic": 0.5, "extension-upgrade": 1e-2}
"""The benchmarks prove these to 1e-6. Here they must reach their cost, and a gap that is quick."""
SLOW = ("effect-age", "policy", "extension-upgrade", "constraint-window")
NAMES = [name for name, row in EXPECTED.items() if row["k"]]


@pytest.mark.parametrize("name", [pytest.param(n, marks=[pytest.mark.slow] * n.startswith(SLOW)) for n in NAMES])
def test_case(name):
    result, expected = leasepm.solve(case(name), gap=LONG_PROOFS.get(name, 1e-6)), float(EXPECTED[name]["cost"])
    oracle.check(keys_of(name), result, gap=LONG_PROOFS.get(name, 1e-6))
    assert result.solver in (("ipopt", "highs") if result.k else (None,))
    assert result.lower_bound <= expected
    assert result.cost <= expected * (1 + 1e-6)
    assert result.status == "optimal"
    if name.startswith(("base", "intensity")):
        assert result.k == int(EXPECTED[name]["k"])
        assert result.cost >= expected * (1 - 1e-6)


def test_the_infeasible_case_is_proven_and_explained():
    result = leasepm.solve(case("constraint-infeasible"))
    assert (result.status, result.conflict, result.notes) == (
        "infeasible",
        ("max_actions", "max_expected_failures"),
        (),
    )
