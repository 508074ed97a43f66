"""Test an analytic result against the numeric optimum.

Claim: with floor = "best", the best k actions are evenly spaced over [0, L − b/C]. That is so if λ₀ is linear.
"""

import leasepm


def claim(scenario, k):
    end = scenario.lease.length - scenario.maintenance.variable_cost / scenario.repair.cost
    return [j * end / (k + 1) for j in range(1, k + 1)]


if __name__ == "__main__":
    lease = leasepm.Scenario(
        lease={"length": 6},
        intensity={"family": "linear", "intercept": 0.7, "slope": 1.3},
        repair={"cost": 350},
        maintenance={"fixed_cost": 80, "variable_cost": 40, "floor": "best"},
    )
    print(leasepm.sweep(lease, {"k": range(1, 7)}, claim=claim, jobs=1))
    curved = lease.replace({"intensity": {"family": "weibull", "shape": 2, "scale": 1}})
    print(leasepm.sweep(curved, {"intensity.shape": [1.5, 2.5, 3]}, claim=claim, k=3, jobs=1))
