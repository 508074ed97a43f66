"""The general bound for one k. It reads the Pyomo model, whoever wrote its rows.

docs/optimality.md defines the stages, and node.py runs the steps. They rest on expressions/, enclosures/, stages/ and
paths/. What multipliers/ and heuristics/ choose can make the bound slow or weak, but not wrong.

To check that a bound is valid, read node.py, shared_bound.py, shared/ and those four folders. The five folders import
nothing from multipliers/ or heuristics/.

1. Sort the rows. A row that fits in one stage is kept whole there. Any other row g ≤ 0 is dualised: μ·g is added to the
   cost, term by term. That can only lower the cost of a feasible plan, so any μ ≥ 0 is valid. A variable of one action
   joins that action's stages, and one of all of them, such as a policy's period, joins every stage. A term that fits no
   stage, such as a function of a long sum, gets a new variable for that sum. A term in an unbounded variable is
   replaced by its least value, which relaxes its row. If a row keeps a denominator x at c or more, 1/x is continued
   below c/2 by its tangent, which changes nothing for a plan that meets the row and leaves no pole. A ratio that can be
   0/0 is held to the range that the rows allow it. If an action's binaries can take at most 32 sets of values, one
   whole number replaces them and the variables that they define, so a piecewise cost or a disjunction fits in a stage.
2. Cut each variable's range into cells. A box of a stage is one cell for each of its variables. Two boxes of
   neighbouring stages are joined if they have the same cells for the variables that they share. Every plan then follows
   a path of boxes. So if each box has a lower bound on its stage's cost, the shortest path is a lower bound on J.
3. Tilt the stages. For each variable y that two neighbouring stages share, add p·y to one and take it from the other.
   This changes no plan's cost, so any p is valid. Each μ and p comes from the multipliers at the best plan known, so
   that every stage's slope is 0 there; before a plan is known, they come from a trial point. Without the tilt, two
   stages could each take the end of a shared cell that suits them, and the error would fall only in step with the cell
   size. With it, the error falls with the square. Where it helps, p is adjusted for each set of shared cells.
4. Bound each box. Every term is enclosed between two parallel planes (affine arithmetic). A function of one variable is
   split into pieces on which it is monotone and either convex or concave, and on each piece it lies between its chord
   and its tangent. A box is dropped if one of its rows cannot hold anywhere in it. Its other rows are added with
   multipliers of the box's own, and the bound is the lower plane's value at its lowest corner.
5. Refine. A forward and a backward pass give the shortest path through each box. Boxes that cannot beat the best plan
   are dropped, and the cells of the others, which are live, are split for the next round. If no path is left and no
   plan is known, there is none with this k.
6. Branch. A dualised row can leave a duality gap, which finer cells cannot close. The set of plans is then split on one
   variable, which may stand for a sum, between the best plan and the shortest path. Each half gets its own μ and p. A
   row that counts only the actions in a window, such as a year's budget, gains little from a multiplier. So the set is
   split by which window each action is in, and each part starts again from step 1, where those rows are now short.

The middle of the shortest path is a start for the NLP, which is how the search leaves a local optimum. When PM cuts the
age, the failures before t_j are Λ₀(t_j − D_(j−1)) − Λ₀(t_(j−1) − D_(j−1)), which fit in the same stage.
"""
