"""Solvers as guests in a process: Ctrl-C, limits, and the standard streams."""

import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import redirect_stdout

import pyomo.environ as pyo
import pytest
from helpers import CASES, case
from programs import is_a_plan, market_split, program, valley, values
from pyomo.common.tee import capture_output
from pyomo.opt import SolverResults

import leasepm
from leasepm.cli.main import main
from leasepm.reports.figure import NotebookFigure
from leasepm.solvers import backends
from leasepm.solvers.backends.limits import Limits
from leasepm.solvers.backends.program import Settings

needs_glpk = pytest.mark.skipif(not shutil.which("glpsol"), reason="glpsol is not installed")
needs_posix = pytest.mark.skipif(os.name != "posix", reason="sends signals and closes pipes")
LONG_SOLVES = [
    pytest.param("ipopt", valley, id="ipopt"),
    pytest.param("slsqp", lambda: valley(100), id="slsqp"),
    pytest.param("ipopt", lambda: market_split(nonlinear=True), id="branching"),
    pytest.param("ipopt", market_split, id="highs"),
    pytest.param("pyomo:scip_direct", market_split, id="scip"),
]
GLPK = pytest.param("pyomo:glpk", market_split, id="glpk", marks=needs_glpk)


def kits(m):
    m.kits = pyo.Var(m.actions, within=pyo.NonNegativeIntegers)
    return [m.delta[j] == 0.75 * m.kits[j] for j in m.actions]


def at_third_poll(monkeypatch, action):
    polls, reached = [], Limits.reached

    def counted(limits):
        polls.append(1)
        if len(polls) == 3:
            action()
        return reached(limits)

    monkeypatch.setattr(Limits, "reached", counted)
    return polls


