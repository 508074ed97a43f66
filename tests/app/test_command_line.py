"""The commands as users meet them: errors, reports, plots and start-up."""

import io
import subprocess
import sys

import pytest
from helpers import CASES, ROOT, case, edited_paper, run, run_json
from rich.console import Console

import leasepm
from leasepm.cli import terminal
from leasepm.reports.progress import progress_bar

PAPER = CASES / "base-paper.toml"
LOG = ROOT / "data/examples/failure-log.csv"


@pytest.mark.parametrize(
    ("old", "new", "says"),
    [
        ("length = 5", "", "lease.length: is missing"),
        ("length = 5", "lenght = 5", "lease.lenght: is not a known key; did you mean 'length'?"),
        ("length = 5", "length = -5", "lease.length: must be a finite number above 0, not -5"),
        ("length = 5", "length = nan", "lease.length: must be"),
        ("length = 5", "length = inf", "lease.length: must be"),
        ("length = 5", "length = true", "lease.length: must be"),
        ("length = 5", 'length = "5"', "without quotes"),
        ("length = 5", "length = 5,5", "line 2"),
        ("length = 5", "length = 5\nLength = 6", "lease.length: is given twice"),
        ("[maintenance]", "[maintainance]", "did you mean 'maintenance'?"),
        ('family = "weibull"', 'family = "weibul"', "intensity.family: 'weibul' is not known; did you mean 'weibull'?"),
        ('family = "weibull"', 'famly = "weibull"', "intensity.famly: is not a known key; did you mean 'family'?"),
        ("shape = 0.5", "shpe = 0.5", "repair.time.shpe: is not a known key; did you mean 'shape'?"),
        ("time = {", "# time = {", "repair.time: is missing"),
        ("fixed_cost = 100", "fixed_cost = 0", "maintenance.fixed_cost"),
        ("repair_limit = 2", "", "penalties.repair_limit: is missing"),
        ("repair_limit = 2", "repair_limit = nan", "penalties.repair_limit"),
        (
            "repair_limit = 2",
            "repair_limit = 2\nfree_failures = 1.5",
            "penalties.free_failures: must be a whole number",
        ),
        ("[lease]", "[constraints]\nblackouts = [[2, 1]]\n[lease]", "constraints.blackouts[1]"),
        ("[lease]", "[constraints]\nbudjet = 1\n[lease]", "did you mean 'budget'?"),
        ("[lease]", "[constraints]\nevery = 1e-9\n[lease]", "constraints.every"),
        (
            "[lease]",
            "[[constraints.window]]\nstart = 4\nend = 6\nmax_expected_failures = 1\n[lease]",
            "constraints.window.end",
        ),
        ("[lease]", "[policy]\nkind = 'periodical'\n[lease]", "policy.kind"),
        ("[lease]", "format_version = 2\n[lease]", "upgrade leasepm"),
        ("[lease]", '"[red]\\u001b[0m" = 2\n[lease]', "[red]\\x1b[0m: is not a known key"),
    ],
)
def test_a_bad_scenario_names_the_file_and_the_key(tmp_path, old, new, says):
    done = run("solve", edited_paper(tmp_path, old, new), "--json")
    assert (done.code, done.out) == (2, "")
    assert "lease.toml" in done.err
    assert says in done.err


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        (("solve", "nowhere.toml"), "nowhere.toml: cannot be read"),
        (("solve", PAPER, "--k", -1), "k: must be"),
        (("solve", PAPER, "--k", 10**6), "10,000"),
        (("solve", PAPER, "--gap", "nan"), "gap"),
        (("solve", PAPER, "--time-limit", -1), "--time-limit"),
        (("solve", PAPER, "--method", "closed"), "'closed-form'"),
        (("solve", PAPER, "--plot", "plan.doc"), ".svg"),
        (("solve", PAPER, "--plot", "nowhere/plan.png"), "cannot be written"),
        (("evaluate", PAPER, "--times", "2,1"), "increasing"),
        (("evaluate", PAPER, "--times", "1,6"), "within the lease"),
        (("evaluate", PAPER, "--times", "1;2"), "--times"),
        (("evaluate", PAPER, "--times", "1,2", "--reductions", "1"), "one each"),
        (("evaluate", PAPER, "--times", "1,2", "--reductions", "2,2.1"), "action 2"),
        (("simulate", PAPER, "--runs", 0), "runs"),
        (("sweep", PAPER, "--vary", "lease.lenght=3,4"), "did you mean 'length'?"),
        (("sweep", PAPER, "--vary", "lease.length"), "--vary"),
        (("fit", LOG, "--family", "gamma"), "weibull, gompertz"),
        (("example", "papr"), "did you mean 'paper'?"),
    ],
)
def test_bad_arguments_exit_with_2(arguments, says):
    done = run(*arguments)
    assert (done.code, done.out) == (2, "")
    assert says in done.err


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "shows"),
    [
        (
            ("solve", PAPER),
            [
                "k = 9",
                "J = 2399.17",
                "Closed form: k = 9",
                "failures without PM",
                "0.368067",
                "lateness penalty",
                "77.2%",
            ],
        ),
        (("solve", CASES / "constraint-budget.toml"), ["shadow price", "-5.32703", "The constraints cost 639.65"]),
        (("compare", PAPER), ["* 9", "2399.170128"]),
        (("compare", CASES / "intensity-steps.toml"), ["* 3", "lower bound"]),
        (("policies", CASES / "base-scale-two.toml"), ["threshold", "periodic", "phased"]),
        (("simulate", PAPER, "--runs", 1000), ["worst 5%", "2399.17"]),
        (("sweep", PAPER, "--vary", "intensity.family=[b]x", "--jobs", 1), ["[b]x", "invalid"]),
        (("fit", LOG), ["standard error", "AIC", "rising", "[intensity]"]),
        (("reproduce",), ["* 0.9531 (0.9592)", "7 of 144"]),
    ],
)
def test_reports(arguments, shows):
    done = run(*arguments)
    assert (done.code, done.err) == (0, "")
    assert [text for text in shows if text not in done.out] == []


