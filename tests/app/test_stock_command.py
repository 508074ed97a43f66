"""A stock's file, command, report, figure and export."""

import highspy
import pytest
from helpers import ROOT, run, run_json
from matplotlib.figure import Figure
from stock_helpers import STOCKS, small

import leasepm

SAVED = ROOT / "tests" / "formats" / "stock-1"
TEXTBOOK = STOCKS / "stock-textbook.toml"


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (small(budget=[1]), "stock.budget: is a list of 1; give one for each of the 2"),
        (small(budgte=1), "stock.budgte: is not a known key; did you mean 'budget'"),
        (small(periods=10**9), "stock.periods: may be at most 1,000"),
        (small({"resale": [1] * 500}, periods=1000), "stock: has more than 200,000 variables"),
        (small({"resale": [1] * 5001}), "stock: has more than 5,000 kinds of lease"),
        (small({"resale": []}), "stock.model 'pump', resale: is empty"),
        (small({"resale": {70, 50}}), "stock.model 'pump', resale: must be a list"),
        (small({"resale": 70}), "stock.model 'pump', resale: must be a list"),
        (small({"resale": [70, "50"]}), "stock.model 'pump', resale: entry 2 must be a finite number"),
        (small({"resale": [70, 101]}), "stock.model 'pump', resale: at age 2 is above the price"),
        (small({"owned": [1, 1, 1]}), "stock.model 'pump', owned: is a list of 3, but resale makes 2 the oldest"),
        (small({"lease": {"age": 1}}), "stock.model 'pump', lease.age: comes from each unit's age"),
        (small({"intensity.rate": -1}), "stock.model 'pump', intensity.rate: must be"),
        (small(demand={"lease.length": 1}), "stock.demand 'year', lease.length: comes from each demand's periods"),
        (small(demand={"models": ["pmup"]}), "stock.demand 'year', models: .* did you mean 'pump'"),
        (small(demand={"price": [60]}), "stock.demand 'year', price: is a list of 1; .* from 0 to 1"),
        (small(demand={"leases": [1, 2, 3]}), "stock.demand 'year', leases: is a list of 3"),
        (small(demand={"leases": 1.5}), "stock.demand 'year', leases: must be a whole number"),
        (small(demand={"min_leases": [0, 4]}), "stock.demand 'year', min_leases: is 4 in period 1, but leases is 3"),
        (small(sections={"repair": {"cost": -1}}), "^repair.cost: must be"),
        (small(sections={"lease": {"discount_rate": "5%"}}), "^lease.discount_rate: must be"),
        (leasepm.example("paper"), "must be the path of a stock file"),
    ],
)
def test_bad_input_names_the_table_and_the_key(keys, message):
    with pytest.raises(leasepm.InputError, match=message):
        leasepm.stock(keys)


def test_keys_that_do_not_count_in_full_are_in_the_notes():
    demand = {"periods": 2, "price": [150, 1], "leases": [1, 1], "lease.discount_rate": 0.1, "upgrade.cost": "x"}
    notes = " ".join(leasepm.stock(small(demand=demand, sections={"lease": {"age": 2, "length": 1}})).notes)
    for part in (
        "lease.age is not",
        "lease.length is not",
        "count in period 1",
        "later entries",
        "within the",
        "upgrade",
    ):
        assert part in notes


@pytest.mark.slow
def test_the_command_names_the_file_and_sets_its_exit_status(tmp_path):
    path = tmp_path / "stock.toml"
    path.write_text(TEXTBOOK.read_text().replace("\nleases = 1", "\nleases = [1]"))
    done = run("stock", path)
    assert (done.code, f"{path}: stock.demand 'work', leases" in done.err) == (2, True)
    path.write_text(TEXTBOOK.read_text().replace("periods = 4", "periods = 4\nbudget = 0"))
    done = run("stock", path)
    assert (done.code, "min_leases of 'work' in period 3; budget in periods 0 to 3" in done.out) == (3, True)
    assert "`leasepm stock`" in run("solve", path).err


@pytest.mark.parametrize("ending", ["lp", "mps"])
def test_another_solver_finds_the_same_profit_in_the_export(tmp_path, ending):
    path, highs = tmp_path / f"stock.{ending}", highspy.Highs()
    assert run_json("stock", TEXTBOOK, "--export", path)["profit"] == 55_300
    highs.silent()
    highs.readModel(str(path))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(-55_300)


@pytest.mark.slow
def test_the_shipped_example_with_a_hook_and_a_figure(tmp_path):
    (tmp_path / "extra.py").write_text("def extra(m):\n    return m.spend[0] <= 0\n")
    assert run_json("example")["stocks"] == ["stock"]
    found = run_json(
        "stock", "example:stock", "--jobs", 1, "--extra", tmp_path / "extra.py", "--plot", tmp_path / "a.png"
    )
    assert (found["status"], found["periods"][0]["bought"]) == ("optimal", 0)
    assert (tmp_path / "a.png").stat().st_size > 10_000


@pytest.mark.slow
def test_the_warnings_of_a_log_reach_the_result():
    intensity = {"family": "fitted", "log": ROOT / "tests/formats/logs-2/doubtful.csv"}
    warnings = leasepm.example("paper").replace({"intensity": intensity}).intensity.warnings()
    assert warnings and leasepm.stock(small(sections={"intensity": intensity})).warnings == tuple(warnings)


def test_a_saved_result_prints_and_is_drawn():
    saved, axes = leasepm.StockResult.from_json((SAVED / "result.json").read_text("utf-8")), Figure().add_subplot()
    assert str(saved).startswith(f"Optimal plan: expected profit {saved.profit:.2f}")
    leasepm.plot(saved, ax=axes)
    assert axes.patches[-1].get_data().values.tolist() == [row.on_lease + row.idle for row in saved.periods[:-1]]


@pytest.mark.slow
def test_the_saved_file_still_gives_the_saved_result():
    saved = leasepm.StockResult.from_json((SAVED / "result.json").read_text("utf-8"))
    now = leasepm.stock(SAVED / "stock.toml", jobs=1)
    assert (now.status, now.profit) == (saved.status, pytest.approx(saved.profit, rel=1e-6))
    pytest.importorskip("pandas")
    assert saved.to_frame().query("action == 'buy'").units.sum() == sum(row.bought for row in saved.periods)


@pytest.mark.slow
def test_an_infeasible_stock_has_no_plot_and_keeps_its_exit_status(tmp_path):
    done = run("stock", STOCKS / "stock-short-of-money.toml", "--plot", tmp_path / "x.png", "--jobs", 1)
    assert (done.code, done.err, list(tmp_path.iterdir())) == (3, "", [])
