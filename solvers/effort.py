"""How much work a search may do: the user's time limit, and a count that makes results repeatable."""

import math
import time


class OutOfTime(Exception):
    """The user's time limit has passed."""


class Effort:
    """Work is counted in nominal seconds, so that without a time limit no result depends on the machine."""

    def __init__(self, time_limit: float | None = None) -> None:
        self._deadline = math.inf if time_limit is None else time.monotonic() + time_limit
        self.spent = 0.0
        self.interruptible = False
        """False until there is something to return."""

    def restart(self) -> None:
        """Begin another search under the same deadline."""
        self.spent, self.interruptible = 0.0, False

    @property
    def seconds_left(self) -> float:
        return self._deadline - time.monotonic()

    def poll(self, needed: float = 0.0) -> None:
        if self.interruptible and self.seconds_left <= needed:
            raise OutOfTime

    def spend_on_path(self, nodes: int) -> None:
        self.spent += 1.2e-3 + 1.2e-6 * nodes

    def spend_on_solve(self, variables: int, work: float) -> None:
        self.spent += 0.012 + 2.5e-4 * variables + work
