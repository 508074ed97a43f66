"""Intensities in every form, and the ones that must be refused."""

import math
import pickle

import numpy as np
import oracle
import pytest
from helpers import CASES, case, edited_paper, formula, run, run_json, simple, weibull
from scipy import stats

import leasepm

PAPER_INTENSITY = 'family = "weibull"\nshape = 2\nscale = 1'


def solve(intensity, **options):
    return leasepm.solve(leasepm.Scenario(**simple(intensity)), **options)


@pytest.mark.slow
@pytest.mark.parametrize("shape", [0.05, 0.5, 1.01, 1.5, 3])
def test_a_weibull_gives_one_answer_however_it_is_given(shape):
    family = solve(weibull(shape, 2))
    for other in (
        formula(f"{shape}/2 * (t/2)^({shape} - 1)"),
        lambda t: shape / 2 * math.pow(t / 2, shape - 1),
        lambda t: shape / 2 * np.power(t / 2, shape - 1),
        stats.weibull_min(shape, scale=2),
    ):
        result = solve(other)
        assert (result.status, result.k) == ("optimal", family.k)
        assert result.cost == pytest.approx(family.cost, rel=1e-9)
        assert result.times == pytest.approx(family.times, abs=1e-6)
        assert any("resolution" in note for note in result.notes)
    assert not any("resolution" in note for note in family.notes)


@pytest.mark.parametrize(
    ("function", "table"),
    [
        (
            lambda t: 1 if t < 1.3 else 3 if t < 3 else 6,
            {"times": [0, 1.3, 3], "values": [1, 3, 6], "interpolation": "step"},
        ),
        (lambda t: abs(t - 1.7) + t / 2, {"times": [0, 1.7, 5], "values": [1.7, 0.85, 5.8]}),
    ],
)
def test_steps_and_kinks_in_a_function_are_found(function, table):
    found, known = solve(function), solve({"family": "table", **table})
    assert found.status == "optimal"
    assert found.cost == pytest.approx(known.cost, rel=1e-9)


def test_a_narrow_dip_limits_every_earlier_action():
    result = solve(formula("2*t - 3.9*exp(-((t - 2)*2000)^2)"))
    assert sum(delta for t, delta in zip(result.times, result.reductions, strict=True) if t <= 2) <= 0.1


@pytest.mark.slow
@pytest.mark.parametrize("intensity", [{"family": "gamma", "shape": 3, "scale": 0.001}, stats.gamma(3, scale=0.001)])
def test_a_hazard_far_into_the_tail(intensity):
    z = 5000
    result = solve(intensity)
    assert result.status == "optimal"
    assert result.cost_without_pm == pytest.approx(400 * (z - math.log(1 + z + z * z / 2)), rel=1e-10)


@pytest.mark.parametrize(
    "intensity", [{"family": "constant", "rate": 2}, {"family": "linear", "intercept": 3, "slope": -0.2}]
)
def test_the_floors_differ_when_the_item_starts_worn(intensity):
    keys = simple(intensity)
    zero = leasepm.solve(leasepm.Scenario(**keys))
    oracle.check(keys, zero)
    assert zero.times == (0,)
    assert 'floor = "best"' in zero.notes[0]
    assert leasepm.solve(leasepm.Scenario(**keys).replace({"maintenance.floor": "best"})).k == 0


