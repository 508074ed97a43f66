"""The site: the README, these pages and the docstrings. architecture.md says how to build it.

Its source is the repository's root, so that a link means the same here as it does there.
"""

import inspect
import re
import shutil
import typing
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.addnodes import pending_xref
from sphinx.application import Sphinx

import leasepm
from leasepm.solvers.result import Record

project, release = "leasepm", leasepm.__version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "README"
include_patterns = ["README.md", "docs/*.md", "docs/*.ipynb"]
exclude_patterns = [".*", "build"]
html_theme = "furo"
html_show_copyright = html_copy_source = False
html_static_path, html_css_files = ["site.css"], ["site.css"]
smartquotes = False  # it would turn --flag into a dash
myst_heading_anchors = 3
nb_execution_mode = "off"  # the tests run it
default_role = "code"
napoleon_numpy_docstring = False
autodoc_member_order = "bysource"
autodoc_typehints, autodoc_typehints_description_target = "description", "documented"
python_use_unqualified_type_names = True
toc_object_entries_show_parents = "hide"

PUBLIC = {name: getattr(leasepm, name) for name in leasepm.__all__}
INTERNAL_MEMBERS = "model_config, model_post_init, resolved_maintenance, underlying, fitted_effect, is_sampled"


def contents(readme: str) -> str:
    """The groups and pages of the README's table. A page that is missing there fails the strict build."""
    lines = []
    for group, links in re.findall(r"^\| ([\w ]+) \| (\[.*) \|$", readme, re.MULTILINE):
        pages = re.findall(r"\]\((docs/[\w-]+)\.\w+\)", links)
        lines += ["```{toctree}", ":hidden:", f":caption: {group}", *pages, "```"]
    return "\n".join(lines)


def reference() -> str:
    functions = [name for name, member in PUBLIC.items() if inspect.isfunction(member)]
    returned = (record for name in functions for record in records_in(typing.get_type_hints(PUBLIC[name])["return"]))
    records = [record for record in dict.fromkeys(returned) if record not in PUBLIC.values()]
    sections = {
        "Functions": [f".. autofunction:: leasepm.{name}" for name in functions],
        "Classes": [autoclass("leasepm", member) for member in PUBLIC.values() if inspect.isclass(member)],
        "Other records": [autoclass(record.__module__, record) for record in records],
    }
    return "".join(
        f"\n## {title}\n\n```{{eval-rst}}\n" + "\n\n".join(entries) + "\n```\n" for title, entries in sections.items()
    )


def records_in(annotation: Any) -> Iterator[type[Record]]:
    """The records that a type mentions, and those in their fields."""
    parts = typing.get_args(annotation)
    if inspect.isclass(annotation) and issubclass(annotation, Record):
        yield annotation
        parts = tuple(field.annotation for field in annotation.model_fields.values())
    for part in parts:
        yield from records_in(part)


def autoclass(module: str, cls: type) -> str:
    is_record = issubclass(cls, Record)
    options = [
        ":members:",
        f":exclude-members: {INTERNAL_MEMBERS}" + ", to_json, to_dict, to_frame, keys, values, get" * is_record,
    ]
    if is_record:
        options += [":undoc-members:", ":inherited-members: BaseModel"]
    return "\n   ".join([f".. autoclass:: {module}.{cls.__name__}", *options])


def add_generated_text(app: Sphinx, page: str, source: list[str]) -> None:
    if page == root_doc:
        source[0] += "\n" + contents(source[0])
    elif page == "docs/api":
        linked = re.sub(r"^\| `(\w+)`", r"| {py:obj}`~leasepm.\1`", source[0], flags=re.MULTILINE)
        source[0] = linked + reference()


def link_pages(app: Sphinx, kind: str, name: str, member: Any, options: Any, lines: list[str]) -> None:
    """A docstring names a page by its path, which suits `help`. Here that becomes a link."""

    def link(path: re.Match[str]) -> str:
        return f":doc:`/{path[1]}`" if path[1] in app.env.found_docs else path[0]

    lines[:] = [re.sub(r"\b(docs/[\w-]+)\.md", link, line) for line in lines]


def keep_colons(app: Sphinx, kind: str, name: str, member: Any, options: Any, lines: list[str]) -> None:
    """Napoleon reads a field's text up to its first colon as a type, so it is given an empty one."""
    if kind in ("attribute", "property") and lines and ":" in lines[0]:
        lines[0] = f": {lines[0]}"


def hide_record_signature(app: Sphinx, kind: str, name: str, member: Any, *_: Any) -> tuple[str, None] | None:
    """Users read records and never build them."""
    return ("", None) if kind == "class" and issubclass(member, Record) else None


def unlink_folders(app: Sphinx, page: nodes.document) -> None:
    """A site cannot show a folder of the repository, so such a link becomes its text."""
    folder = Path(page["source"]).parent
    for link in list(page.findall(pending_xref)):
        if link["reftype"] == "myst" and link["reftarget"] and (folder / link["reftarget"]).is_dir():
            link.replace_self(link.children)


def add_home_page(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        shutil.copy(app.outdir / f"{root_doc}.html", app.outdir / "index.html")


def setup(app: Sphinx) -> None:
    app.connect("source-read", add_generated_text)
    app.connect("autodoc-process-docstring", link_pages)
    app.connect("autodoc-process-docstring", keep_colons, priority=400)  # before Napoleon
    app.connect("autodoc-process-signature", hide_record_signature)
    app.connect("doctree-read", unlink_folders)
    app.connect("build-finished", add_home_page)
