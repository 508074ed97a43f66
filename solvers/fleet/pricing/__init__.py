"""Each item's best plan when the dates and the budget have multipliers.

An item's best plan is a shortest path over its dates, found for all such items at once, if all of these hold:
- The level after an action depends on its date alone. That is so with `memory = "last"` or `efficiency = 1`. With a
  free depth it is so for the intensity, unless discounted penalty windows make a later reduction worth more, and for
  the age if b = 0 and λ₀ never falls.
- Its constraints are among `min_actions`, `max_actions`, `min_gap`, `max_gap`, `blackouts`, `allowed_times` and
  `every`.
- It has no free failures, upgrade or policy.

Every other item is priced by a solve of its own, which takes from a tenth of a second to several seconds, and is needed
several times. With a fixed share and at most ten dates, all its plans are listed instead. Items with the same keys and
start share their solves.

Between solves, plans near the known ones are tried. Give a fleet of many such items a time limit, above all if it has a
budget and discounting, which slow each solve. It can end `feasible` where the single-item solver cannot close its own
gap, and where a fleet budget meets a cost that is not convex in the depth. If the MILP can hold a small fleet of them,
`extra=lambda m: None` hands it to HiGHS, which may be quicker.
"""
