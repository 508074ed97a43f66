"""A single solve ends when it is told to, and a good plan does not wait on the bound."""

import gc
import itertools
import time
import tomllib

import oracle
import pytest
from everyday import hooks
from helpers import ROOT, case, simple, weibull

import leasepm
from leasepm.models.maths import walks

EVERYDAY = ROOT / "tests" / "everyday"


@pytest.mark.slow
def test_a_stuck_bound_does_not_hold_back_the_plan():
    keys = tomllib.loads((EVERYDAY / "used_phased.toml").read_text())
    result = leasepm.solve(leasepm.Scenario(**keys))
    assert result.cost <= 4231.7186
    oracle.check(keys, result)


@pytest.mark.parametrize("k", [None, 300])
def test_a_time_limit_covers_models_and_solvers(monkeypatch, k):
    """The clock moves a fixed step each time that it is read, so the machine's speed plays no part."""
    ticks = itertools.count()
    monkeypatch.setattr(time, "monotonic", lambda: next(ticks) / 100)
    result = leasepm.solve(leasepm.load(EVERYDAY / "base.toml"), k=k, extra=hooks.cost_per_uptime, time_limit=1)
    assert result.status in ("feasible", "no_plan_found")
    assert "time" in result.notes[0]
    assert time.monotonic() < 3


def test_a_solve_works_after_ctrl_c_inside_a_walk(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    def hook(m):
        return m.t[1] + m.t[2] >= 5.5

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(walks, "is_operation", interrupt)
        leasepm.solve(case(), k=2, extra=hook)
    assert leasepm.solve(case(), k=2, extra=hook).status == "optimal"


@pytest.mark.slow
@pytest.mark.parametrize(("ticks", "k"), [(500, 40), (30, 200)])
def test_a_time_limit_falls_inside_the_work_on_long_rows(monkeypatch, ticks, k):
    def virtual_ages(m):
        age = 0
        for gap in hooks.gaps(m):
            age += gap
            yield age <= 1.5
            age -= age / 2

    clock = itertools.count()
    monkeypatch.setattr(time, "monotonic", lambda: next(clock) / ticks)
    result = leasepm.solve(case(), k=k, extra=virtual_ages, time_limit=1)
    assert "time limit" in " ".join(result.notes)
    assert time.monotonic() < 3


@pytest.mark.slow
def test_a_hook_that_needs_a_hundred_actions_gets_a_plan():
    scenario = leasepm.Scenario(**simple(weibull(2), b=0))
    result = leasepm.solve(scenario, extra=lambda m: m.expected_failures <= 0.25, gap=0.9)
    assert result.has_plan
    assert result.expected_failures <= 0.25 * (1 + 1e-6)


@pytest.mark.parametrize("is_enabled", [True, False])
def test_a_failing_hook_leaves_the_garbage_collector_as_it_was(is_enabled):
    gc.enable() if is_enabled else gc.disable()
    try:
        with pytest.raises(ZeroDivisionError):
            leasepm.solve(case(), k=2, extra=lambda m: 1 / 0)
        assert gc.isenabled() == is_enabled
    finally:
        gc.enable()