@pytest.mark.slow
def test_every_shipped_example_solves(tmp_path):
    """The gallery's own test proves those that it shows."""
    gallery = (ROOT / "docs" / "gallery.md").read_text("utf-8")
    names = [name for name in run_json("example")["examples"] if f'best(leasepm.example("{name}"))' not in gallery]
    assert "paper" in names
    for name in names:
        (tmp_path / "e.toml").write_text(run("example", name).out)
        assert run_json("solve", tmp_path / "e.toml")["status"] == "optimal"


@pytest.mark.slow
def test_a_shipped_fleet_opens_by_its_name():
    assert run_json("fleet", "example:fleet")["status"] == "optimal"


def test_a_fleet_given_to_solve_names_the_right_command():
    assert "`leasepm fleet`" in run("solve", ROOT / "data/examples/fleet.toml").err


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "name", "mark"),
    [
        (("solve", ROOT / "data/examples/contract.toml"), "p.svg", b"blackout"),
        (("solve", CASES / "intensity-bathtub.toml"), "p.pdf", b"%PDF"),
        (("evaluate", PAPER, "--times", ""), "p.PNG", b"PNG"),
        (("compare", PAPER, "--max-k", 4), "p.svg", b"closed form"),
        (("simulate", PAPER, "--runs", 1000), "p.svg", b"95th percentile"),
        (("fit", LOG), "p.svg", b"Weibull fit"),
    ],
)
def test_plots(tmp_path, arguments, name, mark):
    assert run(*arguments, "--plot", tmp_path / name).code == 0
    assert mark in (tmp_path / name).read_bytes()


def test_a_result_is_an_escaped_table_in_a_notebook():
    page = leasepm.solve(case()).model_copy(update={"notes": ("<b>",)})._repr_html_()
    assert page.count("<tr>") == 12
    assert "2399.1701" in page
    assert "&lt;b&gt;" in page


def test_a_notebook_gets_no_progress_bar(monkeypatch, capsys):
    monkeypatch.setenv("FORCE_COLOR", "1")
    with progress_bar() as report:
        report(1, 2)
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize("is_terminal", [True, False])
def test_progress_shows_only_on_a_terminal(monkeypatch, is_terminal):
    screen = io.StringIO()
    monkeypatch.setattr(terminal, "Console", lambda **_: Console(file=screen, force_terminal=is_terminal))
    monkeypatch.setattr(terminal, "_QUIET_SECONDS", -1)
    assert run_json("solve", PAPER)["k"] == 9
    assert ("lower bound" in screen.getvalue()) == is_terminal


def test_a_sweep_has_a_progress_bar_on_a_terminal(monkeypatch):
    screen = io.StringIO()
    monkeypatch.setattr(
        "leasepm.reports.progress.Console",
        lambda **_: Console(file=screen, force_terminal=True, force_interactive=True),
    )
    assert len(run_json("sweep", PAPER, "--vary", "lease.length=3,4", "--jobs", 1)["rows"]) == 2
    assert "2/2" in screen.getvalue()


@pytest.mark.slow
def test_help_imports_nothing_heavy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "leasepm", "--help"], capture_output=True, text=True, check=True
    )
    assert "solve" in done.stdout
    assert [name for name in ("pyomo", "casadi", "scipy", "numpy", "matplotlib") if name in done.stderr] == []


@pytest.mark.slow
def test_solving_the_papers_example_imports_no_scipy():
    """Any part of it makes Pyomo import scipy.stats, which doubles the time."""
    command = [sys.executable, "-X", "importtime", "-m", "leasepm", "solve", str(PAPER)]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "Optimal plan" in done.stdout
    assert " scipy" not in done.stderr
