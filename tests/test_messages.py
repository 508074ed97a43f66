"""Messages name arguments in Python, flags on the command line, and keys where a scenario reads a log."""

import ast
import inspect
import re
import shlex
import tomllib
from concurrent.futures import ThreadPoolExecutor

import pytest
import typer
from helpers import CASES, ROOT, case, run, run_json

import leasepm
from leasepm.cli.main import app
from leasepm.data.logs.options import Layout
from leasepm.models.audience import addressed_to, argument, option
from leasepm.solvers import executors

PAPER = CASES / "base-paper.toml"
COMMANDS = typer.main.get_command(app).commands
FLAGS = {flag for command in COMMANDS.values() for each in command.params for flag in each.opts + each.secondary_opts}
ARGUMENTS = {name for command in COMMANDS for name in inspect.signature(getattr(leasepm, command)).parameters}
ARGUMENTS |= {*Layout.model_fields, "plot", "y"}
SPELLERS = ("option", "argument", "command", "either")
CHECKS = ("InputError", "BrokenRuleError", "number", "whole_number", "choose", "action_count")

FLAG = re.compile(r"(?<![\w-])--[a-z]|`leasepm [a-z]")
PYTHON = re.compile(
    r"\bleasepm\.\w|\b(to_frame|to_dict|load_fleet|executor|time_limit|max_k|date_order)\b"
    rf"|`({'|'.join(sorted(ARGUMENTS | set(COMMANDS)))})`|\b({'|'.join(sorted(ARGUMENTS))})=([\[{{\"\d]|True|False|$)"
)
EXEMPT = (
    # Only a Python program can meet these.
    "expected a Scenario",
    "must be a leasepm.Fleet",
    "leasepm.build_model",
    "to_frame needs pandas",
    "together with scenario=",
    "--json` wrote",
    # These describe a Pyomo component, another program, or a key of a scenario.
    "leasepm.expressions",
    "pyomo help --solvers",
    "go beside `log`",
    "or k=1,2",
)
BARE_KEYS = {
    "extra": "",  # also the name of the function in the user's file
    "claim": "",
    "times": "models/intensity/families/table.py",  # keys of a scenario or a fleet
    "memory": "models/keys/sections.py",
    "sheet": "data/table_file.py",
    "covariates": "app/fitting/fit.py",  # only Python can give these values
    "vary": "app/studies/points.py",
    "y": "app/reports/plots.py",
    "plot": "app/reports/plots.py",
    "k": "app/studies/sweeping.py",  # a varied key
}


def faults(node, path, in_function=False):
    """Where the source spells an option itself, or asks for one that does not exist."""
    if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
        return
    if isinstance(node, ast.Constant) and isinstance(text := node.value, str) and not any(x in text for x in EXEMPT):
        if path.startswith("app/cli/"):
            yield from [text] * bool(" " in text and PYTHON.search(text))
        elif FLAG.search(text) or (" " in text and PYTHON.search(text)):
            yield text
    if isinstance(node, ast.JoinedStr) and any(str(getattr(part, "value", "")).endswith("--") for part in node.values):
        yield ast.unparse(node)
    called = getattr(node.func, "id", "") if isinstance(node, ast.Call) else ""
    if called in CHECKS:
        for key in (getattr(each, "value", None) for each in [*node.args[1:], *(word.value for word in node.keywords)]):
            if key in ARGUMENTS and flag_of(key) in FLAGS and BARE_KEYS.get(key) not in ("", path):
                yield f"the key {key} needs argument()"
    if called in SPELLERS and not in_function:
        yield f"{called}() runs on import, before the audience is known"
    if called == "either":
        python, command_line = (ast.unparse(word.value) for word in node.keywords)
        yield from [ast.unparse(node)] * bool(FLAG.search(python) or PYTHON.search(command_line))
        return
    if called in SPELLERS:
        names = [each.value for each in node.args if isinstance(each, ast.Constant)]
        for name in filter(None, [*names, *(word.arg for word in node.keywords)]):
            if not (name in COMMANDS if called == "command" else flag_of(name) in FLAGS and name in ARGUMENTS):
                yield f"there is no {name}"
    for child in ast.iter_child_nodes(node):
        yield from faults(child, path, in_function or isinstance(node, (ast.FunctionDef, ast.Lambda, ast.Raise)))


def flag_of(name):
    with addressed_to("command line"):
        return argument(name)


@pytest.mark.slow
def test_no_message_spells_an_option_itself():
    paths = [path for folder in ("app", "models", "solvers", "data") for path in (ROOT / folder).rglob("*.py")]
    sources = {path.relative_to(ROOT).as_posix(): path.read_text("utf-8") for path in paths}
    del sources["models/audience.py"]
    assert [(path, fault) for path, text in sources.items() for fault in faults(ast.parse(text), path)] == []


