"""A stock's plan, its bound and its check."""

import csv
import math
from dataclasses import replace

import pyomo.environ as pyo
import pytest
from stock_helpers import STOCKS, drawn, enumerated, keys_of, small

import leasepm
from leasepm.data.scenario_file import split_section
from leasepm.models.stock.definition import Stock
from leasepm.solvers.stock import flow, solve
from leasepm.solvers.verify.stock import Step, audit

EXPECTED = {row["case"]: row["profit"] for row in csv.DictReader((STOCKS / "expected.csv").read_text().splitlines())}
slow = pytest.mark.slow


def test_the_replacement_example_of_taha():
    """From H. A. Taha, Operations Research: An Introduction, whose optimum is 55,300."""
    result = leasepm.stock(STOCKS / "stock-textbook.toml")
    assert (result.status, result.profit) == ("optimal", float(EXPECTED["stock-textbook"]))
    assert [row.bought for row in result.periods] in ([1, 0, 0, 1, 0], [1, 1, 0, 0, 0])


@slow
def test_two_models():
    result = leasepm.stock(keys_of("two-models"), jobs=2)
    assert (result.status, result.profit) == ("optimal", pytest.approx(float(EXPECTED["stock-two-models"]), rel=1e-8))
    assert result.profit < result.upper_bound < result.profit * (1 + 1e-6)
    assert sum(row.cash for row in result.periods) == pytest.approx(result.profit)


@slow
def test_too_little_money_is_named_with_the_promise_that_needs_it():
    result = leasepm.stock(keys_of("short-of-money"), jobs=1)
    assert result.status == EXPECTED["stock-short-of-money"]
    assert result.conflict == ("min_leases of 'mining' in period 0", "budget in period 0")


@pytest.mark.parametrize("seed", [*range(3), *(pytest.param(seed, marks=slow) for seed in range(3, 40))])
def test_against_enumeration(seed):
    result, best = leasepm.stock(drawn(seed)), enumerated(drawn(seed))
    if best == -math.inf:
        assert result.status == "infeasible" and "min_leases" in " ".join(result.conflict)
    else:
        assert (result.status, result.profit) == ("optimal", pytest.approx(best, rel=1e-9))
        assert result.upper_bound >= best - 1e-9


def in_units(unit, price=100.0, budget=300.0):
    sections = {"repair": {"cost": 10 * unit}, "maintenance": {"fixed_cost": 1e3 * unit, "variable_cost": 0}}
    model = {"price": price * unit, "resale": [0.7 * price * unit]}
    return small(model, {"price": (10 + price) * unit, "leases": 9}, sections, periods=1, budget=budget * unit)


@pytest.mark.parametrize("unit", [1e-6, 1e-3, 1 / 150, 1e9])
def test_a_budget_is_met_exactly_in_any_unit_of_money(unit):
    result = leasepm.stock(in_units(unit))
    assert (result.status, result.periods[0].bought, result.profit) == ("optimal", 3, pytest.approx(210 * unit))


def test_a_budget_that_is_a_cent_short_is_short():
    assert leasepm.stock(in_units(1, price=15e6, budget=45e6 - 0.01)).periods[0].bought == 2


@pytest.mark.parametrize("price", [20, 35], ids=["at a loss", "at cost"])
def test_a_profit_of_nothing_is_proven(price):
    result = leasepm.stock(small(demand={"price": price}))
    assert (result.status, result.profit) == ("optimal", pytest.approx(0, abs=1e-9))


def test_a_small_profit_from_dear_leases_is_proven():
    keys = small(demand={"price": 1e5 + 35.01, "min_leases": 3}, sections={"repair": {"cost": 1e5 + 10}})
    keys["maintenance"]["fixed_cost"] = 1e7
    result = leasepm.stock(keys, gap=1e-7)
    assert (result.status, result.profit) == ("optimal", pytest.approx(0.06))


