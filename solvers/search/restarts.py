"""Starts that owe nothing to the bound, so that a good plan does not wait on a bound that is stuck.

While the gap is over 0.1%, 3% of the work goes to other starts, and 40% once the bound stands still. They vary the best
plan's k, times and upgrade, and try the ends of each free choice, a differential evolution of a policy's parameters,
and the best plan with neither the policy nor the hook, or with a plain penalty for a repeat penalty.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import islice, product
from typing import Any

import numpy as np

from leasepm.models.errors import InputError
from leasepm.models.maths.algebra import Array
from leasepm.models.plan import Plan
from leasepm.models.problem import Problem
from leasepm.solvers.local.candidate import Candidate, Start
from leasepm.solvers.local.starts import evenly_spaced, resized
from leasepm.solvers.options import Options
from leasepm.solvers.search.finding import Finding
from leasepm.solvers.search.incumbent import Incumbent
from leasepm.solvers.search.subproblems import Subproblems
from leasepm.solvers.verify.plans import merit
from leasepm.solvers.work import WorkLimit

_USUAL_SHARE, _SHARE_WHEN_STUCK = 0.03, 0.4
"""Of the work so far. The first hardly slows a proof; the second is for a bound that has stood still."""
_FIRST_WORK, _LAST_WORK = 0.1, 1.5
"""Nominal seconds: the least that is worth beginning with, and the least that is added once the proof has failed."""
_WIDE_GAP = 1e-3
"""Within this gap, the bound's own starts are the better ones."""
_FAR_GAP, _PATIENCE, _PATIENCE_WHEN_FAR = 0.1, 10.0, 1.0
"""Nominal seconds before a bound can count as stuck. A near one often stands still only while its boxes catch up."""
_LEAST_RISE = 0.05
"""Of the gap. A bound that has closed less of it has stood still."""
_PROGRESS = 1e-6
_STEPS_IN_K = (0, -1, 1, -2, 2)
_WORK_ON_SIMPLER, _GAP_ON_SIMPLER = 0.1, 1e-2
_POPULATION, _GENERATIONS, _WORK_PER_SAMPLE = 12, 10, 4e-4
"""For each of a policy's parameters, in one differential evolution; and nominal seconds to judge one plan."""
_EVOLUTIONS = 3
"""For each k and upgrade."""
_VARIATIONS_BETWEEN = 3

Search = Callable[[Problem, Options, WorkLimit], Finding]


