"""Costing other people's plans: rounded ones, ones made for another intensity, and ones under a hook."""

import numpy as np
import pyomo.environ as pyo
import pytest
from helpers import CASES, ROOT, case, run, run_json

import leasepm
from leasepm.data.paper import TABLE_1

PLAN = [1, 2, 3], [2, 2, 1.5]


@pytest.mark.parametrize("unit", [1, 8760])
def test_the_papers_plan_as_it_is_printed(unit):
    changes = {"lease.length": 5 * unit, "intensity.scale": unit, "maintenance.variable_cost": 50 * unit}
    times, reductions = np.array(TABLE_1["time"]) * unit, np.array(TABLE_1["reduction"]) / unit
    found = leasepm.evaluate(case().replace(changes), times, reductions)
    assert (found.status, found.cost) == ("feasible", pytest.approx(2399.170128, rel=1e-7))
    assert "were cut" in found.notes[0]
    with pytest.raises(leasepm.InputError, match="use clip"):
        leasepm.evaluate(case().replace(changes), times, reductions * 1.002)


def test_a_cut_for_rounding_takes_no_action_past_a_limit_of_the_contract():
    found = leasepm.evaluate(case(constraints={"max_reduction": 2}), [0.9999, 3], [2, 2])
    assert (found.status, found.reductions) == ("feasible", pytest.approx([1.9998, 2]))


def test_clip_cuts_any_excess_and_deepens_no_action():
    cubic = case().replace({"intensity.shape": 3})
    assert leasepm.evaluate(cubic, [0.5, 2], [1, 3], clip=True).reductions == pytest.approx([0.75, 3])
    flags = (CASES / "base-paper.toml", "--times", "1,2", "--reductions", "3,1")
    assert run("evaluate", *flags).code == 2
    assert run_json("evaluate", *flags, "--clip")["reductions"] == [2, 1]
    assert run_json("simulate", *flags, "--clip", "--runs", 10)["reductions"] == [2, 1]


@pytest.mark.parametrize(("name", "levels"), [("levels", [3, 1]), ("slope", None), ("hybrid", None)])
def test_an_efficiency_settles_rounded_and_clipped_reductions(name, levels):
    scenario, times = leasepm.load(ROOT / "tests" / "kinds" / f"{name}.toml"), [0.65432, 1.23456]
    exact = leasepm.evaluate(scenario, times, levels=levels)
    for reductions, clip in ((np.round(exact.reductions, 4), False), ([9, 0], True)):
        found = leasepm.evaluate(scenario, times, reductions, levels=levels, clip=clip)
        assert (found.cost, "those of the efficiency" in found.notes[0]) == (exact.cost, True)
    with pytest.raises(leasepm.InputError, match="its efficiency"):
        leasepm.evaluate(scenario, times, [9, 0], levels=levels)


def test_a_hooks_variables_are_optimised_with_the_plan_fixed():
    def kits(m):
        m.kits = pyo.Var(m.actions, within=pyo.Integers, bounds=(0, 9))
        m.cost.expr += 7 * sum(m.kits.values())
        return [m.delta[j] <= 0.8 * m.kits[j] for j in m.actions]

    found = leasepm.evaluate(case(), *PLAN, extra=kits)
    assert (list(found.variables.values()), found.reductions) == ([3, 3, 2], (2, 2, 1.5))
    assert found.cost == pytest.approx(leasepm.evaluate(case(), *PLAN).cost + 56)


def test_open_reductions_are_chosen_under_the_hook(tmp_path):
    (tmp_path / "hook.py").write_text("def extra(m):\n    return [m.delta[j] <= 1 for j in m.actions]\n")
    found = run_json("evaluate", CASES / "base-paper.toml", "--times", "1,2", "--extra", tmp_path / "hook.py")
    assert found["reductions"] == pytest.approx([1, 1])


@pytest.mark.parametrize(
    ("hook", "says"),
    [
        (lambda m: [m.t[1] >= 1.5], "t[1] >= 1.5"),
        (lambda m: m.t[2].fix(2.5), "t[2]"),
        (lambda m: m.delta[1].setub(1), "delta[1]"),
        (lambda m: len(m.actions) != 3, "extra[1]"),
    ],
)
def test_a_plan_that_breaks_the_hook_is_infeasible_with_its_cost(hook, says):
    found = leasepm.evaluate(case(constraints={"max_actions": 3, "budget": 400}), *PLAN, extra=hook)
    assert (found.status, found.conflict) == ("infeasible", ("budget", "extra"))
    assert found.cost == pytest.approx(leasepm.evaluate(case(), *PLAN).cost)
    assert says in found.notes[1]


def test_a_term_that_the_hook_removes_does_not_count():
    found = leasepm.evaluate(case(constraints={"budget": 400}), *PLAN, extra=lambda m: m.budget.deactivate())
    assert (found.status, "rows of budget were removed" in found.notes[0]) == ("feasible", True)


@pytest.mark.slow
def test_a_plan_that_meets_its_policy_only_within_the_tolerance_is_feasible_under_a_hook():
    def fee(m):
        m.fee = pyo.Var(bounds=(0, 50))
        m.cost.expr += m.fee
        return [m.fee >= m.policy_reduction]

    scenario = case(policy={"kind": "threshold"}, constraints={"budget": 1000})
    plan = [1, 2, 3, 4 + 1e-8], [2, 2, 2, 2 - 1e-8]
    found = leasepm.evaluate(scenario, *plan, extra=fee)
    assert (found.status, found.breakdown["extra"]) == ("feasible", pytest.approx(2))
    assert (found.constraints[0].name, found.constraints[0].slack) == ("budget", pytest.approx(200))
