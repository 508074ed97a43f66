"""Shared fixtures' plumbing: the cases, and the command line in this process."""

import contextlib
import csv
import io
import json
import sys
import tomllib
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import leasepm
from leasepm.cli.main import main

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests" / "cases"
EXPECTED = {row["case"]: row for row in csv.DictReader((CASES / "expected.csv").read_text().splitlines())}


def side_constraint(name):
    """A scenario that goes with the hooks in side_constraints/."""
    return leasepm.load(ROOT / "tests" / "side_constraints" / f"{name}.toml")


def keys_of(name="base-paper", **sections):
    """A case's keys, with whole sections replaced."""
    return tomllib.loads((CASES / f"{name}.toml").read_text()) | sections


def case(name="base-paper", **sections):
    return leasepm.Scenario(**keys_of(name, **sections))


def simple(intensity, length=5, repair=400, a=100, b=50, **sections):
    return {
        "lease": {"length": length},
        "intensity": intensity,
        "repair": {"cost": repair},
        "maintenance": {"fixed_cost": a, "variable_cost": b},
    } | sections


def weibull(shape, scale=1.0):
    return {"family": "weibull", "shape": shape, "scale": scale}


def formula(expression):
    return {"family": "formula", "expression": expression}


def run(*arguments):
    out, err, code = io.StringIO(), io.StringIO(), 0
    argv = mock.patch.object(sys, "argv", ["leasepm", *map(str, arguments)])
    with argv, contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            main()
        except SystemExit as stop:
            code = stop.code
    return SimpleNamespace(code=code, out=out.getvalue(), err=err.getvalue())


def run_json(*arguments, code=0):
    done = run(*arguments, "--json")
    assert done.code == code, done.err

    def refuse(constant):
        raise AssertionError(f"{constant} is not strict JSON")

    return json.loads(done.out, parse_constant=refuse)


def edited_paper(folder, old, new):
    text = (CASES / "base-paper.toml").read_text()
    assert old in text
    path = folder / "lease.toml"
    path.write_text(text.replace(old, new, 1))
    return path


def workbook_of(sheets):
    """An unsaved .xlsx workbook, from each sheet's title and rows."""
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book
