"""The best plans of many scenarios, such as a market's options or a stock's leases. Equal ones are solved once."""

import math
import time
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass

from leasepm.models.errors import InputError, SolverError
from leasepm.models.keys.defaults import fingerprint
from leasepm.models.keys.scenario import Scenario
from leasepm.models.keys.tables import Case, within
from leasepm.models.problem import Problem
from leasepm.solvers import executors
from leasepm.solvers.backends import SOLVER_LOCK
from leasepm.solvers.options import Options
from leasepm.solvers.result import Result
from leasepm.solvers.solve import solve_numerically
from leasepm.solvers.work import WorkLimit

_SECONDS_BEFORE_PROCESSES = 2.0
"""About what they take to start. Unless the user chose workers, a batch that ends sooner starts none."""
_LEAST_SECONDS = 3.0
"""Of a time limit, a solve may take its even share or this much, so that a hard one cannot take it all."""
_SECONDS_TO_ANSWER = 0.3
"""Past the time limit, for a worker to send the best plan of a solve that the limit has ended."""


@dataclass(frozen=True)
class Batch:
    results: tuple[Result | None, ...]
    """For each case, without shadow prices or a conflict. None if the time limit or Ctrl-C came first."""
    interrupted: bool
    """By Ctrl-C."""


def solve_each(
    cases: Sequence[Case],
    workers: executors.Workers,
    gap: float = Options.gap,
    seconds: float = math.inf,
    report: Callable[[int, int], None] = lambda done, total: None,
) -> Batch:
    """Solve them all within so many `seconds`. An error names the case that it comes from."""
    kinds = [fingerprint(case.scenario) for case in cases]
    distinct: dict[Hashable, Case] = {}
    for kind, case in zip(kinds, cases, strict=True):
        distinct.setdefault(kind, case)
    found: dict[int, Result | None] = {}
    interrupted = False
    try:
        report(0, len(distinct))
        _solve_into(found, list(distinct.values()), workers, gap, seconds, report)
    except KeyboardInterrupt:
        interrupted = True
    by_kind = {kind: found.get(number) for number, kind in enumerate(distinct)}
    return Batch(tuple(by_kind[kind] for kind in kinds), interrupted)


def _solve_into(
    found: dict[int, Result | None],
    cases: list[Case],
    workers: executors.Workers,
    gap: float,
    seconds: float,
    report: Callable[[int, int], None],
) -> None:
    deadline = time.time() + seconds  # the clock that other processes share

    def tasks(until: float) -> Iterator[tuple[int, _Task]]:
        for number in range(len(found), len(cases)):
            if time.time() >= until:
                return
            share = max((deadline - time.time()) / (len(cases) - len(found)), _LEAST_SECONDS)
            yield number, _Task(cases[number].scenario, gap, share, deadline)

    def run(choice: executors.Workers, until: float) -> None:
        with (
            choice.start(len(cases) - len(found)) as pool,
            closing(executors.completed(pool, _solve, tasks(until), until - time.time() + _SECONDS_TO_ANSWER)) as done,
        ):
            for number, answer in done:
                if isinstance(answer, SolverError):
                    raise SolverError(f"{cases[number].place}: {answer}")
                if isinstance(answer, InputError):
                    with within(cases[number].place):
                        raise answer
                found[number] = answer
                report(len(found), len(cases))

    if workers == executors.Workers():
        run(executors.Workers(jobs=1), min(deadline, time.time() + _SECONDS_BEFORE_PROCESSES))
    if len(found) < len(cases) and time.time() < deadline:
        run(workers, deadline)


@dataclass(frozen=True)
class _Task:
    scenario: Scenario
    gap: float
    seconds: float
    deadline: float


def _solve(task: _Task) -> Result | InputError | SolverError | None:
    with SOLVER_LOCK:
        if (seconds := min(task.seconds, task.deadline - time.time())) <= 0:
            return None
        work = WorkLimit(None if seconds == math.inf else seconds, progress=executors.stop_if_interrupted)
        try:
            return solve_numerically(Problem(task.scenario), Options(gap=task.gap), work, explain=False)
        except (InputError, SolverError) as error:
            return error
