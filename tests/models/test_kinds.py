"""The kinds of PM in the literature: their keys, their optima, and everything that takes them."""

import csv
import json
import math

import draws
import numpy as np
import oracle
import pyomo.environ as pyo
import pytest
from helpers import ROOT, formula, keys_of, run, run_json, simple, weibull
from scipy import optimize

import leasepm
from leasepm.models.formulation.model import Formulation
from leasepm.models.problem import Problem
from leasepm.solvers.bounds.added_costs import AddedCostFloor
from leasepm.solvers.bounds.counting import lowest_costs

KINDS = ROOT / "tests" / "kinds"
EXPECTED = {row["case"]: row for row in csv.DictReader((KINDS / "expected.csv").read_text().splitlines())}
LEVELS = [{"efficiency": 0.5, "cost": 10}, {"efficiency": 0.9, "cost": 120}]


def kind(name):
    return leasepm.load(KINDS / f"{name}.toml")


def with_pm(lease=None, intensity=None, **maintenance):
    keys = simple(intensity or weibull(2.5, 1.5), a=300)
    return keys | {"maintenance": keys["maintenance"] | maintenance, "lease": keys["lease"] | (lease or {})}


def random_plan(random, keys):
    times = np.sort(random.uniform(0, 5, random.integers(0, 6)))
    levels = (
        random.integers(1, len(each) + 1, len(times)).tolist() if (each := keys["maintenance"].get("level")) else []
    )
    judge = oracle.Oracle(keys, levels=levels)
    return judge, times, judge.deepest(times) * (1 if judge.share else random.random()), levels


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in EXPECTED if name != "threshold-stops"])
def test_each_kind_is_proven_at_its_expected_cost_and_simulates_to_it(name):
    keys, known = keys_of(f"../kinds/{name}"), EXPECTED[name]
    scenario = leasepm.Scenario(**keys)
    result = leasepm.solve(scenario)
    assert (result.status, result.k) == ("optimal", int(known["k"]))
    assert result.cost == pytest.approx(float(known["cost"]), rel=1e-6)
    assert result.lower_bound <= float(known["cost"])
    assert result.levels == tuple(map(int, known["levels"].split()))
    oracle.check(keys, result)
    failures = oracle.Oracle(keys).failures(result.times, result.reductions)
    assert result.expected_failures == pytest.approx(failures, rel=1e-8)
    drawn = leasepm.simulate(scenario, result.times, result.reductions, levels=result.levels, runs=20_000)
    assert abs(drawn.mean - result.cost) < 4 * drawn.standard_error


@pytest.mark.parametrize("seed", range(12))
def test_any_plan_costs_what_the_oracle_and_the_pyomo_model_say(seed):
    random = np.random.default_rng([seed, 7])
    keys = draws.with_kinds(random, draws.with_extensions(random, simple(weibull(2.2, 2))))
    keys.pop("upgrade", None)
    judge, times, reductions, levels = random_plan(random, keys)
    scenario = leasepm.Scenario(**keys)
    result = leasepm.evaluate(scenario, times, reductions, levels=levels)
    assert result.cost == pytest.approx(judge.cost(times, reductions), rel=1e-8)
    assert result.expected_failures == pytest.approx(judge.failures(times, reductions), rel=1e-8)
    f = Formulation(Problem(scenario), len(times))
    f.load(result._plan)
    assert pyo.value(f.model.cost) == pytest.approx(result.cost, rel=1e-8)
    assert pyo.value(f.model.pm_cost) == pytest.approx(judge.paid(times, reductions).sum())
    with f.pieces.in_exact_form():
        assert pyo.value(f.model.cost) == pytest.approx(result.cost, rel=1e-8)


