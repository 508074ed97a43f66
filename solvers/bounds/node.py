"""What the search needs from a bound."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from leasepm.solvers.local.candidate import Candidate, Start


@dataclass(frozen=True)
class Goal:
    cutoff: float
    """The cost of the best plan so far, or inf."""
    gap: float

    @property
    def target(self) -> float:
        """A bound that reaches this needs no more work. The rest of the gap is the result's margin."""
        return self.cutoff - 0.98 * self.gap * abs(self.cutoff) if self.cutoff < float("inf") else self.cutoff


@dataclass(frozen=True)
class CostFloor:
    """With a hook's own costs, a plan costs at least share·J + added."""

    added: float = 0.0
    share: float = 1.0

    @property
    def can_be_below_j(self) -> bool:
        return self.added < 0 or self.share < 1

    def of(self, j: float) -> float:
        return self.share * j + self.added

    def j_for(self, cost: float) -> float:
        return (cost - self.added) / self.share


class Node(Protocol):
    bound: float
    """No plan in the node costs less."""
    is_finished: bool
    """Whether nothing more can be done for it."""

    @property
    def counts(self) -> tuple[int, float]:
        """The fewest and the most actions of its plans."""

    @property
    def size(self) -> int:
        """How many boxes it keeps in memory."""

    def refine(self, goal: Goal) -> list["Node"]:
        """Do one round of work. Returns the nodes that now hold its plans, which may include itself."""

    def starts(self) -> list[Start]:
        """What the last round suggests for the local solver."""

    def learn(self, found: Candidate | None) -> None:
        """Take note of what one of those led to."""

    def obstacle(self) -> str:
        """What keeps the bound down, for the notes."""


Opener = Callable[[int, float, list[Start]], list[Node]]
"""Hands one k over to the general bound, with what is known of it: a lower bound and some starts."""
