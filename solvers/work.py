"""How much work a search may do: the user's time limit, or else a count that makes results repeatable."""

import math
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

DEFAULT_WORK = 12.0
"""Nominal seconds for a search with no time limit. With the explanations, a solve then takes about 15 s at most."""
_SHARE_FOR_SEARCH = 0.97
"""Of a time limit. The rest is for the explanations."""
_GRACE_SECONDS = 1.2
"""Past a time limit, for a first plan, and for the check and the shadow prices of a plan that is at hand."""

T = TypeVar("T")


class OutOfTime(Exception):
    """The user's time limit has passed."""


class WorkLimit:
    """Work is counted in nominal seconds, so that without a time limit no result depends on the machine."""

    def __init__(self, time_limit: float | None = None, work: float = DEFAULT_WORK) -> None:
        now, seconds = time.monotonic(), math.inf if time_limit is None else time_limit
        self._deadline, self._last_deadline = now + _SHARE_FOR_SEARCH * seconds, now + seconds
        self.limit = work if time_limit is None else math.inf
        self.spent = 0.0
        self.interruptible = False
        """False until there is something to return."""

    def afterwards(self, work: float) -> "WorkLimit":
        """A limit for a smaller search that explains this one, within what is left of the time."""
        other = WorkLimit(work=work)
        other._deadline = other._last_deadline = self._last_deadline
        return other

    @property
    def seconds_left(self) -> float:
        return self._deadline - time.monotonic()

    @property
    def seconds_for_solver(self) -> float:
        return self.seconds_left if self.interruptible else self._seconds_with_grace - _GRACE_SECONDS / 4

    @property
    def _seconds_with_grace(self) -> float:
        return self._last_deadline + _GRACE_SECONDS - time.monotonic()

    @property
    def work_left(self) -> float:
        return self.limit - self.spent

    def poll(self, needed: float = 0.0) -> None:
        """`needed` is for a step that cannot be stopped once it has begun."""
        if self.seconds_for_solver <= needed:
            raise OutOfTime

    def in_time(self, things: Iterable[T]) -> Iterator[T]:
        for thing in things:
            self.poll()
            yield thing

    def poll_late(self) -> None:
        """For the check of a plan that a solver has left."""
        if self._seconds_with_grace <= 0:
            raise OutOfTime

    def spend(self, nominal_seconds: float) -> None:
        self.spent += nominal_seconds
