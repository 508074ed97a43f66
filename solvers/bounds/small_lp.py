"""Small linear programs for multipliers. Any multiplier gives a valid bound, so nothing here need be trusted."""

import math
from typing import Any

import numpy as np

from leasepm.models.maths.algebra import Array

_OPTIONS = {
    "output_flag": False,
    "presolve": "off",
    "primal_feasibility_tolerance": 1e-10,
    "dual_feasibility_tolerance": 1e-10,
    "small_matrix_value": 1e-12,
}


def solve_lp(
    costs: Array, bounds: tuple[Array, Array], entries: tuple[Array, Array, Array], tops: Array
) -> tuple[Array, Array] | None:
    """Minimise costs·x within its bounds, with A·x ≤ tops. A is given by its entries' rows, columns and values.

    Returns x and the rows' multipliers, which are 0 or more, or None if that fails.
    """
    import highspy

    lp: Any = highspy.Highs()
    for option, value in _OPTIONS.items():
        lp.setOptionValue(option, value)
    lp.addVars(len(costs), *bounds)
    lp.changeColsCost(len(costs), np.arange(len(costs)), costs)
    order = np.argsort(entries[0], kind="stable")
    rows, columns, values = (part[order] for part in entries)
    starts = np.searchsorted(rows, np.arange(len(tops)))
    lp.addRows(len(tops), np.full(len(tops), -math.inf), tops, len(rows), starts, columns, values)
    lp.run()
    if lp.getModelStatus() != highspy.HighsModelStatus.kOptimal or lp.getNumRow() != len(tops):
        return None
    solution = lp.getSolution()
    return np.array(solution.col_value), np.maximum(-np.array(solution.row_dual), 0.0)
