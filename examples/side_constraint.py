"""What does it cost to leave the customer alone for the first 18 months?"""

import leasepm


def extra(m):  # called with the Pyomo model of each k that is tried
    return [m.t[j] >= 1.5 for j in m.actions]


if __name__ == "__main__":  # the file also works as `leasepm solve FILE --extra side_constraint.py`
    result = leasepm.solve(leasepm.example("paper"), extra=extra)
    print(f"{result.status}: k = {result.k}, J = {result.cost:.4f}")
    print(f"The constraint costs {result.cost_of_constraints:.2f}.")
    print(f"Each further year of waiting would cost {result.constraints[0].shadow_price:.2f} at the margin.")
