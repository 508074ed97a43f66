"""The items that need the single-item solver. A solve is dear, so each one's plan and bound are kept and reused."""

import itertools
import math
import time
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass
from typing import Any

import numpy as np

from leasepm.models.fleet.problem import FleetProblem, Lease
from leasepm.models.fleet.schedule import ItemPlan
from leasepm.models.maths.algebra import Array
from leasepm.solvers import executors
from leasepm.solvers.fleet.pricing.nearby_plans import nearby_plans
from leasepm.solvers.fleet.pricing.priced_solve import Allowance, Answer, Question, answer
from leasepm.solvers.work import OutOfTime, WorkLimit

_SECONDS_PER_SOLVE = 0.1
"""Less than a solve takes, since a fleet of such items is expected to take longer."""
_SECONDS_PER_LOOKUP = 1e-4
_MOST_DATES_TO_LIST, _SECONDS_PER_LISTED_PLAN = 10, 1e-4
"""With a fixed share the dates settle the plan, and costing a thousand plans takes no longer than one solve."""
_MOST_PLANS_KEPT, _SECONDS_PER_NEARBY_PLAN = 2_000, 1e-3
_FORBIDDEN = 1e6
"""Times the plans' costs: the multiplier at which exploring sees a date that may not be used."""
_SAME_MULTIPLIER = 1e-9
_SHARE_OF_TIME, _LEAST_SECONDS = 0.5, 3.0
"""One round of solves divides this share of the time left, so that a hard item cannot take it all."""
_SECONDS_TO_ANSWER = 0.3
"""Past the time limit, for a worker to send the best plan of a solve that the limit has ended."""


@dataclass(frozen=True)
class Request:
    """What one item is asked. `multipliers` runs over the fleet's dates, with inf on those that it may not use."""

    item: int
    multipliers: Array
    budget_multiplier: float
    forced: Array
    """By date too: whether it must act then."""


class Memory:
    """What is known of one lease, and of any other with the same keys and start."""

    def __init__(self, item: int, lease: Lease) -> None:
        self.lease, self.plans = lease, list[ItemPlan]()
        self._multipliers, self._facts = np.empty((0, len(lease.dates))), np.empty((0, 2))
        self._forced = np.empty((0, len(lease.dates)), bool)
        self._uses, self._money = np.empty((0, len(lease.dates)), bool), np.empty((0, 2))
        nothing = np.empty(0, int), np.empty(0)
        if lease.meets_terms(lease.plan(*nothing)):
            self.add_plans([ItemPlan.costed(item, lease, *nothing)])
        problem = lease.problem
        self.may_list = bool(problem.share) and not problem.upgrade and len(lease.dates) <= _MOST_DATES_TO_LIST
        self.has_every_plan = False
        self._explored: set[int] = set()

    def add_plans(self, plans: list[ItemPlan]) -> None:
        self.plans += plans
        self._uses = np.vstack([self._uses, *(np.isin(self.lease.dates, plan.dates) for plan in plans)])
        self._money = np.vstack([self._money, *((plan.cost, plan.spend) for plan in plans)])

    def list_plans(self, item: int) -> None:
        lease, plans = self.lease, []
        for choice in itertools.product((False, True), repeat=len(lease.dates)):
            if any(choice) and lease.meets_terms(plan := lease.problem.deepest(lease.times[list(choice)])):
                plans.append(ItemPlan.costed(item, lease, lease.dates[list(choice)], plan.reductions))
        self.add_plans(plans)
        self.has_every_plan = True

    def explore(self, request: Request, work: WorkLimit) -> int:
        """Step from plan to nearby plan while that pays at these multipliers, and say how many plans were costed."""
        multipliers, costed = request.multipliers[self.lease.dates], 0
        while len(self._facts) and 0 < len(self.plans) < _MOST_PLANS_KEPT:
            cost, spend = self._money.T
            values = (
                cost + request.budget_multiplier * spend + self._uses @ np.minimum(multipliers, _FORBIDDEN * cost.max())
            )
            values[(request.forced[self.lease.dates] & ~self._uses).any(axis=1)] = math.inf
            if (best := int(values.argmin())) in self._explored or work.seconds_left <= 0:
                break
            self._explored.add(best)
            known = {plan.key[1:] for plan in self.plans}
            nearby = list(nearby_plans(self.lease, self.plans[best], work))
            self.add_plans([plan for plan in nearby if plan.key[1:] not in known])
            costed += len(nearby)
        return costed

    def add_bound(self, request: Request, bound: float) -> None:
        self._multipliers = np.vstack([self._multipliers, request.multipliers[self.lease.dates]])
        self._facts = np.vstack([self._facts, (request.budget_multiplier, bound)])
        self._forced = np.vstack([self._forced, request.forced[self.lease.dates]])

    def best_plan(self, request: Request) -> tuple[ItemPlan | None, float]:
        cost, spend = self._money.T
        values = (
            cost
            + request.budget_multiplier * spend
            + np.where(self._uses, request.multipliers[self.lease.dates], 0).sum(1)
        )
        values[(request.forced[self.lease.dates] & ~self._uses).any(axis=1)] = math.inf
        value = float(values.min(initial=math.inf))
        return self.plans[int(values.argmin())] if value < math.inf else None, value

    def bound(self, request: Request) -> float:
        """An earlier bound still holds for fewer plans or dearer ones, less whatever has become cheaper."""
        if self.has_every_plan:
            return self.best_plan(request)[1]
        multipliers, forced = request.multipliers[self.lease.dates], request.forced[self.lease.dates]
        usable = multipliers < math.inf
        rises = multipliers[usable] - self._multipliers[:, usable]
        change = np.where(forced[usable], rises, np.minimum(rises, 0.0)).sum(axis=1)
        budget_multiplier, bound = self._facts.T
        holds = (change > -math.inf) & ~(self._forced & ~forced).any(axis=1)
        holds &= (budget_multiplier <= request.budget_multiplier) | (bound == math.inf)
        return float((bound[holds] + change[holds]).max(initial=0.0))

    def was_asked(self, request: Request) -> bool:
        same = np.isclose(self._multipliers, request.multipliers[self.lease.dates], rtol=_SAME_MULTIPLIER, atol=0).all(
            axis=1
        )
        same &= np.isclose(self._facts[:, 0], request.budget_multiplier, rtol=_SAME_MULTIPLIER, atol=0)
        return bool((same & (self._forced == request.forced[self.lease.dates]).all(axis=1)).any())


