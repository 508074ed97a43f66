"""Rows that are easy to get wrong: on intervals, badly scaled, or hidden in a hook."""

import csv

import numpy as np
import oracle
import pyomo.environ as pyo
import pytest
from helpers import CASES, ROOT, case, keys_of, run, run_json, side_constraint
from pyomo.core.expr.numeric_expr import MaxExpression, MinExpression
from side_constraints import hooks

import leasepm

ROWS = csv.DictReader((ROOT / "tests/side_constraints/expected.csv").read_text().splitlines())
COSTS = {(row["scenario"], row["hook"]): row["cost"] for row in ROWS}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scenario", "hook"),
    [
        ("half-yearly", "never_shorter"),
        ("fifths", "equal_intervals"),
        *(("paper", hook) for hook in ("shrinking", "never_longer", "equal_intervals", "volume_discount")),
        *(("paper", hook) for hook in ("depth_by_time", "whole_years", "off_schedule", "dearer_each_time", "kits")),
    ],
)
def test_a_hook_is_proven_at_its_known_cost(scenario, hook):
    result, expected = leasepm.solve(side_constraint(scenario), extra=getattr(hooks, hook)), COSTS[scenario, hook]
    assert result.status == "optimal"
    assert result.lower_bound <= float(expected)
    assert result.cost == pytest.approx(float(expected), rel=1e-7)


@pytest.mark.slow
def test_the_plan_that_beats_the_known_cost_on_monthly_steps_is_feasible():
    scenario = side_constraint("monthly-steps")
    result = leasepm.solve(scenario, k=9, extra=hooks.fraction, gap=1e-3)
    keys = keys_of("../side_constraints/monthly-steps")
    oracle.check(keys, result, gap=1e-3)
    before = oracle.Oracle(keys).rate(result.times) - np.cumsum([0, *result.reductions[:-1]])
    assert (result.reductions <= 0.6 * before + 1e-7).all()
    assert result.cost < 0.996 * float(COSTS["monthly-steps", "fraction"])


@pytest.mark.slow
def test_rows_that_fail_at_every_k_are_proven_infeasible():
    result = leasepm.solve(case(), extra=hooks.too_tight)
    assert (result.status, result.conflict) == ("infeasible", ("extra",))


@pytest.mark.slow
def test_a_row_on_two_intervals_has_its_price():
    def solved(limit):
        return leasepm.solve(
            case(), k=3, extra=lambda m: [m.t[2] <= 1.9 * m.t[1], m.t[3] - m.t[2] - 0.9 * (m.t[2] - m.t[1]) <= limit]
        )

    price = solved(0).constraints[1].shadow_price
    assert price == pytest.approx(-113.76, abs=0.005)
    assert price == pytest.approx((solved(1e-4).cost - solved(-1e-4).cost) / 2e-4, rel=1e-4)


@pytest.mark.slow
def test_each_price_is_that_of_the_row_as_it_is_shown():
    (moved,) = leasepm.solve(case(), k=2, extra=lambda m: m.t[2] >= m.t[1] + 2).constraints
    (plain,) = leasepm.solve(case(), k=2, extra=lambda m: m.t[2] - m.t[1] >= 2).constraints
    assert (moved.row, plain.row) == ("t[1] + 2 - t[2] <= 0", "t[2] - t[1] >= 2")
    assert plain.shadow_price == pytest.approx(-moved.shadow_price)
    assert plain.shadow_price > 0


def test_a_dual_suffix_is_filled():
    m = leasepm.build_model(case(), 2)
    m.dual, m.apart = pyo.Suffix(direction=pyo.Suffix.IMPORT), pyo.Constraint(expr=m.t[2] - m.t[1] >= 2)
    result = leasepm.solve_model(m)
    assert m.dual[m.apart] == pytest.approx(result.constraints[0].shadow_price)
    assert m.dual[m.constraint_2[1]] < 0


