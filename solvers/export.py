"""The model as a file for another solver."""

import math
import re
from pathlib import Path

from leasepm.models.audience import argument, either, option
from leasepm.models.errors import InputError, suggest
from leasepm.solvers.backends.output import without_pyomo_log
from leasepm.solvers.backends.program import Program, fixed
from leasepm.solvers.backends.scaled import Family, ScaledCopy
from leasepm.solvers.local.subproblem import Subproblem

_FORMATS = {".nl": "nl", ".gms": "gams", ".lp": "lp", ".mps": "mps"}
_OPTIONS = {"nl": {"linear_presolve": False}, "mps": {"skip_objective_sense": True}}


def format_of(path: Path) -> str:
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"has no known model format; {suggest(path.suffix, _FORMATS)}", source=str(path))
    return _FORMATS[path.suffix.lower()]


class Writer:
    """Rows are scaled, and so are variables far from 1, since the other solver's tolerances are absolute."""

    def __init__(self, program: Program, kind: str, remedy: str, key: str = "") -> None:
        """`remedy` and `key` are for a model that plainly has no solution."""
        unit = program.objective_unit
        money = program.objective_unit = 1.0 if 1e-3 < unit < 1e12 else _power_of_ten(unit)
        self._copy, self._kind = ScaledCopy(program, _power_of_ten), kind
        if self._copy.terms.impossible:
            raise InputError(f"a constraint fails whatever the variables are; {remedy}", key)
        self.variables, self.rows = len(program.variables), len(self._copy.terms.rows)
        self.notes = [note for family in self._copy.families.values() if (note := _renaming(family, kind))]
        """What the file's reader should know."""
        if money != 1:
            self.notes.append(f"The objective is in units of {money:g}, because solvers mishandle costs of this size.")

    def __call__(self, path: Path) -> None:
        kind = self._kind
        options = {"symbolic_solver_labels": kind != "nl"} | _OPTIONS.get(kind, {})
        with without_pyomo_log():
            self._copy.model.write(str(path), format=kind, io_options=options, int_marker=kind == "mps")
        if kind == "mps":
            path.write_text(_with_infinite_bounds(path.read_text("ascii")), "ascii")


def model_writer(subproblem: Subproblem, kind: str) -> Writer:
    """For the model of one k."""
    with fixed(subproblem.choices):
        program = subproblem.programs.build(for_export=True)
        if kind in ("lp", "mps") and not program.is_linear:
            has_free_times = any(not t.fixed for t in subproblem.f.model.t.values())
            remedy = f"give {option('times')} to write the LP in δ, or " * has_free_times + "use .nl or .gms"
            key = either(python="out", command_line="OUT")
            raise InputError(f"the model is nonlinear, which .{kind} cannot hold; {remedy}", key)
        if not program.variables:
            raise InputError("the model has no variables, so there is nothing to export; use 1 or more", argument("k"))
        writer = Writer(program, kind, f"choose another {option('k')}, or other {option('times')}", argument("k"))
    if any(not hold.argument.is_fixed() for hold in subproblem.f.pieces.holds):
        writer.notes.append("The rows `piece` hold each variable to the smooth piece where the best plan found lies.")
    if any(row.source.parent_component().local_name == "branch" for row in program.rows) or subproblem.choices:
        held = "Each condition, maximum and absolute value is held to the branch that the best plan found is on."
        writer.notes.append(held)
    if subproblem.problem.repeat:
        writer.notes.append(
            "The repeat penalty is a Gaussian quadrature. The rows `branch` keep the actions, and the times "
            "`within` after them, in the order that they have in the best plan found."
        )
    return writer


def _renaming(family: Family, kind: str) -> str | None:
    old, new = family.original.name, family.copy.name
    if family.unit != 1:
        return f"{old} = {family.unit:g} × {new}."
    return f"{old} is written as {new}." if old != new and kind != "nl" else None


def _with_infinite_bounds(mps: str) -> str:
    """Pyomo bounds an unbounded integer by ±10E20, which GLPK takes at its word and cannot compute with."""
    mps = re.sub(r"^ LI (BOUND \S+) -10E20$", r" MI \1", mps, flags=re.MULTILINE)
    return re.sub(r"^ UI (BOUND \S+) 10E20$", r" PL \1", mps, flags=re.MULTILINE)


def _power_of_ten(unit: float) -> float:
    return 1.0 if 1e-2 <= unit <= 1e3 else 10.0 ** round(math.log10(unit))