class OwnSolves:
    def __init__(
        self, problem: FleetProblem, items: Array, gap: float, executor: Executor | None, work: WorkLimit
    ) -> None:
        self._gap, self._executor, self._work = gap, executor, work
        self.count = 0
        alike: dict[Any, Memory] = {}
        self.memory: dict[int, Memory] = {}
        for item in work.in_time(items.tolist()):
            lease = problem.leases[item]
            kind = id(lease.problem), lease.item.start
            self.memory[item] = alike[kind] = alike.get(kind) or Memory(item, lease)

    def solve(self, requests: list[Request], only_without_plan: bool) -> None:
        """Run the solves that could tell us something new."""
        needed: dict[Any, Request] = {}
        for request in self._work.in_time(requests):
            memory = self.memory[request.item]
            if memory.may_list and not memory.has_every_plan:
                self._work.begin(f"listing the plans of item {request.item + 1:,}")
                memory.list_plans(request.item)
                self.count += 1
                self._work.spend(_SECONDS_PER_LISTED_PLAN * len(memory.plans))
            plan, value = memory.best_plan(request)
            self._work.spend(_SECONDS_PER_LOOKUP)
            if (plan and only_without_plan) or memory.bound(request) >= value * (1 - self._gap):
                continue
            if not memory.was_asked(request):
                needed[id(memory), request.multipliers.tobytes(), request.forced.tobytes()] = request
        if not needed:
            return
        asked = list(needed.values())
        seconds = max(_SHARE_OF_TIME * self._work.seconds_left / len(asked), _LEAST_SECONDS)
        questions = (
            (number, self._question(request, seconds)) for number, request in enumerate(self._work.in_time(asked))
        )
        self._work.begin(f"solving {len(asked):,} items on their own")
        done, patience = 0, self._work.seconds_left + _SECONDS_TO_ANSWER
        with closing(executors.completed(self._executor, answer, questions, patience)) as answers:
            for done, (number, found) in enumerate(answers, 1):
                self._remember(asked[number], found)
                self._work.begin(f"solved {done:,} of {len(asked):,} items on their own")
        if done < len(asked):
            raise OutOfTime

    def explore(self, requests: list[Request]) -> None:
        """Look for better plans near the known ones, without a solve."""
        for request in requests:
            if self._work.seconds_left > 0:
                self._work.spend(_SECONDS_PER_NEARBY_PLAN * self.memory[request.item].explore(request, self._work))

    def _question(self, request: Request, seconds: float) -> Question:
        lease = self.memory[request.item].lease
        multipliers, forced = request.multipliers[lease.dates], request.forced[lease.dates]
        limits = Allowance(self._gap, seconds, time.time() + self._work.seconds_left)
        return Question.of(lease, multipliers, request.budget_multiplier, forced, limits)

    def _remember(self, request: Request, found: Answer) -> None:
        memory = self.memory[request.item]
        lease = memory.lease
        self.count += 1
        self._work.spend(_SECONDS_PER_SOLVE)
        if found.error:
            with lease.item.blamed():
                raise found.error
        if found.plan:
            dates = lease.dates[np.abs(found.plan.times[:, None] - lease.times).argmin(axis=1) if found.plan.k else []]
            plan = ItemPlan.costed(request.item, lease, dates, found.plan.reductions, found.plan.rejuvenation)
            memory.add_plans([plan])
        memory.add_bound(request, lease.present_value * found.bound)
