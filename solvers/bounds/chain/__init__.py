"""The general bound for one k. It reads the Pyomo model, whoever wrote its rows.

docs/optimality.md has the proof, and node.py its steps. They rest on expressions/, enclosures/, stages/ and paths/.
What multipliers/ and heuristics/ choose can make the bound slow or weak, but not wrong.
"""
