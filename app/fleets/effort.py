"""How much work a fleet's search may do, and what it says meanwhile."""

import copy
import math
import time
from collections.abc import Callable, Iterable, Iterator
from typing import Self, TypeVar

from leasepm.models.keys.schema import number

_SECONDS_FOR_A_FIRST_SCHEDULE = 1.0
"""Past the time limit, while there is nothing to return. It leaves a second for whatever cannot be cut short."""

Thing = TypeVar("Thing")


class OutOfTime(Exception):
    """The user's time limit has passed."""


class OutOfWork(Exception):
    """There is no time limit, and the work that takes its place is spent."""


class Effort:
    """Work is counted in nominal seconds, so that without a time limit no result depends on the machine."""

    def __init__(self, time_limit: float | None = None, progress: Callable[[str], None] | None = None) -> None:
        if time_limit is not None:
            time_limit = number(time_limit, "a number of seconds, 0 or more", lambda x: x >= 0, "time_limit")
        self._deadline = math.inf if time_limit is None else time.monotonic() + time_limit
        self._last_deadline = self._deadline + _SECONDS_FOR_A_FIRST_SCHEDULE
        self.interruptible = False
        """False until there is something to return."""
        self.has_time_limit = time_limit is not None
        self.progress = progress
        self.spent, self.limit = 0.0, math.inf
        self.status: Callable[[], str] = str
        """Words for the search's state, shown with each step."""

    @property
    def seconds_left(self) -> float:
        return self._deadline - time.monotonic()

    def part(self, share: float) -> Self:
        """For a search within this one. It may go beyond its share of the time left only for its first schedule."""
        other = copy.copy(self)
        other.interruptible = False
        other._last_deadline = self._deadline if self.interruptible else self._last_deadline
        other._deadline = min(self._deadline, time.monotonic() + share * self.seconds_left)
        return other

    def reserve(self, seconds: float) -> None:
        """Keep this much for what must follow the search."""
        self._deadline -= seconds
        self._last_deadline -= seconds

    def check_time(self, needed: float = 0.0) -> None:
        """For the inside of a step, or before one that takes `needed` seconds and cannot be cut short."""
        if time.monotonic() + needed >= (self._deadline if self.interruptible else self._last_deadline):
            raise OutOfTime

    def in_time(self, things: Iterable[Thing]) -> Iterator[Thing]:
        for thing in things:
            self.check_time()
            yield thing

    def poll(self, step: str) -> None:
        if self.progress:
            self.progress(step + self.status())
        if self.seconds_left <= 0:
            raise OutOfTime
        if self.spent > self.limit:
            raise OutOfWork
