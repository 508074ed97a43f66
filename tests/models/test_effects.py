"""PM that cuts the age, or removes a fixed share."""

import numpy as np
import oracle
import pyomo.environ as pyo
import pytest
from helpers import EXPECTED, case, keys_of, simple, weibull

import leasepm
from leasepm.data.paper import table_3
from leasepm.models import effects

EFFECTS = [
    {"effect": "age"},
    {"effect": "age", "efficiency": 0.6},
    {"effect": "age", "efficiency": 0.6, "memory": "last"},
    {"efficiency": 0.6},
    {"efficiency": 0.6, "memory": "last"},
]


def with_effect(effect, intensity=None, **sections):
    keys = simple(intensity or weibull(2.5, 1.8), a=500, **sections)
    keys["maintenance"] |= effect
    return keys


@pytest.mark.slow
def test_the_cells_of_table_3_with_shape_2_carry_over_to_age():
    cells = [cell for cell in table_3() if cell["shape"] == 2]
    assert len(cells) == 48
    for number, cell in enumerate(cells):
        changes = {f"penalties.{key}": cell[key] for key in ("per_failure", "repair_limit")}
        paper = case().replace(changes | {"lease.length": cell["length"]})
        exact = leasepm.solve(paper, method="closed-form")
        by_age = paper.replace({"maintenance.effect": "age", "maintenance.variable_cost": 100})
        assert leasepm.evaluate(by_age, exact.times, np.array(exact.reductions) / 2).cost == pytest.approx(exact.cost)
        if number % 6 == 0:
            found = leasepm.solve(by_age, gap=0.3)
            assert (found.k, found.cost) == (exact.k, pytest.approx(exact.cost, rel=1e-8))


@pytest.mark.slow
@pytest.mark.parametrize(("shape", "scale"), [(1.5, 0.7), (3, 2)])
def test_free_depth_renews_at_equal_intervals(shape, scale):
    lease = leasepm.Scenario(**with_effect({"effect": "age", "variable_cost": 0}, weibull(shape, scale)))
    formula = [400 * (k + 1) * (5 / ((k + 1) * scale)) ** shape + 500 * k for k in range(20)]
    result = leasepm.solve(lease)
    assert (result.status, result.k, result.closed_form.k) == ("optimal", np.argmin(formula), np.argmin(formula))
    assert result.cost == pytest.approx(min(formula), rel=1e-9)
    for row in leasepm.compare(lease, 5).rows:
        assert (row.closed_form_cost, row.nlp_cost) == pytest.approx([formula[row.k]] * 2, rel=1e-8)


def test_a_bathtub_is_not_taken_back_to_age_0():
    result = leasepm.solve(case("effect-age-bathtub"), k=2)
    assert result.cost == pytest.approx(float(EXPECTED["effect-age-bathtub"]["cost"]), rel=1e-8)
    assert (np.array(result.times) - np.cumsum(result.reductions) > 0.05).all()


