"""What the search needs from a bound."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from leasepm.solvers.local.candidate import Candidate, Start


@dataclass(frozen=True)
class Goal:
    cutoff: float
    """The cost of the best plan so far, or inf."""
    gap: float
    size: float | None = None
    """What the gap is a share of, if not of the cutoff."""

    @property
    def target(self) -> float:
        """A bound that reaches this needs no more work. The rest of the gap is the result's margin."""
        size = abs(self.cutoff) if self.size is None else self.size
        return self.cutoff - 0.98 * self.gap * size if self.cutoff < math.inf else self.cutoff


@dataclass(frozen=True)
class CostFloor:
    """With a hook's own costs, a plan costs at least share·J + added, and at least `least`."""

    added: float = 0.0
    share: float = 1.0
    least: float = -math.inf

    @property
    def can_be_below_j(self) -> bool:
        return self.added < 0 or self.share < 1

    def of(self, j: float) -> float:
        return max(self.share * j + self.added, self.least)

    def j_for(self, cost: float) -> float:
        return (cost - self.added) / self.share


class Round(NamedTuple):
    nodes: list["Node"]
    """Those that now hold a node's plans, which may include itself."""
    starts: Sequence[Start] = ()
    """What the round suggests for the local solver."""


class Node(ABC):
    """A set of plans."""

    bound: float
    """None of them costs less."""
    counts: tuple[int, float]
    """Their fewest and most actions."""
    is_finished = False
    """Whether nothing more can be done for it."""

    @abstractmethod
    def refine(self, goal: Goal) -> Round: ...

    @abstractmethod
    def obstacle(self) -> str:
        """What keeps the bound down, for the notes."""

    def learn(self, found: Candidate | None) -> None:  # noqa: B027
        """Take note of what a start led to."""

    @property
    def size(self) -> int:
        """How many boxes it keeps in memory."""
        return 0


Opener = Callable[[int, float, list[Start]], list[Node]]
"""Hands one k over to the general bound, with what is known of it: a lower bound and some starts."""
