"""Lists of named tables over a scenario's defaults, and solving their scenarios together."""

from concurrent.futures import ThreadPoolExecutor

import pytest

import leasepm
from leasepm.data.scenario_file import parse_scenario, split_section
from leasepm.models.keys.defaults import Defaults
from leasepm.models.keys.schema import Positive
from leasepm.models.keys.tables import Named, case_of, named_tables
from leasepm.scenarios import from_text
from leasepm.solvers.batch import solve_each
from leasepm.solvers.executors import Workers


class Offer(Named):
    price: Positive = 1.0


def cases(*given):
    defaults = Defaults(leasepm.example("paper"))
    return [case_of(defaults, table) for table in named_tables(Offer, "shop.offer", given)]


def test_later_tables_change_what_earlier_ones_made():
    first = {"name": "a", "intensity": {"Family": "constant", "rate": 2}, "repair": {"cost": 7}}
    tables = named_tables(Offer, "shop.offer", [first, {"name": "b", "Intensity.rate": 3}])
    scenario = case_of(Defaults(leasepm.example("paper")), *tables, last={"lease.age": 1}).scenario
    assert (scenario.intensity.as_given(), scenario.repair.cost) == ({"family": "constant", "rate": 3}, 7)
    assert (scenario.lease.age, scenario.repair.time) == (1, leasepm.example("paper").repair.time)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ([], r"shop.offer: is missing; write one or more"),
        ([{"price": 2}], r"shop.offer\[1\], name: is missing"),
        ([{"name": "a"}, {"name": " a"}], r"shop.offer\[2\], name: 'a' is also that of shop.offer\[1\]; rename"),
        ([{"name": "a", "prise": 2}], "shop.offer 'a', prise: .* did you mean 'price'"),
        ([{"name": "a", "repiar.cost": 2}], "shop.offer 'a', repiar.cost: .* did you mean 'repair'"),
        ([{"name": "a", "repair.cost": -2}], "shop.offer 'a', repair.cost: must be"),
        ([{"name": "a", "repair.cost": 2, "repair": {"cost": 3}}], "shop.offer 'a', repair.cost: is given twice"),
    ],
)
def test_an_error_names_the_table_and_the_key(given, message):
    with pytest.raises(leasepm.InputError, match=message):
        cases(*given)


def test_a_path_under_a_quoted_key_is_relative_to_the_file(tmp_path):
    keys = parse_scenario('"intensity.file" = "a.csv"\n"intensity.where.log" = "b"', tmp_path)
    assert keys == {"intensity.file": str(tmp_path / "a.csv"), "intensity.where.log": "b"}


def test_a_file_for_another_command_says_which(tmp_path):
    with pytest.raises(leasepm.InputError, match="use `leasepm stock`"):
        from_text("[Stock]", tmp_path)
    with pytest.raises(leasepm.InputError, match="use `leasepm price`"):
        split_section({"market": {}}, "stock")


def test_equal_scenarios_are_solved_once():
    given = cases(
        {"name": "a", "lease.length": 1}, {"name": "b", "lease.length": 2}, {"name": "c", "lease.length": 1.0}
    )
    counts = []
    with ThreadPoolExecutor(1) as pool:
        batch = solve_each(given, Workers(executor=pool), report=lambda *count: counts.append(count))
    assert counts == [(0, 2), (1, 2), (2, 2)]
    assert [result.cost for result in batch.results] == [leasepm.solve(case.scenario).cost for case in given]


def test_the_time_limit_and_ctrl_c_leave_the_rest_unsolved():
    def interrupt(done, total):
        if done:
            raise KeyboardInterrupt

    given = cases({"name": "a", "lease.length": 1}, {"name": "b", "lease.length": 2})
    assert solve_each(given, Workers(), seconds=0).results == (None, None)
    batch = solve_each(given, Workers(), report=interrupt)
    assert batch.interrupted and batch.results[0].status == "optimal" and batch.results[1] is None
