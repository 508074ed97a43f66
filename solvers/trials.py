"""Trying starts in the Pyomo models, one model for each k, and keeping the best plan."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from leasepm.models.formulation.hooks import Hook, apply_hook
from leasepm.models.formulation.model import Formulation
from leasepm.models.plan import MAX_ACTIONS, Plan, too_many_actions
from leasepm.models.problem import Problem
from leasepm.solvers import starts
from leasepm.solvers.bench import Bench, Candidate
from leasepm.solvers.checking import is_exactly_feasible
from leasepm.solvers.effort import Effort
from leasepm.solvers.linear_part import project

_MAX_BINARIES = 3000
_QUICK_MILP = 200


@dataclass(frozen=True)
class Options:
    k: int | None = None
    solver: str = "ipopt"
    gap: float = 1e-6
    extra: Hook | None = None
    model: Formulation | None = None
    """A model that the user has edited, to be solved in place of new ones."""
    verbose: bool = False
    progress: Callable[[str], None] | None = None
    patience: float = 6.0
    """Nominal seconds after which a search that cannot close its gap gives up."""
    any_plan_will_do: bool = False

    @cached_property
    def is_edited(self) -> bool:
        """Whether the user has a say in the model, through a hook or by editing it."""
        return self.extra is not None or (self.model is not None and bool(self.model.edits()))


class Trials:
    def __init__(self, problem: Problem, options: Options, effort: Effort) -> None:
        self.problem, self._options, self._effort = problem, options, effort
        self.solved: Candidate | None = None
        """The best plan that a solver has produced."""
        self.rough: Candidate | None = None
        """The best plan read straight off a grid. It prunes the search until a solver has improved on it."""
        self.keeps_bound = True
        self.loosened: frozenset[str] = frozenset()
        self._benches: dict[int, Bench] = {}
        self._visited: dict[int, list[Plan]] = defaultdict(list)
        self._rough_is_new = False

    @property
    def best(self) -> Candidate | None:
        solved, rough = self.solved, self.rough
        precision = 1e-9 if self._options.solver == "ipopt" else 1e-7  # to which each is asked to converge
        return rough if rough and (solved is None or rough.cost < solved.cost * (1 - precision)) else solved

    @property
    def cutoff(self) -> float:
        return self.best.cost if self.best else math.inf

    def bench(self, k: int) -> Bench:
        if k > MAX_ACTIONS:
            raise too_many_actions()
        if k not in self._benches:
            if len(self._benches) >= 8:
                del self._benches[next(iter(self._benches))]
            options = self._options
            f = options.model or self._formulate(k)
            bench = self._benches[k] = Bench(f, self.problem, options.solver, self._effort, options.verbose)
            self.keeps_bound &= bench.edits.keeps_bound
            self.loosened |= bench.edits.loosened
        return self._benches[k]

    def offer_rough(self, plan: Plan) -> bool:
        """Keep a plan that no solver has seen, if it is feasible as it stands; say whether it is."""
        if self._options.is_edited or plan.k > MAX_ACTIONS or not is_exactly_feasible(self.problem, plan):
            return False
        candidate = Candidate(plan, self.problem.breakdown(plan))
        if candidate.beats(self.rough):
            self.rough, self._rough_is_new = candidate, True
        return True

    def polish(self) -> None:
        """Hand the rough plan to the solver."""
        if self.rough and self._rough_is_new and not (self.solved and self.solved.beats(self.rough)):
            self._rough_is_new = False
            self.attempt(self.rough.plan, novelty=-1)
            if self.best is self.rough:
                self.attempt(self.rough.plan, novelty=-1, warm=False)

    def attempt(self, start: Plan, novelty: float = 0.1, warm: bool = True) -> Candidate | None:
        """Solve from `start`, unless it is within `novelty` of a start or a solution that has been seen."""
        visited = self._visited[start.k]
        if any(starts.distance(self.problem, start, other) <= novelty for other in visited):
            return None
        self._effort.poll(needed=4e-4 * start.k)  # a large model cannot be stopped while it is being built
        visited.append(start)
        bench = self.bench(start.k)
        if bench.edits:
            projected = project(bench, start)
            if projected is None:
                bench.bound = math.inf
                return None
            start = projected
        found = bench.attempt(start, warm)
        self._effort.interruptible = True
        return self._keep(found)

    def search(self, k: int, guides: list[Plan], rejuvenation: float, thorough: bool) -> None:
        """Try k actions from the guides and, if `thorough`, from neutral starts as well."""
        problem = self.problem
        exact = starts.guided(problem, guides, k)
        close = list(exact)
        if thorough and self.best:
            close += starts.resized(problem, self.best.plan, k)[:1]
        neutral = [starts.evenly_spaced(problem, k, rejuvenation, skew) for skew in (1.0, 0.6, 1.6)[: 3 * thorough]]
        patterned = starts.policy_starts(problem, k, rejuvenation)
        if patterned is not None:
            self._effort.spent += 0.1  # ranking the policy's grid
            for plan in patterned[:1]:
                self.offer_rough(plan)
            close, neutral = (patterned, neutral[:1]) if thorough else (patterned[:1], [])
        found = []
        for position, start in enumerate([*close, *neutral]):
            if self.is_settled(k) or (position and self._effort.spent > self._options.patience):
                break
            found.append(self.attempt(start, 0.002 if thorough and start in exact else 0.1, start in exact))
        if thorough and not self.is_settled(k):
            leader = min(filter(None, found), key=lambda candidate: candidate.cost, default=None)
            if self.solved and self.solved.plan.k == k:
                leader = self.solved
            self._go_further(self.bench(k), leader.plan if leader else [*close, *neutral][0], leader)

    def is_settled(self, k: int) -> bool:
        """Whether a global solver has left nothing to find at this k."""
        done = self._options.any_plan_will_do and self.best is not None
        return done or (k in self._benches and self._benches[k].bound >= self.cutoff * (1 - 1e-9))

    def confirm_dates(self) -> None:
        """Let the MILP choose the dates for the best k, where that is quick."""
        best, dates = self.solved, self.problem.limits.dates
        if best and best.bench and dates is not None and best.plan.k * len(dates) <= _QUICK_MILP:
            bench = best.bench
            if bench.has_dates and bench.bound == -math.inf and bench.program().is_linear:
                self._keep(bench.choose_dates(best.plan))

    def _go_further(self, bench: Bench, start: Plan, leader: Candidate | None) -> None:
        if leader is None and project(bench, start) is None:
            bench.bound = math.inf
        elif bench.has_dates and not bench.edits:
            bench.f.load(start)
            is_small = start.k * len(bench.f.model.removed_by) <= _QUICK_MILP
            if is_small or leader is None or bench.program().is_linear:
                self._keep(bench.choose_dates(start))
        elif bench.f.pieces.holds and (leader is None or leader.cost <= self.cutoff + 0.02 * abs(self.cutoff)):
            self._keep(bench.attempt(start, leap=True))

    def _keep(self, found: Candidate | None) -> Candidate | None:
        if found:
            self._visited[found.plan.k].append(found.plan)
            if found.beats(self.solved):
                self.solved = found
        return found

    def _formulate(self, k: int) -> Formulation:
        dates = self.problem.limits.dates
        # With too many dates for a MILP, or an upgrade that makes it nonconvex, each action is held to one date.
        is_milp = dates is not None and k * len(dates) <= _MAX_BINARIES and not self.problem.upgrade
        f = Formulation(self.problem, k, choose_dates=is_milp)
        if self._options.extra:
            f.load(starts.evenly_spaced(self.problem, k))
            apply_hook(self._options.extra, f.model)
        return f
