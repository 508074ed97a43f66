"""Where independent solves run: a sweep's points, or a fleet's items."""

import math
import multiprocessing.util
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import dataclass
from itertools import islice
from typing import Any, TypeVar

from leasepm.models.audience import argument, either, for_same_audience
from leasepm.models.errors import InputError
from leasepm.models.keys.schema import whole_number

_IN_FLIGHT = 512
_SECONDS_TO_STOP = 0.3
"""What a worker is given to leave its solve and end in good order, before it is cut off."""
_told_to_stop = threading.Event()

Given = TypeVar("Given")
Found = TypeVar("Found")


@dataclass(frozen=True)
class Workers:
    """The user's choice: so many processes, an executor of their own, or a Dask scheduler."""

    jobs: int | None = None
    executor: Executor | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if sum(choice is not None for choice in (self.jobs, self.executor, self.scheduler)) > 1:
            choices = either(python="`jobs`, `executor` and `scheduler`", command_line="--jobs and --scheduler")
            raise InputError(f"give only one of {choices}")
        if self.jobs is not None:
            whole_number(self.jobs, argument("jobs"), least=1)

    def start(self, tasks: int) -> AbstractContextManager[Executor | None]:
        """An executor for up to so many tasks at a time, or None to run them in this process."""
        if self.scheduler is not None:
            return dask_cluster(self.scheduler)
        count = min(int(self.jobs or os.cpu_count() or 1), tasks)
        return processes(count) if self.executor is None and count > 1 else nullcontext(self.executor)


def completed(
    executor: Executor | None,
    task: Callable[[Given], Found],
    inputs: Iterator[tuple[int, Given]],
    seconds: float = math.inf,
) -> Generator[tuple[int, Found], None, None]:
    """The task's result for each numbered input, as it comes.

    The rest are cancelled when the generator is closed, or when an executor has taken so many `seconds`.
    """
    if executor is None:
        yield from ((number, task(given)) for number, given in inputs)
        return
    task = for_same_audience(task)
    pending: dict[Future[Found], int] = {}
    deadline = time.monotonic() + seconds
    try:
        while True:
            pending |= {executor.submit(task, given): n for n, given in islice(inputs, _IN_FLIGHT - len(pending))}
            if not pending or (left := deadline - time.monotonic()) <= 0:
                return
            for future in wait(pending, min(left, threading.TIMEOUT_MAX), FIRST_COMPLETED).done:
                yield pending.pop(future), future.result()
    finally:
        for future in pending:
            future.cancel()


@contextmanager
def processes(count: int) -> Iterator[Executor]:
    """loky, unlike the standard pool, can send lambdas and needs no `__main__` guard.

    The workers last only while this process holds a pipe open. So they end with the block, or however the process dies.
    """
    from loky import ProcessPoolExecutor
    from loky.backend import get_context

    lifeline, held = get_context().Pipe(duplex=False)
    with lifeline, ProcessPoolExecutor(count, initializer=_start_worker, initargs=(lifeline,)) as pool, held:
        yield pool


def stop_if_interrupted(_: str) -> None:
    """A progress callback that ends a solve in one of our worker processes once it is told to stop."""
    if _told_to_stop.is_set():
        raise KeyboardInterrupt


def _start_worker(lifeline: Any) -> None:
    # A terminal sends Ctrl-C to the workers too. Raised at any moment, it would break the pool.
    signal.signal(signal.SIGINT, lambda *_: _told_to_stop.set())
    sys.stdout = sys.stderr  # what a user's function prints must not spoil a command's JSON
    threading.Thread(target=_end_with, args=(lifeline,), daemon=True).start()


def _end_with(lifeline: Any) -> None:
    with suppress(OSError):  # how Windows says that the other end is closed
        lifeline.poll(None)
    _told_to_stop.set()
    time.sleep(_SECONDS_TO_STOP)
    # Or else Python warns of the semaphores that Pyomo has made.
    multiprocessing.util._run_finalizers(0)  # type: ignore[attr-defined]
    os._exit(1)


@contextmanager
def dask_cluster(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            'needs Dask; in the project\'s folder, run pip install ".[dask]"', argument("scheduler")
        ) from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"cannot reach {address!r} ({error}); start one with `dask scheduler`", argument("scheduler")
        ) from None
    with client:
        yield client.get_executor(pure=False)
