"""Lists of named tables over a scenario's defaults, and solving their scenarios together."""

import tomllib
from concurrent.futures import ThreadPoolExecutor

import pytest
from helpers import ROOT

import leasepm
from leasepm.data.scenario_file import parse_scenario, split_section
from leasepm.models.keys.defaults import Defaults, dotted_keys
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
    with pytest.raises(leasepm.InputError, match=r"use `leasepm\.stock`"):
        from_text("[Stock]", tmp_path)
    with pytest.raises(leasepm.InputError, match=r"use `leasepm\.price`"):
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


@pytest.mark.parametrize(
    "lines",
    [
        {"intensity.covariates.dust": "{ value = 1, coefficient = 2 }"},
        {"intensity.covariates.Load.value": "3"},
        {"penalties.repeat.per_failure": "20"},
    ],
)
def test_a_dotted_key_means_the_same_with_and_without_quotes(lines):
    load = {"load": {"value": 1, "coefficient": 0.5}}
    repeat = {"within": 1, "per_failure": 5}
    defaults = Defaults(leasepm.example().replace({"intensity.covariates": load, "penalties.repeat": repeat}))
    texts = ("\n".join(f"{quote}{key}{quote} = {value}" for key, value in lines.items()) for quote in ('"', ""))
    quoted, plain = (defaults.scenario(dotted_keys(tomllib.loads(text))) for text in texts)
    assert plain == quoted != defaults.scenario()
    assert plain.intensity.covariates[0].name == "load"


def test_a_whole_intensity_does_not_drop_the_covariates_in_silence():
    defaults = Defaults(leasepm.example().replace({"intensity.covariates.load": {"value": 1, "coefficient": 0.5}}))
    constant = {"family": "constant", "rate": 2}
    given = [{"name": "a", "intensity": constant}, {"name": "b", "intensity": constant | {"covariates": {}}}]
    silent, explicit = named_tables(Offer, "shop.offer", given)
    with pytest.raises(leasepm.InputError, match="'a', intensity: would replace the covariates too"):
        case_of(defaults, silent)
    assert case_of(defaults, explicit).scenario.intensity.multiplier == 1


def test_a_fitted_covariate_cannot_pass_to_a_family_that_has_no_fit():
    fitted = {"family": "fitted", "log": ROOT / "tests/logs/loaded.csv", "covariates": {"load": {"value": 1}}}
    defaults = Defaults(leasepm.example().replace({"intensity": fitted}))
    with pytest.raises(leasepm.InputError, match=r"load\.coefficient: is missing"):
        defaults.scenario({"intensity.family": "constant", "intensity.rate": 2})
