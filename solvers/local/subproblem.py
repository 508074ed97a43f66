"""The Pyomo model for one k, solved from given starts."""

import math
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

from leasepm.models.constraints import Term
from leasepm.models.formulation.model import Formulation
from leasepm.models.maths.walks import value_of
from leasepm.models.problem import Problem
from leasepm.solvers import backends
from leasepm.solvers.backends.program import Outcome, Program, Settings, fixed
from leasepm.solvers.local.candidate import Candidate, Start
from leasepm.solvers.local.completion import nearest_whole_point
from leasepm.solvers.local.programs import Programs
from leasepm.solvers.local.starts import off_age_zero
from leasepm.solvers.verify.plans import broken_terms, tidied
from leasepm.solvers.verify.rows import meets_edits
from leasepm.solvers.work import WorkLimit

DEFAULT_SOLVER = "ipopt"

_MOST_MOVES = 40
"""From piece to piece, in one local solve."""
_MOST_MOVES_WITHOUT_A_PLAN = 4
_MOST_STEPS = 25
"""Of Newton's method, which usually takes three or four."""
_FAR_OFF = 1e-4
"""Of a row's unit. A solver that ends this far outside it has found no plan."""
# Nominal seconds: a fixed part, a part for each variable, and a part for each operand in the user's expressions.
_WORK_FOR_SCALES = (1.5e-3, 3e-6, 2e-5)
_WORK_PER_PROGRAM = (3.5e-3, 5e-5, 8e-6)
_WORK_PER_CHECK = (6e-4, 1e-5, 3e-6)
_SOLVER_PRECISION = 1e-7
_WORK_TO_BRANCH = 2.0
_WORK_TO_COMPLETE = 0.3

SolverPoint = tuple[list[Any], tuple[int, ...]]