@pytest.fixture
def spoil(monkeypatch):
    """Changes what the solves of the leases at age 1 return."""
    real = solve.solve_each

    def install(**fields):
        def spoiled(cases, *arguments):
            batch = real(cases, *arguments)
            pairs = zip(cases, batch.results, strict=True)
            results = [each.model_copy(update=fields) if case.scenario.lease.age else each for case, each in pairs]
            return replace(batch, results=tuple(results))

        monkeypatch.setattr(solve, "solve_each", spoiled)

    return install


def test_the_bound_counts_the_gap_of_a_lease_that_the_plan_does_not_use(spoil):
    spoil(status="feasible", cost=50.0, lower_bound=10.0)
    result = leasepm.stock(small())
    assert (result.status, result.profit, result.upper_bound) == ("feasible", 120, pytest.approx(150))
    assert "not proven" in result.notes[0]


def test_the_gap_of_a_lease_that_could_never_pay_does_not_count(spoil):
    spoil(status="feasible", cost=50.0, lower_bound=40.0)
    assert leasepm.stock(small()).status == "optimal"


def test_a_row_on_the_leases_costs_is_not_called_impossible_while_they_could_fall(spoil):
    spoil(status="feasible", cost=50.0, lower_bound=10.0)
    keys = small(demand={"min_leases": 1}, budget=[100, 0])
    result = leasepm.stock(keys, extra=lambda m: sum(m.lease_cost[k[:3]] * m.lease[k] for k in m.lease) <= 30)
    assert result.status == "no_plan_found"


@pytest.mark.parametrize(("least", "status"), [(0, "feasible"), (1, "no_plan_found")])
def test_a_lease_without_a_plan_or_a_proof_proves_nothing(spoil, least, status):
    spoil(status="no_plan_found", cost=None, lower_bound=None)
    result = leasepm.stock(small(demand={"min_leases": least}, budget=[100, 0]))
    assert (result.status, result.upper_bound) == (status, None)
    assert "'pump' at age 1 for 'year'" in " ".join(result.notes)


@slow
def test_a_lease_that_cannot_meet_its_contract_is_not_offered():
    sections = {"intensity": {"family": "linear", "intercept": 0, "slope": 1}}
    contract = {"constraints": {"max_actions": 0, "max_expected_failures": 1}}
    result = leasepm.stock(small(demand=contract, sections=sections))
    assert (result.status, result.profit) == ("optimal", pytest.approx(6 * 25))
    assert "cannot be offered, since no plan of PM meets the constraints: 'pump' at age 1" in " ".join(result.notes)


def test_a_promise_that_no_model_can_keep():
    result = leasepm.stock(small({"resale": [70]}, {"periods": 2, "min_leases": 1}))
    assert (result.status, result.conflict) == ("infeasible", ("min_leases of 'year' in period 0",))
    assert "no model can serve it" in " ".join(result.notes)


def test_a_hook_adds_variables_rows_and_costs():
    def extra(m):
        m.orders = pyo.Var(m.periods, within=pyo.Binary)
        m.cost.expr += 7 * sum(m.orders.values())
        return [m.buy["pump", t] <= 2 * m.orders[t] for t in m.periods]

    result = leasepm.stock(small(), extra=extra)
    assert (result.status, result.profit, result.breakdown["extra"]) == ("optimal", pytest.approx(106), -14)
    assert result.variables == {"orders[0]": 1, "orders[1]": 1}


def test_a_hook_s_row_is_named_in_the_conflict():
    result = leasepm.stock(
        small(demand={"min_leases": [0, 2]}), extra=lambda m: [m.spend[0] >= 0, m.leased["year", 1] <= 1]
    )
    assert result.conflict == ("min_leases of 'year' in period 1", "extra[1]")


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        (lambda m: m.buy["pump", 0] ** 2 <= 4, "not linear"),
        (lambda m: m.balance.deactivate(), "may only add"),
        (lambda m: m.fix_all_vars() or [v.set_value(0) for v in m.component_data_objects(pyo.Var)], "fixes every"),
        (lambda m: m.profit.set_value(0), "m.cost.expr"),
    ],
)
def test_a_hook_that_is_refused(extra, message):
    with pytest.raises(leasepm.InputError, match=message):
        leasepm.stock(small(), extra=extra)


