"""The rules that steer the general bound, each by itself."""

import numpy as np
import pytest

from leasepm.solvers.bounds.chain.expressions.graph import Variable
from leasepm.solvers.bounds.chain.heuristics.branching import Cut, cut_between
from leasepm.solvers.bounds.chain.heuristics.progress import Progress
from leasepm.solvers.bounds.chain.stages.cells import Cells
from leasepm.solvers.bounds.chain.stages.tilts import Multipliers


def after(gaps, real=()):
    progress = Progress()
    for n, gap in enumerate(gaps):
        progress.record(gap, n in real)
    return progress


def test_refining_has_stalled_once_three_rounds_leave_most_of_the_gap():
    assert after([10, 9, 8, 7]).has_stalled(100, has_dualised_rows=False)
    assert not after([10, 9, 8]).has_stalled(100, has_dualised_rows=False)
    assert not after([10, 9, 8, 2]).has_stalled(100, has_dualised_rows=False)


@pytest.mark.parametrize(("progress", "boxes"), [(after([10, 9]), 10**6), (after([10, 1], real=(0, 1)), 100)])
def test_a_duality_gap_is_suspected_sooner(progress, boxes):
    assert progress.has_stalled(boxes, has_dualised_rows=True)
    assert not progress.has_stalled(boxes, has_dualised_rows=False)


def test_a_gap_that_closes_at_its_usual_pace_asks_for_no_start():
    assert not after([16, 8, 4]).hints_at_a_better_plan
    assert after([16, 12, 9]).hints_at_a_better_plan
    assert after([16, 8, 4], real=(2,)).hints_at_a_better_plan
    assert not after([16, 8, 4], real=(1, 2)).hints_at_a_better_plan


def test_restarts_come_every_third_round():
    assert [after([1] * n).is_time_to_restart for n in range(5)] == [True, False, False, True, False]


def cells(*breaks):
    return Cells.whole(Variable(0.0, 8.0), np.array(breaks, float)).split(32)[0]


def test_a_cut_parts_two_points_where_they_differ_most_or_at_a_break():
    one, other = np.array([1.0, 1.0]), np.array([7.0, 3.0])
    assert cut_between({0: cells(), 1: cells()}, one, other, may_halve=False, is_real=False) == Cut(0, 4.0)
    assert cut_between({0: cells(), 1: cells(2.5)}, one, other, may_halve=False, is_real=False) == Cut(1, 2.5)


def test_close_points_are_parted_only_as_a_last_resort():
    one, other = np.array([1.0]), np.array([1.1])
    assert cut_between({0: cells()}, one, other, may_halve=False, is_real=False) is None
    assert cut_between({0: cells()}, one, other, may_halve=True, is_real=False) == Cut(0, 4.0)


def test_any_choice_of_multipliers_is_made_valid():
    multipliers = Multipliers([-2.0, 3.0, np.nan], [{0: 5.0, 1: 1.0}, {1: 7.0, 2: -4.0}], np.zeros(3))
    assert multipliers.rows == [0.0, 3.0, 0.0]
    assert multipliers.tilts == [[0.0, 3.0], [-3.0, 0.0]]