@pytest.mark.slow
def test_a_tiny_coefficient_on_a_huge_variable_counts():
    def hook(m):
        m.y = pyo.Var(bounds=(0, 1e10))
        return [m.t[1] >= 2, m.t[1] <= 1 + 1e-9 * m.y]

    result = leasepm.solve(case(), k=2, extra=hook)
    assert result.status == "optimal"
    assert result.cost == pytest.approx(leasepm.solve(case(), k=2, extra=lambda m: m.t[1] >= 2).cost, rel=1e-8)
    assert result.variables["y"] >= 1e9 * (1 - 1e-7)


@pytest.mark.parametrize("big", [10, 1e6, 1e10])
def test_a_big_m_switches_no_row_off(big):
    def hook(m):
        m.late = pyo.Var(within=pyo.Binary)
        return [m.t[1] >= 2 - big * (1 - m.late), m.t[1] <= 0.5 + big * m.late]

    result = leasepm.solve(case(constraints={"every": 0.5}), k=2, extra=hook)
    assert (result.status, result.times) == ("optimal", (2, 3.5))


def test_a_row_too_badly_scaled_to_trust_is_refused_by_name():
    def hook(m):
        m.late = pyo.Var(within=pyo.Binary)
        m.either = pyo.Constraint(expr=m.t[1] <= 0.5 + 1e16 * m.late)

    with pytest.raises(leasepm.InputError, match=r"either: .* badly scaled"):
        leasepm.solve(case(constraints={"every": 0.5}), k=2, extra=hook)


def test_a_returned_block_counts():
    def hook(m):
        block = pyo.Block(concrete=True)
        block.late = pyo.Constraint(expr=m.t[1] >= 2)
        return block

    assert leasepm.solve(case(), k=2, extra=hook).times[0] == pytest.approx(2)


def test_a_variable_may_have_any_name(tmp_path):
    def hook(m):
        m.scaled_t = pyo.Var(m.actions, bounds=(4, 4.5))
        return m.t[1] >= m.scaled_t[1] / 2

    result = leasepm.solve(case(), k=2, extra=hook)
    assert (result.times[0], result.variables["scaled_t[1]"]) == pytest.approx((2, 4))


@pytest.mark.slow
def test_variables_belong_to_the_plan_that_is_returned():
    result = leasepm.solve(case(), k=10, extra=hooks.deepest_cost_by_variable, gap=0.1)
    assert result.variables["deepest"] == pytest.approx(max(result.reductions), rel=1e-7)
    assert result.cost == pytest.approx(float(COSTS["paper", "deepest_cost_by_variable"]), rel=1e-7)
    result = leasepm.solve(case(), k=12, extra=hooks.crew_hours, gap=0.1)
    hours = np.array(list(result.variables.values()))
    assert result.reductions == pytest.approx(1 - np.exp(-hours / 4), rel=1e-7)


@pytest.mark.slow
def test_max_and_min_agree_with_a_variable():
    def by_min(m):
        m.cost.expr -= 300 * MinExpression([-delta for delta in m.delta.values()])

    ways = (hooks.deepest_cost_by_variable, hooks.deepest_cost, by_min)
    results = [leasepm.solve(case(), k=3, extra=hook) for hook in ways]
    assert [result.status for result in results] == ["optimal"] * 3
    assert [result.cost for result in results] == pytest.approx([results[0].cost] * 3, rel=1e-8)
    capped = leasepm.solve(case(), k=3, extra=lambda m: MaxExpression(list(m.delta.values())) <= 1)
    assert capped.reductions == pytest.approx([1, 1, 1])


@pytest.mark.slow
def test_a_plain_false_is_noted():
    result = leasepm.solve(case(), extra=lambda m: [pyo.value(m.t[j]) >= 1.5 for j in m.actions])
    assert any("plain False from the hook ruled out k = 3" in note for note in result.notes)


