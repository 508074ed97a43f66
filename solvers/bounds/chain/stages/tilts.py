"""Step 3: what is added to each stage's cost. Whatever it is given, this cannot raise a feasible plan's total."""

from collections import defaultdict
from statistics import fmean

from leasepm.models.maths.algebra import Array


class Multipliers:
    def __init__(self, rows: list[float], slopes: list[dict[int, float]], origin: Array) -> None:
        """`slopes` has one for each variable of each stage. The tilts leave every stage with the mean of them."""
        self.rows = [max(0.0, multiplier) for multiplier in rows]
        """μ, for each row g ≤ 0."""
        of_variable = defaultdict(list)
        for own in slopes:
            for v, slope in own.items():
                of_variable[v].append(slope)
        means = {v: fmean(each) for v, each in of_variable.items()}
        self.tilts = [[means[v] - slope for v, slope in own.items()] for own in slopes]
        """p, for each variable of each stage. One variable's add up to 0."""
        self.origin = origin
