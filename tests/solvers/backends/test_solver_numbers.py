"""What a back end may claim, and the names and bounds in the files that it writes."""

import itertools
import math
import re
import shutil
import subprocess

import highspy
import numpy as np
import pyomo.environ as pyo
import pyscipopt
import pytest
from helpers import case
from programs import is_a_plan, program, valley

import leasepm
from leasepm.solvers import backends
from leasepm.solvers.backends.program import Settings

PROVERS = ["pyomo:highs", "pyomo:scip_direct"]


def solved(solver, rows, y_domain=pyo.Reals, y_bounds=(0, 1)):
    m = pyo.ConcreteModel()
    m.t, m.y = pyo.Var(bounds=(0, 5)), pyo.Var(within=y_domain, bounds=y_bounds)
    m.rows = pyo.ConstraintList()
    for row in rows(m.t, m.y):
        m.rows.add(row)
    m.cost = pyo.Objective(expr=m.t + 1)
    return backends.run(solver, program(m), Settings())[0].bound, m.t.value


@pytest.mark.parametrize("solver", PROVERS)
def test_a_bound_needs_every_coefficient(solver):
    for slope in (1e-9, 1e-13):
        assert solved(solver, lambda t, y, a=slope: [t >= 2, t <= 1 + a * y], y_bounds=(0, 10 / slope))[0] == -math.inf
    assert solved(solver, lambda t, y: [t >= 2, t <= 1e16 * y])[0] == -math.inf
    assert solved(solver, lambda t, y: [t >= 2, t <= 1 + 1e-3 * y])[0] == math.inf
    assert solved(solver, lambda t, y: [t >= 2 + 1e-17 * y]) == pytest.approx((3, 2))


@pytest.mark.parametrize("solver", PROVERS)
@pytest.mark.parametrize(("big_m", "scale", "bound"), [(1e3, 1, 3), (1e10, 1, -math.inf), (1e10, 1e-10, -math.inf)])
def test_a_huge_big_m_gives_a_point_and_no_bound(solver, big_m, scale, bound):
    def either_or(t, y):
        return [t >= 1, scale * (t + big_m * (1 - y)) >= scale * 2, scale * (t - big_m * y) <= scale * 0.5]

    found, t = solved(solver, either_or, pyo.Binary)
    assert found == pytest.approx(bound)
    assert t is not None or bound < 0


def test_highs_gives_duals_in_the_users_units():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, None))
    m.least = pyo.Constraint(expr=2 * m.x + 1 >= 7)
    m.cost = pyo.Objective(expr=5 * m.x + 4)
    made = program(m, [100.0])
    made.rows[0].unit, made.objective_unit = 30.0, 7.0
    outcome, _ = backends.run("ipopt", made, Settings())
    assert (outcome.bound, outcome.duals[id(m.least)], m.x.value) == pytest.approx((19, 2.5, 3))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(5))
def test_branching_matches_enumeration(seed):
    rng = np.random.default_rng(seed)
    mix, target, prices = rng.normal(size=(4, 4)), rng.uniform(-2, 2, 4), rng.uniform(-3, 3, 6).tolist()

    def cost(n, price):
        rows = [sum(float(mix[i, j]) * (n[j] - float(target[j])) for j in range(4)) for i in range(4)]
        return sum(row**2 for row in rows) + (price - n[0] - 0.4) ** 2

    m = pyo.ConcreteModel()
    m.n, m.pick = pyo.Var(range(4), within=pyo.Integers, bounds=(-3, 3)), pyo.Var(range(6), within=pyo.Binary)
    m.one = pyo.Constraint(expr=sum(m.pick.values()) == 1)
    m.cost = pyo.Objective(expr=cost(m.n, sum(price * m.pick[j] for j, price in enumerate(prices))))
    made = program(m)
    assert backends.run("ipopt", made, Settings())[0].bound == -math.inf
    assert is_a_plan(made)
    least = min(cost(n, price) for n in itertools.product(range(-3, 4), repeat=4) for price in prices)
    assert pyo.value(m.cost) == pytest.approx(least)


