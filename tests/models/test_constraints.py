"""Built-in constraints: their shadow prices and their explanations."""

import oracle
import pytest
from helpers import CASES, case, keys_of, run, run_json, simple

import leasepm


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "key", "value", "others"),
    [
        ("constraint-budget", "budget", 740, {}),
        ("constraint-min-gap", "min_gap", 0.45, {}),
        ("constraint-max-gap", "max_gap", 0.6, {}),
        ("constraint-max-intensity", "max_intensity", 0.9, {}),
        ("constraint-max-reduction", "max_reduction", 0.6, {}),
        ("constraint-dates-and-budget", "max_reduction", 1.9, {}),
        ("base-paper", "min_reduction", 1.1, {}),
        ("base-hours", "max_reduction", 0.6 / 8760, {}),
        ("base-paper", "max_expected_failures", 2.505, {}),
        ("base-paper", "failure_limit.confidence", 0.8905, {"failure_limit.count": 4}),
        ("base-paper", "window[1].max_expected_failures", 1.1, {"window": [{"start": 2.5, "end": 5}]}),
    ],
)
def test_shadow_prices_agree_with_finite_differences(name, key, value, others):
    def solved(limit, k=None):
        return leasepm.solve(
            case(name).replace({f"constraints.{path}": v for path, v in (others | {key: limit}).items()}), k=k
        )

    result, step = solved(value), value * 1e-5
    report = next(report for report in result.constraints if key.startswith(report.name))
    slope = (solved(value + step, result.k).cost - solved(value - step, result.k).cost) / (2 * step)
    assert report.slack == 0
    assert abs(slope * value) > 1
    assert report.shadow_price == pytest.approx(slope, rel=1e-3)


def test_a_price_is_zero_with_slack_and_null_where_none_exists():
    result = leasepm.solve(case(constraints={"max_actions": 4, "budget": 1000, "blackouts": [[4.5, 5]]}))
    reports = {report.name: (report.slack, report.shadow_price) for report in result.constraints}
    assert reports["max_actions"] == (0, None)
    assert reports["budget"] == (pytest.approx(1000 - 400 - 50 * sum(result.reductions)), 0)
    assert reports["blackouts"] == (pytest.approx(4.5 - result.times[-1]), None)
    assert result.cost_of_constraints == pytest.approx(2904.267211 - 2399.170128)


@pytest.mark.slow
def test_a_limit_that_only_one_plan_meets_has_no_price():
    # Four equal intervals meet this window's limit exactly, so the cost has an infinite slope there.
    assert leasepm.solve(case("constraint-window"), gap=3e-3).constraints[0].shadow_price is None


@pytest.mark.parametrize(
    ("limits", "conflict"),
    [
        ({"min_actions": 5, "max_actions": 3, "budget": 9000}, {"min_actions", "max_actions"}),
        ({"min_gap": 1, "max_gap": 0.5, "max_reduction": 9}, {"min_gap", "max_gap"}),
        ({"max_gap": 1, "blackouts": [[1, 2.5]], "budget": 9000}, {"max_gap", "blackouts"}),
        ({"max_intensity": 1, "every": 1, "min_actions": 1}, {"max_intensity", "every"}),
        ({"budget": 500, "max_expected_failures": 4, "min_gap": 0.1}, {"budget", "max_expected_failures"}),
        ({"min_reduction": 11, "min_actions": 1}, {"min_reduction", "min_actions"}),
        ({"allowed_times": [], "min_actions": 1}, {"allowed_times", "min_actions"}),
    ],
)
def test_conflicts_are_minimal(limits, conflict):
    result = leasepm.solve(case(constraints=limits))
    assert (result.status, set(result.conflict), result.notes) == ("infeasible", conflict, ())


def test_a_limit_that_no_number_of_actions_can_meet():
    result = leasepm.solve(case("intensity-gompertz-floor", constraints={"max_expected_failures": 2.4}))
    assert (result.status, result.conflict) == ("infeasible", ("max_expected_failures",))


@pytest.mark.slow
def test_no_plan_exits_with_3():
    assert run_json("solve", CASES / "constraint-infeasible.toml", code=3)["cost"] is None
    assert run_json("solve", CASES / "constraint-max-actions.toml", "--k", 6, code=3)["conflict"] == ["max_actions"]
    done = run("simulate", CASES / "constraint-infeasible.toml")
    assert done.code == 3
    assert "max_actions, max_expected_failures" in done.out


@pytest.mark.slow
def test_constraints_can_push_k_past_the_papers_bound():
    result = leasepm.solve(case("base-never-worth-it", constraints={"max_gap": 0.125}))
    assert (result.status, result.k) == ("optimal", 39)
    assert result.cost == pytest.approx(2500 + 3900)


