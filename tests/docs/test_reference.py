"""The API reference: its table, and the docstrings from which the rest is made."""

import doctest
import inspect
import re

import pytest
from helpers import ROOT

import leasepm

FUNCTIONS = [name for name in leasepm.__all__ if inspect.isfunction(getattr(leasepm, name))]


def test_the_table_has_one_line_on_every_public_name():
    page = (ROOT / "docs" / "api.md").read_text("utf-8")
    assert sorted(re.findall(r"^\| `(\w+)` \| .+\. \|$", page, re.MULTILINE)) == sorted(leasepm.__all__)


@pytest.mark.slow
@pytest.mark.parametrize("name", leasepm.__all__)
def test_every_public_name_has_examples_that_hold(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runner, report = doctest.DocTestRunner(verbose=False), []
    for examples in doctest.DocTestFinder().find(getattr(leasepm, name), globs={}):
        runner.run(examples, out=report.append)
    assert runner.failures == 0, "".join(report)
    assert runner.tries > 0


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_function_describes_its_arguments_and_result(name):
    function = getattr(leasepm, name)
    arguments, returns, _ = inspect.getdoc(function).partition("\nReturns:\n")
    assert re.findall(r"^    \**(\w+):", arguments, re.MULTILINE) == list(inspect.signature(function).parameters)
    assert returns
