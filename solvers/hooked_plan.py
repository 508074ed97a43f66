"""A given plan under a hook: the model that a solve would build for its k, with the plan fixed in it."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from leasepm.models.constraints import TOLERANCE
from leasepm.models.maths.walks import slack_of, value_of
from leasepm.models.problem import Problem
from leasepm.models.wording import first_few
from leasepm.solvers.explain.shadow_prices import with_limit_alone
from leasepm.solvers.given_plan import GivenPlan, within_limits
from leasepm.solvers.local.candidate import Candidate, Start
from leasepm.solvers.local.subproblem import Subproblem
from leasepm.solvers.options import Options
from leasepm.solvers.search.finding import Finding
from leasepm.solvers.search.loop import search
from leasepm.solvers.search.subproblems import Subproblems
from leasepm.solvers.verify.rows import RowCheck
from leasepm.solvers.work import WorkLimit

_MOST_NAMED_ROWS = 3


class HookedPlan:
    def __init__(self, problem: Problem, given: GivenPlan, options: Options, limit: Callable[[], WorkLimit]) -> None:
        plan, self._gap, self._limit = given.plan, options.gap, limit
        # A model's rows are checked more finely than a given plan's depth is.
        deepest = problem.deepest(plan.times, plan.rejuvenation, plan.pm_levels)
        self._plan, self._is_settled = deepest if problem.share else within_limits(plan, deepest), given.is_settled
        # The hook runs first, so that it sees what it sees in a solve, and so that its own bounds are not overwritten.
        self._as_hooked = hooked = Subproblems(problem, Options(extra=options.extra), WorkLimit())[plan.k]
        self._f, self.terms = hooked.f, hooked.terms
        self._out_of_bounds: list[str] = []
        for variable, value, unit in self._given_values():
            low, high = (variable.value,) * 2 if variable.fixed else variable.bounds
            inside = slack_of(value, -math.inf if low is None else low, math.inf if high is None else high)
            if min(inside, -abs(value - round(value)) * variable.is_integer()) < -TOLERANCE * unit:
                self._out_of_bounds.append(f"the bounds or the domain of {variable.name}")
            variable.set_value(value, skip_validation=True)
            variable.fix()
            variable.bounds = (value, value) if inside < 0 else variable.bounds
        if self._is_settled:
            self._f.load(self._plan)
            for parameter in self._f.policy_variables.values():  # the plan settles them too
                parameter.fix()

    def best(self, problem: Problem) -> Finding:
        """The cheapest choice of what the plan leaves open. `problem` may have fewer terms than the model."""
        if self._out_of_bounds:
            return Finding(None, math.inf)
        found = Subproblem(self._f, problem, WorkLimit()).solve_from(Start(self._plan))
        if self._leaves_nothing_open:
            return Finding(found, found.cost if found else math.inf)
        finding = search(problem, Options(k=self._f.k, gap=self._gap, model=self._f), self._limit())
        if found is None or not found.beats(finding.best):
            return finding
        return replace(finding, best=found, bound=finding.bound if finding.bound < math.inf else -math.inf)

    def as_it_is(self) -> Candidate | None:
        """A settled plan with its cost, whatever it breaks. None if that cost depends on the hook's variables."""
        breakdown, added = self._f.problem.breakdown(self._plan), self._as_hooked.edits.extra_cost
        if added is not None:
            self._as_hooked.load(Start(self._plan))
            breakdown["extra"] = value_of(added) if self._leaves_nothing_open else math.nan
        return Candidate(self._plan, breakdown) if math.isfinite(breakdown.get("extra", 0.0)) else None

    def what_is_broken(self) -> str:
        """For a settled plan that the hook does not allow."""
        broken = self._out_of_bounds
        if not broken and self._leaves_nothing_open:
            self._as_hooked.load(Start(self._plan))
            missed = (row for row in self._as_hooked.edits.rows if not RowCheck(self._f, row, lambda: None).is_met())
            broken = [f"{row.name} ({with_limit_alone(row)})" for row in missed]
        if broken:
            return f"Under the hook, the plan breaks {first_few(broken, _MOST_NAMED_ROWS)}."
        return "The hook's rows, bounds and cost cannot all hold at this plan."

    @property
    def _leaves_nothing_open(self) -> bool:
        return self._is_settled and all(variable.fixed for variable in self._as_hooked.edits.variables)

    def _given_values(self) -> Iterator[tuple[Any, float, float]]:
        """Each variable that the plan settles, with its value and its typical size."""
        f, plan = self._f, self._plan
        m, problem = f.model, f.problem
        families = [(m.t, plan.times, problem.length)]
        if self._is_settled:
            families += [(m.delta, plan.reductions, problem.depth_unit), (m.D, plan.levels, problem.depth_unit)]
            places = problem.pm_levels(plan).tolist()
            yield from ((z, float(places[z.index()[0] - 1] == z.index()[1] - 1), 1.0) for z in f.levels.variables)
        for family, values, unit in families:
            yield from (
                (variable, value, unit) for variable, value in zip(family.values(), values.tolist(), strict=True)
            )
        if problem.upgrade:
            yield m.rejuvenation, plan.rejuvenation, problem.length
