"""Limits that hold within a window of the lease. Actions count from its start up to, but not at, its end."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from leasepm.models.constraints.base import Term, WithoutShadowPrice
from leasepm.models.constraints.failures import MaxExpectedFailures
from leasepm.models.constraints.limits import SAME_TIME, TOLERANCE, Limits
from leasepm.models.constraints.views import LeaseView, ModelView
from leasepm.models.errors import InputError
from leasepm.models.keys.schema import Count, NonNegative, Span, require_within_lease
from leasepm.models.maths.algebra import Array
from leasepm.models.plan import Plan

_NEIGHBOURS = 1
"""Up to this count of actions, the rows on pairs say all that is needed."""


class WindowKeys(Span):
    max_expected_failures: NonNegative | None = None
    budget: NonNegative | None = None
    min_actions: Count | None = None
    max_actions: Count | None = None

    def model_post_init(self, context: Any) -> None:
        super().model_post_init(context)
        if all(getattr(self, key) is None for key in _LIMITS):
            raise InputError(f"is missing; a window needs one or more of {', '.join(_LIMITS)}", "max_expected_failures")


class Window(Term):
    key, schema, repeats = "window", WindowKeys, True

    @classmethod
    def from_key(cls, value: Any, name: str) -> list[Term]:
        """A term for each limit, so that each has its own slack and shadow price, and its own place in a conflict."""
        given = [(key, term) for key, term in _LIMITS.items() if getattr(value, key) is not None]
        return [term(value, name if term is WindowFailures else f"{name}.{key}") for key, term in given]

    def validate(self, length: float) -> None:
        require_within_lease(self.value.end, length, f"constraints.{self.name.split('.')[0]}.end")

    def span(self, lease: LeaseView) -> tuple[float, float]:
        """The window, moved so that a date that misses an edge by rounding is on it."""
        return self.value.start - SAME_TIME * lease.length, self.value.end - SAME_TIME * lease.length

    def actions_inside(self, lease: LeaseView, plan: Plan) -> Array:
        start, end = self.span(lease)
        return np.flatnonzero((plan.times >= start) & (plan.times < end))

    # Times are in order, so a count can also be stated on pairs of actions. The general bound keeps such rows whole
    # where the pairs are neighbours, and can only dualise a sum.

    def at_most(self, f: ModelView, n: int) -> Iterator[Any]:
        """If action j + n comes before the window's end, action j must come before its start."""
        start, end = self.span(f.problem)
        yield from (f.is_before(j + n, end) <= f.is_before(j, start) for j in range(1, f.k - n + 1))

    def at_least(self, f: ModelView, n: int) -> Iterator[Any]:
        """If action j comes before the window's start, action j + n must come before its end."""
        start, end = self.span(f.problem)
        yield from (f.is_before(j, start) <= f.is_before(j + n, end) for j in range(f.k + 1))


class WindowFailures(Window, MaxExpectedFailures):
    def cap(self, lease: LeaseView) -> tuple[float, float, float]:
        return self.value.start, self.value.end, self.value.max_expected_failures


class WindowBudget(Window):
    def rows(self, f: ModelView) -> Iterator[Any]:
        lease, span = f.problem, self.span(f.problem)
        a, b, budget = lease.fixed_cost, lease.variable_cost, self.value.budget
        most = math.floor(min(budget / a * (1 + TOLERANCE), f.k))
        if most > _NEIGHBOURS:
            yield a * f.actions_in(*span) + b * f.depth_in(*span) + f.added_in(*span) <= budget
            return
        yield from self.at_most(f, most)
        for j in f.model.actions if most else ():
            inside = f.is_before(j, span[1]) - f.is_before(j, span[0])
            yield (a + f.added_cost(j)) * inside + b * (f.model.delta[j] - lease.most_depth * (1 - inside)) <= budget

    def slack(self, lease: LeaseView, plan: Plan) -> float:
        paid = lease.fixed_cost + lease.variable_cost * plan.reductions + lease.added_costs(plan)
        return self.value.budget - float(paid[self.actions_inside(lease, plan)].sum())

    def scale(self, lease: LeaseView) -> float:
        return self.value.budget or lease.fixed_cost

    def tighten(self, limits: Limits, lease: LeaseView) -> None:
        limits.at_most_in(self.value.start, self.value.end, self.value.budget / lease.fixed_cost)


class WindowCount(Window, WithoutShadowPrice):
    def scale(self, lease: LeaseView) -> float:
        return 1.0


class WindowMinActions(WindowCount):
    def rows(self, f: ModelView) -> Iterator[Any]:
        if (n := self.value.min_actions) > _NEIGHBOURS:
            yield f.actions_in(*self.span(f.problem)) >= n
        yield from self.at_least(f, n)

    def slack(self, lease: LeaseView, plan: Plan) -> float:
        return len(self.actions_inside(lease, plan)) - self.value.min_actions

    def tighten(self, limits: Limits, lease: LeaseView) -> None:
        limits.at_least_in(self.value.start, self.value.end, self.value.min_actions)


class WindowMaxActions(WindowCount):
    def rows(self, f: ModelView) -> Iterator[Any]:
        if (n := self.value.max_actions) > _NEIGHBOURS:
            yield f.actions_in(*self.span(f.problem)) <= n
        yield from self.at_most(f, n)

    def slack(self, lease: LeaseView, plan: Plan) -> float:
        return self.value.max_actions - len(self.actions_inside(lease, plan))

    def tighten(self, limits: Limits, lease: LeaseView) -> None:
        limits.at_most_in(self.value.start, self.value.end, self.value.max_actions)


_LIMITS: dict[str, type[Window]] = {
    "max_expected_failures": WindowFailures,
    "budget": WindowBudget,
    "min_actions": WindowMinActions,
    "max_actions": WindowMaxActions,
}
