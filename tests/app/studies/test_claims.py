"""Sweeps that test a claim: true ones, false ones, and ones that are no plan at all."""

import csv
import json
import math
import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pyomo.environ as pyo
import pytest
from helpers import CASES, ROOT, case, run, run_json

import leasepm
from leasepm.models.problem import Problem
from leasepm.solvers.evaluate import Evaluation
from leasepm.solvers.local.candidate import Candidate
from leasepm.solvers.search.finding import Finding
from leasepm.studies import claims

PAPER = CASES / "base-paper.toml"
SAVED = ROOT / "tests" / "formats" / "studies-1"
C = 300 + 900 * math.exp(-2)
"""The cost of a failure in the paper's example."""


def evenly(scenario, k):
    return [j * (scenario.lease.length - scenario.maintenance.variable_cost / C) / (k + 1) for j in range(1, k + 1)]


def recursion(scenario, k):
    shape, ratios = scenario.intensity.shape, [0.0]
    for _ in range(k):
        ratios.append((shape - 1) / (shape - ratios[-1] ** (shape - 1)))
    return (scenario.lease.length - 50 / C) * np.cumprod(ratios[:0:-1])[::-1]


def judged(claim, scenario=None, k=2, **options):
    return leasepm.sweep(scenario or case(), [{}], claim=claim, k=k, **options).rows[0]


@pytest.mark.slow
def test_even_spacing_is_confirmed_for_a_shape_of_2_and_beaten_for_3():
    found = leasepm.sweep(case(), {"intensity.shape": [2, 3], "k": [1, 2]}, claim=evenly, jobs=1)
    assert [row["verdict"] for row in found.rows] == ["confirmed", "confirmed", "beaten", "beaten"]
    assert found.verdicts == {"confirmed": 2, "beaten": 2, "not_feasible": 0, "undecided": 0}
    # With one action, J = C·L³ + a − 3t²·C·(L̃ − t), which is least at two thirds of L̃.
    end = 5 - 50 / C
    best, claimed = (125 * C + 100 - 3 * t**2 * C * (end - t) for t in (2 * end / 3, end / 2))
    row = found.rows[2]
    assert (row["claim_cost"], row["regret"]) == pytest.approx((claimed, claimed / best - 1))
    assert row["max_time_error"] == pytest.approx(end / 6)
    assert found.worst == found.rows[3]
    first, _, second = str(found).splitlines()[:3]
    assert first == "The claim at 4 points: 2 confirmed, 2 beaten, 0 not feasible, 0 undecided"
    assert second == "Worst counterexample: intensity.shape = 3, k = 2, with a regret of 12.21%"


@pytest.mark.slow
def test_the_recursion_is_confirmed_where_it_applies_and_not_elsewhere():
    vary = {"intensity.shape": [1.2, 2.5, 4], "intensity.scale": [3], "k": [0, 1, 6]}
    assert leasepm.sweep(case(), vary, claim=recursion, jobs=1).verdicts["confirmed"] == 9
    others = [{"lease.age": 2}, {"lease.discount_rate": 0.1}, {"constraints.min_gap": 1.5}]
    rows = leasepm.sweep(case(), others, claim=recursion, k=3, jobs=1).rows
    assert [row["verdict"] for row in rows] == ["beaten", "beaten", "not_feasible"]
    assert "min_gap" in rows[2]["message"]
    assert judged(lambda scenario, k: leasepm.solve(scenario, method="closed-form"), k=None)["verdict"] == "confirmed"


def test_the_solve_is_the_same_whatever_is_claimed_and_no_proof_confirms_nothing():
    plain, claimed = (judged(claim, gap=0, time_limit=0) for claim in (None, evenly))
    assert plain | {"message": ""} == {key: claimed[key] for key in plain} | {"message": ""}
    assert (claimed["status"], claimed["verdict"]) == ("feasible", "undecided")