@pytest.mark.parametrize("name", ["glpk", "cbc", "highs", "appsi_highs", "appsi_cbc"])
def test_a_milp_solver_is_never_given_a_nonlinear_program(name):
    assert not backends.takes_nonlinear(f"pyomo:{name}")
    with pytest.raises(leasepm.InputError, match=f"{name} solves only linear models.*use ipopt"):
        backends.run(f"pyomo:{name}", valley(2), Settings())


def test_the_other_solvers_take_nonlinear_programs():
    assert all(map(backends.takes_nonlinear, ["ipopt", "slsqp", "pyomo:scip_direct", "pyomo:gurobi_direct_minlp"]))


def test_a_variable_named_like_a_scaled_one_stays_apart():
    m = pyo.ConcreteModel()
    m.t, m.scaled_t = pyo.Var(bounds=(2, 9)), pyo.Var(bounds=(7, 9))
    m.cost = pyo.Objective(expr=m.t + m.scaled_t)
    backends.run("pyomo:scip_direct", program(m, [5.0, 1.0]), Settings())
    assert (m.t.value, m.scaled_t.value) == pytest.approx((2, 7))


NAMES = ["δ", "é", "e", "E", "α", "費用", "scaled_t", "a b", "a_b", "inflation", "2nd", "free", "x" * 300]
INDICES = ["é", "e", "a b", "a_b", "1", 1, -1, 0.5, (1, 2), "1_2"]


def awkward(m):
    """Each variable rests on a limit of its own, so merging any two would change the cost."""
    m.kits = pyo.Var(m.actions, within=pyo.NonNegativeIntegers)
    m.shift = pyo.Var(within=pyo.Integers)
    m.crew = pyo.Var(within=pyo.Integers, bounds=(0.5, 7.5))
    m.labels = pyo.Set(initialize=INDICES, dimen=None)
    m.by_label = pyo.Var(m.labels, bounds=(0, 50))
    for name in NAMES:
        m.add_component(name, pyo.Var(bounds=(0, 50)))
    own = [*map(m.component, NAMES), *m.by_label.values()]
    m.délai = pyo.Constraint(range(len(own)), rule=lambda m, i: own[i] >= i + 1)
    m.cost.expr += sum(own) + m.shift + m.crew
    return [m.shift >= -3.5, *(m.delta[j] == 0.75 * m.kits[j] for j in m.actions)]


def by_highs(path):
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    highs.run()
    return highs.getObjectiveValue()


def by_scip(path):
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(path))
    scip.optimize()
    return scip.getObjVal()


def by_glpk(path):
    if not shutil.which("glpsol"):
        pytest.skip("glpsol is not installed")
    report = path.with_suffix(".txt")
    subprocess.run(["glpsol", "--lp" if path.suffix == ".lp" else "--freemps", path, "-o", report], check=True)
    return float(re.search(r"Objective: .* = (\S+)", report.read_text())[1])


@pytest.mark.parametrize(
    ("read", "suffix"), [*itertools.product([by_highs, by_scip, by_glpk], ["lp", "mps"]), (by_scip, "nl")]
)
def test_awkward_names_and_unbounded_integers_read_back(tmp_path, read, suffix):
    written = leasepm.export(case(), tmp_path / f"m.{suffix}", times=[1.5, 3], extra=awkward)
    count = len(NAMES) + len(INDICES)
    expected = leasepm.evaluate(case(), [1.5, 3], [3, 3]).cost + count * (count + 1) / 2 - 3 + 1
    assert read(tmp_path / f"m.{suffix}") == pytest.approx(expected, rel=1e-8)
    assert ("δ is written as delta_2." in written.notes) == (suffix != "nl")


def test_a_gams_file_is_ascii(tmp_path):
    leasepm.export(case(), tmp_path / "m.gms", times=[1.5, 3], extra=awkward)
    assert "delai" in (tmp_path / "m.gms").read_text("ascii")
