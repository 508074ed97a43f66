"""Whole numbers for a start that has none: those of the nearest point that meets the linear rows."""

import math
from typing import Any

import pyomo.environ as pyo

from leasepm.models.formulation.model import Formulation
from leasepm.solvers.backends.program import Program, Row, is_linear


def nearest_whole_point(f: Formulation, program: Program) -> tuple[Program, Any]:
    """A MILP for it, and the model that owns the added rows, which must be kept while it is solved."""
    moving = [(v, f.units[name]) for name in ("t", "D") for v in f.model.component(name).values() if not v.fixed]
    moving += [(v, 1.0) for v in f.levels.variables if not v.fixed]
    scratch = pyo.ConcreteModel()
    scratch.shift = pyo.Var(range(len(moving)), within=pyo.NonNegativeReals, initialize=0)
    scratch.covers = pyo.ConstraintList()
    rows = [row for row in program.rows if is_linear(row.body)]
    for shift, (variable, unit) in zip(scratch.shift.values(), moving, strict=True):
        for sign in (1, -1):
            excess = sign * (variable - variable.value) / unit - shift
            rows.append(Row(scratch.covers.add(excess <= 0), -math.inf, excess, 0.0, 1.0))
    shifts = list(scratch.shift.values())
    variables, units = program.variables + shifts, program.units + [1.0] * len(shifts)
    return Program(variables, units, rows, sum(shifts), 1.0, program.constants), scratch
