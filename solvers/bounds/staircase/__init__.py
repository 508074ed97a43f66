"""The fast bound for all k at once, when PM lowers the intensity.

A plan's saving is the area of a staircase under the curve (m(t), w(t)), less a for each step. On a grid the best
staircase is a longest path. grid.py keeps the cells, staircase.py makes a path's value an upper bound on every plan
near it, path.py finds the longest, and relaxation.py brings in the side constraints. docs/optimality.md has the proof.
"""
