"""How much work a fleet's search may do, and what it says meanwhile."""

import math
import time
from collections.abc import Callable


class OutOfTime(Exception):
    """The user's time limit has passed."""


class OutOfWork(Exception):
    """There is no time limit, and the work that takes its place is spent."""


class Effort:
    """Work is counted in nominal seconds, so that without a time limit no result depends on the machine."""

    def __init__(self, time_limit: float | None = None, progress: Callable[[str], None] | None = None) -> None:
        self._deadline = math.inf if time_limit is None else time.monotonic() + time_limit
        self.has_time_limit = time_limit is not None
        self.progress = progress
        self.spent, self.limit = 0.0, math.inf
        self.status: Callable[[], str] = str
        """Words for the search's state, shown with each step."""

    @property
    def seconds_left(self) -> float:
        return self._deadline - time.monotonic()

    def poll(self, step: str) -> None:
        if self.progress:
            self.progress(step + self.status())
        if self.seconds_left <= 0:
            raise OutOfTime
        if self.spent > self.limit:
            raise OutOfWork
