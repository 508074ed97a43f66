"""Which k are in question, and which bound covers each. A hook is arbitrary Python, so it is read for each k."""

import math
from functools import cached_property, partial

import numpy as np

from leasepm.models.plan import MAX_ACTIONS, too_many_actions
from leasepm.models.problem import Problem
from leasepm.solvers.bounds.added_costs import AddedCostFloor
from leasepm.solvers.bounds.chain.node import ChainNode
from leasepm.solvers.bounds.counting import CountingNode, lowest_costs
from leasepm.solvers.bounds.hook_totals import most_actions_under
from leasepm.solvers.bounds.node import CostFloor, Node
from leasepm.solvers.bounds.staircase.node import Staircase
from leasepm.solvers.local.candidate import Start
from leasepm.solvers.local.starts import evenly_spaced
from leasepm.solvers.options import Options
from leasepm.solvers.search.subproblems import Reading, Subproblems
from leasepm.solvers.work import WorkLimit

_FIRST_READINGS = 4
_WELL_PAST = (1.5, 10)
"""A hook is read at every k up to this multiple of the last that mattered, and this many more."""
LARGEST_DENSE_K = 64
"""Beyond this, a hook that has never lowered a cost or removed a row is read only at some k."""
_SAMPLED_K = (10, 16, 20, 30, 32, 40, 50, 60, 64, 128, 256, 512, 1024, 2048, 4096, 8192)
"""Round numbers, at which a tariff is likeliest to change, and powers of 2."""
_LARGEST_SAMPLED_K = 512
_MOST_SAMPLED_ROWS = 10_000


class Counts:
    def __init__(self, problem: Problem, options: Options, subproblems: Subproblems, work: WorkLimit) -> None:
        self._options, self._subproblems = options, subproblems
        self._max_actions_key = problem.scenario.constraints.max_actions  # type: ignore[attr-defined]
        self._relaxed = self._without_dropped_terms(problem)
        limits, self._added = self._relaxed.limits, AddedCostFloor(self._relaxed)
        self.fewest = max(limits.min_actions, options.k or 0)
        self.most = min(limits.max_actions, self._added.most_actions, math.inf if options.k is None else options.k)
        if MAX_ACTIONS < self.fewest <= self.most:
            raise too_many_actions()
        sees_every_row = not (options.is_edited or problem.policy or problem.share or problem.further_keys)
        self._staircase = Staircase(
            self._relaxed, work, self._open, sees_every_row, self._is_ruled_out_from, self._added
        )
        self.opened: dict[int, ChainNode] = {}
        """The k that have gone to the general bound."""
        self.uncovered: dict[int, list[Node]] = {}
        """Nodes for the k at which a hook lowers the cost or removes a row, so that no range of k covers them."""
        self.ruled_out_from: int | None = None
        """A k from which the hook's rows are proven to fail."""

    def allows(self, k: int) -> bool:
        return self.fewest <= k <= min(self.most, MAX_ACTIONS)

    def first_nodes(self) -> list[Node]:
        if self.fewest > self.most:
            return []
        if not self._relaxed.effect.subtracts:
            return [CountingNode(self._relaxed, self.fewest, self.most, self._open, self._added), *self.new_nodes()]
        return self._staircase.nodes(self.fewest, self.most, 0.0, CostFloor()) + self.new_nodes()

    def new_nodes(self) -> list[Node]:
        """For the readings so far."""
        nodes: list[Node] = []
        for k, reading in self._subproblems.readings.items():
            is_uncovered = reading.floor.can_be_below_j or self._removes_rows(reading)
            if is_uncovered and k not in self.uncovered and self.allows(k):
                self.uncovered[k] = self._own_nodes(k, reading)
                nodes += self.uncovered[k]
        return nodes

    def _own_nodes(self, k: int, reading: Reading) -> list[Node]:
        problem = self._relaxed
        lowest = problem.fixed_cost * k * float(problem.discount(problem.length))
        if self._removes_rows(reading) or reading.floor.added == -math.inf:
            return self._open(k, lowest + self._added(k), [], is_own_bound=True)
        if not problem.effect.subtracts:
            return self._open(k, float(lowest_costs(problem, np.array([k]))[0]) + self._added(k), [], is_own_bound=True)
        return self._staircase.nodes(k, k, lowest, reading.floor)

    def unread(self, best_k: int) -> list[int]:
        """The k at which the hook has still to be read, before a bound for all k can be claimed."""
        if self._options.extra is None or self.fewest > self.most:
            return []
        mattered = max([best_k, self.fewest, *(k for k, node in self.opened.items() if node.was_needed)])
        last = int(min(_WELL_PAST[0] * mattered + _WELL_PAST[1], self.most, MAX_ACTIONS))
        dense = last if self.uncovered else min(last, self.fewest + LARGEST_DENSE_K)
        if self._max_actions_key is not None and self._max_actions_key <= LARGEST_DENSE_K:
            dense = max(dense, int(min(self.most, self._max_actions_key)))
        readings = self._subproblems.readings
        return [k for k in [*range(self.fewest, dense + 1), *self._samples(dense, last)] if k not in readings]

    def _samples(self, after: int, until: int) -> list[int]:
        """Some larger k, with `until` and the largest, for as long as the hook's rows stay few enough to build."""
        readings, samples = self._subproblems.readings, [until] * (until > after)
        last, rows = int(min(max(until, _LARGEST_SAMPLED_K), self.most)), 0
        for k in sorted(k for k in {*_SAMPLED_K, last} if k <= last):
            if rows > _MOST_SAMPLED_ROWS / 4 and k > until:
                break
            samples += [k] * (k > after)
            if k not in readings and k > after:
                break
            rows = readings[k].rows if k in readings else rows
        return samples

    def _open(self, k: int, bound: float, starts: list[Start], is_own_bound: bool = False) -> list[Node]:
        """The bound is the lowest of all open nodes, so it holds for this k whatever the upgrade."""
        reading = self._subproblems.reading(k)
        if k in self.opened:
            return []
        if self._removes_rows(reading) and not is_own_bound:
            return self.new_nodes()
        if reading.floor.can_be_below_j and not is_own_bound and k not in self.uncovered:
            return self.new_nodes()
        start = starts[0] if starts else Start(evenly_spaced(self._relaxed, k), warm=False)
        bound = -math.inf if reading.is_loosened else reading.floor.of(bound)
        self.opened[k] = ChainNode(k, bound, start, partial(self._subproblems.__getitem__, k))
        return [self.opened[k]]

    def _removes_rows(self, reading: Reading) -> bool:
        return reading.is_loosened or any(term.name in reading.dropped_terms for term in self._relaxed.terms)

    def _is_ruled_out_from(self, first: int) -> bool:
        if first > self._most_under_hook:
            self.ruled_out_from = min(first, self.ruled_out_from or first)
        return first > self._most_under_hook

    @cached_property
    def _most_under_hook(self) -> float:
        return most_actions_under(self._options.extra, self._relaxed) if self._options.extra else math.inf

    def _without_dropped_terms(self, problem: Problem) -> Problem:
        """The first few models show whether a hook works and which terms it removes, before any limit is trusted."""
        if not self._options.is_edited:
            return problem
        limits, k = problem.limits, self._options.k
        first = limits.min_actions if k is None else k
        last = max(first, int(min(first + _FIRST_READINGS - 1, limits.max_actions, MAX_ACTIONS))) if k is None else k
        dropped = frozenset().union(*(self._subproblems.reading(n).dropped_terms for n in range(first, last + 1)))
        return problem.with_terms(tuple(term for term in problem.terms if term.name not in dropped))