def test_the_time_limit_and_ctrl_c_claim_nothing():
    def interrupt(done, total):
        raise KeyboardInterrupt

    late, stopped = leasepm.stock(small(), time_limit=0), leasepm.stock(small(), progress=interrupt)
    assert (late.status, late.upper_bound, late.notes[0]) == ("feasible", None, "The time limit ended the search.")
    assert (stopped.status, stopped.interrupted) == ("no_plan_found", True)


GOOD = [
    Step(0, "buy", "pump", 0, None, 2),
    Step(0, "lease", "pump", 0, "year", 2),
    Step(1, "sell", "pump", 1, None, 1),
    Step(1, "idle", "pump", 1, None, 1),
    Step(2, "sell", "pump", 2, None, 1),
]


@pytest.mark.parametrize(
    ("keys", "steps", "fault"),
    [
        (small(), GOOD[1:], "missing in period 0"),
        (small(), GOOD[:-1], "left over in period 2"),
        (small({"owned": [1]}), GOOD, "left over in period 0"),
        (small(), [step._replace(units=step.units / 2) for step in GOOD], "not a whole number"),
        (small({"resale": [70]}), GOOD, "outside the model's ages"),
        (small(periods=1), GOOD, "outside the periods"),
        (small(budget=199.99), GOOD, "the budget of period 0"),
        (small(demand={"leases": 1}), GOOD, "leases of 'year' in period 0"),
        (small(demand={"min_leases": 1}), GOOD, "leases of 'year' in period 1"),
        (small(demand={"max_age": 0}), [*GOOD[:3], Step(1, "lease", "pump", 1, "year", 1), GOOD[4]], "past max_age"),
    ],
)
def test_the_check_finds_a_corrupted_plan(keys, steps, fault):
    costs = {("pump", age, "year"): 10.0 for age in (0, 1)}
    good = audit(Stock(*split_section(small(), "stock")), costs, GOOD)
    assert (good.faults, good.profit) == ([], 20)
    assert fault in " ".join(audit(Stock(*split_section(keys, "stock")), costs, steps).faults)


@pytest.mark.parametrize(
    "spoiled", [lambda m: m.budget.deactivate(), lambda m: m.cash[1].set_value(m.cash[1].expr + 1)]
)
def test_a_wrong_model_is_an_error_and_no_result(monkeypatch, spoiled):
    real = flow.stock_model
    monkeypatch.setattr(flow, "stock_model", lambda *given: (spoiled(m := real(*given)), m)[1])
    with pytest.raises(leasepm.SolverError, match="check"):
        leasepm.stock(small(budget=100))


@pytest.mark.parametrize(("period", "end"), [(0.1, 0.3), (0.7, 2.1)])
def test_three_periods_end_where_they_do_on_paper(period, end):
    steps = {"family": "table", "times": [0, end], "values": [1, 9], "interpolation": "step"}
    lease = {"intensity": steps, "constraints": {"max_intensity": 5, "max_actions": 0}}
    lease["penalties.window"] = [{"start": 0, "end": end, "per_failure": 1}]
    model = {"name": "m", "price": 1000, "resale": [700, 500, 300]}
    demand = {"name": "d", "periods": 3, "price": 900, "leases": 1, "min_leases": 1} | lease
    keys = {"repair": {"cost": 9}, "maintenance": {"fixed_cost": 100, "variable_cost": 50}}
    result = leasepm.stock(keys | {"stock": {"period": period, "periods": 3, "model": [model], "demand": [demand]}})
    assert (result.status, result.profit) == ("optimal", pytest.approx(200 - 10 * end))
