"""Which way imports run, as docs/architecture.md states it."""

import ast
from graphlib import TopologicalSorter

import pytest
from helpers import ROOT

PATHS = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for folder in ("app", "models", "solvers", "data")
    for path in (ROOT / folder).rglob("*.py")
}
CHAIN = "solvers.bounds.chain"


def imported_by(path):
    """Our modules, named by their folders, and other packages."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, (ast.Import, ast.ImportFrom)):
            for alias in node.names:
                name = ".".join(filter(None, [getattr(node, "module", None), alias.name]))
                homes = (name.replace("leasepm.", home, 1) for home in ("", "app."))
                ours = (each for full in homes for each in (full, full.rpartition(".")[0]) if each in PATHS)
                yield next(ours, "app") if name.startswith("leasepm") else name.split(".")[0]


IMPORTS = {name: set(imported_by(path)) for name, path in PATHS.items()}


def within(name, *packages):
    return any(f"{name}.".startswith(f"{package}.") for package in packages)


def below(package, names):
    return tuple(f"{package}.{name}" for name in names.split())


MODELS = below("models", "keys intensity costs constraints effects formulation problem fleet market stock")
EFFECTS = below("models.effects", "age intensity slope")
SPEED = below(CHAIN, "multipliers heuristics node shared_bound")
FORBIDDEN = [
    ("models", ("solvers", "data", "app")),
    ("solvers", ("data", "app")),
    ("data", ("solvers", "app")),
    ("models.maths", MODELS),
    ("models.intensity", MODELS[2:]),
    *((package, (*MODELS[-3:], *EFFECTS)) for package in MODELS[:-3]),
    *((package, EFFECTS) for package in (*MODELS[-3:], "solvers", "app")),
    ("solvers.backends", below("solvers", "local bounds search explain milp fleet market stock")),
    ("solvers.verify", below("solvers", "backends local bounds search explain milp fleet market stock")),
    ("solvers.verify", below("models.market", "demand nlp")),
    ("solvers.local", below("solvers", "bounds search explain fleet")),
    ("solvers.bounds", below("solvers", "search explain fleet")),
    ("solvers.search", below("solvers", "explain fleet")),
    ("solvers.milp", below("solvers", "fleet market stock")),
    ("solvers.stock", below("solvers", "fleet")),
    (f"{CHAIN}.expressions", (*below(CHAIN, "enclosures stages paths"), *SPEED)),
    (f"{CHAIN}.enclosures", (*below(CHAIN, "stages paths"), *SPEED)),
    (f"{CHAIN}.stages", (f"{CHAIN}.paths", *SPEED)),
    (f"{CHAIN}.paths", (f"{CHAIN}.shared", *SPEED)),
    (f"{CHAIN}.shared", SPEED),
]


@pytest.mark.parametrize(("package", "forbidden"), FORBIDDEN, ids=[package for package, _ in FORBIDDEN])
def test_imports_run_one_way(package, forbidden):
    assert all(name in PATHS for name in (package, *forbidden))
    imports = [(name, other) for name, others in IMPORTS.items() if within(name, package) for other in others]
    crossing = [pair for pair in imports if not all(within(name, *EFFECTS) for name in pair)]  # one may extend another
    assert [(name, other) for name, other in crossing if within(other, *forbidden)] == []


@pytest.mark.parametrize("library", ["highspy", "casadi"])
def test_only_the_back_ends_import_a_solver(library):
    assert {name.rpartition(".")[0] for name, others in IMPORTS.items() if library in others} == {"solvers.backends"}


def test_no_modules_import_each_other_in_a_circle():
    loaded_on_first_use = {"app": set()}
    assert set(PATHS) <= set(TopologicalSorter(IMPORTS | loaded_on_first_use).static_order())
