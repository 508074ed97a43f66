"""The examples in the README, in docs/ and in examples/."""

import json
import os
import re
import runpy
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from helpers import ROOT
from matplotlib.image import imread

import leasepm

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text_of(page):
    if page.suffix == ".md":
        return page.read_text("utf-8")
    cells = json.loads(page.read_text("utf-8"))["cells"]
    return "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "markdown")


def pages_with(language):
    found = {page.name: re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL) for page in PAGES}
    return [pytest.param(blocks, id=name) for name, blocks in found.items() if blocks]


@pytest.mark.slow
@pytest.mark.parametrize("blocks", pages_with("python"))
def test_python_blocks(blocks, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    source = "\n".join(blocks)
    (tmp_path / "page.py").write_text(source, "utf-8")
    runpy.run_path("page.py")
    assert capsys.readouterr().out.splitlines() == re.findall(r"^print\(.*\)  # (.*)$", source, re.MULTILINE)


@pytest.mark.slow
@pytest.mark.parametrize("blocks", pages_with("console"))
def test_console_blocks(blocks, tmp_path):
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for step in "".join(blocks).split("$ ")[1:]:
        command, *shown = step.splitlines()
        done = subprocess.run(command, shell=True, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert (done.returncode, done.stderr) == (0, ""), command
        assert [line for line in shown if line not in done.stdout] == []


@pytest.mark.slow
@pytest.mark.parametrize("blocks", pages_with("toml"))
def test_toml_blocks(blocks):
    assert all(leasepm.solve(leasepm.Scenario(**tomllib.loads(block))).has_plan for block in blocks)


@pytest.mark.parametrize(("pages", "limit"), [(PAGES[:1], 900), (PAGES, 19_000)], ids=["README", "all"])
def test_the_manual_stays_short(pages, limit):
    assert sum(len(text_of(page).split()) for page in pages) < limit


def test_the_keys_of_a_published_kind_are_those_of_its_example():
    _, *recipes = text_of(ROOT / "docs" / "gallery.md").partition("## Published kinds of PM")[2].split("\n### ")
    assert recipes
    for recipe in recipes:
        keys, name = re.findall(r"`(\w+ = .*?)`", recipe), re.search(r'example\("(.*?)"\)', recipe)[1]
        assert keys
        assert set(keys) <= set((ROOT / "data" / "examples" / f"{name}.toml").read_text("utf-8").splitlines())


@pytest.mark.parametrize("page", [*PAGES, ROOT / "docs" / "tutorial.ipynb"], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text_of(page)):
        linked = page.parent / target if target else page
        assert linked.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("script", "shows", "times"),
    [
        ("side_constraint", "k = 7, J = 2832.1268", 1),
        ("custom_intensity", "optimal", 3),
        ("check_a_formula", "6 confirmed, 0 beaten", 1),
    ],
)
def test_example_scripts(script, shows, times, capsys):
    runpy.run_path(str(ROOT / "examples" / f"{script}.py"), run_name="__main__")
    assert capsys.readouterr().out.count(shows) == times


@pytest.mark.slow
def test_one_script_draws_every_figure(tmp_path):
    runpy.run_path(str(ROOT / "docs" / "figures.py"))["draw_all"](tmp_path)
    drawn = {path.name: imread(path) for path in tmp_path.iterdir()}
    stored = {path.name: imread(path) for path in (ROOT / "docs").glob("*.png")}
    assert {name: image.shape for name, image in drawn.items()} == {name: image.shape for name, image in stored.items()}
    assert all(image.std() > 0.05 for image in drawn.values())