@pytest.mark.parametrize(
    "source",
    [
        'def f(): return f"{x}; add --until"',
        'def f(): return f"--{name} has no use"',
        'def f(): return "try a longer time_limit"',
        'def f(): return "add wide=True"',
        'def f(): return "see `leasepm fleet`"',
        'def f(): whole_number(runs, "runs")',
        'def f(): return option("untill")',
        'def f(): return either(python="--json", command_line="--json")',
        'NOTE = option("until")',
    ],
)
def test_a_wrong_message_would_be_caught(source):
    assert len(list(faults(ast.parse(source), "app/new.py"))) == 1


@pytest.mark.parametrize("title", ["Unit", "--wide", "time_limit", "a \"b\" 'c' \\n $d `e`", "f!", "泵\x7f\U000e0001"])
def test_a_users_text_comes_back_from_each_spelling(title):
    values = {
        "columns": {"system": title},
        "events": {"a b": "pm"},
        "once": title,
        "where": ["a=", "b!="],
        "wide": False,
    }
    call = ast.parse(f"fit({option(**values)})", mode="eval").body
    assert {word.arg: ast.literal_eval(word.value) for word in call.keywords} == values
    with addressed_to("file"):
        assert tomllib.loads(option(**values).replace(" and ", "\n")) == values
    with addressed_to("command line"):  # a shell, unlike shlex, drops the backslash before these two
        typed = shlex.split(re.sub(r"\\([$`])", r"\1", option(**values)))
    parsed = COMMANDS["fit"].make_context("fit", ["log.csv", *typed]).params
    assert (list(parsed["column"]), parsed["once"], parsed["wide"]) == ([f"system={title}"], title, False)


def test_a_title_that_looks_like_an_option_stays_as_it_is(tmp_path):
    (path := tmp_path / "--until.csv").write_text("Age,--wide,time_limit\n1,2,3\n")
    start = f"{path}: row 1: the time column could be any of 'Age', 'time_limit'; choose with "
    with pytest.raises(leasepm.InputError) as caught:
        leasepm.fit(path)
    assert str(caught.value) == start + 'columns={"time": "Age"} or columns={"time": "time_limit"}'
    assert run("fit", path).err == f"Error: {start}--column time=Age or --column time=time_limit\n"
    with pytest.raises(leasepm.InputError, match="'--wide', 'time_limit'; correct `where`"):
        leasepm.fit(path, columns={"time": "Age"}, where="x=1")


def test_a_key_of_a_file_is_not_taken_for_an_argument(tmp_path):
    (path := tmp_path / "lease.toml").write_text("time_limit = 1\n" + PAPER.read_text())
    assert "lease.toml: time_limit: is not a known key" in run("solve", path).err


@pytest.mark.parametrize(
    ("command", "name", "value"),
    [("solve", "time_limit", -1), ("solve", "solver", "x"), ("compare", "max_k", -1), ("simulate", "runs", 1)],
)
def test_a_bad_argument_is_named_as_it_was_given(command, name, value):
    assert f": {flag_of(name)}: " in run(command, PAPER, f"{flag_of(name)}={value}").err
    with pytest.raises(leasepm.InputError) as caught:
        getattr(leasepm, command)(case(), **{name: value})
    assert caught.value.key == name


def test_a_log_in_a_scenario_names_keys_whichever_way_it_is_run(tmp_path):
    (tmp_path / "log.csv").write_text("Unit,Date\nA,2024-01-31\n")
    text = re.sub(r"\[intensity\][^[]*", '[intensity]\nfamily = "fitted"\nlog = "log.csv"\n', PAPER.read_text())
    (path := tmp_path / "lease.toml").write_text(text)
    with pytest.raises(leasepm.InputError, match=r'in_service = "DATE" or columns = { in_service = "NAME" }') as caught:
        leasepm.load(path)
    assert run("solve", path).err == f"Error: {caught.value}\n"


def test_a_task_has_the_audience_of_whoever_sent_it():
    with ThreadPoolExecutor(1) as pool:
        with addressed_to("command line"):
            assert list(executors.completed(pool, argument, enumerate(["max_k"]))) == [(0, "--max-k")]
        assert list(executors.completed(pool, argument, enumerate(["max_k"]))) == [(0, "max_k")]


@pytest.mark.slow
def test_a_claim_is_answered_in_python_even_on_the_command_line(tmp_path):
    (claim := tmp_path / "claim.py").write_text('def claim(s, k):\n    return {"times": [1], "reductions": [99]}')
    (row,) = run_json("sweep", PAPER, "--vary", "k=1", "--claim", claim)["rows"]
    assert re.search(": reductions: .* use clip=True", row["message"])
    assert re.search(": --reductions: .* use --clip", run("evaluate", PAPER, "--times=1", "--reductions=99").err)
