"""The fleet's MILP as a file for another solver."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from leasepm.data.files import write_atomically
from leasepm.fleets.milp.hooks import apply_hook
from leasepm.fleets.milp.model import FleetModel
from leasepm.fleets.milp.program import scaled_program
from leasepm.fleets.problem import FleetProblem
from leasepm.models.errors import InputError
from leasepm.solvers import export
from leasepm.solvers.backends.output import without_pyomo_log
from leasepm.solvers.backends.scaled import ScaledCopy
from leasepm.solvers.work import WorkLimit


def write_model(problem: FleetProblem, hook: Callable[[Any], Any] | None, path: Path) -> tuple[int, int, list[str]]:
    """The numbers of variables and rows written, and what the file's reader should know."""
    built, kind = FleetModel(problem), export.format_of(path)
    program, _ = scaled_program(built, apply_hook(hook, built.model), WorkLimit(), one_depth_unit=True)
    unit = program.objective_unit
    money = program.objective_unit = 1.0 if 1e-3 < unit < 1e12 else export._power_of_ten(unit)
    copy = ScaledCopy(program, export._power_of_ten)
    if copy.terms.impossible:
        raise InputError("a constraint fails whatever the variables are; `leasepm fleet` without --export names it")
    notes = [note for family in copy.families.values() if (note := export._renaming(family, kind))]
    if money != 1:
        notes.append(f"The objective is in units of {money:g}, because solvers mishandle costs of this size.")
    options = {"symbolic_solver_labels": True} | ({"skip_objective_sense": True} if kind == "mps" else {})

    def write(draft: Path) -> None:
        with without_pyomo_log():
            copy.model.write(str(draft), format=kind, io_options=options, int_marker=kind == "mps")
        if kind == "mps":
            draft.write_text(export._with_infinite_bounds(draft.read_text("ascii")), "ascii")

    write_atomically(path, write)
    return len(program.variables), len(copy.terms.rows), notes
