"""A MILP as the solvers' back ends take it, with a unit for each variable and row."""

import math
from collections import defaultdict
from itertools import chain
from statistics import median
from typing import Any

import pyomo.environ as pyo

from leasepm.models.formulation.edits import Edits
from leasepm.solvers.backends.program import Program, row_of
from leasepm.solvers.backends.terms import Terms
from leasepm.solvers.bounds.chain.expressions.graph import Graph
from leasepm.solvers.bounds.chain.expressions.reader import Reader
from leasepm.solvers.milp.hooks import flattened
from leasepm.solvers.work import WorkLimit

_SMALLEST_ROW_UNIT = 1e-3
"""As a share of the row's largest term. Above that a row is measured against its limit."""


def scaled_program(m: Any, additions: Edits, work: WorkLimit, known_units: dict[int, float]) -> tuple[Program, Terms]:
    """`known_units` has, by id, those of the model's own variables that are not 1."""
    own = additions.variables
    everything = list({id(v): v for v in work.in_time(chain(m.component_data_objects(pyo.Var), own))}.values())
    variables = [variable for variable in everything if not variable.fixed]
    rows = [row_of(row, 1.0) for row in work.in_time(m.component_data_objects(pyo.Constraint, active=True))]
    reader, added, objective = Reader(Graph(work.in_time)), set(map(id, additions.rows)), additions.objective
    for row in work.in_time(rows):
        row.unit = _limit(row.low, row.high) or 1.0
        if id(row.source) in added:
            row.body, error = flattened(reader, row.body, row.source.name)
            row.low, row.high = row.low - error, row.high + error
    if additions.extra_cost is not None:
        objective = flattened(reader, objective, "the objective")[0]
    program = Program(variables, [], rows, objective, 1.0, [v for v in everything if v.fixed], work.in_time)
    terms = Terms(program)
    units = {id(variable): 1.0 for variable in variables} | known_units
    _guess_units(terms, units, {id(variable) for variable in own if variable.is_continuous()}, work)
    program.units = [units[id(variable)] for variable in variables]
    for row, parts in work.in_time(terms.rows):
        largest = max(abs(c) * units[id(v)] for v, c in zip(parts.linear_vars, parts.linear_coefs, strict=True))
        limit = _limit(row.low - parts.constant, row.high - parts.constant) or largest
        row.unit = max(min(limit, largest), _SMALLEST_ROW_UNIT * largest)
    objective = terms.objective
    sizes = [abs(c) * units[id(v)] for v, c in zip(objective.linear_vars, objective.linear_coefs, strict=True)]
    program.objective_unit = median(sizes) if sizes else 1.0
    return program, terms


def _guess_units(terms: Terms, units: dict[int, float], unknown: set[int], work: WorkLimit) -> None:
    """A user's variable is taken to be of the size that matters in the rows where it stands."""
    while unknown:
        guesses = defaultdict[int, list[float]](list)
        for row, parts in work.in_time(terms.rows):
            pairs = list(zip(map(id, parts.linear_vars), map(abs, parts.linear_coefs), strict=True))
            size = max((weight * units[variable] for variable, weight in pairs if variable not in unknown), default=0.0)
            size = size or _limit(row.low - parts.constant, row.high - parts.constant)
            for variable, weight in pairs:
                if size and variable in unknown:
                    guesses[variable].append(size / weight)
        if not guesses:
            return
        units |= {variable: min(sizes) for variable, sizes in guesses.items()}
        unknown -= set(guesses)


def _limit(low: float, high: float) -> float:
    return max((abs(limit) for limit in (low, high) if math.isfinite(limit)), default=0.0)
