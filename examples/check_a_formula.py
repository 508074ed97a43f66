"""Test an analytic result against the numeric optimum.

Claim: for λ₀(t) = c + s·t and floor = "best", the best k actions are evenly spaced over [0, L − b/C].
"""

import leasepm

L, C, a, b, c, s = 6, 350, 80, 40, 0.7, 1.3
scenario = leasepm.Scenario(
    lease={"length": L},
    intensity={"family": "linear", "intercept": c, "slope": s},
    repair={"cost": C},
    maintenance={"fixed_cost": a, "variable_cost": b, "floor": "best"},
)

for k in range(1, 7):
    claimed = leasepm.evaluate(scenario, [j * (L - b / C) / (k + 1) for j in range(1, k + 1)])
    best = leasepm.solve(scenario, k=k)
    holds = claimed.cost <= best.lower_bound * (1 + 1e-6)
    print(f"k = {k}: claimed {claimed.cost:.4f}, no plan below {best.lower_bound:.4f}: {'holds' if holds else 'FAILS'}")