@pytest.mark.parametrize("seed", range(8))
def test_counting_and_the_floor_on_added_costs_are_below_every_plan(seed):
    random = np.random.default_rng([seed, 8])
    keys = draws.with_kinds(random, simple(weibull(2.2, 2), b=0))
    problem, counts = Problem(leasepm.Scenario(**keys)), np.arange(6)
    bounds = lowest_costs(problem, counts) + AddedCostFloor(problem)(counts)
    for k in counts:
        for times in (5 * np.arange(1, k + 1) / (k + 1), np.sort(random.uniform(0, 5, k))):
            assert bounds[k] <= problem.cost(problem.deepest(times))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_mixed_keys_never_bound_a_plan_above_its_cost(seed):
    random = np.random.default_rng([seed, 9])
    keys = draws.with_kinds(random, simple(weibull(2.2, 2), a=250))
    keys["lease"] |= {"age": 0.5 * (seed % 2), "discount_rate": 0.1 * (seed % 3 == 0)}
    keys["constraints"] = {"max_actions": 4} | [{}, {"budget": 700}, {"every": 0.5}, {"max_gap": 2}][seed % 4]
    result = leasepm.solve(leasepm.Scenario(**keys), gap=1e-3)
    assert result.status == "optimal"
    oracle.check(keys, result, random, gap=1e-3)


@pytest.mark.slow
def test_barlow_and_hunters_period_is_found():
    """T = α·(a/(C·(β − 1)))^(1/β)."""
    result = leasepm.solve(leasepm.example("barlow-hunter"))
    assert np.diff([0, *result.times, 10]) == pytest.approx((400 / (400 * (2 - 1))) ** (1 / 2), rel=1e-6)