@pytest.mark.parametrize(
    ("expression", "says"),
    [
        ("3 - t", "negative (-0.0025) at t = 3.0"),
        ("sqrt(3 - t)", "(NaN) at t = 3.0"),
        ("exp(exp(3*t))", "overflows at t = 2.1"),
        ("1/t", "not integrable at t = 0"),
        ("1/(t^2 - 2)^2", "t = 1.414"),
        ("t + sin(1e7*t)^2", "too irregular"),
        ("9**9**9**9", "overflows"),
        ("1e999*t", "overflows"),
        ("t+" * 5000 + "t", "too long"),
        ("(" * 500 + "t" + ")" * 500, "cannot be read"),
        ("-" * 500 + "t", "nested too deeply"),
        ("__import__('os').getcwd()", "not allowed"),
        ("t.real", "not allowed"),
        ("exp(t, t)", "not allowed"),
        ("t if t else 1", "not allowed"),
        ("sine(t)", "did you mean 'sin'"),
        ("2t", "2*t"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_formula_says_where(tmp_path, expression, says):
    done = run("solve", edited_paper(tmp_path, PAPER_INTENSITY, f'family = "formula"\nexpression = "{expression}"'))
    assert (done.code, done.out) == (2, "")
    assert says in done.err
    assert "lease.toml: intensity" in done.err


@pytest.mark.parametrize(
    ("times", "says"),
    [("[0, 3, 2]", "times[3]: 2 follows 3"), ("[1, 2, 3]", "start by time 0"), ("[0, 1]", "3 entries")],
)
def test_a_bad_table_says_where(tmp_path, times, says):
    done = run(
        "solve", edited_paper(tmp_path, PAPER_INTENSITY, f'family = "table"\ntimes = {times}\nvalues = [1, 2, 3]')
    )
    assert done.code == 2
    assert says in done.err


def test_a_short_table_is_held_with_a_note():
    result = solve({"family": "table", "times": [0, 2], "values": [0, 4]})
    assert result.cost_without_pm == pytest.approx(400 * (4 + 12))
    assert "held" in result.notes[-1]


def test_the_caret_binds_like_a_power():
    assert solve(formula("2*t^2 + 1")).cost_without_pm == pytest.approx(400 * (250 / 3 + 5))


def scalar_with_a_hole(t):
    if t > 3:
        raise LookupError("no data")
    return t


def vectorised_with_a_hole(t):
    if t[t > 3].size:
        raise LookupError("no data")
    return t


@pytest.mark.parametrize("broken", [scalar_with_a_hole, vectorised_with_a_hole])
def test_an_exception_in_a_callable_reaches_the_user(broken):
    with pytest.raises(LookupError, match="no data"):
        solve(broken)


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "function", [lambda t: 3 * t * np.max(t), lambda t: 3 * math.pow(t, 2), lambda t: 3 * t.astype(float) ** 2]
)
def test_scalar_and_vectorised_functions_are_told_apart(function):
    result = solve(function)
    assert (result.status, result.cost) == ("optimal", pytest.approx(solve(weibull(3)).cost))
    assert [i.without_pm for i in result.intervals] == pytest.approx([i.end**3 - i.start**3 for i in result.intervals])


@pytest.mark.slow
@pytest.mark.parametrize(
    "change",
    [
        {"maintenance.fixed_cost": 1e-14},
        {"constraints.min_actions": 10_001},
        {"constraints.max_gap": 1e-9},
        {"constraints.max_expected_failures": 1e-3},
    ],
)
def test_more_than_ten_thousand_actions_are_refused(change):
    with pytest.raises(leasepm.InputError, match="10,000 actions"):
        leasepm.solve(case().replace(change))


@pytest.mark.slow
def test_a_tiny_fixed_cost_is_fine_once_k_is_limited():
    result = leasepm.solve(case().replace({"maintenance.fixed_cost": 1e-14, "constraints.max_actions": 5}))
    assert (result.status, result.k) == ("optimal", 5)


def test_the_gap_is_the_users_to_set():
    loose, tight = (leasepm.solve(case(), gap=gap) for gap in (0.05, 1e-10))
    assert loose.status == tight.status == "optimal"
    assert tight.gap <= 1e-10 < 1e-6 < loose.gap


def test_the_time_limit_returns_the_best_plan_so_far():
    found = run_json("solve", CASES / "base-paper.toml", "--time-limit", "0")
    assert found["status"] == "feasible"
    assert found["lower_bound"] < 2399.17 < found["cost"] < 2410
    assert "time limit" in found["notes"][0]


@pytest.mark.slow
def test_compare_shows_the_local_solve_missing_the_optimum():
    rows = leasepm.compare(case("intensity-two-ramps"), max_k=5).rows
    assert all(row.closed_form_cost is None and row.lower_bound <= row.global_cost <= row.nlp_cost for row in rows)
    assert min(row.nlp_cost for row in rows) / min(row.global_cost for row in rows) == pytest.approx(1.068, abs=1e-3)


@pytest.mark.parametrize("path", sorted(CASES.glob("*.toml")), ids=lambda path: path.stem)
def test_scenarios_are_immutable_and_survive_pickling(path):
    scenario = leasepm.load(path)
    assert pickle.loads(pickle.dumps(scenario)) == scenario == scenario.replace({"lease.length": scenario.lease.length})
    assert isinstance(hash(scenario), int)
    with pytest.raises(ValueError, match="frozen"):
        scenario.lease.length = 1
