"""The penalty on failures that come too soon."""

import csv
import math
import tomllib

import draws
import numpy as np
import pyomo.environ as pyo
import pytest
from helpers import ROOT, run, simple, weibull
from oracle import Oracle, check

import leasepm
from leasepm.models.formulation.model import Formulation
from leasepm.models.formulation.repeat_quadrature import quadrature
from leasepm.models.formulation.repeats import Intervals
from leasepm.models.maths.walks import value_of
from leasepm.models.plan import Plan
from leasepm.models.problem import Problem
from leasepm.solvers.bounds.chain.expressions.repeat_floor import repeat_floors

CASES = ROOT / "tests" / "repeats"
EXPECTED = {row["case"]: row for row in csv.DictReader((CASES / "expected.csv").read_text().splitlines())}


def keys_with(intensity, within, per_failure=1000, **sections):
    return simple(intensity, penalties={"repeat": {"within": within, "per_failure": per_failure}}, **sections)


def penalty_of(keys, times=(), reductions=None):
    return leasepm.evaluate(leasepm.Scenario(**keys), times, reductions).breakdown["repeat_penalty"]


@pytest.mark.parametrize(("rate", "within"), [(0.5, 0.25), (3, 1), (400, 0.5), (2, 1e-5), (0.7, 5), (0.7, 50)])
def test_a_constant_intensity_has_a_closed_form(rate, within):
    w = min(within, 5)
    repeats = rate * w + math.expm1(-rate * w) - (5 - w) * rate * math.expm1(-rate * w)
    assert penalty_of(keys_with({"family": "constant", "rate": rate}, within)) == pytest.approx(
        1000 * repeats, rel=1e-9
    )


def test_an_intensity_that_is_infinite_when_new():
    """With w = L every failure but the first is a repeat, here over two equal lives."""
    keys = keys_with(weibull(0.3), 5)
    keys["maintenance"]["effect"] = "age"
    failures = 2 * 2.5**0.3
    assert penalty_of(keys, [2.5], [2.5]) == pytest.approx(1000 * (failures + math.expm1(-failures)), rel=1e-8)


@pytest.mark.parametrize("seed", [3, 5, *(pytest.param(n, marks=pytest.mark.slow) for n in (0, 4, 6, 7, 9, 11, 78))])
def test_every_form_of_the_integral_agrees_with_the_oracle(seed):
    random = np.random.default_rng(seed)
    keys = draws.with_repeats(random)
    problem, times = Problem(leasepm.Scenario(**keys)), np.sort(random.uniform(0, 5, 3))
    x = problem.upgrade.most / 2 if problem.upgrade else 0.0
    plan = problem.deepest(times, x)
    plan = plan if problem.share else Plan(times, 0.9 * plan.reductions, x)
    oracle = Oracle(keys, x, (problem.pm_levels(plan) + 1).tolist())
    expected = oracle.repeats(times, plan.reductions, keys["penalties"]["repeat"]["within"])
    f = Formulation(problem, 3)
    f.load(plan)
    integral = f.model.repeat_failures[None].expr
    algebra, conditions = quadrature(integral)

    assert problem.repeats(plan) == pytest.approx(expected, rel=1e-9)
    assert pyo.value(f.model.cost) == pytest.approx(problem.cost(plan), rel=1e-9)
    assert value_of(algebra) == pytest.approx(expected, rel=1e-7)
    assert min(map(value_of, conditions)) >= -1e-12
    assert 0 < value_of(sum(repeat_floors(f))) <= expected

    point = np.array([value_of(argument) for argument in integral.args])
    move = 1e-7 * random.random(len(point)) * [not isinstance(argument, float) for argument in integral.args]
    move[3:7] *= 1 if problem.effect.depth_is_age else -1  # an age may be at an end of its range
    move[3] = -abs(move[3])
    change = Intervals(problem, point + move).nodes.repeats - value_of(integral)
    assert Intervals(problem, point).slopes() @ move == pytest.approx(change, rel=1e-4)


@pytest.mark.parametrize("within", [0.1, 0.8])
@pytest.mark.parametrize("effect", ["intensity", "age"])
def test_the_floor_is_exact_for_each_interval_by_itself(effect, within):
    keys = keys_with(weibull(2), within)
    keys["maintenance"]["effect"] = effect
    problem = Problem(leasepm.Scenario(**keys))
    f = Formulation(problem, 2)
    f.load(problem.deepest(np.array([0.5, 2.0])))
    alone = [penalty_of(keys_with(weibull(2), within, 1, length=length)) for length in (0.5, 1.5, 3)]
    assert list(map(value_of, repeat_floors(f))) == pytest.approx(alone, rel=1e-8)


@pytest.mark.parametrize("name", EXPECTED)
def test_the_expected_plans_have_their_costs_in_simulation_too(name):
    scenario, times = leasepm.load(CASES / f"{name}.toml"), np.array(EXPECTED[name]["times"].split(), dtype=float)
    plan = Problem(scenario).deepest(times)
    drawn = leasepm.simulate(scenario, times, plan.reductions, runs=20_000)
    assert drawn.expected_cost == pytest.approx(float(EXPECTED[name]["cost"]), rel=1e-9)
    assert abs(drawn.mean - drawn.expected_cost) < 3 * drawn.standard_error
    assert 10 * drawn.standard_error < Problem(scenario).breakdown(plan)["repeat_penalty"]


