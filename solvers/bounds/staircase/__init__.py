"""The fast bound for all k at once, when PM lowers the intensity.

A plan's saving is the area of a staircase under the curve (m(t), w(t)), less a for each step. On a grid the best
staircase is a longest path. grid.py keeps the cells, staircase.py makes a path's value an upper bound on every plan
near it, path.py finds the longest, and relaxation.py brings in the side constraints. docs/optimality.md derives S.

Why the longest path is an upper bound on the saving S:

1. Make the curve a polyline. Cut the lease into cells, whose ends are the nodes i = 1, 2, … at (m_i, w_i). There is a
   node at every jump, kink, turn and inflection of m, so m is convex or concave in each cell. If convex, it lies under
   its chord, as w does. If concave, it exceeds its chord by at most twice what it does at the middle, and the m_i are
   raised to cover that. Moving each corner out to the polyline cannot lower S.
2. Move each action to a node. Take any plan. For each cell draw one uniform random point in it, and move the cell's
   actions before that point to its start and the others to its end. The actions keep their order, and each m and w
   keeps its expected value. So does each product m·w in S, unless both factors come from one cell. If that cell spans
   Δm by Δw, and an action lies a share s along it, the action's own product loses s·(1 − s)·Δm·Δw ≤ Δm·Δw/4 on average.
   The products that are subtracted can only gain. So pay each action at node i a bonus B_i, the larger Δm·Δw/4 of the
   node's two cells. Then some plan on the nodes saves at least as much as the plan that we took.
3. Find the best plan on the nodes. Let f_i be the most that a plan saves if its last action is at node i. With f_0 =
   m_0 = 0, f_i is the maximum over h < i of f_h + (m_i − m_h)·w_i + B_i − a, and S ≤ max f_i. Each h gives a line in
   w_i, so an upper envelope solves this in linear time, for all k at once. Where B_i > a, it would pay to repeat a
   node, and B_i − a counts four times: all of one cell's actions together lose at most Δm·Δw/2, which is two bonuses.
4. Refine. A backward pass gives the best path through each node. A cell is dropped if neither of its nodes can beat the
   best plan known, and the rest are split. The bonus falls with the square of the cell size.

The staircase takes in some side conditions. Leaving out the others, such as a policy or a hook's rows, keeps it valid.

- Blackouts, dates: cells are removed.
- Gaps, `max_intensity`: h is limited to a range, which is widened by the cells beside both nodes.
- Limits on δ_j: the same, in a second bound that keeps each D_j and brings t_j forward until m(t_j) = D_j.
- k, `budget`, failure limits: Lagrange multipliers, found by cutting planes, change w and a; the budget also caps m.
- Allowances: the penalty is convex in the expected failures, so a tangent lies under it.
- Discounting: w and a are discounted.
- An upgrade that takes x off the age: for an interval of x, only the ages that all its leases share are charged.

With the costs set to 0 only the multipliers' terms are left, so a positive bound proves that there is no plan.
"""
