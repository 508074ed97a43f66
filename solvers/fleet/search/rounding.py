"""From the master's mixture to one plan for each item."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from leasepm.models.fleet.schedule import ItemPlan
from leasepm.solvers.fleet.search.master import Mixture
from leasepm.solvers.fleet.search.state import State


@dataclass(frozen=True)
class Choice:
    """The plans in the mixture that have one set of dates for one item."""

    plans: list[ItemPlan]
    weights: list[float]

    @property
    def weight(self) -> float:
        return sum(self.weights)


def likeliest_choices(mixture: Mixture) -> list[Choice]:
    """For each item, the dates with the most weight. The surest come first."""
    choices: dict[tuple[int, bytes], Choice] = defaultdict(lambda: Choice([], []))
    for plan, weight in mixture.weights:
        choice = choices[plan.item, plan.dates.tobytes()]
        choice.plans.append(plan)
        choice.weights.append(weight)
    by_item: dict[int, Choice] = {}
    for choice in sorted(choices.values(), key=lambda choice: -choice.weight):
        by_item.setdefault(choice.plans[0].item, choice)
    return list(by_item.values())


def single_plan(state: State, choice: Choice) -> ItemPlan:
    """Plans on the same dates differ in depth, and their mean spends just what the mixture does."""
    plans, first = choice.plans, choice.plans[0]
    if len(plans) == 1 or state.problem.fleet.sharing.budget is None:
        return min(plans, key=lambda plan: plan.cost)
    if all(plan.rejuvenation == first.rejuvenation for plan in plans):
        lease = state.problem.leases[first.item]
        reductions = np.average([plan.reductions for plan in plans], axis=0, weights=choice.weights)
        if lease.meets_terms(lease.plan(first.dates, reductions, first.rejuvenation)):
            return ItemPlan.costed(first.item, lease, first.dates, reductions, first.rejuvenation)
    return min(plans, key=lambda plan: plan.spend)


def rounded(state: State, mixture: Mixture) -> list[ItemPlan]:
    return [single_plan(state, choice) for choice in likeliest_choices(mixture)]
