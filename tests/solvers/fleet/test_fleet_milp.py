"""Users' own rows on a fleet, and its export."""

import highspy
import pyomo.environ as pyo
import pytest
from fleet_helpers import FLEETS, small_fleet
from helpers import run, run_json
from pyomo import gdp

import leasepm


def test_a_row_gives_what_the_key_gives():
    limited = leasepm.fleet(small_fleet(), extra=lambda m: [m.date_load[d] <= 1 for d in m.dates])
    assert (limited.status, limited.cost) == ("optimal", pytest.approx(leasepm.fleet(small_fleet(capacity=1)).cost))
    assert limited.cost_of_sharing > 0


def test_a_hook_adds_variables_and_costs():
    def pay_for_the_peak(m):
        m.peak = pyo.Var(within=pyo.NonNegativeIntegers)
        m.below_peak = pyo.Constraint(m.dates, rule=lambda m, d: m.date_load[d] <= m.peak)
        m.cost.expr += 700 * m.peak

    cost, peak = min((leasepm.fleet(small_fleet(capacity=n)).cost + 700 * n, n) for n in range(4))
    result = leasepm.fleet(small_fleet(), extra=pay_for_the_peak)
    assert (result.status, result.cost) == ("optimal", pytest.approx(cost))
    assert (result.variables, result.breakdown["extra"]) == (pytest.approx({"peak": peak}), pytest.approx(700 * peak))


def test_the_documented_components_hold_the_results_figures():
    fleet, seen = small_fleet([{"site": "north", "start": 0.5}, {}], capacity=1, setup_cost=20, budget=900), []
    result = leasepm.fleet(fleet, extra=seen.append)
    (m,), item = seen, result.items[0]
    assert (list(m.sites), m.site_of[item.name], m.start[item.name]) == (["north", ""], "north", 0.5)
    assert [d for d in m.dates if m.act[item.name, d].value] == list(item.dates)
    figures = m.item_cost[item.name], m.expected_failures[item.name], m.D[item.name, 3], m.spend, m.cost
    expected = item.cost, item.expected_failures, sum(item.reductions), result.spend, result.cost
    assert [pyo.value(figure) for figure in figures] == pytest.approx(expected)


def test_a_hook_that_cannot_hold_is_named_with_the_limit_that_it_meets():
    result = leasepm.fleet(small_fleet(capacity=1, budget=1e5), extra=lambda m: m.date_load[1] >= 2)
    assert (result.status, result.conflict) == ("infeasible", ("extra", "capacity"))


@pytest.mark.parametrize(
    ("hook", "message"),
    [
        (lambda m: m.delta["unit-1", 1] * m.delta["unit-2", 1] <= 1, "is not linear"),
        (lambda m: m.capacity.deactivate(), "removed or rewrote a row"),
        (lambda m: "no rows", "return constraints"),
        (lambda m: m.spend < 700, "strict inequality"),
        (lambda m: m.cost.deactivate(), "^extra: needs exactly one active objective"),
        ("hook.py", "must be a function"),
    ],
)
def test_a_bad_hook_is_refused(hook, message):
    with pytest.raises(leasepm.InputError, match=message):
        leasepm.fleet(small_fleet(capacity=1), extra=hook)


@pytest.mark.parametrize(
    "keys",
    [
        {"maintenance.effect": "age"},
        {"policy.kind": "periodic"},
        {"penalties.free_failures": 2, "penalties.per_failure": 100},
        {"upgrade.cost": "x", "lease.age": 1},
    ],
)
def test_a_nonlinear_key_is_refused_by_name(keys):
    with pytest.raises(leasepm.InputError, match=f"row 2, column {next(iter(keys))}: .* 'unit-2'"):
        leasepm.build_fleet_model(small_fleet([{}, keys]))


def test_too_large_a_milp_is_refused():
    with pytest.raises(leasepm.InputError, match="the limit is 1,000,000"):
        leasepm.build_fleet_model(small_fleet(every=0.002))


@pytest.mark.slow
@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_another_solver_finds_the_same_cost_in_the_export(suffix, tmp_path):
    names = [{"name": name} for name in ("pump 1", "pump_1", "pömp[1]")]
    fleet, path = small_fleet(names, capacity=2, setup_cost=90, budget=1500), tmp_path / f"fleet.{suffix}"
    leasepm.export_fleet(fleet, path)
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(str(path))
    solver.run()
    assert solver.getObjectiveValue() == pytest.approx(leasepm.fleet(fleet).cost, rel=1e-4)


def test_hooks_and_export_from_the_command_line(tmp_path):
    script, file = tmp_path / "rows.py", FLEETS / "budget.toml"
    script.write_text("def extra(m):\n    return m.spend <= 0\n")
    result = run_json("fleet", file, "--extra", script)
    assert result["cost"] == pytest.approx(result["cost_without_pm"])
    assert run_json("fleet", file, "--extra", script, "--export", tmp_path / "fleet.lp")["rows"] > 0
    assert "extra" in (tmp_path / "fleet.lp").read_text()
    script.write_text("def extra(m):\n    return m.act['nobody', 1] <= 0\n")
    done = run("fleet", file, "--extra", script)
    assert (done.code, "rows.py: line 2: KeyError" in done.err) == (2, True)


def by_disjunction(m):
    m.choice = gdp.Disjunction(expr=[[m.spend <= 700], [m.spend <= 600]])
    pyo.TransformationFactory("gdp.bigm").apply_to(m, bigM=1e4)


def in_a_block(m):
    block = pyo.Block(concrete=True)
    block.cap = pyo.Constraint(expr=m.spend <= 700)
    return block


def by_recursion(m):
    spend = m.spend
    for _ in range(2000):
        spend = spend / 2 + spend / 2
    return spend <= 700


def unattached(_):
    return pyo.Constraint(rule=lambda m: m.spend <= 700)


def on_the_model(m):
    m.cap = pyo.Constraint(expr=m.spend <= 700)
    return m


@pytest.mark.parametrize("hook", [by_disjunction, in_a_block, by_recursion, on_the_model, unattached])
def test_a_hook_may_be_written_in_any_way_that_an_items_may(hook):
    result, built_in = leasepm.fleet(small_fleet(), extra=hook), leasepm.fleet(small_fleet(budget=700))
    assert built_in.cost_of_sharing > 0
    assert (result.status, result.cost) == ("optimal", pytest.approx(built_in.cost))


def test_a_hooks_variables_come_back_in_the_order_of_their_making():
    def hook(m):
        m.z, m.y = pyo.Var(bounds=(0, 1)), pyo.Var(bounds=(0, 1))
        return [m.y >= 0.5, m.z >= 0.5]

    assert list(leasepm.fleet(small_fleet(), extra=hook).variables) == ["z", "y"]
