"""One bound for many k. Stages that are alike, in one k's chain or in several, are bounded once.

1. Find the kinds of stage. The model of each k that is left is read. Two stages are of one kind if they have the same
   terms and rows, but for the names of their variables. So a discount from the 20th action makes a new kind, as does a
   rule for even k alone. Nothing is assumed of a k that was not read: it keeps its bound from the staircase or from
   counting.
2. Share the cells. All the t_j have the same cells, and so have all the D_j. The tilts depend on the time and not on j,
   and dualised rows that are alike get one multiplier.
3. Find every k's shortest path. Each k is a list of kinds, and lists that begin alike share those steps. A box is
   dropped once no k has a path through it that can beat the best plan.

When sharing no longer saves work, each k that is still open goes on by itself, with its own μ and p.
"""