@pytest.mark.parametrize(
    ("status", "claimed", "least", "verdict"),
    [
        ("optimal", 100.00005, 100.00005, "confirmed"),
        ("feasible", 100.0, 100.0, "undecided"),
        ("feasible", 101.0, 101.0, "beaten"),
        ("optimal", 101.0, 100.5, "beaten"),
        ("optimal", 101.0, 99.0, "undecided"),  # other reductions might have made it the best
        ("optimal", 99.0, 99.0, "undecided"),
    ],
)
@pytest.mark.parametrize(("unit", "shift"), [(1, 0), (1e-9, 0), (1, -200)])
def test_verdicts_in_any_unit_and_for_a_cost_below_0(status, claimed, least, verdict, unit, shift):
    best, cost, bound = (unit * (value + shift) for value in (100.0, claimed, least))
    result = leasepm.Result(status=status, k=0, cost=best, breakdown={"extra": best}, cost_without_pm=best)
    found = Evaluation(Finding(Candidate(result._plan, {"extra": cost}), bound))
    assert claims._verdict(found, result, 1e-6)[::2] == (verdict, pytest.approx(claimed / 100 - 1))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("answer", "verdict", "cause"),
    [
        (lambda: [2, 1], "undecided", "increasing order"),
        (lambda: [1, math.nan], "undecided", "nan"),
        (lambda: [1], "undecided", "1 times, but k is 2"),
        (lambda: 1.5, "undecided", "return a list"),
        (lambda: np.ones((2, 2)), "undecided", "return a list"),
        (lambda: {"time": [1, 2]}, "undecided", "did you mean 'times'"),
        (lambda: (1 / j for j in range(2)), "undecided", "ZeroDivisionError: division by zero in line"),
        (lambda: [1, 6], "not_feasible", "within the lease"),
        (lambda: {"times": [1, 2], "reductions": [3, 1]}, "not_feasible", "constraint (2)"),
    ],
)
def test_a_bad_claim_spoils_only_its_own_point(answer, verdict, cause):
    def claim(scenario, k):
        return answer() if scenario.lease.length == 4 else evenly(scenario, k)

    bad, good = leasepm.sweep(case(), {"lease.length": [4, 5]}, claim=claim, k=2, jobs=1).rows
    assert (bad["status"], bad["verdict"], bad["regret"], good["verdict"]) == ("optimal", verdict, None, "confirmed")
    assert "lease.length = 4" in bad["message"]
    assert cause in bad["message"]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["base-paper", "intensity-bathtub", "intensity-steps", "extension-upgrade"])
def test_the_reductions_that_need_no_solver_are_those_of_the_lp(name):
    problem, times = Problem(case(name)), case(name).lease.length * np.array([0.1, 0.4, 0.8, 0.999])
    settled = claims._settled_if_plain(problem, claims.given_plan(problem, times))
    assert settled.is_settled
    assert problem.cost(settled.plan) == pytest.approx(leasepm.evaluate(case(name), times).cost, rel=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["levels", "slope-free", "hybrid", "return-age"])
def test_claims_under_the_other_kinds_of_pm(name):
    scenario = leasepm.load(ROOT / "tests" / "kinds" / f"{name}.toml")
    best = leasepm.solve(scenario, k=2)
    assert judged(lambda *_: best.times, scenario)["verdict"] == "confirmed"
    early = judged(lambda *_: np.array(best.times) / 2, scenario)
    cost = leasepm.evaluate(scenario, np.array(best.times) / 2).cost
    assert (early["verdict"], early["regret"]) == ("beaten", pytest.approx((cost - best.cost) / abs(best.cost)))


@pytest.mark.slow
def test_a_hook_holds_for_the_claim_too():
    def deepest_costs(m):
        m.most = pyo.Var(bounds=(0, 10))
        m.cost.expr += 10 * m.most
        return [m.delta[j] <= m.most for j in m.actions]

    best = leasepm.solve(case(), k=2, extra=deepest_costs)
    assert judged(lambda *_: best.times, extra=deepest_costs)["verdict"] == "confirmed"
    late = judged(evenly, extra=lambda m: [m.t[1] >= 2])
    assert (late["verdict"], late["shadow_prices"]["extra[1]"] > 0) == ("not_feasible", True)
    assert "extra" in late["message"]
    too_deep = {"times": [1, 2], "reductions": [3, 1]}
    assert judged(lambda *_: too_deep, extra=lambda m: m.constraint_2.deactivate())["verdict"] == "undecided"


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        ({"vary": "lease.length"}, "list of dicts"),
        ({"vary": []}, "is empty"),
        ({"vary": [{"k": 1}, 3]}, r"vary\[2\]"),
        ({"vary": {3: [1]}}, "dotted keys"),
        ({"vary": [{"lease.length": 3}, {"lease.lenght": 3}]}, "did you mean 'length'"),
        ({"vary": {"k": [1]}, "k": 2}, "both fixed and varied"),
        ({"vary": {"k": [1]}, "gap": 2}, "gap"),
        ({"vary": {"k": [1]}, "claim": [1, 2]}, "must be a function"),
        ({"vary": {"k": [1]}, "draws": 2}, "leave out `vary`"),
        ({"draws": 2}, "fitted"),
    ],
)
def test_bad_arguments_stop_it_before_it_starts(arguments, says):
    with pytest.raises(leasepm.InputError, match=says):
        leasepm.sweep(case(), **arguments)


