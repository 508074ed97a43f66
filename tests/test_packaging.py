"""Installing the package."""

import os
import shutil
import subprocess
import sys

import pytest
from helpers import ROOT

import leasepm

FOLDERS = ("app", "models", "solvers", "data")


def call(*command, **options):
    done = subprocess.run([*map(str, command)], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.slow
@pytest.mark.parametrize("route", ["wheel", "git"])
def test_an_install_runs_from_another_directory(tmp_path, route):
    source, site = tmp_path / "source", tmp_path / "site"
    for folder in FOLDERS:
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    pip, offline = (sys.executable, "-m", "pip"), ("--no-deps", "--no-index", "--no-build-isolation")
    if route == "wheel":
        call(*pip, "wheel", *offline, "-w", tmp_path, source)
        origin = next(tmp_path.glob("*.whl"))
    else:
        git = ("git", "-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false")
        for step in (("init",), ("add", "."), ("commit", "-m", "test")):
            call(*git, *step, cwd=source)
        origin = f"git+{source.as_uri()}"
    call(*pip, "install", *offline, "--target", site, origin)

    assert {path.name.split("-")[0] for path in site.iterdir()} == {"bin", "leasepm"}
    assert len(list(site.rglob("*.py"))) == sum(len(list((ROOT / folder).rglob("*.py"))) for folder in FOLDERS)
    elsewhere = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}
    script = "import leasepm.data.paper as paper; print(paper.__file__, len(paper.table_3()))"
    assert call(sys.executable, "-c", script, **elsewhere).split() == [str(site / "leasepm/data/paper.py"), "144"]
    example = call(site / "bin/leasepm", "example", "paper", **elsewhere)
    assert "J = 2399.17" in call(sys.executable, "-m", "leasepm", "solve", "-", input=example, **elsewhere)


def test_every_public_name_loads():
    assert [getattr(leasepm, name).__name__ for name in leasepm.__all__] == leasepm.__all__