@pytest.mark.parametrize("own_handler", [False, True])
@pytest.mark.parametrize(("solver", "make"), LONG_SOLVES)
def test_ctrl_c_stops_a_solver_at_once(monkeypatch, capfd, solver, make, own_handler):
    seen = []
    if own_handler:
        signal.signal(signal.SIGINT, lambda *_: seen.append(1))
    installed = signal.getsignal(signal.SIGINT)
    polls = at_third_poll(monkeypatch, lambda: signal.raise_signal(signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        backends.run(solver, make(), Settings(seconds=30))
    assert len(polls) < 100
    assert (signal.getsignal(signal.SIGINT), len(seen)) == (installed, own_handler)
    assert capfd.readouterr() == ("", "")


@pytest.mark.slow
@needs_posix
@pytest.mark.parametrize(("solver", "make"), [*LONG_SOLVES[2:], GLPK])
def test_a_signal_from_outside_leaves_the_process_sound(solver, make):
    made, thread = make(), threading.main_thread().ident
    backends.backend(solver)
    with pytest.raises(KeyboardInterrupt):
        threading.Timer(0.2, signal.pthread_kill, (thread, signal.SIGINT)).start()
        backends.run(solver, made, Settings(seconds=600))
    assert leasepm.solve(case(), k=3, extra=kits).cost == pytest.approx(3350.8049)


@pytest.mark.slow
def test_a_solve_in_another_thread_leaves_ctrl_c_to_the_main_one():
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(leasepm.solve, case(), k=3, extra=kits).result().cost == pytest.approx(3350.8049)
    with pytest.raises(KeyboardInterrupt):
        signal.raise_signal(signal.SIGINT)


@pytest.mark.slow
@pytest.mark.parametrize(("solver", "make"), [*LONG_SOLVES[2:], GLPK])
def test_a_time_limit_keeps_the_best_plan_so_far(solver, make):
    made = make()
    outcome, _ = backends.run(solver, made, Settings(seconds=0.5))
    assert is_a_plan(made)
    assert outcome.bound < pyo.value(made.objective)


@pytest.mark.slow
@pytest.mark.parametrize(("solver", "make"), LONG_SOLVES)
def test_a_work_limit_stops_at_the_same_point_on_a_slower_machine(monkeypatch, solver, make):
    first, second = make(), make()
    start = pyo.value(first.objective)
    outcome, _ = backends.run(solver, first, Settings(work_limit=0.15))
    at_third_poll(monkeypatch, lambda: time.sleep(0.05))
    assert backends.run(solver, second, Settings(work_limit=0.15))[0] == outcome
    assert values(first) == values(second)
    assert 0.02 < outcome.work < 0.45
    assert is_a_plan(first)
    assert pyo.value(first.objective) != start


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["ipopt", "pyomo:scip_direct", pytest.param("pyomo:glpk", marks=needs_glpk)])
def test_solving_needs_no_standard_streams(monkeypatch, solver):
    monkeypatch.setattr(sys, "stdout", None)
    monkeypatch.setattr(sys, "stderr", None)
    for verbose in (False, True):
        result = leasepm.solve(case("constraint-dates-and-budget"), k=4, solver=solver, verbose=verbose)
        assert result.cost == pytest.approx(3326.734845)
        if solver == "ipopt":
            assert leasepm.solve(case(), k=3, extra=kits, verbose=verbose).cost == pytest.approx(3350.8049)
    assert sys.stdout is sys.stderr is None


@pytest.mark.parametrize(("solver", "make"), LONG_SOLVES)
def test_another_threads_output_is_kept(monkeypatch, capfd, solver, make):
    def speak():
        print("python", flush=True)
        os.write(1, b"system\n")

    with ThreadPoolExecutor(1) as pool:
        at_third_poll(monkeypatch, lambda: pool.submit(speak).result())
        backends.run(solver, make(), Settings(work_limit=0.12))
    assert capfd.readouterr() == ("python\nsystem\n", "")


@pytest.fixture
def mock_baron(monkeypatch):
    """Stands for any solver behind Pyomo's older interface; `solve` is the test's to set."""

    class Mock:
        def available(self, _):
            return True

    monkeypatch.setattr(pyo, "SolverFactory", lambda name: Mock())
    yield Mock
    backends.backend.cache_clear()


def test_pyomo_captures_nothing_beside_another_thread(mock_baron, capfd):
    def solve(self, model, **_):
        with capture_output(capture_fd=True):
            pool.submit(print, "mine", flush=True).result()
        return SolverResults()

    mock_baron.solve = solve
    with ThreadPoolExecutor(1) as pool:
        pool.submit(int).result()
        backends.run("pyomo:baron", valley(2), Settings())
    with capture_output() as later:
        print("captured")
    assert (capfd.readouterr().out, later.getvalue()) == ("mine\n", "captured\n")


def test_an_executable_is_told_the_time_limit_and_may_be_killed(mock_baron):
    told = {}

    def solve(self, model, options, **_):
        told.update(options)
        raise subprocess.TimeoutExpired("baron", 4)

    mock_baron.solve = solve
    assert backends.run("pyomo:baron", valley(2), Settings(seconds=3))[0].duals == {}
    assert told == {"MaxTime": 3}


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["ipopt", "slsqp"])
def test_an_undefined_start_is_an_empty_outcome(capfd, solver):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(initialize=-1)
    m.cost = pyo.Objective(expr=pyo.sqrt(m.x))
    outcome, _ = backends.run(solver, program(m), Settings())
    assert (outcome.bound, outcome.duals, m.x.value) == (-float("inf"), {}, -1)
    assert capfd.readouterr() == ("", "")


@needs_posix
@pytest.mark.parametrize("options", [["--plot", "p.png"], ["--json"]])
def test_a_closed_pipe_ends_the_command_quietly(tmp_path, monkeypatch, capsys, options):
    reader, writer = os.pipe()
    os.close(reader)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["leasepm", "solve", str(CASES / "base-paper.toml"), *options])
    with os.fdopen(writer, "w") as pipe, redirect_stdout(pipe), pytest.raises(SystemExit) as stop:
        main()
    assert (stop.value.code, capsys.readouterr().err) == (0, "")
    assert (tmp_path / "p.png").exists() == ("--plot" in options)


def test_a_figure_gives_a_notebook_its_image():
    figure = NotebookFigure()
    figure.add_subplot().plot([0, 1])
    assert figure._repr_png_().startswith(b"\x89PNG")
