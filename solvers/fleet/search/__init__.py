"""The search for a fleet's schedule, and for a bound on its cost.

The search is branch and price. It gives a Lagrange multiplier to each date, visit and unit of budget. Pricing then
finds each item's best plan alone at those multipliers, and any multipliers give a valid bound. A master LP mixes the
plans found so far, and its duals are the next multipliers; a large fleet gets them by quasi-Newton ascent first. Whole
plans come from dives, from branching on visits and dates, and from planning groups of items again.

A shadow price comes from the relaxation, so a date with a free place can have one, and at a loose gap it is rough. With
set-up costs the relaxation also limits each visit to `capacity` actions, and the shadow price includes that limit, so
it can overstate the gain.
"""
