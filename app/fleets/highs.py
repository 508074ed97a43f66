"""HiGHS, called directly: the master problem is changed and solved again thousands of times."""

from typing import Any

import highspy
import numpy as np
from scipy import sparse

from leasepm.models.errors import SolverError
from leasepm.models.maths.algebra import Array

INTEGRALITY_TOLERANCE = 1e-9
_OPTIONS = {
    "output_flag": False,
    "small_matrix_value": 1e-12,
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-8,
    "mip_feasibility_tolerance": INTEGRALITY_TOLERANCE,
    "mip_abs_gap": 0.0,
}


def empty_program(low: Array, high: Array, **options: Any) -> Any:
    """A program with these rows and no columns yet."""
    highs = highspy.Highs()
    for name, value in (_OPTIONS | options).items():
        _checked(highs.setOptionValue(name, value))
    _checked(highs.addRows(len(low), low, high, 0, np.zeros(len(low), np.int32), np.empty(0, np.int32), np.empty(0)))
    return highs


def add_columns(highs: Any, cost: Array, low: Array, high: Array, matrix: Any) -> None:
    columns = sparse.csc_array(matrix)
    starts, rows = columns.indptr[:-1].astype(np.int32), columns.indices.astype(np.int32)
    _checked(highs.addCols(len(cost), cost, low, high, columns.nnz, starts, rows, columns.data.astype(float)))


def limit_time(highs: Any, seconds: float) -> None:
    highs.setOptionValue("time_limit", highs.getRunTime() + max(seconds, 0.01))


def _checked(status: Any) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused the fleet's program; check for costs that differ by a factor of 1e15 or more")
