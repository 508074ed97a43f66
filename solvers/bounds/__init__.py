"""Lower bounds. Each is a `Node` (node.py): a set of plans, with a cost that none of them goes below.

staircase/ takes all k at once, and is exact for the paper's problem with any intensity and many constraints.
chain/ takes one k with any rows. counting.py stands in for the staircase under any other effect of PM.
"""
