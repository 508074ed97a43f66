"""Solving the Pyomo model for one k from given starts, and checking what comes back."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyomo.environ as pyo

from leasepm.models.constraints import TOLERANCE, Term
from leasepm.models.formulation.model import Formulation
from leasepm.models.formulation.timing import DatedTiming
from leasepm.models.plan import Plan
from leasepm.models.problem import Problem
from leasepm.solvers import backends
from leasepm.solvers.backends.program import Outcome, Program, Settings, fixed, program_of, value_of
from leasepm.solvers.checking import broken_terms, tidied
from leasepm.solvers.effort import Effort

_MAX_MOVES = 40
_MAX_LEAPS = 8
_SAME_COST = 1e-10

State = tuple[list[Any], tuple[int, ...]]


@dataclass(frozen=True, eq=False)
class Candidate:
    """A plan that has passed every check."""

    plan: Plan
    breakdown: dict[str, float]
    solver: str | None = None
    bench: "Bench | None" = None
    state: State | None = None

    @property
    def cost(self) -> float:
        return math.fsum(self.breakdown.values())

    def beats(self, other: "Candidate | None") -> bool:
        """Whether it is cheaper, a tie going to the smaller k."""
        if other is None:
            return True
        margin = _SAME_COST * abs(other.cost)
        return self.cost < other.cost - margin or (self.cost <= other.cost + margin and self.plan.k < other.plan.k)


class Bench:
    def __init__(self, f: Formulation, problem: Problem, solver: str, effort: Effort, verbose: bool = False) -> None:
        """`problem` may have fewer terms than the model; the rows of the others are then left out."""
        self.f, self.problem, self.edits = f, problem, f.edits()
        self._solver, self._effort, self._verbose = solver, effort, verbose
        names = {term.name for term in problem.terms}
        self._left_out = {id(rows) for name, rows in f.term_rows.items() if name not in names}
        self.terms = [term for term in problem.terms if not self.has_dropped(term)]
        self.bound = -math.inf
        """What a global solver has proven for this k."""
        self._variables = list(f.model.component_data_objects(pyo.Var))

    @property
    def has_dates(self) -> bool:
        return isinstance(self.f.timing, DatedTiming)

    def has_dropped(self, term: Term) -> bool:
        """Whether the user has taken out any of the term's rows."""
        return term.name in self.f.term_rows and self.f.term_rows[term.name].local_name in self.edits.loosened

    def attempt(self, start: Plan, warm: bool = True, leap: bool = False) -> Candidate | None:
        """The local optimum from `start`, following it from piece to piece; with `leap`, also over jumps."""
        self.f.load(start)
        if isinstance(self.f.timing, DatedTiming) and not self.edits:
            with fixed(self.f.timing.choices()):
                return self._descend(warm, leap, restricted=True)
        return self._descend(warm, leap, restricted=False)

    def choose_dates(self, start: Plan) -> Candidate | None:
        """The whole MILP."""
        self.f.load(start)
        return self._descend(warm=True, leap=False, restricted=False)

    def program(self) -> Program:
        program = program_of(self.f, self.edits, self._cost_unit())
        if self._left_out:
            program.rows = [row for row in program.rows if id(row.source.parent_component()) not in self._left_out]
        return program

    def run(self, program: Program, solver: str | None = None, warm: bool = True) -> tuple[Outcome, str | None]:
        effort = self._effort
        effort.poll()
        seconds = effort.seconds_left if effort.interruptible else max(effort.seconds_left, 2.0)
        outcome, name = backends.run(solver or self._solver, program, Settings(seconds, warm, self._verbose))
        effort.spend_on_solve(len(program.variables), outcome.work)
        return outcome, name

    def save(self) -> State:
        return [variable.value for variable in self._variables], self.f.pieces.choice()

    def restore(self, state: State) -> None:
        for variable, value in zip(self._variables, state[0], strict=True):
            variable.set_value(value, skip_validation=True)
        self.f.pieces.return_to(state[1])

    def integers(self) -> list[Any]:
        return [variable for variable in self._variables if not variable.is_continuous()]

    def _descend(self, warm: bool, leap: bool, restricted: bool) -> Candidate | None:
        pieces = self.f.pieces
        best = self._solve(warm, restricted)
        seen, leaps = {pieces.choice()}, _MAX_LEAPS * leap
        for _ in range(_MAX_MOVES if pieces.holds else 0):
            here, moves = self.save(), list(pieces.moves())
            # Crossing a smooth edge keeps the point feasible, so all such moves can be made together.
            smooth = list({id(move[0]): move for move, is_smooth in moves if is_smooth}.values())
            rough = [[move] for move, is_smooth in moves if not is_smooth]
            for option in [smooth, *rough] if smooth else rough:
                if option is not smooth and (leaps := leaps - 1) < 0:
                    return best
                pieces.move(option)
                if pieces.choice() not in seen:
                    seen.add(pieces.choice())
                    found = self._solve(warm or best is not None, restricted)
                    if found.beats(best) if found else best is None and len(seen) < 8:
                        best = found
                        break
                self.restore(here)
            else:
                break
        return best

    def _solve(self, warm: bool, restricted: bool) -> Candidate | None:
        program = self.program()
        outcome, solver = self.run(program, warm=warm)
        if not (restricted or self.f.pieces.is_partial):
            self.bound = max(self.bound, outcome.bound)
        if program.has_integers and not program.is_linear and outcome.bound < math.inf:
            with fixed(self.integers()):  # a MINLP solver's tolerances are loose
                self.run(self.program(), "ipopt")
        return self._checked(program, solver)

    def _checked(self, program: Program, solver: str | None) -> Candidate | None:
        raw, state = self.f.plan(), self.save()
        best = None
        core_was_loosened = self.edits.loosened - {rows.local_name for rows in self.f.term_rows.values()}
        pinned = np.array([t.fixed for t in self.f.model.t.values()], dtype=bool)
        for plan in [raw] if core_was_loosened else tidied(self.problem, raw, pinned):
            if broken_terms(self.problem, plan, self.terms):
                continue
            breakdown = self.problem.breakdown(plan)
            if self.edits and not self._meets_edits(plan, program, breakdown):
                continue
            candidate = Candidate(plan, breakdown, solver, self, state)
            best = candidate if math.isfinite(candidate.cost) and candidate.beats(best) else best
        if self.edits:
            self.restore(state)
        return best

    def _meets_edits(self, plan: Plan, program: Program, breakdown: dict[str, float]) -> bool:
        """Evaluate the user's own rows, bounds and costs at the plan that would be returned."""
        self.f.load(plan)
        # Loading keeps to the variables' bounds, so a plan outside them does not come back the same.
        loaded, units = self.f.plan(), self.f.units
        moved = max(
            loaded.time_apart(plan) / units["t"],
            np.abs(loaded.reductions - plan.reductions).max(initial=0.0) / units["delta"],
        )
        own = {id(row) for row in self.edits.rows}
        rows = [row for row in program.rows if self.edits.loosened or id(row.source) in own]
        if self.edits.extra_cost is not None:
            breakdown["extra"] = value_of(self.edits.extra_cost)
        in_domain = all(map(_is_in_its_domain, [*self.edits.variables, *self.integers()]))
        return moved <= TOLERANCE and in_domain and all(row.holds() for row in rows)

    def _cost_unit(self) -> float:
        """The size of the part of the cost that the variables can change."""
        problem, plan = self.problem, self.f.plan()
        cost = abs(problem.cost(replace(plan, rejuvenation=0.0)))
        movable = (problem.marginal_failure_cost * problem.length + problem.variable_cost) * self.f.units["D"]
        return (cost if problem.upgrade else min(cost, movable)) or problem.fixed_cost


def _is_in_its_domain(variable: Any) -> bool:
    """A solver that fails leaves the starting values, which need not be whole or within bounds."""
    value, (low, high) = variable.value or 0.0, variable.bounds
    allowed = min(max(value, -math.inf if low is None else low), math.inf if high is None else high)
    allowed = allowed if variable.is_continuous() else round(allowed)
    return abs(value - allowed) <= TOLERANCE * (max(abs(allowed), 1.0) if variable.is_continuous() else 1.0)
