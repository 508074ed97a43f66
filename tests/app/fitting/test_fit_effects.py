"""Fitting the effect of PM and covariates, and planning from the result."""

import io
import itertools
import pickle
import re
import tomllib

import numpy as np
import pytest
from helpers import ROOT, run, run_json, simple
from simulated_logs import log_likelihood, simulate

import leasepm

WEIBULL, GOMPERTZ = ("weibull", 2.6, 1.5), ("gompertz", 0.4, 0.7)
EFFECTS = list(itertools.product(("age", "intensity"), ("all", "last")))
ENGINES = ROOT.parent / "shared/failure-logs/as-saved/OREngines.csv"


def grouped(rows):
    """Failures counted at each action and at the end."""
    counted, count = [], 0
    for row in rows:
        if row["event"] == "failure":
            count += 1
        else:
            counted.append(row | {"count": count})
            count = 0
    return counted


def scenario(log, effect="fitted", **keys):
    maintenance = {"fixed_cost": 100, "variable_cost": 50, "effect": effect}
    return leasepm.Scenario(
        **simple({"family": "fitted", "log": log, "model": "weibull", **keys}, maintenance=maintenance)
    )


@pytest.mark.slow
@pytest.mark.parametrize(("curve", "is_grouped"), [(WEIBULL, False), (GOMPERTZ, False), (WEIBULL, True)])
@pytest.mark.parametrize(("effect", "memory"), EFFECTS)
def test_known_parameters_are_recovered_with_their_errors(curve, is_grouped, effect, memory):
    rows = simulate(curve, effect, memory, 0.6, coefficient=0.5)
    rows = grouped(rows) if is_grouped else rows
    found = leasepm.fit(rows, curve[0], effect=effect, memory=memory, covariates=["load"], grouped=is_grouped)
    estimates = np.array([*found.parameters.values(), found.maintenance.efficiency, found.covariates["load"]])
    errors = np.array(list(found.standard_errors.values()))
    assert (np.abs(estimates - [*curve[1:], 0.6, 0.5]) < 3.5 * errors).all()

    def f(steps):
        a, b, efficiency, coefficient = estimates + steps * errors / 100
        return log_likelihood(rows, (curve[0], a, b), effect, memory, efficiency, coefficient)

    unit = np.eye(4)
    hessian = np.array([[(f(i + j) - f(i - j) - f(j - i) + f(-i - j)) / 4 * 1e4 for i in unit] for j in unit])
    assert found.log_likelihood == pytest.approx(f(np.zeros(4)), rel=1e-9)
    assert [(f(i) - f(-i)) * 50 for i in unit] == pytest.approx([0] * 4, abs=1e-2)
    assert np.diag(np.linalg.inv(-hessian)) == pytest.approx(1, rel=2e-3)


@pytest.mark.slow
@pytest.mark.parametrize(("effect", "memory"), EFFECTS)
def test_the_true_model_has_the_lowest_aic(effect, memory):
    found = leasepm.fit(simulate(("weibull", 3.2, 1.3), effect, memory, 0.7, systems=300))
    assert (found.family, found.maintenance.effect, found.maintenance.memory) == ("weibull", effect, memory)
    assert len(found.models) == 10
    assert [model.aic for model in found.models] == sorted(model.aic for model in found.models)
    assert found.aic == pytest.approx(6 - 2 * found.log_likelihood)


@pytest.mark.slow
def test_the_fit_depends_on_neither_units_nor_the_order_of_rows():
    rows = simulate(WEIBULL, "intensity", "all", 0.6, 0.5, systems=30)
    other = [row | {"time": row["time"] * 3e7, "load": 1000 * row["load"] + 5000} for row in reversed(rows)]
    found, again = (leasepm.fit(log, "weibull", covariates="load") for log in (rows, other))
    assert again.maintenance.efficiency == pytest.approx(found.maintenance.efficiency, rel=1e-5)
    assert again.covariates["load"] * 1000 == pytest.approx(found.covariates["load"], rel=1e-5)
    at_means = [fit.intensity.multiplier * fit.intensity.cumulative(t) for fit, t in ((found, 2), (again, 6e7))]
    assert at_means[0] == pytest.approx(at_means[1], rel=1e-5)


def test_renewal_at_each_action_is_found_at_the_limit():
    rows = simulate(WEIBULL, "age", "all", 1.0, systems=40, seed=2)
    found = leasepm.fit(rows, "weibull", effect="age", memory="all")
    assert (found.maintenance.efficiency, list(found.standard_errors)) == (1, ["shape", "scale"])
    assert any("limit of 1" in note for note in found.notes)


@pytest.mark.slow
@pytest.mark.parametrize("efficiency", [0.0, 0.5])
def test_repairs_that_cut_the_age_are_told_from_minimal_ones(efficiency):
    minimal, better = (leasepm.fit(simulate(WEIBULL, efficiency=efficiency, repair=r), "weibull") for r in (0, 0.4))
    assert minimal.minimal_repair_test.p_value > 0.05
    assert better.minimal_repair_test.p_value < 1e-3
    assert ["minimal" in " ".join(found.notes) for found in (minimal, better)] == [False, True]


def test_tied_failures_do_not_count_against_minimal_repair():
    rows = simulate(WEIBULL, systems=30)
    once, twice = (leasepm.fit(log, "weibull").minimal_repair_test for log in (rows, rows + rows))
    assert twice.statistic == pytest.approx(once.statistic, abs=1e-6)