def test_points_from_a_spreadsheet_and_text_that_stays_text(tmp_path):
    (tmp_path / "p.csv").write_text("lease.length;K;maintenance.floor\n2,5;1;\n3;1;=1+[bold]$x^$\n")
    (tmp_path / "c.py").write_text("def claim(scenario, k):\n    print('noise')\n")
    flags = ("--points", tmp_path / "p.csv", "--claim", tmp_path / "c.py", "--jobs", 1)
    done = run("sweep", PAPER, *flags, "--out", tmp_path / "s.csv")
    assert ("=1+[bold]$x^$" in done.out, "nothing is claimed" in done.out, "noise" in done.out) == (True, True, False)
    good, bad = csv.DictReader((tmp_path / "s.csv").read_text().splitlines())
    assert (good["lease.length"], good["verdict"], bad["maintenance.floor"]) == ("2.5", "undecided", "'=1+[bold]$x^$")
    assert json.loads(good["times"]) == pytest.approx([(2.5 - 50 / C) / 2])


@pytest.mark.parametrize(
    ("flag", "name", "content", "says"),
    [
        ("--points", "p.csv", "lease.lenght\n3\n", "p.csv: lease.lenght: is not a known key"),
        ("--points", "p.csv", "3,4\n5,6\n", "p.csv: has no header"),
        ("--points", "p.json", '{"k": 1}', "p.json: holds no list of points"),
        ("--claim", "c.py", "x = 1", "c.py: defines no function claim(scenario, k)"),
        ("--claim", "c.py", "\nimport no_such_module", "c.py: line 2: ModuleNotFoundError"),
    ],
)
def test_bad_files(tmp_path, flag, name, content, says):
    (tmp_path / name).write_text(content)
    done = run("sweep", PAPER, flag, tmp_path / name, *["--vary=k=1"] * (flag == "--claim"))
    assert (done.code, says in done.err) == (2, True), done.err


def holds(saved, now):
    """Whether all that was saved is still there."""
    if isinstance(saved, dict):
        return all(key in now and holds(value, now[key]) for key, value in saved.items() if key != "gap")
    if isinstance(saved, list):
        return len(saved) == len(now) and all(map(holds, saved, now))
    return now == (pytest.approx(saved, rel=1e-6, abs=1e-6) if isinstance(saved, float) else saved)


@pytest.mark.slow
def test_the_saved_files_give_the_same_sweep_on_every_executor(tmp_path):
    from distributed import LocalCluster

    folder = shutil.copytree(SAVED, tmp_path / "saved")
    command = ("sweep", folder / "scenario.toml", "--claim", folder / "claim.py")
    table = ("--points", folder / "points.csv")
    here = run_json(*command, *table, "--jobs", 1, "--out", tmp_path / "sweep.csv")
    assert holds(json.loads((SAVED / "sweep.json").read_text()), here)
    old, new = ((path / "sweep.csv").read_text().splitlines()[0].split(",") for path in (SAVED, tmp_path))
    assert set(old) <= set(new)
    assert run_json(*command, "--points", folder / "points.json", "--jobs", 2) == here
    quiet = {"dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with LocalCluster(
        n_workers=1, threads_per_worker=2, processes=False, protocol="tcp", host="127.0.0.1", **quiet
    ) as cluster:
        assert run_json(*command, *table, "--scheduler", cluster.scheduler_address) == here
    with ThreadPoolExecutor(2) as pool:
        assert leasepm.sweep(case(), {"k": [1, 2]}, claim=evenly, executor=pool).verdicts["confirmed"] == 2
