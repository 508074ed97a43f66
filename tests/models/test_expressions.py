"""leasepm.expressions: each against the plan's own numbers, and in hooks whose answers are known another way."""

import numpy as np
import pyomo.environ as pyo
import pytest
from helpers import ROOT, case, formula

import leasepm
from leasepm.models.formulation.model import Formulation
from leasepm.models.problem import Problem

CASES = (
    "base-paper",
    "intensity-steps",
    "intensity-table",
    "extension-upgrade",
    "constraint-quarterly",
    "effect-age-used",
)
NAMES = [*(f"cases/{name}" for name in CASES), "kinds/slope", "kinds/hybrid", "kinds/levels"]


def load(name):
    return leasepm.load(ROOT / "tests" / f"{name}.toml")


@pytest.mark.parametrize("used", [False, pytest.param(True, marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", [*NAMES, pytest.param("cases/intensity-gamma", marks=pytest.mark.slow)])
def test_each_has_the_plans_value_for_the_solver_and_for_the_bound(name, used):
    scenario = load(name)
    if used and not scenario.lease.age:
        scenario = scenario.replace(
            {"lease.age": 0.2 * scenario.lease.length, "lease.length": 0.8 * scenario.lease.length}
        )
    problem = Problem(scenario)
    f, length, age = Formulation(problem, 2), problem.length, problem.age
    names, e = [part.name for part in f.model.component_objects()], leasepm.expressions(f.model)
    made = [*map(e.interval_failures, range(3)), e.failures(0.2 * length, 0.7 * length), *map(e.before, (1, 2, 3))]
    made += [*map(e.after, range(3)), e.rate(age + f.model.t[2]), e.cumulative(age + f.model.t[2]) - e.cumulative(age)]
    assert ([part.name for part in f.model.component_objects()], bool(f.edits())) == (names, False)
    for shares in ([0.2, 0.4], [0.13, 0.91]):  # the first are on steps
        f.load(problem.deepest(length * np.array(shares), problem.upgrade.most / 2 if problem.upgrade else 0.0))
        plan, baseline = f.plan(), problem.baseline(0.0)
        under = problem.maintained(plan)
        start, end = under.rate(np.array([0.0, length]))
        wanted = [*under.interval_failures(0, length), under.failures(0.2 * length, 0.7 * length)]
        wanted += [*under.before_actions("left"), end, start, *under.after_actions()]
        wanted += [*baseline.rate(plan.times[1]), *baseline.cumulative(plan.times[1])]
        assert list(map(pyo.value, made)) == pytest.approx(wanted, rel=1e-8, abs=1e-9)
        with f.pieces.in_exact_form():
            assert list(map(pyo.value, made)) == pytest.approx(wanted, rel=1e-8, abs=1e-9)


@pytest.mark.slow
def test_ages_outside_the_lease():
    f = Formulation(Problem(case(lease={"length": 5, "age": 2}, intensity=lambda t: 1 + 3 * t**2)), 1)
    e, t = leasepm.expressions(f.model), f.model.t[1]
    made = [e.rate(t + 6), e.cumulative(t + 6), e.rate(t - 3), e.cumulative(t - 5), e.cumulative(1), e.rate(20)]
    f.load(f.problem.deepest(np.array([4.0])))
    assert list(map(pyo.value, made)) == pytest.approx([301, 1010, 4, 0, 2, 1201])


@pytest.mark.parametrize(
    ("ask", "says"),
    [
        (lambda e, m: e.interval_failures(2), "from 0 to 1 at k = 1"),
        (lambda e, m: e.before(0), "from 1 to 2"),
        (lambda e, m: e.after(m.t[1]), "does not exist"),
        (lambda e, m: e.failures(0, 6), "lease.length"),
        (lambda e, m: e.failures(m.t[1], 3), "a fixed time"),
        (lambda e, m: e.rate(m.free), "finite bounds"),
        (lambda e, m: e.rate(3 * m.t[1]), "rate needs λ₀ at ages from 0 to 15, but intensity: is negative"),
        (lambda e, m: leasepm.expressions(case()), "a hook's argument"),
    ],
)
def test_what_has_no_meaning_is_refused(ask, says):
    m = Formulation(Problem(case(intensity=formula("6 - t"))), 1).model
    m.free = pyo.Var()
    with pytest.raises(leasepm.InputError, match=says):
        ask(leasepm.expressions(m), m)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["cases/intensity-gamma", "cases/effect-age-cubic", "kinds/hybrid"])
def test_a_limit_on_a_window_is_proven_at_the_cost_of_the_key(name):
    scenario = load(name)
    start, end = 0.35 * scenario.lease.length, 0.75 * scenario.lease.length
    free = leasepm.solve(scenario, k=2, gap=1e-2)
    most = 0.97 * Problem(scenario).failures(free._plan, start, end)
    window = [{"start": start, "end": end, "max_expected_failures": most}]
    by_key = leasepm.solve(scenario.replace({"constraints.window": window}), k=2)
    by_hook = leasepm.solve(scenario, k=2, extra=lambda m: [leasepm.expressions(m).failures(start, end) <= most])
    assert (by_hook.status, by_hook.cost) == ("optimal", pytest.approx(by_key.cost, rel=1e-6))
    assert by_hook.constraints[0].shadow_price < 0


@pytest.mark.slow
def test_an_action_on_a_step_sees_the_rate_before_it():
    steps = case(intensity=lambda t: 1 + 4 * (t >= 2))
    found = leasepm.solve(steps, k=1, extra=lambda m: [leasepm.expressions(m).before(1) <= 2])
    assert (found.status, found.times, found.reductions) == ("optimal", pytest.approx([2]), pytest.approx([5]))


@pytest.mark.slow
def test_a_limit_on_each_interval_is_proven_over_every_k_as_if_typed_out(tmp_path):
    def typed_out(m):
        t, removed = [0, *m.t.values(), 5], [0, *m.D.values()]
        return [t[j + 1] ** 2 - t[j] ** 2 - removed[j] * (t[j + 1] - t[j]) <= 0.3 for j in range(len(removed))]

    def for_any_intensity(m):
        e, intervals = leasepm.expressions(m), range(len(m.actions) + 1)
        m.interval_failures = pyo.Constraint(intervals, rule=lambda m, j: e.interval_failures(j) <= 0.3)

    found = leasepm.solve(case(intensity=lambda t: 2 * t), extra=for_any_intensity)
    assert (found.status, found.cost) == (
        "optimal",
        pytest.approx(leasepm.solve(case(), k=found.k, extra=typed_out).cost),
    )
    assert found.constraints[-1].row == "interval_failures(9) <= 0.3"
    leasepm.export(case("intensity-gamma"), tmp_path / "m.gms", k=9, extra=for_any_intensity)
    assert "interval_failures" in (tmp_path / "m.gms").read_text()


@pytest.mark.slow
def test_a_clone_keeps_its_own_expressions():
    m = leasepm.build_model(case("intensity-table"), 2)
    m.cost.expr += 100 * leasepm.expressions(m).interval_failures(1)
    found = leasepm.solve_model(m.clone())
    assert (found.status, found.breakdown["extra"]) == ("optimal", pytest.approx(100 * found.intervals[1].with_pm))
