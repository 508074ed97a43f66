"""Users' own constraints, variables and costs."""

import pyomo.environ as pyo
import pytest
from helpers import CASES, ROOT, case, run, run_json, simple, weibull

import leasepm


@pytest.mark.slow
def test_a_late_first_visit():
    found = run_json("solve", CASES / "base-paper.toml", "--extra", ROOT / "examples/side_constraint.py")
    assert (found["k"], round(found["cost"], 4), found["status"]) == (7, 2832.1268, "optimal")
    costs = [leasepm.solve(case(), k=7, extra=lambda m, t=t: m.t[1] >= t).cost for t in (1.4999, 1.5001)]
    assert found["constraints"][0]["shadow_price"] == pytest.approx((costs[1] - costs[0]) / 2e-4, rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "limits", "hook"),
    [
        ("base-paper", {"budget": 740}, lambda m: [m.pm_cost <= 740]),
        ("base-paper", {"budget": 740}, lambda m: 100 * len(m.actions) + 50 * sum(m.delta.values()) <= 740),
        ("base-paper", {"max_expected_failures": 1.7}, lambda m: m.expected_failures <= 1.7),
        ("base-seconds", {"max_reduction": 1e-7}, lambda m: (m.delta[j] <= 1e-7 for j in m.actions)),
        ("intensity-table", {"min_gap": 0.9}, lambda m: [m.t[j] - m.t[j - 1] >= 0.9 for j in m.actions if j > 1]),
        ("base-paper", {"min_actions": 17}, lambda m: len(m.actions) >= 17),
    ],
)
def test_a_hook_gives_the_built_in_answer(name, limits, hook):
    built_in, hooked = leasepm.solve(case(name, constraints=limits)), leasepm.solve(case(name), extra=hook)
    assert hooked.k == built_in.k
    assert hooked.cost == pytest.approx(built_in.cost, rel=1e-8)
    assert hooked.lower_bound <= built_in.cost


@pytest.mark.slow
def test_the_hook_sees_k_0_and_the_search_does_not_stop_at_the_first_rise():
    seen = []
    result = leasepm.solve(case(), extra=lambda m: seen.append(len(m.actions)) or len(m.actions) in (3, 21))
    assert (result.k, result.status) == (21, "optimal")
    assert 0 in seen


@pytest.mark.slow
def test_a_nonlinear_row():
    result = leasepm.solve(case(), k=6, extra=lambda m: sum(m.delta[j] ** 2 for j in m.actions) <= 6)
    assert sum(delta**2 for delta in result.reductions) == pytest.approx(6, rel=1e-7)
    assert result.constraints[0].shadow_price < 0


def whole_kits(m):
    m.kits = pyo.Var(m.actions, within=pyo.NonNegativeIntegers)
    return [m.delta[j] == 0.75 * m.kits[j] for j in m.actions]


def test_integers_stay_whole(capfd):
    result = leasepm.solve(case(), k=3, extra=whole_kits)
    assert result.reductions == pytest.approx([0.75 * kits for kits in result.variables.values()], abs=1e-7)
    assert sorted(result.variables.values()) == [3, 3, 4]
    assert capfd.readouterr() == ("", "")
    with pytest.raises(leasepm.InputError, match="whole"):
        leasepm.solve(case(), k=3, extra=whole_kits, solver="slsqp")


def test_a_built_in_variable_can_be_made_whole():
    def whole_years(m):
        m.t.domain = pyo.Integers
        return [m.t[j] >= m.t[j - 1] + 1 for j in m.actions if j > 1]

    assert leasepm.solve(case(), k=4, extra=whole_years).times == (1, 2, 3, 4)


def test_a_fractional_start_is_not_returned_when_no_whole_plan_exists():
    def no_whole_root(m):
        m.t.domain = pyo.Integers
        return pyo.inequality(5, m.t[1] ** 2, 7)

    assert not leasepm.solve(case(), k=1, extra=no_whole_root).has_plan


def test_a_domain_with_holes_is_refused():
    model = leasepm.build_model(case(), 2)
    model.crew = pyo.Var(within=pyo.RangeSet(0, 6, 3))
    with pytest.raises(leasepm.InputError, match="crew: has a domain with holes"):
        leasepm.solve_model(model)


@pytest.mark.slow
def test_scip_and_the_general_bound_prove_the_same_optimum():
    own, scip = (leasepm.solve(case(), k=3, extra=whole_kits, solver=name) for name in ("ipopt", "pyomo:scip_direct"))
    assert (own.status, scip.status) == ("optimal", "optimal")
    assert scip.cost == pytest.approx(own.cost, rel=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "per_visit"), [("base-paper", 500), ("base-paper", -90), ("base-scale-two", -99)])
def test_a_changed_objective_is_searched_and_proven(name, per_visit):
    def hook(m):
        m.cost.expr += per_visit * len(m.actions)

    result = leasepm.solve(case(name), extra=hook)
    same = leasepm.solve(case(name).replace({"maintenance.fixed_cost": 100 + per_visit}))
    assert (result.status, result.k) == ("optimal", same.k)
    assert result.cost == pytest.approx(same.cost) == sum(result.breakdown.values())


@pytest.mark.slow
def test_a_change_that_shows_only_with_actions_is_not_missed():
    def rebate(m):
        m.cost.expr -= 550 * sum(m.delta.values())

    result = leasepm.solve(case("base-never-worth-it", constraints={"max_actions": 6}), extra=rebate)
    assert (result.status, result.k, round(result.cost, 6)) == ("optimal", 4, 1280)