def test_coinciding_actions_are_pointed_out():
    result = leasepm.solve(case("intensity-steps", constraints={"max_reduction": 1.5}))
    assert any("coincide" in note for note in result.notes)


@pytest.mark.slow
def test_limits_far_out_of_reach_do_not_disturb_the_proof():
    limits = {"max_expected_failures": 1.7, "budget": 1e18, "min_gap": 1e-200, "max_actions": 10**15, "max_gap": 1e99}
    result = leasepm.solve(case(constraints=limits))
    assert (result.status, result.k) == ("optimal", 14)


def test_daily_dates():
    result = leasepm.solve(case(constraints={"every": 1 / 365}))
    assert result.status == "optimal"
    assert [t * 365 for t in result.times] == pytest.approx([round(t * 365) for t in result.times], abs=1e-9)


def test_evaluate_respects_and_reports_constraints():
    scenario = case("constraint-budget")
    assert sum(leasepm.evaluate(scenario, [1, 2, 3, 4]).reductions) == pytest.approx(6.8)
    over = leasepm.evaluate(scenario, [1, 2, 3, 4], [2, 2, 2, 2])
    assert (over.status, over.conflict, over.constraints[0].slack) == ("infeasible", ("budget",), -60)
    assert leasepm.evaluate(case("constraint-blackouts"), [1]).conflict == ("blackouts",)
    assert leasepm.evaluate(case("constraint-infeasible"), [1, 2]).conflict == ("max_expected_failures",)


@pytest.mark.parametrize("limits", [{"every": 0.1}, {"allowed_times": [1.9, 3]}, {"blackouts": [[1.9, 4]]}])
def test_a_date_on_a_step_gets_the_step_despite_rounding(limits):
    assert 0.3 + 1.9 < 2.2
    steps = {"family": "table", "times": [0, 2.2], "values": [0, 3], "interpolation": "step"}
    scenario = leasepm.Scenario(**simple(steps, lease={"length": 5, "age": 0.3}, constraints=limits))
    result = leasepm.solve(scenario)
    assert (result.status, result.cost) == ("optimal", pytest.approx(100 + 50 * 3))
    assert leasepm.evaluate(scenario, [1.9]).cost == pytest.approx(result.cost)


@pytest.mark.slow
def test_a_yearly_budget():
    keys = keys_of(constraints={"window": [{"start": year, "end": year + 1, "budget": 280} for year in range(5)]})
    result = leasepm.solve(leasepm.Scenario(**keys), k=9, gap=0.065)
    oracle.check(keys, result, gap=0.065)
    assert result.cost == pytest.approx(2564.005752, rel=1e-7)


@pytest.mark.parametrize(
    ("window", "times"),
    [
        ({"start": 1, "end": 2, "min_actions": 1}, (1, 3)),
        ({"start": 2, "end": 3, "max_actions": 0}, (1, 3)),
        ({"start": 1, "end": 2, "budget": 99}, (2, 3)),
    ],
)
def test_a_window_includes_its_start_and_not_its_end(window, times):
    lease = case(constraints={"allowed_times": [1, 2, 3], "window": [window]})
    result = leasepm.solve(lease, k=2)
    assert (result.status, result.times) == ("optimal", times)


@pytest.mark.slow
def test_a_visit_that_a_blackout_forbids_is_infeasible():
    limits = {"blackouts": [[4.5, 5]], "window": [{"start": 4.75, "end": 5, "min_actions": 1}]}
    result = leasepm.solve(case(constraints=limits))
    assert (result.status, set(result.conflict)) == ("infeasible", {"blackouts", "window.min_actions"})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("count", "limits", "plan"),
    [
        (5, {"budget": 215}, ([0.6, 1.2, 2, 3], [0.3] * 4)),
        (8, {"min_actions": 1}, ([0.5 + 0.625 * n for n in range(8)], None)),
    ],
)
def test_a_limit_in_every_period_is_proven(count, limits, plan):
    windows = [{"start": 5 * n / count, "end": 5 * (n + 1) / count} | limits for n in range(count)]
    keys = simple({"family": "weibull", "shape": 2, "scale": 2}, a=200, constraints={"window": windows})
    result, other = leasepm.solve(leasepm.Scenario(**keys)), leasepm.evaluate(leasepm.Scenario(**keys), *plan)
    oracle.check(keys, result)
    assert (result.status, other.status) == ("optimal", "feasible")
    assert result.cost <= other.cost * (1 + 1e-9)