@pytest.mark.slow
def test_the_plot_follows_the_logs_own_pm():
    found = leasepm.fit(simulate(WEIBULL, "age", "all", 0.7, 0.5, systems=300), "weibull", covariates="load")
    observed, fitted = leasepm.plot(found).axes[0].lines
    for age in (2, 3, 4):
        assert np.interp(age, *fitted.get_data()) == pytest.approx(np.interp(age, *observed.get_data()), rel=0.06)
    assert found.intensity.cumulative(4) > 2 * np.interp(4, *fitted.get_data())


@pytest.mark.slow
def test_the_pasted_block_is_the_fitted_scenario():
    rows = [
        {"Load, %" if key == "load" else key: cell for key, cell in row.items()}
        for row in simulate(WEIBULL, "age", "last", 0.6, 0.5, systems=30)
    ]
    pasted = tomllib.loads(leasepm.fit(rows, "weibull", covariates="Load, %").intensity_block)
    pasted["maintenance"] |= {"fixed_cost": 100, "variable_cost": 50}
    by_hand, fitted = leasepm.Scenario(**simple(None) | pasted), scenario(rows, covariates=["Load, %"])
    assert fitted.resolved_maintenance() == by_hand.maintenance
    assert fitted.intensity.underlying() == by_hand.intensity
    assert any("the log's mean" in note for note in fitted.intensity.notes(1))


def test_a_covariates_value_is_the_users_and_its_coefficient_the_fits():
    path = ROOT / "tests/logs/loaded.csv"
    given = {"load": {"value": 2}, "dust": {"value": 1, "coefficient": 0.1}}
    lease = scenario(io.BytesIO(path.read_bytes()), "intensity", covariates=given)
    assert lease.intensity.multiplier == pytest.approx(np.exp(2 * 0.3122631 + 0.1), rel=1e-5)
    changed = pickle.loads(pickle.dumps(lease)).replace({"intensity.covariates.load.value": 1})
    failures = leasepm.evaluate(changed, []).expected_failures
    assert failures == pytest.approx(np.exp(0.3122631 + 0.1) * (5 / 1.679729) ** 1.778188, rel=1e-5)


@pytest.mark.slow
def test_a_fitted_effect_needs_pm_that_did_something():
    rows = simulate(WEIBULL, systems=60, seed=3)
    with pytest.raises(leasepm.InputError, match=r"maintenance\.effect: .*this one has none"):
        scenario(rows)
    rows += [{"system": system, "time": 1 + system / 40, "event": "pm"} for system in range(60)]
    found = leasepm.fit(rows, "weibull")
    assert found.to_dict()["maintenance"] == {"effect": "none", "memory": None, "efficiency": None}
    assert "[maintenance]" not in found.intensity_block
    with pytest.raises(leasepm.InputError, match=r"maintenance\.effect: .*do nothing"):
        scenario(rows)


@pytest.mark.slow
def test_a_plan_with_another_effect_names_the_logs():
    notes = leasepm.evaluate(scenario(ROOT / "tests/logs/serviced.csv", "intensity"), []).notes
    assert any('effect = "age"' in note and "0.606" in note for note in notes)


def test_an_error_in_a_scenarios_log_shows_the_key():
    with pytest.raises(leasepm.InputError, match=r"row 2: .*events = \{"):
        scenario([{"time": 1, "event": 1}, {"time": 2, "event": "Service"}])


@pytest.mark.slow
def test_the_shipped_work_orders_give_a_proven_plan(tmp_path):
    shown = leasepm.example("work-orders").resolved_maintenance()
    assert (shown.effect, shown.memory, shown.efficiency) == ("age", "all", pytest.approx(0.7, abs=0.05))
    (tmp_path / "orders.csv").write_text(run("example", "work-order-log").out)
    (tmp_path / "lease.toml").write_text(
        run("example", "work-orders").out.replace("example:work-order-log", "orders.csv")
    )
    assert leasepm.load(tmp_path / "lease.toml").resolved_maintenance() == shown
    found = run_json("solve", tmp_path / "lease.toml")
    assert (found["status"], found["k"] > 0) == ("optimal", True)


@pytest.mark.slow
@pytest.mark.skipif(not ENGINES.exists(), reason="the public failure logs are under the GPL and are not shipped")
def test_the_real_engines_give_a_proven_plan(tmp_path):
    (tmp_path / "lease.toml").write_text(f"""
        lease = {{ length = 50000 }}
        intensity = {{ family = "fitted", log = '{ENGINES}', events = {{ -1 = "failure", 1 = "pm" }} }}
        repair = {{ cost = 3000 }}
        maintenance = {{ fixed_cost = 1000, variable_cost = 0.01, effect = "fitted" }}
    """)
    shown = leasepm.load(tmp_path / "lease.toml").resolved_maintenance()
    assert (shown.effect, shown.memory, shown.efficiency) == ("age", "all", pytest.approx(0.8155708, rel=1e-4))
    found = run_json("solve", tmp_path / "lease.toml")
    assert (found["status"], found["k"] > 0) == ("optimal", True)
    assert any("likelihood ratio 18.14" in note for note in found["notes"])


def test_fitting_imports_nothing_that_uses_it():
    source = "\n".join(path.read_text("utf-8") for path in (ROOT / "app/fitting").glob("*.py"))
    assert set(re.findall(r"^\s*from leasepm\.(\w+)", source, re.MULTILINE)) <= {"data", "fitting", "models", "solvers"}
