"""`leasepm price`: its input, report, figure and saved files."""

import io
import json
import re
import sys

import pytest
from helpers import ROOT, run, run_json
from market_helpers import MARKETS, NO_FAILURES, market

import leasepm

SAVED = ROOT / "tests" / "formats" / "market-1"


@pytest.mark.slow
def test_the_saved_files_still_open():
    text = (SAVED / "result.json").read_text()
    saved, now = leasepm.PriceResult.from_json(text), leasepm.price(SAVED / "market.toml", jobs=1)
    assert (now.status, now.profit) == (saved.status, pytest.approx(saved.profit))
    assert list(now.to_frame().price) == pytest.approx(list(saved.to_frame().price))
    then, today = json.loads(text), now.to_dict()
    assert set(then) <= set(today)
    assert all(set(then[key][0]) <= set(today[key][0]) for key in ("options", "firms"))


@pytest.mark.slow
def test_the_report_the_json_and_the_figure(tmp_path, monkeypatch):
    text = (MARKETS / "price-published.toml").read_text().replace("option 4", "[red]$x^$")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
    result = leasepm.PriceResult(**run_json("price", "-", "--plot", tmp_path / "prices.svg"))
    assert "[red]$x^$" in (tmp_path / "prices.svg").read_text()
    assert re.search(r"Optimal prices: 5 options, our profit 6.61.*Closed form.*gain at most", str(result), re.DOTALL)
    assert re.search(r"\[red\]\$x\^\$ +ours +67.29 +45.68 +21.61", str(result))
    ends = [bar.get_x() + bar.get_width() for bar in leasepm.plot(result).axes[0].patches[5:]]
    assert sorted(ends) == pytest.approx(sorted(option.price for option in result.options))


def test_a_market_without_prices_ends_with_status_3(tmp_path):
    done = run("price", MARKETS / "price-alone.toml", "--time-limit", 0, "--plot", tmp_path / "prices.png")
    assert (done.code, list(tmp_path.iterdir())) == (3, [])
    assert "No plan was found for basic, covered, used, long" in done.out


@pytest.mark.parametrize(
    ("case", "old", "new", "message"),
    [
        ("alone", "spread = 600", "spread = 0", "market.spread: must be a finite number above 0"),
        ("alone", "spread = 600", "", "market.spread: is missing; add it"),
        ("alone", "spread = 600", "sprad = 600", "market.sprad: .* did you mean 'spread'"),
        ("alone", "lessees = 500", "lessees = -1", "market.lessees: must be"),
        ("alone", '"covered"', '"basic"', r"market.option\[2\], name: 'basic' is also that of"),
        ("alone", "worth = 7400", "", "market.option 'used', worth: is missing"),
        ("alone", "worth = 7400", "worth = nan", "'used', worth: must be a finite number"),
        ("alone", "worth = 7400", 'worth = "7400"', "'used', worth: .* without quotes"),
        ("alone", "worth = 7400", "worth = [1, 2]", "'used', worth: has 2 values for 1 segment; give one for each"),
        ("alone", "worth = 7400", 'worth = 1\nfirm = " "', "'used', firm: is empty"),
        ("alone", '"lease.age" = 2', '"lease.age" = -2', "'used', lease.age: must be"),
        ("alone", "[market]", "[fleet]\n[market]", "fleet: cannot share a file"),
        ("segments", "spread = 300", "spread = 0", "market.segment 'hobby', spread: must be"),
        ("segments", "[market]", "[market]\nspread = 1", "market.spread: may stand here only with one segment"),
        ("segments", "hobby = 7500", "hoby = 7500", "'basic', worth: 'hoby' is not a segment; did you mean 'hobby'"),
        ("segments", "hobby = 7500, ", "", "'basic', worth: has no value for the segment 'hobby'"),
        ("segments", 'name = "plant"', 'name = "hobby"', r"market.segment\[2\], name: 'hobby' is also"),
        ("segments", "spread = 300", 'spread = 3\n"lease.age" = 1', "'hobby', lease.age: is not a known key"),
        ("published", "spread = 15", "spread = 1e-15", "'option 1': .* raise the spread"),
        ("published", "lessees = 1", "lessees = 1e300", "'option 1': has a profit too large"),
    ],
)
def test_bad_input_names_the_file_the_table_and_the_key(tmp_path, case, old, new, message):
    path = tmp_path / "market.toml"
    path.write_text((MARKETS / f"price-{case}.toml").read_text().replace(old, new, 1))
    done = run("price", path)
    assert (done.code, done.out) == (2, "")
    assert re.match(f"Error: {re.escape(str(path))}: .*{message}", done.err)


def test_one_segment_may_leave_keys_to_the_market_but_not_repeat_them():
    def priced(**segment):
        tables = {"segment": [{"name": "a", **segment}], "option": [{"name": "b", "worth": {"a": 2}}]}
        return leasepm.price(NO_FAILURES | {"market": {"spread": 1, **tables}})

    assert priced(lessees=8).profit == pytest.approx(8)
    with pytest.raises(leasepm.InputError, match=r"market\.spread: is also given"):
        priced(lessees=8, Spread=1)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (market([[1]] * 201, [1], [1]), "market.option: has 201 tables"),
        (market([1], [1] * 51, [1] * 51), "market.segment: has 51 tables"),
        (market([], [1], [1]), "market.option: is missing"),
        (NO_FAILURES, r"has no \[market\] section"),
        (leasepm.example("paper"), "market: must be the path of a market file, or a dict"),
    ],
)
def test_what_is_no_market_or_too_large_is_refused(given, message):
    with pytest.raises(leasepm.InputError, match=message):
        leasepm.price(given)
