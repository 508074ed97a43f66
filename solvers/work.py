"""How much work a search may do: the user's time limit, or else a count that makes results repeatable."""

import copy
import math
import time
from collections.abc import Callable, Iterable, Iterator
from typing import Self, TypeVar

DEFAULT_WORK = 12.0
"""Nominal seconds for one item with no time limit. With the explanations, a solve then takes about 15 s at most."""
_SHARE_FOR_SEARCH = 0.97
"""Of a time limit. The rest is for the explanations."""
_SECONDS_FOR_A_FIRST_PLAN, _SECONDS_FOR_A_CHECK = 0.9, 0.3
"""Past a time limit, while there is nothing to return; and past that, for a plan that is at hand."""
TIME_LIMIT_NOTE = "The time limit ended the search."
INTERRUPT_NOTE = "Ctrl-C ended the search."
WORK_LIMIT_NOTE = (
    "The search stopped at its limit on work, before it had closed the gap. With a time limit it goes on until then."
)

T = TypeVar("T")


class OutOfTime(Exception):
    """The user's time limit has passed."""


class OutOfWork(Exception):
    """There is no time limit, and the work that takes its place is spent."""


class WorkLimit:
    """Work is counted in nominal seconds, so that without a time limit no result depends on the machine."""

    def __init__(
        self, time_limit: float | None = None, work: float = DEFAULT_WORK, progress: Callable[[str], None] | None = None
    ) -> None:
        now, seconds = time.monotonic(), math.inf if time_limit is None else time_limit
        self._deadline, self._end = now + _SHARE_FOR_SEARCH * seconds, now + seconds
        self._first_plan_by = self._end + _SECONDS_FOR_A_FIRST_PLAN
        self.has_time_limit = time_limit is not None
        self.spent, self.limit = 0.0, work if seconds == math.inf else math.inf
        self.on_reading = 0.0
        """The part of it that went to building and reading models, which raises no bound by itself."""
        self.interruptible = False
        """False until there is something to return."""
        self.progress = progress
        self.status: Callable[[], str] = str
        """Words for the search's state, shown with each step that is begun."""

    def afterwards(self, work: float) -> "WorkLimit":
        """A limit for a smaller search that explains this one, within what is left of the time."""
        other = WorkLimit(work=work)
        other._deadline, other._end, other._first_plan_by = self._end, self._end, self._first_plan_by
        return other

    def part(self, share: float) -> Self:
        """For a search within this one. It may go beyond its share of the time left only for its first plan."""
        other = copy.copy(self)
        other.interruptible, other._first_plan_by = False, self._stop
        other._deadline = min(self._deadline, time.monotonic() + share * self.seconds_left)
        return other

    def reserve(self, seconds: float) -> None:
        """Keep this much for what must follow the search."""
        self._deadline, self._first_plan_by = self._deadline - seconds, self._first_plan_by - seconds

    @property
    def seconds_left(self) -> float:
        return self._deadline - time.monotonic()

    @property
    def seconds_for_solver(self) -> float:
        return self._stop - time.monotonic()

    @property
    def _stop(self) -> float:
        return self._deadline if self.interruptible else self._first_plan_by

    @property
    def work_left(self) -> float:
        return self.limit - self.spent

    def spend(self, nominal_seconds: float) -> None:
        self.spent += nominal_seconds

    def spend_on_reading(self, nominal_seconds: float) -> None:
        self.spend(nominal_seconds)
        self.on_reading += nominal_seconds

    def poll(self, needed: float = 0.0) -> None:
        """`needed` is for a step that cannot be stopped once it has begun."""
        if time.monotonic() + needed >= self._stop:
            raise OutOfTime

    def in_time(self, things: Iterable[T]) -> Iterator[T]:
        """The same things, for as long as there is time."""
        for thing in things:
            if time.monotonic() >= self._stop:
                raise OutOfTime
            yield thing

    def poll_late(self) -> None:
        """For the check of a plan that a solver has left."""
        if time.monotonic() >= self._first_plan_by + _SECONDS_FOR_A_CHECK:
            raise OutOfTime

    def report(self, step: str) -> None:
        if self.progress:
            self.progress(step)

    def begin(self, step: str) -> None:
        """Report a step that only improves on a first plan, and so is not begun once a limit is reached."""
        self.report(step + self.status())
        if self.seconds_left <= 0:
            raise OutOfTime
        if self.work_left < 0:
            raise OutOfWork
