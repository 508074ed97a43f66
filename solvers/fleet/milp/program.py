"""The fleet's model with a user's additions, as the solvers' back ends take it."""

from statistics import median
from typing import Any

from leasepm.models.errors import InputError
from leasepm.models.fleet.milp import FleetModel
from leasepm.models.formulation.edits import Edits
from leasepm.models.formulation.hooks import Hook
from leasepm.solvers.backends.program import Program
from leasepm.solvers.backends.terms import Terms
from leasepm.solvers.milp.hooks import additions_of
from leasepm.solvers.milp.program import scaled_program
from leasepm.solvers.work import WorkLimit


def fleet_additions(hook: Hook | None, m: Any) -> Edits:
    closed = [act for family in (m.act, m.delta) for act in family.values() if act.fixed]
    additions = additions_of(hook, m)
    for variable in closed:
        if not variable.fixed or variable.value != 0:
            raise InputError(f"set {variable.name}, but that date is not open to that item; choose another", "extra")
    return additions


def fleet_program(
    built: FleetModel, additions: Edits, work: WorkLimit, one_depth_unit: bool = False
) -> tuple[Program, Terms]:
    m, depths = built.model, {part.name: part.depth_unit for part in built.items}
    typical, units = median(depths.values()), dict[int, float]()
    for family in (m.delta, m.D, m.headroom):
        units |= {id(v): typical if one_depth_unit else depths[name] for (name, _), v in family.items() if not v.fixed}
    return scaled_program(m, additions, work, units)
