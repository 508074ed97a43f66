"""When one solver call must stop: on the clock, on its count of work, or on Ctrl-C."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from leasepm.solvers.backends.interrupts import watching_ctrl_c
from leasepm.solvers.backends.program import Program, Settings

DEFAULT_WORK = 10.0
"""Nominal seconds for a call that is given no limit of either kind: branching may never finish."""

SHORTEST_SECONDS = 0.01
"""Some solvers read a time limit of 0 as none."""

_WORK_PER_ROW = 2e-5
"""Nominal seconds to translate one row or variable for a solver."""


class Limits:
    """The clock starts here, so that translating the program counts against it."""

    def __init__(self, program: Program, settings: Settings) -> None:
        self._deadline = time.monotonic() + settings.seconds
        unlimited = settings.seconds == settings.work_limit == math.inf
        self.work_limit = DEFAULT_WORK if unlimited else settings.work_limit
        self.work = _WORK_PER_ROW * (len(program.variables) + len(program.rows))
        self.interrupted: Callable[[], bool] = lambda: False

    @property
    def seconds_left(self) -> float:
        return max(self._deadline - time.monotonic(), SHORTEST_SECONDS)

    def reached(self) -> bool:
        return self.work >= self.work_limit or self.interrupted() or time.monotonic() >= self._deadline

    @contextmanager
    def polled(self) -> Iterator[None]:
        """A block that asks `reached` often enough to answer Ctrl-C."""
        with watching_ctrl_c(defer=True) as self.interrupted:
            yield