def test_a_simulated_repeat_is_discounted_from_its_own_time():
    keys = keys_with(weibull(2), 0.5, repair=0)
    keys["lease"]["discount_rate"] = 0.5
    drawn = leasepm.simulate(leasepm.Scenario(**keys), [], runs=10_000)
    assert abs(drawn.mean - drawn.expected_cost) < 3 * drawn.standard_error < 0.02 * drawn.mean


@pytest.mark.slow
@pytest.mark.parametrize(("name", "gap"), [("repeat-age", 0.03), ("repeat-quarter", 0.03), ("repeat-long", 0.12)])
def test_a_case_reaches_its_cost_and_its_gap(name, gap):
    keys = tomllib.loads((CASES / f"{name}.toml").read_text())
    result = leasepm.solve(leasepm.Scenario(**keys), gap=gap)
    assert (result.status, result.k) == ("optimal", int(EXPECTED[name]["k"]))
    assert result.cost == pytest.approx(float(EXPECTED[name]["cost"]), rel=1e-9)
    check(keys, result, gap=gap)


@pytest.mark.slow
def test_a_gap_that_the_bound_cannot_close_is_stated():
    keys = keys_with(weibull(2), 0.2)
    result = leasepm.solve(leasepm.Scenario(**keys), k=1)
    times = np.linspace(2.3, 2.7, 41)[:, None]
    assert result.lower_bound < result.cost <= min(Oracle(keys).cost(t, 2 * t) for t in times)
    assert (result.status, result.gap < 0.002) == ("feasible", True)
    assert "exact repeat penalty" in result.notes[1]


@pytest.mark.slow
def test_a_hook_that_pays_for_repeats_gets_no_false_bound():
    """A floor on the penalty is no floor on its negative."""

    def dearest(m):
        m.cost.expr = -m.repeat_failures[None]
        m.delta[1].fix(1)

    keys = keys_with(weibull(2), 0.5, constraints={"allowed_times": [1, 4]})
    result = leasepm.solve(leasepm.Scenario(**keys), k=1, extra=dearest, time_limit=2)
    lowest = -max(Oracle(keys).repeats([t], [1], 0.5) for t in (1, 4))
    assert result.cost == pytest.approx(lowest, rel=1e-8)
    assert result.lower_bound is None or result.lower_bound <= lowest


@pytest.mark.slow
def test_the_best_reductions_at_given_times_heed_the_penalty():
    """The last action does not pay for its depth by repairs alone."""
    keys, times = keys_with(weibull(2), 0.25, repair=100, b=150), [2, 4.5]
    result = leasepm.evaluate(leasepm.Scenario(**keys), times)
    assert result.reductions[1] > 1
    assert result.cost <= min(Oracle(keys).cost(times, [4, depth]) for depth in np.linspace(0, 5, 21))


@pytest.mark.slow
def test_an_exported_model_has_the_same_optimum(tmp_path):
    pyscipopt = pytest.importorskip("pyscipopt")
    keys = keys_with(weibull(2), 0.25, repair=100, b=150)
    written = leasepm.export(leasepm.Scenario(**keys), tmp_path / "m.nl", times=[4.5])
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(tmp_path / "m.nl"))
    scip.setParam("limits/gap", 1e-6)
    scip.optimize()
    assert scip.getObjVal() == pytest.approx(leasepm.evaluate(leasepm.Scenario(**keys), [4.5]).cost, rel=1e-5)
    assert "quadrature" in written.notes[-1]


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ("within = 0\nper_failure = 1", "penalties.repeat.within"),
        ("within = 1e-12\nper_failure = 1", "unit of lease.length"),
        ("within = 1", "penalties.repeat.per_failure"),
        ("within = 1\nper_failure = -1", "penalties.repeat.per_failure"),
    ],
)
def test_bad_keys_are_named(tmp_path, lines, words):
    text = (CASES / "repeat-long.toml").read_text().partition("within")[0]
    (tmp_path / "lease.toml").write_text(text + lines)
    done = run("solve", tmp_path / "lease.toml")
    assert (done.code, "lease.toml" in done.err, words in done.err) == (2, True, True)


def test_a_fleet_refuses_it_by_name():
    with pytest.raises(leasepm.InputError, match=r"a fleet cannot take penalties\.repeat"):
        leasepm.fleet(leasepm.Fleet(leasepm.load(CASES / "repeat-long.toml"), [{"name": "a"}], every=1))


@pytest.mark.slow
def test_a_row_on_the_cost_is_checked_through_the_integral():
    keys = keys_with(weibull(2), 0.2)
    result = leasepm.solve(leasepm.Scenario(**keys), k=1, extra=lambda m: m.cost.expr >= 14_000, time_limit=2)
    assert result.cost == pytest.approx(14_000, rel=1e-6)
    assert result.cost == pytest.approx(Oracle(keys).cost(result.times, result.reductions), rel=1e-8)