class Restarts:
    def __init__(
        self,
        problem: Problem,
        options: Options,
        incumbent: Incumbent,
        subproblems: Subproblems,
        allows: Callable[[int], bool],
        work: WorkLimit,
        search: Search,
    ) -> None:
        self._problem, self._options, self._incumbent, self._subproblems = problem, options, incumbent, subproblems
        self._allows, self._work, self._search = allows, work, search
        self._spent, self._bound, self._still_since = 0.0, -math.inf, 0.0
        self._starts: Iterator[Start] = iter(())
        self._cost_at_centre = math.nan
        self._evolutions = Counter[tuple[int, float]]()

    def improvements(self, bound: float, is_last: bool) -> Iterator[Candidate | None]:
        """Try as many starts as their share of the work allows. They begin again from each better plan."""
        work, incumbent = self._work, self._incumbent
        gap = float(incumbent.cost) - float(self._bound)  # NumPy would warn if both were infinite
        if bound > self._bound + (_LEAST_RISE * gap if math.isfinite(gap) else 0.0):
            self._bound, self._still_since = bound, self._searched
        patience = _PATIENCE_WHEN_FAR if self._is_far else _PATIENCE
        is_stuck = self._searched > max(2 * self._still_since, patience)
        share = _SHARE_WHEN_STUCK if is_stuck else _USUAL_SHARE
        allowed = min(self._searched * share, self._spent + work.work_left)
        if is_last:
            # A repeat penalty nearly always leaves a gap, so only a wide one hints at a better plan.
            is_usual = self._problem.repeat and (self._options.model or not self._is_far)
            left = work.work_left if work.limit < math.inf and not is_usual else 0.0
            allowed = self._spent + max(_LAST_WORK, _SHARE_WHEN_STUCK * left)
        while (
            max(self._spent, _FIRST_WORK) < allowed and bound < incumbent.goal(max(self._options.gap, _WIDE_GAP)).target
        ):
            before = work.spent
            if not math.isclose(incumbent.cost, self._cost_at_centre, rel_tol=_PROGRESS):
                self._starts, self._cost_at_centre = self._around_best(), incumbent.cost
            if (start := next(self._starts, None)) is None:
                return
            yield incumbent.try_start(start)
            self._spent += work.spent - before

    @property
    def is_proof_hopeless(self) -> bool:
        """Whether the bound has stood far below a plan for half of all the work allowed. Its rounds only get longer."""
        has_both = self._bound > -math.inf and self._incumbent.best is not None
        return has_both and self._is_far and self._searched - self._still_since > self._work.limit / 2

    @property
    def _searched(self) -> float:
        return self._work.spent - self._work.on_reading

    @property
    def _is_far(self) -> bool:
        return self._bound < self._incumbent.goal(_FAR_GAP).target

    def _around_best(self) -> Iterator[Start]:
        problem, best = self._problem, self._incumbent.best
        centre = best.plan if best and best.plan.k else self._without_rules or evenly_spaced(problem, 1)
        counts = [k for step in _STEPS_IN_K if (k := centre.k + step) > 0 and self._allows(k)]
        upgrades = [centre.rejuvenation, *([problem.upgrade.most, 0.0] if problem.upgrade else [])]
        variations = self._variations(centre, counts, upgrades)
        for _, k, x in product(range(_EVOLUTIONS), counts, dict.fromkeys(upgrades)) if problem.policy else ():
            if self._evolutions[k, x] < _EVOLUTIONS:
                yield from islice(variations, _VARIATIONS_BETWEEN)
                yield Start(self._evolved(k, x), warm=False)
        yield from variations

    def _variations(self, centre: Plan, counts: list[int], upgrades: list[float]) -> Iterator[Start]:
        """Other k, other times and the ends of each free choice, with the fewest changes first."""
        problem, free = self._problem, self._without_rules
        counts = counts + ([free.k] if free and free.k and self._allows(free.k) else [])
        outlines = [centre, *([free] if free else []), (1, 1), (1, 0), (0, 1)]
        options: list[Sequence[Any]] = [counts, outlines, (None, 0, 1), upgrades]
        choices = [list(enumerate(dict.fromkeys(each))) for each in options]
        for choice in sorted(product(*choices), key=lambda choice: sum(rank for rank, _ in choice)):
            k, outline, end, x = (value for _, value in choice)
            ends = [] if end is None else [(v, v.bounds[end]) for v in self._subproblems[k].free_choices]
            values = tuple((variable, value) for variable, value in ends if value is not None)
            if values or end is None:
                yield Start(problem.deepest(self._times(outline, k, x), x), values, warm=False)

    def _times(self, outline: Plan | tuple[int, int], k: int, x: float) -> Array:
        """A plan's actions at the same ages; or else equal intervals, with or without one before and one after."""
        length = self._problem.length
        if isinstance(outline, Plan):
            return np.clip(resized(self._problem, outline, k)[0].times + x - outline.rejuvenation, 0, length)
        return length * (np.arange(k) + outline[0]) / (k - 1 + sum(outline))

    def _evolved(self, k: int, x: float) -> Plan:
        """A policy has few parameters, so hundreds of its plans can be judged for the work of a few local solves."""
        from scipy.optimize import differential_evolution

        def merits(draws: Array) -> list[float]:
            self._work.spend(draws.shape[1] * _WORK_PER_SAMPLE)
            return [
                merit(self._problem, plan) for plan in self._work.in_time(policy.samples(self._problem, k, x, draws))
            ]

        policy: Any = self._problem.policy
        self._evolutions[k, x] += 1
        options = {"popsize": _POPULATION, "maxiter": _GENERATIONS, "seed": self._evolutions.total(), "polish": False}
        best = differential_evolution(
            merits, [(0, 1)] * policy.dimensions, vectorized=True, updating="deferred", **options
        ).x
        return next(policy.samples(self._problem, k, x, best[:, None]))

    @cached_property
    def _without_rules(self) -> Plan | None:
        """The best plan with neither the policy nor the hook."""
        problem = self._problem
        if not (problem.policy or self._options.is_edited):
            return None
        return self._quickly(problem.with_terms(tuple(term for term in problem.terms if term is not problem.policy)))

    def with_plain_penalties(self) -> Iterator[Start]:
        """The best plans if each failure paid a share of the repeat penalty, which the staircase can see.

        One more failure costs between one and two times what the mean failure does.
        """
        problem, best = self._problem, self._incumbent.best
        if problem.repeat and best and (failures := problem.failures(best.plan)) > 0:
            mean = best.breakdown["repeat_penalty"] / failures
            plans = (self._quickly(problem.with_repeats_as(times * mean)) for times in (1, 2))
            yield from (Start(plan, warm=False) for plan in plans if plan and self._allows(plan.k))

    def _quickly(self, simpler: Problem) -> Plan | None:
        own = self._work.afterwards(_WORK_ON_SIMPLER)
        try:
            best = self._search(simpler, Options(self._options.k, gap=_GAP_ON_SIMPLER, is_aside=True), own).best
        except InputError:  # too many actions
            return None
        self._work.spend(own.spent)
        return best.plan if best else None