@pytest.mark.slow
@pytest.mark.parametrize("effect", EFFECTS, ids=str)
def test_the_model_the_oracle_and_the_simulation_agree(effect):
    keys = with_effect(effect, {"family": "table", "times": [0, 1, 3, 6], "values": [1, 0.5, 4, 9]})
    keys["lease"] |= {"age": 0.7, "discount_rate": 0.1}
    keys["penalties"] = {"window": [{"start": 1, "end": 3.3, "per_failure": 300, "free_failures": 2}]}
    lease, times = leasepm.Scenario(**keys), [0.8, 2, 3.5]
    result = leasepm.evaluate(lease, times)
    assert result.cost == pytest.approx(oracle.Oracle(keys).cost(times, result.reductions), rel=1e-8)
    assert oracle.Oracle(keys).broken(times, result.reductions) == []
    drawn = leasepm.simulate(lease, times, runs=40_000)
    assert abs(drawn.mean - result.cost) < 4 * drawn.standard_error
    m = leasepm.build_model(lease, 2)
    start = [[variable.value for variable in family.values()] for family in (m.t, m.delta)]
    assert pyo.value(m.cost) == pytest.approx(oracle.Oracle(keys).cost(*start), rel=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize("effect", EFFECTS, ids=str)
@pytest.mark.parametrize(
    "sections",
    [
        {"constraints": {"max_intensity": 4.5, "blackouts": [[1.5, 2]]}},
        {"constraints": {"every": 0.5, "window": [{"start": 3, "end": 5, "max_expected_failures": 6}]}},
        {"policy": {"kind": "periodic"}},
    ],
    ids=["limits", "dates", "policy"],
)
def test_each_effect_is_settled_under_other_terms(effect, sections):
    keys = with_effect(effect, **sections)
    result = leasepm.solve(leasepm.Scenario(**keys), k=3)
    assert result.status in ("optimal", "infeasible")
    oracle.check(keys, result, None if "policy" in keys or not result.has_plan else np.random.default_rng(0), k=3)


@pytest.mark.slow
def test_a_plan_with_no_choice_left_is_proven():
    keys = with_effect(EFFECTS[2], constraints={"allowed_times": [1.5, 3.5], "min_actions": 2})
    assert leasepm.solve(leasepm.Scenario(**keys)).status == "optimal"


def test_the_plot_shows_the_younger_item():
    keys = with_effect({"effect": "age", "efficiency": 0.5})
    lease = leasepm.Scenario(**keys)
    result = leasepm.evaluate(lease, [2, 4])
    t, drawn = leasepm.plot(result, scenario=lease).axes[0].lines[1].get_data()
    assert drawn == pytest.approx(oracle.Oracle(keys).maintained(result.times, result.reductions, t))


@pytest.mark.parametrize(
    ("maintenance", "says"),
    [
        ({"effect": "age", "floor": "best"}, "no meaning"),
        ({"memory": "last"}, "add efficiency"),
        ({"efficiency": 1.2}, "efficiency"),
        ({"effect": "fitted"}, "fitted"),
    ],
)
def test_a_combination_without_meaning_is_refused(maintenance, says):
    with pytest.raises(leasepm.InputError, match=says):
        leasepm.solve(leasepm.Scenario(**with_effect(maintenance)))


def test_reductions_that_contradict_the_efficiency_are_refused():
    with pytest.raises(leasepm.InputError, match="efficiency"):
        leasepm.evaluate(leasepm.Scenario(**keys_of("effect-age-share")), [1], [0.1])


def test_a_share_of_the_headroom_on_a_bathtub_is_proven():
    bathtub = {"family": "sum", "parts": [weibull(0.8, 3), weibull(2.3, 2.6)]}
    keys = with_effect({"efficiency": 0.5, "memory": "last", "floor": "best"}, bathtub)
    result = leasepm.solve(leasepm.Scenario(**keys), k=2)
    assert result.status == "optimal"
    oracle.check(keys, result, np.random.default_rng(0), k=2)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["effect-age-renewal", "effect-age-share"])
def test_an_effect_with_no_shortcut_needs_nothing_new_of_the_solvers(monkeypatch, name):
    scenario = case(name, constraints={"max_actions": 2})
    fleet = leasepm.Fleet(scenario, [{"name": "a"}, {"name": "b"}], every=1, capacity=1)
    known = leasepm.solve(scenario), leasepm.fleet(fleet, jobs=1)
    monkeypatch.setitem(effects.EFFECTS, "age", effects.Effect("age", depth_is_age=True))
    for result, expected in zip((leasepm.solve(scenario), leasepm.fleet(fleet, jobs=1)), known, strict=True):
        assert (result.status, result.cost) == ("optimal", pytest.approx(expected.cost, rel=2e-6))
    with pytest.raises(leasepm.InputError, match=r"maintenance\.effect"):
        leasepm.solve(case(name), method="closed-form")


@pytest.mark.slow
def test_a_discounted_bathtub_that_is_infinite_when_new_is_proven():
    keys = simple({"family": "sum", "parts": [weibull(0.5), weibull(3, 2)]}, repair=100, a=50, b=20)
    keys["lease"] |= {"age": 2, "discount_rate": 0.1}
    keys["maintenance"]["effect"] = "age"
    result = leasepm.solve(leasepm.Scenario(**keys))
    assert (result.status, result.k) == ("optimal", 3)
    oracle.check(keys, result)