class Subproblem:
    def __init__(
        self, f: Formulation, problem: Problem, work: WorkLimit, solver: str = DEFAULT_SOLVER, verbose: bool = False
    ) -> None:
        """`problem` may have fewer terms than the model; the rows of the others are then left out."""
        self.f, self.problem, self.edits, self.work = f, problem, f.edits(), work
        self._solver, self._verbose = solver, verbose
        names = {term.name for term in problem.terms}
        self.left_out = {id(rows) for name, rows in f.term_rows.items() if name not in names}
        self.terms = [term for term in problem.terms if not self.has_dropped(term)]
        self.is_loosened = bool(self.edits.loosened - {rows.local_name for rows in f.term_rows.values()})
        """Whether the user has changed the model itself, as opposed to dropping a contract term."""
        self.proven_bound = -math.inf
        """What a global solver that took the whole model has proven for this k."""
        self.programs = Programs(f, self.edits, self.left_out, work)
        self.variables = [*f.variables, *self.edits.variables]
        self._first_values = [(variable, variable.value) for variable in self.edits.variables]
        self.choices = [variable for variable in f.policy_variables.values() if variable.is_integer()]

    def has_dropped(self, term: Term) -> bool:
        """Whether the user has taken out any of the term's rows."""
        return term.name in self.f.term_rows and self.f.term_rows[term.name].local_name in self.edits.loosened

    @property
    def integers(self) -> list[Any]:
        return [variable for variable in self.variables if not variable.is_continuous()]

    @property
    def free_choices(self) -> list[Any]:
        """The variables that a plan's times and reductions do not settle."""
        return [*self.choices, *self.edits.variables]

    def solve_from(self, start: Start) -> Candidate | None:
        """The local optimum from the start, with its dates and whole numbers kept unless it is `whole`."""
        found = self._local_optimum(replace(start, plan=off_age_zero(self.problem, start.plan)))
        if found is None or self.edits:  # a solver can fail, or wander off, where a user's row is flat or has no value
            self.load(start)
            to_beat = found.cost - _SOLVER_PRECISION * abs(found.cost) if found else math.inf
            if (as_it_is := self._verified(None, to_beat)) and as_it_is.cost < to_beat:
                return as_it_is
        return found

    def _local_optimum(self, start: Start) -> Candidate | None:
        self.load(start)
        if start.whole and not self.f.has_free_dates:
            with fixed(self.choices):
                return self._descend(start.warm, is_whole=not self.choices)
        with fixed(self.f.timing.settled_variables() + self.choices):
            is_settled = all(variable.fixed for variable in self.integers)
            if is_settled or self._solver != DEFAULT_SOLVER:
                return self._descend(start.warm, is_whole=self.f.timing.dates is None and not self.choices)
            are_known = start.values or not any(variable.is_integer() for variable in self.edits.variables)
            found = self._with_integers_fixed(start.warm) if are_known else None
            if found is None:
                self.load(start)
                program, _owner = nearest_whole_point(self.f, self.programs.build())
                self.run(program, DEFAULT_SOLVER, work_limit=_WORK_TO_COMPLETE)
                found = self._with_integers_fixed(warm=False)
            return found

    def load(self, start: Start) -> None:
        for variable, value in (*self._first_values, *start.values):
            self.f.pieces.set(variable, value or 0.0)
        self.f.load(start.plan)
        for variable, value in start.values if self.choices else ():  # loading has read them from the plan
            self.f.pieces.set(variable, value)
        if self.programs.prepare():
            self.work.spend(self._for_size(_WORK_FOR_SCALES))

    def run(
        self, program: Program, solver: str | None = None, warm: bool = True, work_limit: float = math.inf
    ) -> tuple[Outcome, str | None]:
        work = self.work
        work.poll()
        if program.has_integers or (solver or self._solver).startswith("pyomo:"):  # these may never finish
            allowed = max(work.work_left / 2, _WORK_TO_COMPLETE)
            work_limit = min(work_limit, allowed, math.inf if self._solver != DEFAULT_SOLVER else _WORK_TO_BRANCH)
        settings = Settings(work.seconds_for_solver, warm, self._verbose, work_limit)
        # An interior-point method stalls on a bound or a row that the equations leave no room in.
        zeros, rows = ([], []) if self.is_loosened else self.f.settled_by_shares()
        is_reducible = rows and all(not variable.fixed and variable.lb == 0 for variable in zeros)
        with program.without(zeros, rows) if is_reducible else nullcontext(program) as reduced:
            outcome, name = backends.run(solver or self._solver, reduced, settings)
        work.spend(self._for_size(_WORK_PER_PROGRAM) + outcome.work)
        return outcome, name

    def save(self) -> SolverPoint:
        return [variable.value for variable in self.variables], self.f.pieces.choice()

    def restore(self, point: SolverPoint) -> None:
        for variable, value in zip(self.variables, point[0], strict=True):
            variable.set_value(value, skip_validation=True)
        self.f.pieces.return_to(point[1])

    def leave_at(self, found: Candidate) -> None:
        """Put the model at the plan that is returned."""
        self.load(Start(found.plan, tuple((v, found.values[id(v)]) for v in self.edits.variables if found.values)))

    def _for_size(self, rates: tuple[float, float, float]) -> float:
        return rates[0] + rates[1] * len(self.variables) + rates[2] * self.edits.size

    def _with_integers_fixed(self, warm: bool) -> Candidate | None:
        for variable in self.integers:
            self.f.pieces.set(variable, round(variable.value))
        with fixed(self.integers):
            return self._descend(warm, is_whole=False)

    def _descend(self, warm: bool, is_whole: bool) -> Candidate | None:
        """Solve, and follow the solution into neighbouring pieces for as long as that pays."""
        pieces = self.f.pieces
        best, seen = self._solve(warm, is_whole), {pieces.choice()}
        while len(seen) < (_MOST_MOVES if best else _MOST_MOVES_WITHOUT_A_PLAN) and pieces.move_over_smooth_edges():
            if pieces.choice() in seen:
                break
            seen.add(pieces.choice())
            found = self._solve(warm or best is not None, is_whole)
            if best and not (found and found.beats(best)):
                break
            best = found
        return best

    def _solve(self, warm: bool, is_whole: bool, onto_jumps: bool = False) -> Candidate | None:
        before = self.save()
        program, outcome, solver = self._run_in_steps(warm, onto_jumps)
        if is_whole and not self.programs.is_partial:
            self.proven_bound = max(self.proven_bound, outcome.bound)
        if program.has_integers and outcome.bound < math.inf:  # a branching solver's tolerances are loose
            with fixed(self.integers):
                self._run_in_steps(True, onto_jumps, DEFAULT_SOLVER)
        found = self._verified(solver)
        if found is None and self.programs.has_jumps and not onto_jumps:
            self.restore(before)
            return self._solve(warm, is_whole, onto_jumps=True)
        return found

    def _run_in_steps(
        self, warm: bool, onto_jumps: bool, solver: str | None = None
    ) -> tuple[Program, Outcome, str | None]:
        """One run is enough, unless the program has a polynomial in place of the repeat penalty."""
        steps = self.programs.repeat_steps
        steps.begin()
        for step in range(_MOST_STEPS):
            before, program = self.save(), self.programs.build(onto_jumps)
            cost = value_of(program.objective) if self.problem.repeat else math.nan
            outcome, name = self.run(program, solver, warm or step > 0)
            if steps.agrees or program.has_integers or any(row.slack() < -_FAR_OFF * row.unit for row in program.rows):
                break
            if value_of(program.objective) < cost < value_of(self.edits.objective):
                self.restore(before)
                steps.shorten()
            else:
                steps.lengthen()
        return program, outcome, name

    def _verified(self, solver: str | None, to_beat: float = math.inf) -> Candidate | None:
        """The best tidied plan that passes every check. One that is known to be of no use is not checked."""
        raw, point, best = self.f.plan(), self.save(), None
        pinned = [t.fixed for t in self.f.model.t.values()]
        for plan in [raw] if self.is_loosened else tidied(self.problem, raw, pinned):
            if broken_terms(self.problem, plan, self.terms):
                continue
            breakdown = self.problem.breakdown(plan)
            plain = Candidate(plan, breakdown)
            if self.edits.extra_cost is None and not (plain.cost < to_beat and plain.beats(best)):
                continue
            self.work.spend(self._for_size(_WORK_PER_CHECK) * bool(self.edits))
            if self.edits and not meets_edits(self.f, self.edits, self.left_out, plan, breakdown, self.work.poll_late):
                continue
            values = {id(variable): variable.value for variable in self.variables}
            candidate = Candidate(plan, breakdown, solver, self, values, point)
            best = candidate if math.isfinite(candidate.cost) and candidate.beats(best) else best
        if self.edits:
            self.restore(point)
        return best