@pytest.mark.parametrize(
    ("hook", "says"),
    [
        (lambda m: m.t[1] > 1, "strict"),
        (lambda m: pyo.inequality(m.t[1], m.t[2], 3), "range"),
        (lambda m: (m.t[1] + 1, m.t[2], 4), "range"),
        (lambda m: max(m.t[1], m.t[2]) <= 3, "MaxExpression"),
    ],
)
def test_a_row_that_no_solver_takes_is_an_input_error(hook, says):
    with pytest.raises(leasepm.InputError, match=says):
        leasepm.solve(case(), k=2, extra=hook)


@pytest.mark.slow
def test_an_open_gap_is_explained():
    def unbounded(m):
        m.y = pyo.Var(initialize=1)
        return m.t[1] >= 3.5 + m.y**2 - m.y

    lines = []
    result = leasepm.solve(case(), k=1, extra=unbounded, time_limit=1, progress=lines.append)
    assert result.status == "feasible"
    assert any("no finite bounds" in note and "Try" in note for note in result.notes)
    assert any("gap" in line for line in lines)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "cost_in"),
    [
        (("compare", "--max-k", 1), lambda found: found["rows"][1]["global_cost"]),
        (("policies",), lambda found: found["rows"][0]["cost"]),
        (("simulate", "--runs", 100), lambda found: found["expected_cost"]),
        (("sweep", "--vary", "lease.length=5,6", "--jobs", 2), lambda found: found["rows"][0]["cost"]),
    ],
)
def test_every_study_takes_a_hook(tmp_path, command, cost_in):
    lease, script = tmp_path / "lease.toml", tmp_path / "hook.py"
    lease.write_text((CASES / "base-paper.toml").read_text() + "[constraints]\nmax_actions = 1\n")
    script.write_text("def extra(m):\n    return [m.t[j] >= 3 for j in m.actions]")
    name, *flags = command
    assert cost_in(run_json(name, lease, *flags, "--extra", script)) == pytest.approx(
        leasepm.evaluate(case(), [3]).cost
    )
    script.write_text("def extra(m):\n    m.nope")
    done = run(name, lease, *flags, "--extra", script)
    assert done.code == 2
    assert "line 2: AttributeError" in done.err


@pytest.mark.slow
@pytest.mark.parametrize(
    "is_late",
    [
        lambda t: pyo.floor(t / 2.5) >= 1,
        lambda t: pyo.sqrt(t - 2.5) >= 0,
        lambda t: 1 / (t - 2.5) >= 0,
        lambda t: MaxExpression([2.5 - t, 0]) ** 2 <= 0,
    ],
)
def test_a_row_that_is_flat_or_has_no_value_at_the_start(is_late):
    result = leasepm.solve(case(), k=2, extra=lambda m: map(is_late, m.t.values()))
    assert result.status == "optimal"
    assert result.cost == pytest.approx(leasepm.solve(case(), k=2, extra=lambda m: m.t[1] >= 2.5).cost, rel=1e-6)


@pytest.mark.slow
def test_a_variable_is_scaled_well_where_an_action_renews_a_discounted_item():
    changes = {"lease.discount_rate": 0.03, "intensity.shape": 2.7, "maintenance.effect": "age"}
    result = leasepm.solve(case().replace(changes), k=2, extra=hooks.deepest_cost_by_variable)
    assert result.status == "optimal"


def test_numbers_and_bounds_that_make_no_sense_are_refused():
    def not_a_number(m):
        m.cost.expr += float("nan")

    def no_whole_value(m):
        m.z = pyo.Var(within=pyo.Integers, bounds=(0.2, 0.8))

    for hook, says in ((not_a_number, "not a number"), (no_whole_value, "z: can take no value")):
        with pytest.raises(leasepm.InputError, match=says):
            leasepm.solve(case(), extra=hook)


def test_no_tolerance_carries_a_plan_across_a_jump():
    def hook(m):
        m.cost.expr += pyo.Expr_if(m.t[2] - m.t[1] >= 2, 500, 0)
        return m.t[2] - m.t[1] >= 2

    assert leasepm.solve(case(), k=2, extra=hook, gap=0.2).breakdown["extra"] == pytest.approx(500)
