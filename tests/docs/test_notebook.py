"""The tutorial in a real kernel, and how records show in a notebook."""

import base64
import copy
import re

import pytest
from helpers import ROOT

import leasepm
from leasepm.studies.sweeping import Sweep


def gist(output):
    """Printed text in full. Of a table or a figure only the kind, since its last digits depend on the machine."""
    return (output.name, output.text) if output.output_type == "stream" else sorted(output.data)


def outputs_of(cell):
    return [gist(output) for output in cell.get("outputs", [])]


@pytest.mark.slow
def test_the_tutorial_gives_its_stored_outputs_and_plots_show_in_a_fresh_kernel(tmp_path):
    import nbformat
    from nbclient import NotebookClient

    stored = nbformat.read(ROOT / "docs" / "tutorial.ipynb", 4)
    fresh = copy.deepcopy(stored)
    NotebookClient(fresh, timeout=300, coalesce_streams=True, resources={"metadata": {"path": tmp_path}}).execute()
    assert list(map(outputs_of, fresh.cells)) == list(map(outputs_of, stored.cells))

    assert not any("matplotlib" in cell.source for cell in fresh.cells)
    plots = [cell for cell in fresh.cells if "leasepm.plot(" in cell.source]
    assert {base64.b64decode(cell.outputs[-1].data["image/png"])[:4] for cell in plots} == {b"\x89PNG"}


def rows_of(record):
    return [re.findall(r"<t[hd]>(.*?)</t[hd]>", row) for row in re.findall(r"<tr>(.*?)</tr>", record._repr_html_())]


def test_a_comparison_is_a_table_without_its_empty_columns():
    header, *rows = rows_of(leasepm.compare(leasepm.example("seasonal"), max_k=1))
    assert header == ["k", "nlp_cost", "global_cost", "lower_bound", "status"]
    assert [row[0] for row in rows] == ["0", "1"]


def test_a_fit_shows_its_parameters_and_its_models():
    found = leasepm.fit({"hours": [210, 540, 700, 820, 905]}, "weibull", until=1000)
    rows = rows_of(found)
    assert ["parameters", "shape = {shape:.8g}, scale = {scale:.8g}".format(**found.parameters)] in rows
    assert rows[-1][-3:] == ["weibull", f"{found.log_likelihood:.8g}", f"{found.aic:.8g}"]


def test_a_result_without_a_plan_shows_its_conflict():
    limits = {"constraints": {"min_actions": 3, "budget": 100}}
    summary = dict(zip(*rows_of(leasepm.solve(leasepm.example("paper").replace(limits))), strict=True))
    assert summary["status"] == "infeasible"
    assert set(summary["conflict"].split(", ")) == {"min_actions", "budget"}


@pytest.mark.parametrize("row", [{"<b>": 1}, {"key": "<b>"}, {"key": ("<b>",)}, {"key": {"<b>": "<b>"}}])
def test_text_is_escaped_wherever_it_stands(row):
    page = Sweep(rows=(row,), points=1, interrupted=False)._repr_html_()
    assert "&lt;b&gt;" in page
    assert "<b>" not in page


def test_what_is_too_long_to_show_is_counted():
    page = Sweep(rows=({"times": tuple(range(300))},) * 2000, points=2000, interrupted=False)._repr_html_()
    assert "the first 50 of 2,000" in page
    assert page.count("(300 in all)") == 50
