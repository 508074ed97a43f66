"""Repairs that wait for a spare and a crew.

With c crews and S spares, the whole cost is

    J(plan) + (c·crew_cost + S·spare_cost)·T + E Σ per_time_late·[max(0, wait + Y − τ) − max(0, Y − τ)]

where the sum is over the failures, T is the paid time, and everything is discounted to the fleet's 0. J is the plan's
cost as `leasepm fleet` works it out, with its repairs, penalties, allowances, PM, upgrades and set-ups. It is exact, so
only the last term is simulated. Where nothing waits, the standard error is 0.
"""
