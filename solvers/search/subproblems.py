"""The Pyomo model for each k, built on demand, and what the user's edits do to it."""

import math
from dataclasses import dataclass, field

import numpy as np
from pyomo.common.gc_manager import PauseGC

from leasepm.models.formulation.hooks import apply_hook
from leasepm.models.formulation.model import Formulation
from leasepm.models.plan import MAX_ACTIONS, too_many_actions
from leasepm.models.problem import Problem
from leasepm.solvers.bounds.hook_cost import cost_floor
from leasepm.solvers.bounds.node import CostFloor
from leasepm.solvers.local.starts import evenly_spaced
from leasepm.solvers.local.subproblem import Subproblem
from leasepm.solvers.options import Options
from leasepm.solvers.work import WorkLimit

_MOST_BINARIES = 3000
"""Pairs of action and date. With more, a hook gets a model that holds each action to one date."""
_MOST_KEPT_ACTIONS = 20_000
"""In all the models that are kept for use again."""
_WORK_PER_MODEL, _WORK_PER_VARIABLE, _WORK_PER_OPERAND = 2.5e-3, 3e-5, 3e-6
"""Nominal seconds. The operands are those of the user's rows and cost."""
_SECONDS_PER_ACTION = 4e-4


@dataclass(frozen=True)
class Reading:
    """What a hook did at one k."""

    floor: CostFloor = field(default_factory=CostFloor)
    dropped_terms: frozenset[str] = frozenset()
    is_loosened: bool = False
    is_false: bool = False
    """Whether it returned a plain False."""
    rows: int = 0


class Subproblems:
    def __init__(self, problem: Problem, options: Options, work: WorkLimit) -> None:
        self._problem, self._options, self._work = problem, options, work
        self._kept: dict[int, Subproblem] = {}
        self.readings: dict[int, Reading] = {}

    def __getitem__(self, k: int) -> Subproblem:
        if k > MAX_ACTIONS:
            raise too_many_actions()
        if k not in self._kept:
            self._work.poll(needed=_SECONDS_PER_ACTION * k)  # a large model cannot be stopped while it is being built
            while sum(self._kept) + k > _MOST_KEPT_ACTIONS:
                del self._kept[next(iter(self._kept))]
            with PauseGC():  # a model is many small objects, and none of them is garbage yet
                self._kept[k] = self._build(k)
        return self._kept[k]

    def reading(self, k: int) -> Reading:
        if self._options.is_edited and k not in self.readings:
            self[k]
        return self.readings.get(k, Reading())

    def _build(self, k: int) -> Subproblem:
        problem, options, is_false = self._problem, self._options, False
        f = options.model
        if f is None:
            dates = problem.limits.dates
            has_binaries = options.extra is not None and dates is not None and k * len(dates) <= _MOST_BINARIES
            f = Formulation(problem, k, choose_dates=has_binaries and not problem.upgrade)
            if options.extra:
                f.load(evenly_spaced(problem, k))
                is_false = apply_hook(options.extra, f.model)
        subproblem = Subproblem(f, problem, self._work, options.solver, options.verbose)
        edits = subproblem.edits
        by_size = _WORK_PER_VARIABLE * len(subproblem.variables) + _WORK_PER_OPERAND * edits.size
        self._work.spend_on_reading(_WORK_PER_MODEL + by_size)
        if options.is_edited:
            with np.errstate(all="ignore"):
                floor = CostFloor(math.inf) if is_false else cost_floor(subproblem)
            dropped = frozenset(term.name for term in problem.terms if subproblem.has_dropped(term))
            self.readings[k] = Reading(floor, dropped, subproblem.is_loosened, is_false, len(edits.rows))
        return subproblem