@pytest.mark.slow
def test_a_removed_contract_term_is_gone():
    result = leasepm.solve(case("constraint-budget"), extra=lambda m: m.budget.deactivate())
    assert (result.k, result.status, result.constraints) == (9, "optimal", ())


@pytest.mark.slow
def test_constraint_2_alone_gives_a_negative_cost_on_a_hump():
    result = leasepm.solve(case("intensity-hump"), k=4, extra=lambda m: m.stay_above_floor.deactivate())
    assert result.cost < 0
    assert (result.status, result.lower_bound) == ("feasible", None)


@pytest.mark.parametrize(
    "hook", [lambda m: m.t[3] >= 2, lambda m: m.t[m.actions.last()] <= 2, lambda m: m.t[max(m.actions)] <= 2]
)
def test_a_missing_action_says_how_to_guard_it(hook):
    with pytest.raises(leasepm.InputError, match=r"k = 0.*len\(m.actions\)"):
        leasepm.solve(case(), extra=hook)


@pytest.mark.slow
def test_no_guard_is_needed_below_min_actions():
    assert leasepm.solve(case(constraints={"min_actions": 3}), extra=lambda m: m.t[3] >= 1).k == 9


def test_a_nonlinear_row_can_be_proven_infeasible():
    result = leasepm.solve(case(), k=2, extra=lambda m: m.t[1] * m.t[2] >= 30)
    assert (result.status, result.conflict) == ("infeasible", ("extra",))


@pytest.mark.slow
def test_linear_rows_can_be_proven_infeasible():
    result = leasepm.solve(
        case(constraints={"max_actions": 5, "budget": 9000}), extra=lambda m: sum(m.t.values()) >= 100
    )
    assert (result.status, result.conflict) == ("infeasible", ("max_actions", "extra"))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["base-paper", "intensity-table", "constraint-blackouts"])
def test_an_edited_clone_leaves_its_original_alone(name):
    model = leasepm.build_model(case(name), 6)
    clone = model.clone()
    clone.t[1].fix(0.1)
    edited, original = leasepm.solve_model(clone), leasepm.solve_model(model)
    assert edited.times[0] == 0.1
    assert original.cost < edited.lower_bound <= edited.cost == pytest.approx(pyo.value(clone.cost))
    assert original.cost == pytest.approx(leasepm.solve(case(name), k=6).cost, rel=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("sense", ["EQ", "LB"])
def test_a_piecewise_cost_in_its_default_form_is_paid_on_one_piece(sense):
    """The curve is concave, so weights on both of its ends would pay less than it does."""
    depths, costs = [0, 1, 2, 10], [0, 150, 175, 200]
    model = leasepm.build_model(case(), 1)
    model.delta[1].bounds = (0, 1.5)
    model.paid = pyo.Var(bounds=(0, 200))
    model.tariff = pyo.Piecewise(
        model.paid, model.delta[1], pw_pts=depths, f_rule=costs, pw_constr_type=sense, warn_domain_coverage=False
    )
    model.cost.expr += model.paid
    for _ in range(2):  # the second time, the set has been replaced already
        result = leasepm.solve_model(model, time_limit=3)
        assert result.reductions[0] == pytest.approx(1.5)
        assert result.breakdown["extra"] == pytest.approx(162.5)


def test_what_would_be_ignored_is_refused():
    model = leasepm.build_model(case(), 3)
    model.pick = pyo.SOSConstraint(var=model.delta, sos=1)
    with pytest.raises(leasepm.InputError, match="pick: is a SOSConstraint"):
        leasepm.solve_model(model)


@pytest.mark.parametrize(
    ("script", "says"),
    [
        ("x = 1", "extra(m)"),
        ("def extra(m:", "line 1: SyntaxError"),
        ("def extra(m):\n    yield m.nope", "line 2: AttributeError"),
        ("def extra(m):\n    return 3", "returned '3'"),
    ],
)
def test_a_bad_script_is_reported_by_name(tmp_path, script, says):
    (tmp_path / "hook.py").write_text(script)
    done = run("solve", CASES / "base-paper.toml", "--extra", tmp_path / "hook.py")
    assert done.code == 2
    assert "hook.py" in done.err
    assert says in done.err


@pytest.mark.slow
def test_a_scripts_prints_stay_out_of_the_json(tmp_path):
    (tmp_path / "hook.py").write_text("print('hello')\ndef extra(m):\n    print(m)")
    assert run_json("solve", CASES / "base-paper.toml", "--extra", tmp_path / "hook.py")["k"] == 9


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rebate", "changes"),
    [
        (
            lambda m: 0.5 * m.cost.expr,
            {"repair.cost": 200, "maintenance.fixed_cost": 250, "maintenance.variable_cost": 25},
        ),
        (lambda m: 100 * m.expected_failures, {"repair.cost": 300}),
    ],
)
def test_a_rebate_on_the_cost_is_proven(rebate, changes):
    def hook(m):
        m.cost.expr -= rebate(m)

    lease = leasepm.Scenario(**simple(weibull(2, 1.5), a=500))
    result = leasepm.solve(lease, extra=hook)
    assert result.status == "optimal"
    assert result.cost == pytest.approx(leasepm.solve(lease.replace(changes)).cost, rel=1e-8)