@pytest.mark.slow
def test_with_hazard_factors_every_interval_ends_at_the_same_intensity():
    """So u_j is in proportion to F_j^(−1/(β − 1)), and J = a·k + C·L^β·(Σ F_j^(−1/(β − 1)))^(1 − β)."""
    shares = np.cumprod([1, *(1 + j / (j + 1) for j in range(1, 30))]) ** (-1 / 1.5)
    costs = 100 * np.arange(30) + 400 * 5**2.5 * np.cumsum(shares) ** -1.5
    result, k = leasepm.solve(leasepm.example("nakagawa-hazard")), costs.argmin()
    assert (result.k, result.cost) == (k, pytest.approx(costs[k], rel=1e-8))
    assert np.diff([0, *result.times, 5]) == pytest.approx(5 * shares[: k + 1] / shares[: k + 1].sum(), rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("efficiency", [1, [1, 0, 1]])
def test_ipopt_converges_where_a_share_holds_an_age_or_a_depth_at_zero(efficiency, capfd):
    scenario = leasepm.example("nakagawa-hazard").replace({"maintenance.efficiency": efficiency})
    leasepm.solve(scenario, k=7, gap=0.01, verbose=True)
    endings = {line for line in "".join(capfd.readouterr()).splitlines() if line.startswith("EXIT")}
    assert endings == {"EXIT: Optimal Solution Found."}


@pytest.mark.slow
def test_canfields_intervals_meet_their_first_order_condition():
    """Λ = Σ Λ₀(u_j) + λ₀(u_j)·(L − t_(j+1)), whose slope in t_j is 0 where the two sides below are equal."""
    result = leasepm.solve(leasepm.example("canfield"))
    t = np.array([0, *result.times, 5])
    slopes = 2.5 * 1.5 * np.diff(t) ** 0.5 * (5 - t[1:])
    assert slopes[:-1] == pytest.approx(slopes[1:] + 2.5 * np.diff(t)[1:] ** 1.5, rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["yeh-kao-chang", "pongpech-murthy"])
def test_a_policy_that_may_stop_matches_a_search_over_its_one_parameter(name):
    """On these intensities, both act every u and take λ to 0."""
    scenario = leasepm.example(name)
    shape = scenario.intensity.shape

    def cost(u, k):
        t = u * np.arange(k + 1)
        return 400 * 5**shape + 100 * k - np.diff(shape * t ** (shape - 1)) @ (400 * (5 - t[1:]) - 50)

    least = min(optimize.minimize_scalar(cost, bounds=(0, 5 / k), args=(k,)).fun for k in range(1, 20))
    result = leasepm.solve(scenario)
    assert (result.status, result.cost) == ("optimal", pytest.approx(least, rel=1e-7))
    assert 5 - result.times[-1] > result.times[0]


@pytest.mark.slow
def test_a_share_of_the_last_interval_keeps_the_papers_times_on_a_straight_intensity():
    """With λ₀ = 2t and ARI1, PM saves ρ times what the paper's does, so t_j = j·L/(k + 1)."""
    result = leasepm.solve(leasepm.example("doyen-gaudoin").replace({"intensity.shape": 2}))
    assert result.times == pytest.approx(5 * np.arange(1, result.k + 1) / (result.k + 1), rel=1e-5)


@pytest.mark.slow
def test_evaluate_chooses_the_levels_that_trying_them_all_finds():
    scenario, times = kind("levels"), [0.5, 1.0, 1.7]
    costs = {each: leasepm.evaluate(scenario, times, levels=np.add(each, 1)).cost for each in np.ndindex(3, 3, 3)}
    assert leasepm.evaluate(scenario, times).levels == tuple(np.add(min(costs, key=costs.get), 1))


@pytest.mark.slow
def test_a_hook_can_limit_the_use_of_a_level():
    result = leasepm.solve(kind("levels"), k=3, extra=lambda m: [sum(m.on_level[:, 1]) == 0, m.on_level[1, 3] == 0])
    assert (result.status, result.levels) == ("optimal", (2, 2, 2))


@pytest.mark.slow
@pytest.mark.parametrize("gain", [2399.170128, 5000])
def test_a_cost_of_zero_or_less_is_proven(gain):
    result = leasepm.solve(leasepm.example("paper").replace({"lease.return_cost": -gain}))
    assert (result.status, result.k, result.cost) == ("optimal", 9, pytest.approx(2399.170128 - gain, abs=1e-5))
    assert result.gap == pytest.approx((result.cost - result.lower_bound) / max(abs(result.cost), gain / 100))


@pytest.mark.parametrize("budget", [{"budget": 440}, {"window": [{"start": 0, "end": 2, "budget": 440}]}])
def test_added_costs_and_levels_count_in_every_budget(budget):
    keys = with_pm(effect="age", variable_cost=0, level=LEVELS, added_cost="30*j") | {"constraints": budget}
    cheap, dear = (leasepm.evaluate(leasepm.Scenario(**keys), [1], levels=[level]) for level in (1, 2))
    assert (cheap.status, cheap.breakdown["pm_added"], cheap.constraints[0].slack) == ("feasible", 40, 100)
    assert (dear.status, dear.constraints[0].slack) == ("infeasible", -10)


@pytest.mark.parametrize(
    ("keys", "key", "words"),
    [
        (with_pm(efficiency="1 - j/10"), "efficiency", "at j = 11; it must be from 0 to 1.*max_actions to 10"),
        (with_pm(efficiency=[0.5, 1.2]), "efficiency", "from 0 to 1 at j = 2"),
        (with_pm(efficiency=[]), "efficiency", "empty list"),
        (with_pm(efficiency="t/2"), "efficiency", "'t' is not known"),
        (with_pm(effect="age", hazard_factor="2 - j"), "hazard_factor", "is 0 at j = 2"),
        (with_pm(hazard_factor=1.1), "hazard_factor", 'maintenance.effect = "intensity"'),
        (with_pm(effect="slope", hazard_factor=1.1), "hazard_factor", 'maintenance.effect = "slope"'),
        (with_pm(effect="slope", floor="best"), "floor", 'maintenance.effect = "slope"'),
        (with_pm(effect="slope", intensity=weibull(0.8)), "effect", "below 0.*t = 0"),
        (with_pm(effect="slope", intensity=formula("(t - 2)**2")), "effect", "below 0"),
        (with_pm(added_cost="40 - 10*t"), "added_cost", "at j = 1, t = 4.125"),
        (with_pm(added_cost="__import__('os')"), "added_cost", "not allowed"),
        (with_pm(level=[]), "level", "has 0 levels"),
        (with_pm(level=LEVELS, efficiency=0.5), "level", "maintenance.efficiency"),
        (with_pm(level=[{"efficiency": 0.5}]), r"level\[1\].cost", "missing"),
        (with_pm({"return_cost": "sqrt(age - 1)"}, effect="age"), "return_cost", "undefined at age = 0"),
        (with_pm() | {"policy": {"kind": "periodic", "may_stop": "yes"}}, "may_stop", "true or false"),
    ],
)
def test_a_bad_value_is_refused_by_its_key_and_place(keys, key, words):
    with pytest.raises(leasepm.InputError, match=f"{key}.*{words}"):
        leasepm.evaluate(leasepm.Scenario(**keys), [])


def test_an_efficiency_that_is_zero_on_paper_is_taken_as_zero():
    keys = with_pm(efficiency="0.3 - 0.1*j") | {"constraints": {"max_actions": 3}}
    assert leasepm.evaluate(leasepm.Scenario(**keys), [1, 2, 3]).reductions[2] == 0


@pytest.mark.parametrize("pm", [{}, {"effect": "age", "efficiency": 0.5}])
def test_a_cost_that_overflows_is_refused(pm):
    with pytest.raises(leasepm.InputError, match="too large to work out") as error:
        leasepm.evaluate(leasepm.Scenario(**with_pm({"return_cost": "exp(1000*age)"}, **pm)), [1])
    assert "return_cost" in str(error.value)


def test_a_formula_need_only_hold_for_the_actions_that_are_allowed():
    keys = with_pm(effect="age", efficiency="1 - j/10", hazard_factor="4^j", added_cost="10^j")
    result = leasepm.evaluate(leasepm.Scenario(**keys, constraints={"max_actions": 10}), [1, 2])
    assert result.reductions == pytest.approx([0.9, 0.8 * 1.1])
    assert math.isclose(result.breakdown["pm_added"], 110)


@pytest.mark.parametrize(
    ("name", "levels", "words"),
    [
        ("levels", [4], "from 1 to 3"),
        ("levels", [1.5], "from 1 to 3"),
        ("levels", [], "0 entries"),
        ("slope", [1], "no meaning"),
    ],
)
def test_bad_levels_are_refused(name, levels, words):
    with pytest.raises(leasepm.InputError, match=f"levels.*{words}"):
        leasepm.evaluate(kind(name), [1], levels=levels)


@pytest.mark.parametrize(
    ("name", "key"),
    [
        ("weakening", "maintenance.efficiency"),
        ("steepening", "maintenance.hazard_factor"),
        ("slope", "maintenance.effect"),
        ("levels", "maintenance.level"),
        ("dearer", "maintenance.added_cost"),
        ("return-intensity", "lease.return_cost"),
    ],
)
def test_a_fleet_and_the_closed_form_refuse_them_by_name(name, key):
    with pytest.raises(leasepm.InputError, match=key):
        leasepm.fleet(leasepm.Fleet(kind(name), [{"name": "pump"}], every=0.5))
    with pytest.raises(leasepm.InputError, match=key):
        leasepm.solve(kind(name), method="closed-form")


@pytest.mark.slow
def test_the_commands_take_levels(tmp_path):
    file, plan = KINDS / "levels.toml", ("--times", "0.6,1.2", "--levels", "3,1")
    assert "level" in run("evaluate", file, *plan, "--plot", tmp_path / "plan.svg").out
    assert "level 3" in (tmp_path / "plan.svg").read_text()
    assert run_json("simulate", file, *plan, "--runs", 100)["levels"] == [3, 1]
    assert run("export", file, "--k", 2, tmp_path / "model.gms").code == 0
    assert "on_level" in (tmp_path / "model.gms").read_text()


@pytest.mark.parametrize("name", ["levels", "by-action", "slope"])
def test_saved_files_open_whole(name):
    folder = ROOT / "tests/formats/kinds-1"
    saved = json.loads(text := (folder / f"{name}.json").read_text())
    assert leasepm.Result.from_json(text).model_dump(mode="json", exclude_unset=True) == saved
    plan = saved["times"], saved["reductions"]
    again = leasepm.evaluate(leasepm.load(folder / f"{name}.toml"), *plan, levels=saved["levels"])
    assert (again.status, again.breakdown) == ("feasible", pytest.approx(saved["breakdown"], rel=1e-9))
