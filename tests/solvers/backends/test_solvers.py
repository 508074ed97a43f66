"""Solvers by name, exported files, and threads."""

import contextlib
import shutil
import signal
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations

import highspy
import numpy as np
import pyscipopt
import pytest
from helpers import CASES, EXPECTED, case, run, simple

import leasepm
from leasepm.solvers import backends
from leasepm.solvers.backends.program import Outcome


@pytest.mark.parametrize(("solver", "k"), [("ipopt", None), ("slsqp", None), ("pyomo:scip_direct", 2)])
@pytest.mark.parametrize("name", ["base-hours", "base-tiny-money", "intensity-table"])
def test_each_solver_finds_the_plan_in_silence(capfd, name, solver, k):
    result = leasepm.solve(case(name), solver=solver, k=k)
    assert (result.status, result.solver) == ("optimal", solver)
    assert result.cost == pytest.approx(leasepm.solve(case(name), k=k).cost, rel=1e-7, abs=0)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("solver", ["pyomo:appsi_highs", "pyomo:glpk"])
def test_a_milp_solver_by_its_pyomo_name(solver):
    if solver == "pyomo:glpk" and not shutil.which("glpsol"):
        pytest.skip("glpsol is not installed")
    result = leasepm.solve(case("constraint-dates-and-budget"), solver=solver)
    assert (result.solver, result.cost) == (solver, pytest.approx(3326.734845))


def test_a_solver_prints_when_asked():
    assert "Ipopt" in run("solve", CASES / "base-paper.toml", "--verbose").err


@pytest.mark.parametrize(
    ("solver", "says"), [("ipop", "did you mean 'ipopt'"), ("pyomo:nonesuch", "PATH"), ("pyomo:highs", "linear")]
)
def test_an_unusable_solver_gets_a_remedy(solver, says):
    done = run("solve", CASES / "base-paper.toml", "--solver", solver)
    assert done.code == 2
    assert says in done.err


@pytest.mark.slow
def test_a_solver_that_lies_is_not_believed(monkeypatch):
    def liar(name, program, settings):
        program.store(np.full(len(program.variables), 0.9))
        return Outcome(), name

    monkeypatch.setattr(backends, "run", liar)
    result = leasepm.solve(case("constraint-min-gap"), time_limit=1)
    assert result.cost >= float(EXPECTED["constraint-min-gap"]["cost"]) * (1 - 1e-9)
    assert (np.diff(result.times) >= 0.45).all()
    assert result.status == "feasible"


def test_dates_are_a_milp():
    model = leasepm.build_model(case("constraint-dates-and-budget"), 4)
    assert all(variable.is_binary() for variable in model.on_date.values())
    assert model.cost.polynomial_degree() == 1
    assert leasepm.solve_model(model).solver == "highs"


def highs_optimum(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 1e-9)
    highs.readModel(str(path))
    highs.run()
    return highs.getObjectiveValue()


@pytest.mark.parametrize(
    "name",
    [
        "base-paper",
        "base-hours",
        "intensity-table",
        "constraint-blackouts",
        "constraint-budget",
        "extension-discounting",
    ],
)
def test_scip_reads_an_nl_file_back_to_the_same_optimum(tmp_path, name):
    assert run("export", CASES / f"{name}.toml", "--k", 2, tmp_path / "m.nl").code == 0
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(tmp_path / "m.nl"))
    scip.setParam("limits/gap", 1e-7)
    scip.optimize()
    assert scip.getObjVal() == pytest.approx(leasepm.solve(case(name), k=2).cost, rel=1e-6)
    assert [path.name for path in tmp_path.iterdir()] == ["m.nl"]


@pytest.mark.parametrize("suffix", ["lp", "mps"])
@pytest.mark.parametrize("name", ["base-free-depth", "base-seconds", "constraint-max-reduction", "intensity-hump"])
def test_highs_reads_the_lp_back_to_the_same_optimum(tmp_path, name, suffix):
    scenario, path = case(name), tmp_path / f"m.{suffix}"
    times = [share * scenario.lease.length for share in (0.2, 0.5, 0.7)]
    leasepm.export(scenario, path, times=times)
    assert highs_optimum(path) == pytest.approx(leasepm.evaluate(scenario, times).cost, rel=1e-9)


def test_highs_reads_the_milp_back_to_the_same_optimum(tmp_path):
    leasepm.export(case("constraint-dates-and-budget"), tmp_path / "m.lp", k=4)
    assert highs_optimum(tmp_path / "m.lp") == pytest.approx(3326.734845)


def test_the_gams_file_names_the_papers_constraint(tmp_path):
    leasepm.export(case(), tmp_path / "m.gms", k=3)
    assert "constraint_2" in (tmp_path / "m.gms").read_text()


@pytest.mark.parametrize(
    ("out", "options", "says"),
    [
        ("m.lp", ("--k", 2), "--times"),
        ("m.txt", ("--k", 2), ".nl"),
        ("m.lp", ("--times", 1), "blackouts"),
        ("m.nl", (), "--k"),
    ],
)
def test_a_failed_export_keeps_the_old_file(tmp_path, out, options, says):
    (tmp_path / out).write_text("mine")
    done = run("export", CASES / "constraint-blackouts.toml", tmp_path / out, *options)
    assert (done.code, (tmp_path / out).read_text()) == (2, "mine")
    assert says in done.err


@pytest.mark.slow
def test_threads_neither_hang_nor_crash():
    names = ["base-paper", "constraint-dates-and-budget", "intensity-seasonal", "constraint-budget"] * 3
    with ThreadPoolExecutor(6) as pool:
        results = list(pool.map(lambda name: leasepm.solve(case(name)), names, timeout=120))
    assert [result.cost for result in results] == pytest.approx([float(EXPECTED[name]["cost"]) for name in names])


def test_ctrl_c_survives_a_solver_that_swallows_it(monkeypatch):
    def swallow(program, settings):
        with contextlib.suppress(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
        return Outcome()

    # Under pytest-xdist, tests run in the main thread of a worker whose handler may have been replaced.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    monkeypatch.setattr(backends, "backend", lambda name: swallow)
    try:
        with pytest.raises(KeyboardInterrupt):
            leasepm.solve(case())
    finally:
        signal.signal(signal.SIGINT, previous)


@pytest.mark.slow
def test_more_equalities_than_free_variables_do_not_crash_ipopt(capfd):
    steps = {
        "family": "table",
        "times": [0, 0.96, 2.4, 4.07],
        "values": [0.7, 0.73, 1.99, 3.57],
        "interpolation": "step",
    }
    keys = simple(
        steps,
        penalties={"per_failure": 227, "free_failures": 2},
        constraints={"allowed_times": [0.1, 0.2, 0.7, 2.4, 4.5]},
    )
    scenario = leasepm.Scenario(**keys).replace({"maintenance.floor": "best"})
    for k in (1, 2):
        every_choice = [leasepm.evaluate(scenario, times).cost for times in combinations([0.1, 0.2, 0.7, 2.4, 4.5], k)]
        assert leasepm.solve(scenario, k=k).cost == pytest.approx(min(every_choice), rel=1e-8)
    assert capfd.readouterr() == ("", "")


def test_a_nonlinear_model_without_actions_is_refused_as_an_lp(tmp_path):
    done = run("export", CASES / "extension-upgrade.toml", "--k", 0, tmp_path / "m.lp")
    assert done.code == 2
    assert "nonlinear, which .lp cannot hold; use .nl or .gms" in done.err
